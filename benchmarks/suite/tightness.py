"""The bound that Snug proves for code as written, against other analysers' bounds."""

import csv
import json
from pathlib import Path
from typing import NamedTuple, Optional

from . import kernels
from .kernels import Kernel, Parameter
from .tables import Figure, error, mean, number, ratio, table
from .toolchain import Toolchain, in_parallel


class Peer(NamedTuple):
    name: str
    # What it assumes of libm.
    ulps: float
    bounds: list[tuple[Kernel, float]]


def daisy() -> Peer:
    with open(kernels.FOLDER / "paper-figures.csv", newline="") as file:
        bounds = {row["kernel"]: float(row["bound libm"]) for row in csv.DictReader(file)}
    return Peer("Daisy", 1, [(k, bounds[k.name]) for k in kernels.paper("small")])


def fptaylor(path: Path) -> Peer:
    """The file is {"kernels": [{"name", "inputs": {NAME: RANGE}, "body", "fptaylor_bound"}]}."""
    return Peer("FPTaylor", 0.75, [
        (Kernel(k["name"], "double", tuple(Parameter(n, *ends) for n, ends in k["inputs"].items()),
                k["body"].replace("real ", "double "), k["fptaylor_bound"]), k["fptaylor_bound"])
        for k in json.loads(path.read_text())["kernels"]])


class Tightness:
    def __init__(self, tools: Toolchain, peer: Peer) -> None:
        self.peer = peer
        self.builds = in_parallel("analysing", lambda pair: tools.compile(
            f"{pair[0].name}.c", kernels.C_HEADER + pair[0].definition(),
            f"mode=analyze;inputs=rounded;libm-ulps={peer.ulps}", ["-ffp-contract=off"]),
            peer.bounds)
        self.ours: list[Figure] = [b.targets[0]["libm_bound"] for b in self.builds]
        self.ratios = [ratio(ours, theirs) for ours, (_, theirs) in zip(self.ours, peer.bounds)]

    def by_kernel(self) -> str:
        rows = [[k.name, error(ours), error(theirs), number(r), number(b.seconds)]
                for (k, theirs), ours, r, b
                in zip(self.peer.bounds, self.ours, self.ratios, self.builds)]
        return table(["benchmark", "Snug", self.peer.name, "ratio", "seconds"],
                     [*rows, ["geometric mean", "", "", number(mean(self.ratios)), ""]])

    def summary(self) -> list[str]:
        known = list(filter(None, self.ratios))
        return [self.peer.name, f"{len(known)} of {len(self.ratios)}", number(mean(known)),
                number(max(known, default=None)), number(max(b.seconds for b in self.builds))]


def peers(fptaylor_file: Optional[Path]) -> list[Peer]:
    return [daisy(), fptaylor(fptaylor_file)] if fptaylor_file else [daisy()]
