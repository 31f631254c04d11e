"""The tables of Darulova and Volkova's paper, measured for Snug.

kernels/paper-figures.csv holds the paper's own figures. In each cell they come second.
"""

import csv
from statistics import fmean
from typing import Callable, Optional, Sequence

from . import contenders, kernels
from .tables import error, table
from .timing import by_paper_protocol
from .toolchain import Toolchain

# The paper's columns: a target and options. All its runs but two approximate single calls.
SETTINGS = {
    "small": ("small", "budget=equal;depth=0"),
    "middle": ("middle", "budget=equal;depth=0"),
    "equal": ("large", "budget=equal;depth=0"),
    "derivative": ("large", "budget=derivative;depth=0"),
    "no-table": ("large", "budget=equal;depth=0;table-bits=0"),
    "depth-1": ("large", "budget=equal;depth=1"),
    "depth-max": ("large", "budget=equal;depth=max"),
    "float": ("float", "budget=equal;depth=0"),
    "default": ("large", ""),
}
CAVEAT = """\
Each cell is Snug's figure / the paper's. The columns after "middle" are at the large target, but
for "float". Cycles are those of the time-stamp counter, by the paper's protocol, less the timer's
own cost ({overhead:.0f} here). The paper's counts are about 300 even with no libm call, most likely
the cost of its timer, which shrinks its percentages. They are also from another processor, so the
two are not like for like."""


def tables(tools: Toolchain, wanted: Callable[[str], bool]) -> str:
    with open(kernels.FOLDER / "paper-figures.csv", newline="") as file:
        theirs = {row["kernel"]: row for row in csv.DictReader(file)}
    doubles, floats = ([k for k in suite if wanted(k.name)]
                       for suite in (kernels.paper(), kernels.paper_in_float()))
    names = [k.name for k in doubles]
    builds = {"libm": contenders.with_libm(tools, doubles)}
    for setting, (target, options) in SETTINGS.items():
        suite = floats if target == "float" else kernels.paper(target)
        builds[setting] = contenders.with_snug(tools, [k for k in suite if wanted(k.name)], options)
    cycles = by_paper_protocol(tools, doubles, {s: b for s, b in builds.items() if s != "float"})
    cycles.update(by_paper_protocol(tools, floats, {
        "float": builds["float"], "float-libm": contenders.with_libm(tools, floats)}))

    def bound(name: str, setting: str) -> str:
        if setting == "libm":
            return error(builds["default"][name].targets[0]["libm_bound"])
        return error(builds[setting][name].targets[0]["bound"])

    def saved(name: str, setting: str) -> float:
        before = cycles[name, "float-libm" if setting == "float" else "libm"]["mean"]
        return 100 * (1 - float(cycles[name, setting]["mean"] / before))

    def beside(title: str, settings: Sequence[str], ours: Callable[[str, str], str],
               keys: Sequence[str], last: Optional[list[str]] = None) -> str:
        def cell(name: str, setting: str) -> str:
            figures = [theirs[name].get(f"{key} {setting}") or "" for key in keys]
            return f"{ours(name, setting)} / {'-'.join(filter(None, figures)) or '-'}"

        rows = [[name, *(cell(name, s) for s in settings)] for name in names]
        return f"## {title}\n\n" + table(["benchmark", *settings], rows + ([last] if last else []))

    def average(setting: str) -> str:
        known = [float(x) for name in names if (x := theirs[name].get(f"saved {setting}"))]
        return (f"{fmean(saved(name, setting) for name in names):.0f} / "
                + (f"{fmean(known):.1f}" if known else "-"))

    every = list(SETTINGS)
    return "\n\n".join([
        CAVEAT.format(overhead=cycles[names[0], "libm"]["overhead"]),
        beside("Proven error", ["libm", *every[:4], "default"], bound, ["bound"]),
        beside("Time saved, in percent", every, lambda n, s: f"{saved(n, s):.0f}", ["saved"],
               ["average", *map(average, every)]),
        beside("Least and most cycles", ["libm", *every[:5], "default"],
               lambda n, s: f"{cycles[n, s]['min']:.0f}-{cycles[n, s]['max']:.0f}", ["min", "max"]),
        beside("Seconds to compile", every, lambda n, s: f"{builds[s][n].seconds:.1f}",
               ["seconds"])])
