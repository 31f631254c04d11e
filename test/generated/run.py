#!/usr/bin/env python3
"""Compiles random programs with the plugin, and searches each for its worst input against MPFR.

A program's number is its seed: --first N --count 1 --show repeats and prints program N.
"""

import argparse
import re
import sys
from collections import Counter

from programs import aimed, harness, program, settings

UNIT = 20
SECONDS_EACH = 30


def examine(suite, unit, points):
    """Pairs of an outcome and a text. A unit that breaks is halved, to find the program."""
    how = {**settings(unit), "seconds": SECONDS_EACH * (2 + len(suite) // 4)}
    flags = f"clang-{how['llvm']} {' '.join(how['flags'])}"
    tried = suite
    try:
        bounds = harness.Program(suite, options="mode=analyze",
                                 **{**how, "flags": [*how["flags"], "-O0"]}).reports
        tried = [aimed(k, bounds[k.name]) for k in suite]
        built = harness.Program(tried, **how)
        # The copy without annotations has no proof against reassociation, nor a sum's loop.
        for k in tried:
            if k.shape == "sum" or "unsafe" in flags:
                built.reports[k.name].pop("libm_ulp_bound", None)
                built.reports[k.name]["libm_bound"] = None
        verdicts = built.check(points=points)
        for verdict, outside in zip(verdicts, built.check("outside", as_written=False)):
            verdict.faults = verdict.faults or outside.faults
    except harness.Broken as failure:
        if len(suite) == 1:
            return [("broken", f"{failure}\n{flags}\n{tried[0].definition()}")]
        half = len(suite) // 2
        return examine(suite[:half], unit, points) + examine(suite[half:], unit, points)
    return [("wrong" if v.faults else v.report["status"],
             f"{v.report['reason']}\n{flags}\n{v.describe()}") for v in verdicts]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=10000)
    parser.add_argument("--points", type=int, default=1600, help="inputs tried for each program")
    parser.add_argument("--show", action="store_true", help="print every program")
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.count)
    counts, reasons = Counter(), Counter()

    def work(unit):
        suite = [program(seed) for seed in range(unit * UNIT, (unit + 1) * UNIT) if seed in seeds]
        for outcome, text in examine(suite, unit, args.points):
            counts[outcome] += 1
            if outcome == "unproven":
                reasons[" ".join(re.sub(r"\S*[\d(')]\S*", "", text).split()[:5])] += 1
            if args.show or outcome in ("wrong", "broken"):
                print(f"--- {outcome}: {text}", flush=True)

    try:
        harness.in_parallel("units", work, range(seeds[0] // UNIT, seeds[-1] // UNIT + 1))
    finally:
        for reason, count in reasons.most_common(8):
            print(f"unproven {count} times: {reason} ...")
        print(", ".join(f"{counts[outcome]} {outcome}" for outcome in
                        ["approximated", "unchanged", "unproven", "wrong", "broken"]))
    if counts["wrong"] or counts["broken"]:
        sys.exit(1)
    if args.count >= 100 and counts["approximated"] < args.count / 3:
        sys.exit("too few programs were approximated for this test to mean much")


if __name__ == "__main__":
    main()
