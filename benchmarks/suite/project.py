"""What the options ulps and bits add to the time and memory of compiling many files."""

import os
import random
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Sequence

from . import programs
from .tables import number, table
from .toolchain import Toolchain, measured

PROJECTS = ["generated", "programs"]
FILE_COUNT = 40
# Common functions are listed more often.
FUNCTIONS = ("exp log sin cos pow " * 4 + "atan2 tan acos asin atan tanh log10 " * 2
             + "hypot log2 exp2 log1p expm1 erf erfc cbrt sinh cosh").split()


def generated_file(index: int) -> str:
    """Twelve loops in C. In three files of four, a third of the loops call libm twice."""
    chance = random.Random(index)
    real, suffix = chance.choice([("double", ""), ("double", ""), ("float", "f")])

    def term(calls_libm: bool) -> str:
        operand = f"{chance.uniform(0.1, 2):.3f}{suffix} * x[i] + y[i]"
        if not calls_libm:
            return f"({operand})"
        name = chance.choice(FUNCTIONS)
        return f"{name}{suffix}({operand}{', y[i]' * (name in ('pow', 'atan2', 'hypot'))})"

    text = "#include <math.h>\n#include <stdio.h>\n#include <stdlib.h>\n"
    for loop in range(12):
        calls_libm = index % 4 != 0 and loop % 3 == 0
        action = chance.choice(["out[i] =", "*out +=", "if (x[i] > y[i]) out[i] -="])
        text += (f"void step{index}_{loop}(const {real} *x, const {real} *y, {real} *out, int n)"
                 f" {{\n  for (int i = 0; i < n; ++i)\n"
                 f"    {action} {term(calls_libm)} * {term(calls_libm)};\n}}\n")
    return text


def sources(tools: Toolchain, project: str) -> list[Path]:
    if project == "programs":
        return [programs.FOLDER / f"{name}.cpp" for name in programs.TYPES]
    paths = [tools.cache / f"generated{index}.c" for index in range(FILE_COUNT)]
    for index, path in enumerate(paths):
        path.write_text(generated_file(index))
    return paths


def rows(tools: Toolchain, project: str, settings: Sequence[str], options: str,
         turns: int) -> list[list[str]]:
    """A cold build starts with an empty cache, and a warm one finds each file's kernels there."""
    files = sources(tools, project)
    samples: dict[tuple[str, str, Path], list[tuple[float, float]]] = defaultdict(list)
    for _ in range(turns):
        with tempfile.TemporaryDirectory() as caches:
            for path in files:
                cxx = path.suffix == ".cpp"
                flags = ["-O2", f"-march={tools.march}", "-c", str(path), "-o", os.devnull]
                samples["", "", path].append(
                    measured([tools.clang, *["--driver-mode=g++"] * cxx, *flags], ""))
                for index, setting in enumerate(settings):
                    for state in ("cold", "warm"):
                        samples[setting, state, path].append(measured(
                            [str(tools.snug), "c++" if cxx else "cc", *flags],
                            f"{setting};{options}", SNUG_CLANG=tools.clang,
                            XDG_CACHE_HOME=f"{caches}/{index}"))

    def row(setting: str, state: str) -> list[str]:
        seconds, megabytes = zip(*(min(samples[setting, state, path]) for path in files))
        plain, plain_megabytes = zip(*(min(samples["", "", path]) for path in files))
        return [f"{project}, {len(files)} files", setting or "no Snug", state, number(sum(seconds)),
                number(sum(seconds) / sum(plain)),
                number(max(a / b for a, b in zip(seconds, plain))), number(max(megabytes)),
                number(max(a - b for a, b in zip(megabytes, plain_megabytes)))]

    return [row("", ""), *(row(s, state) for s in settings for state in ("cold", "warm"))]


def costs(tools: Toolchain, projects: Sequence[str], settings: Sequence[str], options: str,
          turns: int) -> str:
    return table(["project", "setting", "cache", "seconds", "times plain", "worst file", "peak MB",
                  "most MB added"],
                 [row for name in projects for row in rows(tools, name, settings, options, turns)])
