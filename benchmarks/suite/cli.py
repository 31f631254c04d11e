"""The command line of benchmarks/run."""

import argparse
import os
import re
import sys
from pathlib import Path
from typing import Iterable

from . import calls, compilation, functions, kernels, page, paper, programs, project, tightness
from .kernels import Kernel
from .speed import Comparison
from .timing import MEASURES
from .toolchain import ROOT, Toolchain

COMMANDS = """\
commands:
  speed      Snug beside libm, libmvec, SLEEF, VDT and SVML (the default)
  costs      the same, and the cost model's cycles beside those measured
  paper      the paper's tables, with its figures beside Snug's
  compile    time and memory to compile the kernels, and a file with no annotation
  scaling    time and memory for 10, 100 and 1,000 calls or functions
  tightness  bounds for code as written, against Daisy's and FPTaylor's
  calls      single calls under ulps and bits, beside glibc, libmvec and SVML
  programs   unedited programs under ulps and bits, beside other compilers and libraries
  project    time and memory to compile many files under ulps and bits, cold and warm
  page       measure all that docs/performance.md shows, and rewrite it and its plot
  ulps_page  the same for docs/drop-in-performance.md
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
    add("--filter", default="", metavar="REGEX",
        help="only these kernels, calls (such as exp_float), programs or projects")
    add("--setting", nargs="+", default=calls.SETTINGS, metavar="OPTIONS",
        help=f"for calls, programs and project (default: {' '.join(calls.SETTINGS)})")
    add("--measure", nargs="+", choices=MEASURES, default=MEASURES, help="for calls (default: all)")
    add("--march", default="native", help="such as x86-64 or x86-64-v3 (default: native)")
    add("--options", default="", help="Snug's options, as key=value;key=value")
    add("--quick", action="store_true", help="fewer turns; scaling stops at 100")
    add("--turns", type=int, metavar="N", help="how often each contender is timed")
    add("--reference", type=Path, metavar="JSON", help="other code for the kernels, to time too")
    add("--fptaylor", type=Path, metavar="JSON", help="kernels with FPTaylor's bounds")
    add("--svml", type=Path, default=os.environ.get("SNUG_SVML_DIR") or None, metavar="DIR",
        help="the folder of Intel's libsvml.so and libimf.so (default: $SNUG_SVML_DIR)")
    add("--build", type=Path, default=os.environ.get("SNUG_BUILD_DIR") or ROOT / "build",
        metavar="DIR", help="(default: $SNUG_BUILD_DIR, or build)")
    add("--no-update", action="store_true", help="use the plugin as it is, without building it")
    add("--llvm", type=int, default=19, help="(default: 19)")
    args = parser.parse_args()
    if args.turns is not None and args.turns < 1:
        parser.error("--turns takes a number from 1 up")
    return args


def selected(names: Iterable[str], pattern: str) -> list[str]:
    names = list(names)
    if matching := [name for name in names if re.search(pattern, name)]:
        return matching
    sys.exit(f"'{pattern}' matches none of: {' '.join(names)}")


def run_drop_in(tools: Toolchain, args: argparse.Namespace, turns: int) -> None:
    if args.command == "calls":
        print(calls.Calls(tools, selected(calls.KERNELS, args.filter), args.setting, args.options,
                          args.measure, turns).tables())
    elif args.command == "programs":
        result = programs.Programs(tools, selected(programs.TYPES, args.filter), args.setting,
                                   args.options, turns)
        print(result.speeds(), result.differences(), sep="\n\n")
        if wrong := result.wrong():
            sys.exit(f"results differ from the plain build's: {', '.join(wrong)}")
    else:
        print(project.costs(tools, selected(project.PROJECTS, args.filter), args.setting,
                            args.options, turns))


def main() -> None:
    args = parse()
    tools = Toolchain(args.build, args.llvm, args.march, args.svml)
    if not args.no_update:
        tools.update()
    for needed in (tools.plugin, tools.driver):
        if not needed.exists():
            sys.exit(f"there is no {needed}; utils/check builds it")
    tools.cache.mkdir(exist_ok=True)
    usual, quick = {"programs": (9, 3), "project": (3, 1)}.get(args.command, (60, 15))
    turns = args.turns or (quick if args.quick else usual)
    if args.command == "ulps_page":
        page.refresh_drop_in(tools, args.llvm, turns)
        return
    if args.command in ("calls", "programs", "project"):
        run_drop_in(tools, args, turns)
        return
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
