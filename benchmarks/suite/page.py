"""Rewrites the figures of the manual's pages on performance, and the plot."""

import math
import platform
import re
import subprocess
import sys
from pathlib import Path
from typing import Optional

from . import calls, compilation, functions, paper, programs, project, tightness
from .kernels import Kernel
from .speed import Comparison
from .tables import number, table
from .timing import MEASURES
from .toolchain import ROOT, Toolchain

PAGE = ROOT / "docs" / "performance.md"
PAPER_PAGE = ROOT / "docs" / "paper-tables.md"
DROP_IN_PAGE = ROOT / "docs" / "drop-in-performance.md"


def put(section: str, text: str, page: Path = PAGE) -> None:
    """Replaces what lies between <!-- SECTION --> and the next <!-- end -->."""
    before, mark, rest = page.read_text().partition(f"<!-- {section} -->\n")
    page.write_text(f"{before}{mark}{text}\n{rest[rest.index('<!-- end -->'):]}")
    print(f"wrote {section}", file=sys.stderr)


def plot(results: list[Comparison]) -> str:
    """One line for each kernel, with its speed-ups on a logarithmic axis."""
    series = [("Snug, latency", "#e69f00"), ("Snug, call", "#009e73"),
              ("best library, loop", "#888888"), ("Snug, loop", "#0072b2")]
    rows = [(name, [r.gain(name, "latency"), r.gain(name, "call"),
                    max(r.gain(name, "loop", c) or 0 for c in r.libraries),
                    r.gain(name, "loop")])
            for r in results for name in sorted(r.names, key=lambda n: -(r.gain(n, "loop") or 0))]
    bottom = 50 + 15 * len(rows)

    def x(gain: float) -> str:
        return f"{140 + 600 * math.log(gain / 0.7) / math.log(400 / 0.7):.1f}"

    parts = ['<rect width="100%" height="100%" fill="white"/>',
             f'<text x="440" y="{bottom + 34}" text-anchor="middle">times faster than libm</text>']
    for tick in (1, 2, 5, 10, 20, 50, 100, 200):
        parts += [f'<path d="M{x(tick)} 36V{bottom}" stroke="{"#ddd" if tick > 1 else "#444"}"/>',
                  f'<text x="{x(tick)}" y="{bottom + 14}" text-anchor="middle">{tick}</text>']
    for i, (label, colour) in enumerate(series):
        parts += [f'<circle cx="{170 + 145 * i}" cy="18" r="4" fill="{colour}"/>',
                  f'<text x="{180 + 145 * i}" y="22">{label}</text>']
    for i, (name, gains) in enumerate(rows):
        y = 50 + 15 * i
        parts += [f'<text x="130" y="{y + 4}" text-anchor="end">{name}</text>',
                  f'<path d="M140 {y}H740" stroke="#f0f0f0"/>']
        parts += [f'<circle cx="{x(gain)}" cy="{y}" r="4" fill="{colour}"/>'
                  for gain, (_, colour) in zip(gains, series) if gain]
    return (f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 {bottom + 44}" '
            'font-family="sans-serif" font-size="12">\n' + "\n".join(parts) + "\n</svg>\n")


def machine(tools: Toolchain, gigahertz: float) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    driver = subprocess.run([tools.clang, "-march=native", "-###", "-xc", "/dev/null"],
                            capture_output=True, text=True).stderr
    cpu, version = (m[1] if (m := re.search(pattern, driver)) else "unknown"
                    for pattern in (r'"-target-cpu" "(.*?)"', r"clang version ([\d.]+)"))
    return (f"Measured on {model[1] if model else platform.machine()} (`{cpu}`) at "
            f"{gigahertz:.1f} GHz, with Clang {version} and {' '.join(platform.libc_ver())}.")


