#!/usr/bin/env python3
"""Checks every float of each one-operand function, and prints the worst error beside the proven."""

import argparse
import re
import sys

from subjects import CALLS, MACHINES, Build, examine, in_parallel

SETTINGS = ["ulps=4", "bits=26,float:11"]
FLOATS = [call for call in CALLS if call.type == "float" and call.fixed[1] == 0
          and "bounded" not in call.name]


def describe(call, build, outcome):
    if not outcome:
        return f"kept: {build.why_kept(call)} | | |"
    return (f"{outcome.worst:.4g} | {build.proven(call):.4g} | `{outcome.worst_at}` | "
            f"{outcome.fallbacks / outcome.tried:.1%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--filter", default="", metavar="REGEX", help="the functions to check")
    parser.add_argument("--options", action="append", metavar="OPTIONS",
                        help=f"may be repeated; the default is {' and '.join(SETTINGS)}")
    parser.add_argument("--flags", default=" ".join(MACHINES[-1]),
                        help="for the compiler; the default is %(default)r")
    parser.add_argument("--stride", type=int, default=1, metavar="N",
                        help="check one block of 1,024 floats in N; an odd N spreads them best")
    args = parser.parse_args()
    calls = [call for call in FLOATS if re.search(args.filter, call.name.removesuffix("_f"))]
    if not calls or args.stride < 1:
        parser.error("--filter must match a function, such as ^exp$, and --stride be positive")

    settings = args.options or SETTINGS
    builds = in_parallel("compiling", lambda options: Build(
        options, args.flags.split(), calls, marks=True), settings)
    found = in_parallel("checking", lambda call: examine("every", args.stride, [call], builds),
                        calls)
    print("| function | options | worst ulps | proven ulps | worst at | sent to libm |")
    print("|---|---|---|---|---|---|")
    for call, outcomes in zip(calls, found):
        for options, build in zip(settings, builds):
            outcome = next((outcome for outcome in outcomes if outcome.build is build), None)
            print(f"| {call.name.removesuffix('_f')} | `{options}` | "
                  f"{describe(call, build, outcome)} |")
    outcomes = [outcome for outcomes in found for outcome in outcomes]
    wrong = [outcome.complaint() for outcome in outcomes if outcome.faults]
    print(f"\n{len(outcomes)} kernels, {sum(outcome.tried for outcome in outcomes):,} results, "
          f"{len(wrong)} kernels with faults")
    sys.exit("\n".join(wrong) or (None if outcomes else "no call was replaced"))


if __name__ == "__main__":
    main()
