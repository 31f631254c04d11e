"""The command line of benchmarks/run."""

import argparse
import re
import sys
from pathlib import Path

from . import compilation, functions, kernels, page, paper, tightness
from .kernels import Kernel
from .speed import Comparison
from .toolchain import ROOT, Toolchain

COMMANDS = """\
commands:
  speed      Snug beside libm, libmvec, SLEEF and VDT (the default)
  costs      the same, and the cost model's cycles beside those measured
  paper      the paper's tables, with its figures beside Snug's
  compile    time and memory to compile the kernels, and a file with no annotation
  scaling    time and memory for 10, 100 and 1,000 calls or functions
  tightness  bounds for code as written, against Daisy's and FPTaylor's
  page       measure all that docs/performance.md shows, and rewrite it and its plot
"""


def suites() -> dict[str, list[Kernel]]:
    return {**{target: kernels.paper(target) for target in kernels.PAPER_TARGETS},
            "float": kernels.paper_in_float(), "field": kernels.field(),
            "functions": functions.usual()}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benchmarks/run", epilog=COMMANDS,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("command", nargs="?", default="speed", metavar="COMMAND",
        choices=re.findall(r"^  (\w+)", COMMANDS, re.MULTILINE))
    add("--suite", nargs="+", choices=suites(), default=["large"],
        help="the paper's kernels at a target or in float, the field kernels, or every function "
             "(default: large)")
    add("--filter", default="", metavar="REGEX", help="only these kernels")
    add("--march", default="native", help="such as x86-64 or x86-64-v3 (default: native)")
    add("--options", default="", help="Snug's options, as key=value;key=value")
    add("--quick", action="store_true", help="fewer turns; scaling stops at 100")
    add("--reference", type=Path, metavar="JSON", help="other code for the kernels, to time too")
    add("--fptaylor", type=Path, metavar="JSON", help="kernels with FPTaylor's bounds")
    add("--build", type=Path, default=ROOT / "build", metavar="DIR", help="(default: build)")
    add("--llvm", type=int, default=19, help="(default: 19)")
    return parser.parse_args()


def main() -> None:
    args = parse()
    tools = Toolchain(args.build, args.llvm, args.march)
    tools.update()
    turns = 15 if args.quick else 60
    chosen = {name: matching for name in args.suite
              if (matching := [k for k in suites()[name] if re.search(args.filter, k.name)])}
    if not chosen:
        sys.exit(f"no kernel matches '{args.filter}'; see --suite")

    if args.command in ("speed", "costs"):
        for name, suite in chosen.items():
            result = Comparison(tools, suite, turns, args.options, args.reference)
            print(f"{name}, -march={args.march}, {1 / result.times.cycle:.2f} GHz: "
                  "times faster than libm", result.by_kernel(detailed=True), result.summary(),
                  *[result.costs()] * (args.command == "costs"), sep="\n\n", end="\n\n")
    elif args.command == "paper":
        print(paper.tables(tools, lambda name: bool(re.search(args.filter, name))))
    elif args.command == "compile":
        print(compilation.by_suite(tools, chosen, args.options), compilation.idle(tools),
              sep="\n\n")
    elif args.command == "scaling":
        print(compilation.scaling(tools, [10, 100, 1000][:3 - args.quick], args.options))
    elif args.command == "tightness":
        for peer in tightness.peers(args.fptaylor):
            print(tightness.Tightness(tools, peer).by_kernel(), end="\n\n")
    else:
        page.refresh(tools, args.llvm, suites(), turns, args.fptaylor)
