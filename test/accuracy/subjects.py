"""The calls under test, their compilation with the plugin, and their run by snug-accuracy."""

import json
import re
import shlex
import shutil
import struct
import sys
import tempfile
import weakref
from dataclasses import dataclass, replace
from math import inf, nan, pi
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "soundness"))

from harness import BUILD, MACHINES, VERSIONS, X86, compiler, in_parallel, run  # noqa: E402, F401

ANY, UNIT, POSITIVE = (-inf, inf), (-1, 1), (0, inf)
# The operands that programs usually have, and the function's range.
UNARY = {
    "sin": ((-100, 100), UNIT), "cos": ((-100, 100), UNIT), "tan": ((-100, 100), ANY),
    "asin": (UNIT, (-pi / 2, pi / 2)), "acos": (UNIT, (0, pi)),
    "atan": ((-20, 20), (-pi / 2, pi / 2)),
    "sinh": ((-20, 20), ANY), "cosh": ((-20, 20), (1, inf)), "tanh": ((-20, 20), UNIT),
    "asinh": ((-20, 20), ANY), "acosh": ((1, 20), POSITIVE), "atanh": (UNIT, ANY),
    "exp": ((-80, 80), POSITIVE), "exp2": ((-100, 100), POSITIVE), "exp10": ((-30, 30), POSITIVE),
    "expm1": ((-20, 20), (-1, inf)),
    "log": ((0, 10), ANY), "log2": ((0, 10), ANY), "log10": ((0, 10), ANY),
    "log1p": ((-1, 10), ANY),
    "erf": ((-6, 6), UNIT), "erfc": ((-6, 6), (0, 2)), "cbrt": ((-100, 100), ANY)}
# Each has C's result and parameters, where T is the type, and the arguments to pass on.
LIBM = {**dict.fromkeys(UNARY, ("T", "T x", "x")),
        **dict.fromkeys(["pow", "atan2", "hypot"], ("T", "T x, T y", "x, y")),
        **dict.fromkeys(["cabs", "carg"], ("T", "_Complex T z", "z")),
        "cexp": ("_Complex T", "_Complex T z", "z"),
        "sincos": ("void", "T x, T *s, T *c", "x, s, c")}
HEAD = '#define _GNU_SOURCE\n#include <complex.h>\n#include <math.h>\n#include "Subject.h"\n'


@dataclass(frozen=True)
class Call:
    name: str
    # The function of x and y whose true value it has, as Contract.cpp names it.
    function: str
    # C that sets r, and perhaps a second result o. A $ stands for the suffix f. SUBJECT is 1 in
    # the code under test, and 0 in the copy that gives libm's result.
    code: str
    ordinary_x: tuple
    ordinary_y: tuple = (0, 0)
    image: tuple = ANY
    # The operands that are constants.
    fixed: tuple = (nan, 0)
    # The code shows the compiler that |x| is at most this.
    limit: float = inf
    # It becomes plain arithmetic, which the report does not list.
    is_arithmetic: bool = False
    type: str = "double"

    def in_float(self):
        fixed = struct.unpack("2f", struct.pack("2f", *self.fixed))
        return replace(self, name=self.name + "_f", type="float", fixed=fixed)

    def body(self):
        return "T r, o = 0; " + self.code.replace("$", "f" if self.type == "float" else "")


