"""What Snug costs at compile time: for each kernel, as programs grow, and when it is idle."""

from statistics import median
from typing import Sequence

from . import contenders
from .kernels import C_HEADER, Kernel, Parameter
from .tables import number, table
from .toolchain import Toolchain, measured

FUNCTIONS = ["sin", "exp", "log", "cos", "atan", "tanh"]


def by_suite(tools: Toolchain, suites: dict[str, list[Kernel]], options: str = "") -> str:
    rows = []
    for title, kernels in suites.items():
        builds = contenders.with_snug(tools, kernels, options)
        slowest = max(builds, key=lambda name: builds[name].seconds)
        rows.append([title, number(median(b.seconds for b in builds.values())),
                     number(builds[slowest].seconds), slowest,
                     number(max(b.megabytes for b in builds.values()))])
    return table(["benchmarks", "median s", "most s", "slowest", "most MB"], rows)


def term(index: int) -> str:
    """No two are equal, nor have the same domain."""
    return f"{FUNCTIONS[index % len(FUNCTIONS)]}({1 + index / 1024} * x + {1 + index / 512} * y)"


def program(shape: str, size: int) -> str:
    parameters = (Parameter("x", 0.25, 1), Parameter("y", 0.25, 1))
    if shape == "calls":
        body = "double sum = 0;" + "".join(f"\n  sum += {term(i)};" for i in range(size))
        return C_HEADER + Kernel("f", "double", parameters, body + "\n  return sum;",
                                 1e-8 * size).definition()
    return C_HEADER + "".join(
        Kernel(f"f{i}", "double", parameters, f"return {term(i)};", 1e-8).definition()
        for i in range(size))


def scaling(tools: Toolchain, sizes: Sequence[int], options: str = "") -> str:
    cases = [(shape, size) for shape in ("calls", "functions") for size in sizes]
    builds = [tools.compile(f"{shape}{size}.c", program(shape, size), options)
              for shape, size in cases]
    places = {"calls": "in a function", "functions": "in a file"}
    return table(["program", "approximations", "seconds", "ms for each", "MB"], [
        [f"{size} {shape} {places[shape]}", str(sum(len(t["approximations"]) for t in b.targets)),
         number(b.seconds), number(1000 * b.seconds / size), number(b.megabytes)]
        for (shape, size), b in zip(cases, builds)])


def idle(tools: Toolchain) -> str:
    source = tools.cache / "unannotated.c"
    source.write_text(program("functions", 10))
    command = [tools.clang, *tools.flags, "-DSNUG_DISABLE", "-c", str(source), "-o", "/dev/null"]
    commands = [command, [*command, f"-fpass-plugin={tools.plugin}"]]
    turns = [[measured(each, "")[0] for each in commands] for _ in range(20)]
    plain, loaded = (1000 * min(column) for column in zip(*turns))
    return (f"A file with no annotation compiles in {loaded:.0f} ms with the plugin, "
            f"and in {plain:.0f} ms without.")
