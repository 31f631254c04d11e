#!/usr/bin/env python3
"""Checks the one-argument float kernels on every float in their ranges.

That takes up to a minute for each kernel. With --short, the range of each is cut to the
million or so floats round its middle, or near 1 if it holds 0.
"""

import argparse
import re
from dataclasses import replace

from harness import build, check, functions, kernels, require_sound


def shortened(kernel):
    name, low, high = kernel.parameters[0]
    middle = min(1, high * 0.9) if low <= 0 < high else (low + high) / 2
    ends = max(low, middle - abs(middle) / 20), min(high, middle + abs(middle) / 20)
    return replace(kernel, parameters=(kernels.Parameter(name, *ends),))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true")
    parser.add_argument("--filter", default="", metavar="REGEX", help="only these kernels")
    args = parser.parse_args()
    suite = [k for k in kernels.paper_in_float() + kernels.field() + functions.usual()
             if k.type == "float" and len(k.parameters) == 1 and re.search(args.filter, k.name)]
    # The kernels are compiled for their whole ranges in either case.
    programs = build(suite, size=12 if args.short else 1)
    for program in programs * args.short:
        program.suite = list(map(shortened, program.suite))
    verdicts = check(programs, "exhaustive")
    for v in verdicts:
        print(f"{v.kernel.name}: {v.tried:,} floats, worst error {v.used:.3f} of the bound")
    require_sound(verdicts)


if __name__ == "__main__":
    main()
