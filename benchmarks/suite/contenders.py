"""Builds the kernels with Snug, and with each library that it is set against."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Optional, Sequence

from .functions import SPECIAL
from .kernels import C_HEADER, Kernel
from .toolchain import Built, Toolchain, in_parallel

# These have no scalar code. SVML_EP is SVML's variant with half of the bits correct.
LOOPS_ONLY = ["libmvec", "SLEEF", "SVML", "SVML_EP"]
NOT_IN_VDT = set("sinh cosh asinh acosh atanh exp2 exp10 expm1 log2 log10 log1p erf erfc cbrt "
                 "pow hypot".split())
# Loops are measured with the kernel inlined, whatever its size.
INLINE = "__attribute__((always_inline)) "
# The builds of one contender, by the names of the kernels that it can run.
Builds = dict[str, Built]


def vector_libraries(tools: Toolchain) -> list[str]:
    return ["libmvec", "SLEEF", "VDT", *["SVML"] * bool(tools.intel_libraries)]


def in_c(kernels: Sequence[Kernel], annotated: bool = True) -> str:
    return C_HEADER + "".join(k.definition(annotated, INLINE) + k.loop() for k in kernels)


def in_cxx(kernels: Sequence[Kernel]) -> str:
    return "".join('extern "C" {\n' + k.definition(False, INLINE) + k.loop() + "}\n"
                   for k in kernels)


def on_vectors(kernel: Kernel) -> str:
    """Only the loop, which takes one full vector at a time."""
    vector = kernel.type.capitalize() + "s"

    def widen(text: str) -> str:
        text = re.sub(r"\bif \((.*)\)\s+(\w+) (\*?)= (.*);",
                      lambda m: f"{m[2]} = {m[1]} ? {m[2] + ' * ' if m[3] else ''}"
                                f"{vector}({m[4]}) : {m[2]};", text)
        return re.sub(rf"\b{kernel.type}\b", vector, text).replace("bool ", "auto ")

    wide = replace(kernel, name=kernel.name + "_wide", type=vector, body=widen(kernel.body),
                   helpers=widen(kernel.helpers).replace("static ", "static " + INLINE))
    return (wide.definition(False, "static " + INLINE) + "static " + wide.loop()
            + f'extern "C" void {kernel.name}_loop(const {vector} *const *in, {vector} *out, '
              f"long n) {{\n  {wide.name}_loop(in, out, n * sizeof({kernel.type}) / sizeof *out);"
              "\n}\n")


def with_sincos(kernel: Kernel) -> Kernel:
    """The sine and cosine of one variable come from one call, as with Intel's compiler."""
    body = kernel.body
    for name in re.findall(r"\bsin\((\w+)\)", body):
        if f"cos({name})" in kernel.body:
            body = re.sub(rf"\b(sin|cos)\(({name})\)",
                          lambda m: f"sincos({m[2]}).{m[1].capitalize()}", body)
    return replace(kernel, body=body)


def with_snug(tools: Toolchain, kernels: Sequence[Kernel], options: str = "",
              annotated: bool = True) -> Builds:
    return dict(zip((k.name for k in kernels), in_parallel(
        "compiling", lambda k: tools.compile(f"{k.name}.c", in_c([k], annotated), options),
        kernels)))


def with_libm(tools: Toolchain, kernels: Sequence[Kernel]) -> Builds:
    return dict.fromkeys((k.name for k in kernels),
                         tools.compile("libm.c", in_c(kernels), flags=["-DSNUG_DISABLE"]))


def with_library(tools: Toolchain, kernels: Sequence[Kernel], library: str) -> Builds:
    kernels = [k for k in kernels if k.calls().isdisjoint(SPECIAL)]
    if library == "VDT":
        kernels = [k for k in kernels if not k.calls() & NOT_IN_VDT]
        code = in_cxx(kernels)
    else:
        code = "".join(on_vectors(with_sincos(k) if "SVML" in library else k) for k in kernels)
    link = (tools.intel_libraries if "SVML" in library
            else {"libmvec": ["-lmvec"], "SLEEF": ["-lsleef"]}.get(library, []))
    # VDT vectorizes only if all its functions are inlined. The others' callers spill vectors round
    # each call, which takes up to twice the time on a stack that is not aligned for them.
    flags = (["-mllvm", "-inline-threshold=5000"] if library == "VDT"
             else ["-mstackrealign", "-mstack-alignment=64", "-fno-plt"])
    built = tools.compile(f"{library}.cpp",
                          f'#include "Libraries.h"\nnamespace kernels {{\n{code}}}\n', None,
                          [f"-DUSE_{library.upper()}", *flags], link)
    return dict.fromkeys((k.name for k in kernels), built)


def with_reference(tools: Toolchain, kernels: Sequence[Kernel], path: Optional[Path]) -> Builds:
    """The file is {"kernels": [{"name": ..., "body": C++ statements}]}."""
    bodies = {k["name"]: k["body"] for k in json.loads(path.read_text())["kernels"]} if path else {}
    fits = [replace(k, body=bodies[k.name]) for k in kernels
            if k.name in bodies and k.type == "double"]
    if not fits:
        return {}
    built = tools.compile("reference.cpp", "#include <math.h>\n" + in_cxx(fits))
    return dict.fromkeys((k.name for k in fits), built)
