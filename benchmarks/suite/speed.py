"""Snug against libm and the vector libraries: by call, in latency and in a loop."""

from pathlib import Path
from typing import Optional, Sequence

from . import contenders
from .kernels import Kernel
from .tables import Figure, error, mean, number, ratio, table
from .timing import MEASURES, Subject, time
from .toolchain import Toolchain


class Comparison:
    def __init__(self, tools: Toolchain, kernels: Sequence[Kernel], turns: int,
                 options: str = "", reference: Optional[Path] = None) -> None:
        self.names = [k.name for k in kernels]
        self.libraries = contenders.vector_libraries(tools)
        self.snug = contenders.with_snug(tools, kernels, options)
        self.builds = {"Snug": self.snug, "libm": contenders.with_libm(tools, kernels)}
        for library in self.libraries:
            self.builds[library] = contenders.with_library(tools, kernels, library)
        if fits := contenders.with_reference(tools, kernels, reference):
            self.builds["reference"] = fits
        self.times = time(tools, kernels, self.builds, turns)

    def nanoseconds(self, name: str, contender: str, measure: str) -> Figure:
        return self.times.of.get(Subject(name, contender, measure))

    def gain(self, name: str, measure: str, contender: str = "Snug", over: str = "libm") -> Figure:
        return ratio(self.nanoseconds(name, over, measure),
                     self.nanoseconds(name, contender, measure))

    def over_best_library(self, name: str, contender: str = "Snug") -> Figure:
        return min(filter(None, (self.gain(name, "loop", contender, library)
                                 for library in self.libraries)), default=None)

    def means(self, contender: str = "Snug") -> list[Figure]:
        """Over libm in each measure, then over the best library of each kernel in a loop."""
        return [*(mean(self.gain(name, m, contender) for name in self.names) for m in MEASURES),
                mean(self.over_best_library(name, contender) for name in self.names)]

    def summary(self) -> str:
        return table(["times faster than libm", *MEASURES, "loop, over the best library"],
                     [[c, *map(number, self.means(c))] for c in self.builds if c != "libm"])

    def by_kernel(self, detailed: bool = False) -> str:
        """Ratios are times faster than libm, or than what their heading names."""
        def figures(name: str) -> dict[str, Figure]:
            row = {"libm ns": self.nanoseconds(name, "libm", "call")}
            row.update({m: self.gain(name, m) for m in MEASURES})
            row.update({f"{c} loop": self.gain(name, "loop", c) for c in self.libraries})
            row["over best"] = self.over_best_library(name)
            if detailed and "reference" in self.builds:
                row.update({f"{m}/ref": self.gain(name, m, over="reference") for m in MEASURES})
            if detailed:
                row["compile s"] = self.snug[name].seconds
            return row

        def bound(name: str) -> str:
            target = self.snug[name].targets[0]
            approximated = target["status"] == "approximated"
            return error(target["bound"]) if approximated else str(target["status"])

        rows = {name: figures(name) for name in self.names}
        columns = list(rows[self.names[0]])
        return table(["benchmark", "bound", *columns], [
            *([name, bound(name), *map(number, row.values())] for name, row in rows.items()),
            ["geometric mean", "", *(number(mean(row[c] for row in rows.values()))
                                     for c in columns)]])

    def costs(self, forms: bool = True) -> str:
        """The cost model's core cycles beside those measured."""
        rows, ratios = [], []
        for name in self.names:
            target = self.snug[name].targets[0]
            pairs = [((target.get(key) or {}).get(m),
                      ratio(self.nanoseconds(name, contender, m), self.times.cycle))
                     for contender, key in [("Snug", "cost"), ("libm", "libm_cost")]
                     for m in MEASURES]
            ratios.append([ratio(*pair) for pair in pairs])
            rows.append([name, *(f"{number(model)} / {number(seen)}" for model, seen in pairs),
                         "; ".join(f"{a['form']} {a['degree']}" for a in target["approximations"])])
        columns = list(zip(*ratios))
        totals = [["model / measured, geometric mean", *(number(mean(c)) for c in columns), ""],
                  ["lowest", *(number(min(filter(None, c), default=None)) for c in columns), ""],
                  ["highest", *(number(max(filter(None, c), default=None)) for c in columns), ""]]
        headings = ["model / measured cycles", *MEASURES, *(f"libm {m}" for m in MEASURES)]
        if not forms:
            return table(headings, [row[:-1] for row in totals])
        text = table(headings, [row[:-1] for row in rows + totals]).splitlines()
        return "\n".join(f"{line} {row[-1]}".rstrip()
                         for line, row in zip(text, [[""], [""], *rows, *totals]))
