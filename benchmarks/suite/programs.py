"""Unedited whole programs, built with Snug and with what else makes libm faster."""

import math
import random
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple, Optional, Sequence

from .calls import is_half_precision
from .tables import Figure, error, ratios, table
from .toolchain import ROOT, Toolchain, digest, in_parallel, measured

FOLDER = ROOT / "benchmarks" / "programs"
TYPES = {"arm": "double", "filters": "double", "geodesy": "double", "insurance": "double",
         "neurons": "double", "options": "double", "orbits": "double", "survival": "double",
         "animation": "float", "images": "float", "mixture": "float", "pathtracer": "float",
         "radio": "float"}
# The relative difference allowed in each printed result, at 4 ulps and at half precision.
TOLERANCES = {"double": (1e-11, 1e-5), "float": (1e-4, 1e-2)}
PLAIN = "plain"


class Contender(NamedTuple):
    command: list[str]
    libraries: Sequence[str] = ()
    # Only Snug has options.
    options: Optional[str] = None


def contenders(tools: Toolchain, settings: Sequence[str], options: str) -> dict[str, Contender]:
    flags = ["-O2", f"-march={tools.march}"]
    clang = [tools.clang, "--driver-mode=g++", *flags]
    found = {PLAIN: Contender(clang),
             "libmvec": Contender([*clang, "-fno-math-errno", "-fveclib=libmvec"], ["-lmvec"]),
             "g++": Contender(["g++", *flags, "-O3", "-ffast-math"])}
    if tools.intel_libraries:
        found["Intel"] = Contender([*clang, "-fno-math-errno", "-fveclib=SVML"],
                                   tools.intel_libraries)
    return {**found, **{setting: Contender([str(tools.snug), "c++", *flags],
                                           options=f"{setting};{options}") for setting in settings}}


def is_illegal(program: Path) -> bool:
    return subprocess.run([program], stdout=subprocess.DEVNULL).returncode == -signal.SIGILL


def build(tools: Toolchain, name: str, contender: Contender) -> Path:
    source = FOLDER / f"{name}.cpp"
    key = digest(contender, [path.read_text() for path in [source, *sorted(FOLDER.glob("*.h"))]],
                 contender.options and (tools.clang, tools.plugin_digest))
    program = tools.cache / f"{key}-{name}"
    if not program.exists():
        partial = program.with_suffix(".partial")
        # Clang may call SVML on wider vectors than the processor has. Narrower ones are then tried.
        for lanes in (0, 8, 4):
            narrower = ["-mllvm", f"-force-vector-width={lanes}"] * bool(lanes)
            measured([*contender.command, *narrower, "-std=c++17", str(source), "-o", str(partial),
                      *contender.libraries], contender.options or "", SNUG_CLANG=tools.clang)
            if "-fveclib=SVML" not in contender.command or not is_illegal(partial):
                break
        partial.rename(program)
    return program


def run(program: Path) -> tuple[list[float], dict[str, float]]:
    """The seconds of each lap, and the results. Each line of output is a label and a number."""
    done = subprocess.run([program], stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{program} failed with status {done.returncode}")
    lines = [line.rpartition(" ") for line in done.stdout.splitlines()]
    return ([float(value) for label, _, value in lines if label == "lap"],
            {label: float(value) for label, _, value in lines if label != "lap"})


def difference(results: dict[str, float], expected: dict[str, float]) -> float:
    """The greatest relative one. It is infinite if a result is missing or is not finite."""
    values = [*results.values(), *expected.values()]
    if not expected or results.keys() != expected.keys() or not all(map(math.isfinite, values)):
        return math.inf
    return max(abs(results[label] - value) / (abs(value) or 1) for label, value in expected.items())


class Programs:
    def __init__(self, tools: Toolchain, names: Sequence[str], settings: Sequence[str],
                 options: str, turns: int) -> None:
        self.names, self.settings = names, settings
        ways = contenders(tools, settings, options)
        self.peers = [title for title in ways if title != PLAIN and title not in settings]
        pairs = [(name, title) for name in names for title in ways]
        built = dict(zip(pairs, in_parallel(
            "compiling", lambda pair: build(tools, pair[0], ways[pair[1]]), pairs)))
        runs: dict[tuple[str, str], list[list[float]]] = {pair: [] for pair in pairs}
        self.results: dict[tuple[str, str], dict[str, float]] = {}
        # The builds of one program run close together, and so meet the same load.
        order = random.Random(0)
        for name in list(names) * turns:
            for title in order.sample(list(ways), len(ways)):
                laps, self.results[name, title] = run(built[name, title])
                runs[name, title].append(laps)
        # A lap does the same work in every run, and is short enough to escape the noise in one.
        self.seconds = {pair: sum(map(min, zip(*runs[pair]))) for pair in pairs}

    def speeds(self) -> str:
        def row(name: str) -> dict[str, Figure]:
            plain = self.seconds[name, PLAIN]
            best = min(self.seconds[name, title] for title in [PLAIN, *self.peers])
            figures: dict[str, Figure] = {"plain ms": 1000 * plain}
            figures.update({title: plain / self.seconds[name, title] for title in self.peers})
            figures["best"] = plain / best
            for setting in self.settings:
                figures[setting] = plain / self.seconds[name, setting]
                figures[f"{setting}/best"] = best / self.seconds[name, setting]
            return figures

        return ratios("times faster than plain Clang", {name: row(name) for name in self.names})

    def compare(self, name: str, title: str) -> tuple[float, bool]:
        """The difference from the plain build, and whether it is too great."""
        seen = difference(self.results[name, title], self.results[name, PLAIN])
        return seen, seen > TOLERANCES[TYPES[name]][is_half_precision(title)]

    def differences(self) -> str:
        def cell(name: str, title: str) -> str:
            seen, is_wrong = self.compare(name, title)
            return "too great: " * is_wrong + error(seen)

        titles = [*self.peers, *self.settings]
        return table(["relative difference from plain Clang", "type", *titles],
                     [[name, TYPES[name], *(cell(name, title) for title in titles)]
                      for name in self.names])

    def wrong(self) -> list[str]:
        """Snug's builds that fail the check. A peer that fails it still counts as a peer."""
        return [f"{name} at {setting}" for name in self.names for setting in self.settings
                if self.compare(name, setting)[1]]
