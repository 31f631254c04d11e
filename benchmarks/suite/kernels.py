"""Annotated scalar functions: read from the sources in kernels/, and written as C."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).resolve().parents[1] / "kernels"
PAPER_TARGETS = {"small": 1, "middle": 10, "large": 100}
LEAST_NORMAL = {"double": 2.0**-1022, "float": 2.0**-126}

# The same text is then overloaded alike in C and in C++.
C_HEADER = """\
#include <snug.h>
#include <stdbool.h>
#include <tgmath.h>
double exp10(double);
float exp10f(float);
#define exp10(x) _Generic((x), float: exp10f, default: exp10)(x)
"""


class Parameter(NamedTuple):
    name: str
    low: float
    high: float


def literal(value: float) -> str:
    return repr(float(value)).replace("inf", "__builtin_inf()")


@dataclass(frozen=True)
class Kernel:
    name: str
    type: str
    parameters: tuple[Parameter, ...]
    body: str
    absolute: float = 0
    relative: float = 0
    helpers: str = ""
    options: str = ""
    ulps: float = 0

    def scaled(self, factor: float, suffix: str = "") -> "Kernel":
        absolute, relative = (float(f"{x * factor:.12g}") for x in (self.absolute, self.relative))
        return replace(self, name=self.name + suffix, absolute=absolute, relative=relative)

    def definition(self, annotated: bool = True, prefix: str = "") -> str:
        """The function and its helpers. The prefix goes before the function's type."""
        marks = [f"SNUG_ERROR({self.absolute!r})"] * (self.absolute > 0)
        marks += [f"SNUG_REL_ERROR({self.relative!r})"] * (self.relative > 0)
        marks += [f"SNUG_ULP_ERROR({self.ulps!r})"] * (self.ulps > 0)
        marks += [f'SNUG_OPTIONS("{self.options}")'] * bool(self.options)
        parameters = ", ".join(
            f"SNUG_RANGE({literal(p.low)}, {literal(p.high)}) " * annotated
            + f"{self.type} {p.name}" for p in self.parameters)
        return (f"{self.helpers}{' '.join(marks * annotated)}\n"
                f"{prefix}{self.type} {self.name}({parameters}) {{\n  {self.body}\n}}\n")

    def loop(self, pragma: str = "") -> str:
        """A function NAME_loop that maps the kernel over one array for each parameter."""
        count = range(len(self.parameters))
        return (f"void {self.name}_loop(const {self.type} *const *in, "
                f"{self.type} *__restrict out, long n) {{\n"
                f"  const {self.type} {', '.join(f'*in{i} = in[{i}]' for i in count)};\n"
                f"{pragma}\n  for (long i = 0; i < n; ++i)\n"
                f"    out[i] = {self.name}({', '.join(f'in{i}[i]' for i in count)});\n}}\n")

    def calls(self) -> set[str]:
        return set(re.findall(r"\b(\w+)\(", self.helpers + self.body))


def read(source: str) -> list[Kernel]:
    """A static function is a helper of the kernel that follows it."""
    kernels, helpers = [], ""
    pattern = r"^((?:SNUG_.*\n)*)(static )?(float|double)\s(\w+)\(([^{]*)\) \{\n((?s:.*?))^\}\n"
    for match in re.finditer(pattern, (FOLDER / source).read_text(), re.MULTILINE):
        marks, static, real, name, parameters, body = match.groups()
        if static:
            helpers += match[0]
            continue
        targets = {key: float(value) for key, value in re.findall(r"SNUG_(\w+)\((.*)\)", marks)}
        ranges = re.findall(r"SNUG_RANGE\((.*?), (.*?)\)\s+\w+ (\w+)", parameters)
        kernels.append(Kernel(
            name, real, tuple(Parameter(n, float(low), float(high)) for low, high, n in ranges),
            body.strip(), targets.get("ERROR", 0), targets.get("REL_ERROR", 0), helpers))
        helpers = ""
    return kernels


def paper(target: str = "large") -> list[Kernel]:
    return [kernel.scaled(PAPER_TARGETS[target]) for kernel in read("paper.c")]


def paper_in_float() -> list[Kernel]:
    """The small target grows by the 29 bits that float lacks, to a power of ten."""
    return [replace(kernel.scaled(10**math.ceil(29 * math.log10(2))), type="float",
                    body=re.sub(r"\d\.\d+", r"\g<0>f", kernel.body).replace("double", "float"))
            for kernel in read("paper.c")]


def field() -> list[Kernel]:
    return read("field.c")
