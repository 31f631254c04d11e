"""Compiles kernels with the plugin, and has snug-check test what the report claims."""

import json
import math
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import weakref
from dataclasses import dataclass, replace
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = Path(os.environ.get("SNUG_BUILD_DIR", ROOT / "build")).resolve()
os.environ["XDG_CACHE_HOME"] = str(BUILD / "cache")
sys.path.insert(0, str(ROOT / "benchmarks"))

from suite import functions, kernels  # noqa: E402, F401
from suite.toolchain import in_parallel  # noqa: E402, F401

CPU = set(Path("/proc/cpuinfo").read_text().split())
X86 = platform.machine() == "x86_64"
NATIVE = ["-march=native", "-mprefer-vector-width=512"] if X86 else []
# The instruction sets that this machine can run, from the oldest.
MACHINES = [[]] + [flags for flags, feature in [
    (["-march=x86-64-v3"], "avx2"), (["-march=x86-64-v4", "-mprefer-vector-width=512"], "avx512vl")]
    if X86 and feature in CPU]
VERSIONS = sorted(int(path.stem[-2:]) for path in BUILD.glob("lib/snug-[0-9][0-9].so"))
INLINE = "__attribute__((always_inline)) "


class Broken(Exception):
    """The compiler or the compiled program crashed, hung or gave an error."""


def run(command, options="", seconds=900, **arguments):
    """The limit is on processor time, so a busy machine fails no test."""
    command = list(map(str, command))
    done = subprocess.run(["prlimit", f"--cpu={seconds}", "--core=0", *command], text=True,
                          capture_output=True, env={**os.environ, "SNUG_OPTIONS": options},
                          **arguments)
    if done.returncode == -signal.SIGKILL:
        raise Broken(f"no end after {seconds} s: {' '.join(command)}")
    if done.returncode:
        raise Broken(f"status {done.returncode}: {' '.join(command)}\n{done.stderr[-3000:]}")
    return done


def compiler(llvm=None):
    llvm = llvm or VERSIONS[0]
    return [f"clang-{llvm}", f"-fpass-plugin={BUILD}/lib/snug-{llvm}.so", "-fno-crash-diagnostics",
            "-fverify-intermediate-code", f"-I{ROOT}/runtime/include", f"-I{HERE}"]


def subject_source(suite, pragma=""):
    text = kernels.C_HEADER + '#include "Serve.h"\n'
    for k in suite:
        plain = replace(k, name=k.name + "_plain", helpers="")
        text += k.definition(prefix=INLINE) + k.loop(pragma) + plain.definition(False)
    return text + "const struct Subject Subjects[] = {\n" + "".join(
        f"  {{{len(k.parameters)}, sizeof({k.type}), (Code *){k.name}, (Code *){k.name}_loop, "
        f"(Code *){k.name}_plain}},\n" for k in suite) + "};\n"


def formula_source(suite, estimates):
    """The kernels' own text, on exact::Real and, for estimates, on double."""
    def version(space, head, entry):
        text = f"namespace {space} {{\n{head}\n"
        for k in suite:
            arguments = ", ".join(f"in[{i}]" for i in range(len(k.parameters)))
            text += re.sub(r"\b(float|double)\b", "Real", kernels.Kernel.definition(k, False))
            text += 'extern "C" ' + entry.format(name=k.name, call=f"{k.name}({arguments})")
        return text + "}\n"

    text = '#include "Exact.h"\n' + version(
        "exact", "", "void {name}_exact(const Real *in, Real &out) {{ out = {call}; }}\n")
    if estimates:
        text += "#include <math.h>\n" + version(
            "estimate", "using Real = double;",
            "double {name}_estimate(const double *in) {{ return {call}; }}\n")
    return text


@dataclass
class Verdict:
    kernel: kernels.Kernel
    report: dict
    faults: list
    # The worst error seen, as a fraction of the bound or of the target, whichever allows less.
    used: float = 0
    tried: int = 0

    def describe(self):
        return "\n".join([*(f"{self.kernel.name}: {fault}" for fault in self.faults),
                          self.kernel.definition()])