def double_calls():
    def binary(name, function, code, image=ANY):
        return Call(name, function, code, (-10, 10), (-10, 10), image, (nan, nan))

    for name, (ordinary, image) in UNARY.items():
        yield Call(name, name, f"r = {name}$(x);", ordinary, image=image)
    yield Call("sincos_sin", "sin", "sincos$(x, &r, &o);", (-100, 100), image=UNIT)
    yield Call("sincos_cos", "cos", "sincos$(x, &o, &r);", (-100, 100), image=UNIT)
    yield replace(binary("pow", "pow", "r = pow$(x, y);"), ordinary_x=(0.01, 10))
    yield binary("atan2", "atan2", "r = atan2$(x, y);", (-pi, pi))
    yield binary("hypot", "hypot", "r = hypot$(x, y);", POSITIVE)
    yield binary("cabs", "hypot", "r = cabs$(__builtin_complex(x, y));", POSITIVE)
    yield binary("carg", "atan2", "r = carg$(__builtin_complex(y, x));", (-pi, pi))
    cexp = "_Complex T z = cexp$(__builtin_complex(x, y)); "
    yield binary("cexp_real", "exp_cos", cexp + "r = __real__ z; o = __imag__ z;")
    yield binary("cexp_imag", "exp_sin", cexp + "o = __real__ z; r = __imag__ z;")
    for name, y in [("cube", 3), ("7th", 7), ("minus_2", -2), ("minus_1_5", -1.5), ("gamma", 2.4),
                    ("third", 1 / 3), ("root", 0.5)]:
        yield Call(f"pow_{name}", "pow", f"r = pow$(x, (T){y!r});", (0.01, 100), fixed=(nan, y),
                   is_arithmetic=y == 0.5)
    for name, x in [("2", 2), ("10", 10), ("decay", 0.97)]:
        yield Call(f"pow_of_{name}", "pow", f"r = pow$((T){x!r}, y);", (0, 0), (-30, 30), POSITIVE,
                   (x, nan))
    for name, limit in [("sin", 1.5), ("cos", 10), ("exp", 1), ("asin", 0.5), ("tanh", 1)]:
        yield Call(f"{name}_bounded", name, f"r = {name}$(fmin$(fmax$(x, -{limit}), {limit}));",
                   (-limit, limit), image=UNARY[name][1], limit=limit)


CALLS = [call for double in double_calls() for call in (double, double.in_float())]


def subject_source(calls):
    """Each call is on a line of its own."""
    return HEAD + "".join(re.sub(r"\bT\b", call.type, (
        f"T {call.name}_other; T {call.name}_scalar(T x, T y) {{ {call.body()} "
        f"{call.name}_other = o; return r; }} "
        f"void {call.name}_loop(const void *xs, const void *ys, void *restrict rs, "
        "void *restrict os, long n) { for (long i = 0; i < n; ++i) { "
        f"T x = ((const T *)xs)[i], y = ((const T *)ys)[i]; {call.body()} "
        "((T *)rs)[i] = r; ((T *)os)[i] = o; } }\n")) for call in calls)


def support_source(calls, marks):
    """The table, and wrappers that count the calls of libm or answer them with a marked NaN."""
    text = HEAD + """volatile long long LibmCalls;
        static float mark(float x) {
          union { float number; unsigned bits; } u = {x};
          u.bits = 0x7fc00000 | ((u.bits ^ 0x2aaaaa) & 0x3fffff);
          return u.number;
        }\n"""
    for stem, (result, parameters, arguments) in LIBM.items():
        for name, real in [(stem, "double"), (stem + "f", "float")]:
            body = f"++LibmCalls; return __real_{name}({arguments});"
            if marks and real == "float" and stem in (*UNARY, "sincos"):
                body = "*s = *c = mark(x);" if stem == "sincos" else "return mark(x);"
            text += re.sub(r"\bT\b", real, (
                f"{result} __real_{name}({parameters}); __attribute__((visibility(\"hidden\"))) "
                f"{result} __wrap_{name}({parameters}) {{ {body} }}\n"))
    for call in calls:
        text += re.sub(r"\bT\b", call.type, (
            f"T {call.name}_scalar(T, T); "
            f"void {call.name}_loop(const void *, const void *, void *, void *, long); "
            f"static double {call.name}_new(double x, double y) "
            f"{{ return {call.name}_scalar(x, y); }} "
            f"static double {call.name}_libm(double a, double b) "
            f"{{ T x = a, y = b; {call.body()} return r; }}\n"))
    return text + "const struct Compiled Subjects[] = {\n" + "".join(
        f"{{{call.name}_loop, {call.name}_new, {call.name}_libm, {call.type == 'float':d}}},\n"
        for call in calls) + "};\n"