def by_function(result: Comparison) -> str:
    def cell(name: str) -> str:
        kept = result.snug[name].targets[0]["status"] != "approximated"
        return "kept" if kept else " / ".join(number(result.gain(name, m)) for m in MEASURES)

    def row(name: str, real: str) -> list[str]:
        loose, tight = (functions.kernel(name, real, "usual", a) for a in ("loose", "tight"))
        ranges = ", ".join(f"[{p.low:g}, {p.high:g}]" for p in loose.parameters)
        return [f"`{loose.body[7:-1]}`, {real}", ranges, cell(loose.name), cell(tight.name),
                number(result.gain(tight.name, "loop", "libmvec"))]

    return table(["function", "range", "loose", "tight", "libmvec loop"],
                 [row(name, real) for name in functions.entries("double")
                  for real in functions.ACCURACY])


def refresh(tools: Toolchain, llvm: int, suites: dict[str, list[Kernel]], turns: int,
            fptaylor: Optional[Path]) -> None:
    results = {name: Comparison(tools, suites[name], turns) for name in ("large", "field")}
    for page in (PAGE, PAPER_PAGE):
        put("machine", machine(tools, 1 / results["large"].times.cycle), page)
    put("libraries", results["large"].summary())
    put("paper", results["large"].by_kernel())
    put("field", results["field"].by_kernel())
    put("costs", results["large"].costs(forms=False))
    PAGE.with_suffix(".svg").write_text(plot(list(results.values())))

    titles = {"large": "paper, large target", "middle": "paper, middle target",
              "small": "paper, small target", "float": "paper, in float", "field": "field"}
    for name in sorted(titles.keys() - results.keys()):
        results[name] = Comparison(tools, suites[name], turns)
    rows = [[title, tools.march, *map(number, results[name].means())]
            for name, title in titles.items()]
    for march in ["x86-64-v3", "x86-64"] * (platform.machine() == "x86_64"):
        other = Toolchain(tools.build, llvm, march, tools.svml)
        rows += [[titles[name], march, *map(number, Comparison(other, suites[name], turns).means())]
                 for name in ("large", "field")]
    put("means", table(["benchmarks", "`-march`", *MEASURES, "loop, over the best library"], rows))

    put("functions", by_function(Comparison(tools, suites["functions"], turns // 2)))
    put("tables", paper.tables(tools, lambda name: True), PAPER_PAGE)
    put("compile", compilation.by_suite(tools, {titles.get(n, n): s for n, s in suites.items()})
        + "\n\n" + compilation.idle(tools))
    for peer in tightness.peers(fptaylor):
        put(peer.name, table(["against", "number bounded", "geometric mean", "highest", "most s"],
                             [tightness.Tightness(tools, peer).summary()]))
    put("scaling", compilation.scaling(tools, [10, 100, 1000]))


def refresh_drop_in(tools: Toolchain, llvm: int, turns: int) -> None:
    marches = [tools.march, *["x86-64-v3"] * (platform.machine() == "x86_64")]
    results = {march: calls.Calls(Toolchain(tools.build, llvm, march, tools.svml),
                                  list(calls.KERNELS), calls.SETTINGS, "", MEASURES, turns)
               for march in marches}
    put("machine", machine(tools, 1 / results[tools.march].times.cycle), DROP_IN_PAGE)
    put("means", table(["setting", "type", "`-march`", *calls.SUMMARY_HEADINGS],
                       [[f"`{setting}`", real, march, *result.summary(setting, real)]
                        for setting in calls.SETTINGS for real in calls.TYPES
                        for march, result in results.items()]), DROP_IN_PAGE)
    put("functions", results[tools.march].by_function(), DROP_IN_PAGE)
    whole = programs.Programs(tools, list(programs.TYPES), calls.SETTINGS, "", max(turns // 8, 3))
    if wrong := whole.wrong():
        sys.exit(f"results differ from the plain build's: {', '.join(wrong)}")
    put("programs", whole.speeds(), DROP_IN_PAGE)
    put("project", project.costs(tools, project.PROJECTS, calls.SETTINGS[:1], "", 2), DROP_IN_PAGE)
