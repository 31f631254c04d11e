"""Runs the driver. All subjects take turns in one process, and the least time counts."""

import json
import subprocess
from collections import defaultdict
from typing import NamedTuple, Sequence

from .contenders import LOOPS_ONLY, Builds
from .kernels import Kernel
from .toolchain import Json, Toolchain

MEASURES = ["call", "latency", "loop"]


class Subject(NamedTuple):
    kernel: str
    contender: str
    measure: str


class Times(NamedTuple):
    # In nanoseconds: of one evaluation, and of one core cycle.
    of: dict[Subject, float]
    cycle: float


def run_driver(tools: Toolchain, kernels: Sequence[Kernel], builds: dict[str, Builds],
               measures: Sequence[str], turns: int) -> dict[str, list[Json]]:
    lines = []
    for kernel in kernels:
        ends = " ".join(f"{p.low!r} {p.high!r}" for p in kernel.parameters)
        for contender, built in builds.items():
            for measure in measures:
                has_scalar = contender not in LOOPS_ONLY
                if kernel.name in built and (has_scalar or measure == "loop"):
                    symbol = kernel.name + "_loop" * (measure == "loop")
                    lines.append(f"{kernel.name}:{contender}:{measure} {measure} "
                                 f"./{built[kernel.name].library.name} {symbol} "
                                 f"{kernel.type} {ends}\n")
    output = subprocess.run(
        [tools.driver, "--benchmark_format=json", f"--benchmark_repetitions={turns}",
         "--benchmark_enable_random_interleaving=true"],
        input="".join(lines), stdout=subprocess.PIPE, text=True, check=True, cwd=tools.cache).stdout
    runs = defaultdict(list)
    for run in json.loads(output.replace("NaN", "null"))["benchmarks"]:
        if run["run_type"] == "iteration":
            runs[run["name"].split("/")[0]].append(run)
    return runs


def time(tools: Toolchain, kernels: Sequence[Kernel], builds: dict[str, Builds],
         turns: int, measures: Sequence[str] = MEASURES) -> Times:
    least = {label: min(run["real_time"] for run in runs)
             for label, runs in run_driver(tools, kernels, builds, measures, turns).items()}
    cycle = least.pop("clock")
    return Times({Subject(*label.split(":")): t for label, t in least.items()}, cycle)


def by_paper_protocol(tools: Toolchain, kernels: Sequence[Kernel],
                      builds: dict[str, Builds]) -> dict[tuple[str, ...], Json]:
    """The mean, min, max and overhead in counter cycles, by kernel and contender."""
    return {tuple(label.split(":")[:2]): runs[0]
            for label, runs in run_driver(tools, kernels, builds, ["protocol"], 1).items()}