class Build:
    """Some calls, compiled under one value of SNUG_OPTIONS."""

    def __init__(self, options, flags, calls=CALLS, llvm=None, link=(), runner=(), marks=False):
        self.name = " ".join([options, *flags])
        self.calls = calls
        self.folder = folder = Path(tempfile.mkdtemp(prefix="snug-"))
        weakref.finalize(self, shutil.rmtree, folder)
        (folder / "calls.c").write_text(subject_source(calls))
        (folder / "support.c").write_text(support_source(calls, marks))
        clang, flags = compiler(llvm), [*flags, f"-I{HERE}", *["-fPIC"] * marks]
        log = run([*clang, "-O2", *flags, "-Rpass=loop-vectorize", "-DSUBJECT=1", "-c", "calls.c"],
                  f"{options};report=report.json", cwd=folder).stderr
        self.vectorized = {calls[int(line) - HEAD.count("\n") - 1].name for line in
                           re.findall(r"calls\.c:(\d+):\d+: remark: vectorized loop", log)}
        self.entries = {call.name: [] for call in calls}
        for entry in json.loads((folder / "report.json").read_text())["calls"]:
            self.entries[entry["symbol"].rpartition("_")[0]].append(entry)

        wraps = [f"-Wl,--wrap={stem}{suffix}" for stem in LIBM for suffix in ("", "f")]
        run([clang[0], *flags, *link, "-fno-builtin", "-DSUBJECT=0", "support.c", "calls.o", *wraps,
             *(["-O2", "-shared"] if marks else [HERE / "Serve.c"]), "-lm", "-o", "built"],
            cwd=folder)
        self.handle = str(folder / "built") if marks else shlex.join(
            [*runner, str(folder / "built")])

    def why_kept(self, call):
        """None if the call is replaced, both in its loop and in its scalar function."""
        entries = self.entries[call.name]
        for entry in entries:
            if entry["status"] != "replaced":
                return entry["reason"]
        if len({entry["symbol"] for entry in entries}) != (0 if call.is_arithmetic else 2):
            return f"the report lists it {len(entries)} times"
        return None

    def proven(self, call):
        return max((entry["ulps"] for entry in self.entries[call.name]), default=0.5)


class Outcome(NamedTuple):
    call: Call
    build: Build
    tried: int
    fallbacks: int
    ordinary_fallbacks: float
    worst: float
    worst_at: str
    faults: int
    first_fault: str

    def complaint(self):
        return (f"{self.call.name} under {self.build.name}, proven to "
                f"{self.build.proven(self.call):.4g} ulps, has {self.faults} faults: "
                f"{self.first_fault}")


def examine(mode, amount, calls, builds):
    """An outcome for each call in each build that replaces it."""
    lines, expected = "", 0
    for call in calls:
        words = [call.name, call.function, call.type, *call.fixed, call.limit, *call.ordinary_x,
                 *call.ordinary_y, *call.image]
        for build in builds:
            replaced = call.name in build.entries and not build.why_kept(call)
            words += [build.calls.index(call), build.proven(call)] if replaced else [-1, 0]
            expected += replaced
        lines += " ".join(map(str, words)) + "\n"
    output = run([BUILD / "test/accuracy/snug-accuracy", mode, amount,
                  *(build.handle for build in builds)], input=lines, seconds=36000).stdout
    named = {call.name: call for call in calls}
    rows = [line.split("\t") for line in output.splitlines()]
    assert len(rows) == expected, output
    return [Outcome(named[name], builds[int(build)], int(tried), int(fallbacks), float(ordinary),
                    float(worst), x if named[name].fixed[1] == 0 else f"{x}, {y}", int(faults),
                    fault)
            for name, build, tried, fallbacks, ordinary, worst, x, y, faults, fault in rows]