class Program:
    """Some kernels in one translation unit, compiled and ready to run."""

    def __init__(self, suite, flags=NATIVE, options="", llvm=None, link=(), runner=(), pragma="",
                 seconds=900):
        self.suite, self.flags = suite, ["-O2", *flags]
        self.folder = Path(tempfile.mkdtemp(prefix="snug-"))
        weakref.finalize(self, shutil.rmtree, self.folder)
        self.source, self.object = self.folder / "kernels.c", self.folder / "kernels.o"
        self.source.write_text(subject_source(suite, pragma))
        self.clang, self.link, self.runner = compiler(llvm), link, runner
        self.log = run([*self.clang, *self.flags, "-Rpass=loop-vectorize", "-c", self.source.name,
                        "-o", self.object], f"{options};report={self.folder}/report.json",
                       seconds, cwd=self.folder).stderr
        targets = json.loads((self.folder / "report.json").read_text())["targets"]
        self.reports = {t["function"].removesuffix("_body"): t for t in targets}

    def executable(self):
        path = self.folder / "serve"
        if not path.exists():
            run([self.clang[0], *self.flags, *self.link, HERE / "Serve.c", self.object, "-lm",
                 "-o", path])
        return [*self.runner, path]

    def formulas(self, estimates):
        path = self.folder / f"formulas{estimates:d}.so"
        if not path.exists():
            run([self.clang[0], "-xc++", "-", f"-I{HERE}", "-shared", "-fPIC", "-fno-exceptions",
                 "-ffp-contract=off", "-o", path], input=formula_source(self.suite, estimates))
        return path

    def check(self, mode="search", points=2000, as_written=True):
        """A verdict for each kernel. One that is unproven claims nothing, and is not run."""
        def allowance(report, key):
            in_ulps = key.replace("bound", "ulp_bound")
            if report.get(in_ulps, report[key]) is None or (key == "libm_bound" and not as_written):
                return [math.inf, 0, 0]
            if in_ulps in report:
                return [0, 0, report[in_ulps]]
            return [0, report[key], 0] if report["relative"] else [report[key], 0, 0]

        verdicts = [Verdict(k, self.reports[k.name], []) for k in self.suite]
        proven = [(i, v) for i, v in enumerate(verdicts) if v.report["status"] != "unproven"]
        lines = [[i, v.kernel.name, v.kernel.type, v.kernel.absolute, v.kernel.relative,
                  v.kernel.ulps,
                  *allowance(v.report, "bound"), *allowance(v.report, "libm_bound"),
                  *(end for p in v.kernel.parameters for end in p[1:])] for i, v in proven]
        output = run([BUILD / "test/soundness/snug-check", mode, points,
                      self.formulas(mode == "exhaustive"), *self.executable()], seconds=3600,
                     input="".join(" ".join(map(str, line)) + "\n" for line in lines)).stdout
        for (_, v), line in zip(proven, output.splitlines(), strict=True):
            found, k = json.loads(line), v.kernel
            v.used, v.tried = max(found["bound"][0], found["target"][0]), found["tried"]
            v.faults += [f"the error is {found[key][0]:.6g} times the {key} at {found[key][1]}"
                         for key in ("target", "bound", "libm_bound") if found[key][0] > 1]
            # Code that stays as written is LLVM's to fuse as it likes.
            if found["fault"] and v.report["status"] == "approximated":
                v.faults.append(found["fault"])
            parts = [part for part in (k.absolute, k.relative, k.ulps) if part]
            bound = v.report.get("ulp_bound", v.report["bound"])
            if len(parts) == 1 and not (bound is not None and bound <= parts[0]):
                v.faults.append(f"the bound {bound} is above the target")
        return verdicts


def build(suite, size=12, **settings):
    """The kernels as several programs, which compile side by side."""
    count = math.ceil(len(suite) / size)
    return in_parallel("compiling", lambda i: Program(suite[i::count], **settings), range(count))


def check(programs, *arguments, **settings):
    return [verdict for verdicts in in_parallel(
        "checking", lambda p: p.check(*arguments, **settings), programs) for verdict in verdicts]


def require_sound(verdicts, statuses=("approximated",)):
    assert verdicts
    for v in verdicts:
        if v.report["status"] not in statuses:
            v.faults.append(f"{v.report['status']}: {v.report['reason']}")
    if wrong := [v.describe() for v in verdicts if v.faults]:
        raise AssertionError(f"{len(wrong)} of {len(verdicts)} kernels\n" + "\n".join(wrong))
