#!/usr/bin/env python3
"""Generates C and C++ programs, and checks what Snug makes of them. See docs/testing.md."""

import argparse
import os
import platform
import re
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from textwrap import indent

from check import Build, Checker, Outcome
from functions import program
from grammar import Dialect
from support import BUILD, MAJORS

NATIVE = "-march=native" if platform.machine() == "x86_64" else ""
SCALAR = "-fno-vectorize -fno-slp-vectorize"
# The lengths of these lists have no common factor, so the files go through every combination.
FLAGS = ["-O0 -ffp-contract=off", f"-O2 {NATIVE}", f"-O0 -g -fexceptions {NATIVE}",
         f"-O2 {SCALAR} {NATIVE}", "-O1 -fno-math-errno -fexceptions -ffp-contract=off"]
DIALECTS = [Dialect(), Dialect(cpp=True), Dialect(openmp=True), Dialect(cpp=True),
            Dialect(shadowed="cos"), Dialect(cpp=True, openmp=True), Dialect(shadowed="hypot")]
OUT_OF_RANGE = ["fallback", "trap", "fallback", "assume"]
PROFILED = [position == 3 for position in range(9)]
# The search for tables takes a third of the compile time, so only some functions ask for it.
OPTIONS = "table-bits=0;out-of-range="


def own_definitions(name):
    """Static functions that take the symbols of a libm function, in both types, and return 0."""
    text = ""
    for real, symbol in [("double", name), ("float", name + "f")]:
        parameters = f"{real} a, {real} b" if name == "hypot" else f"{real} a"
        head = f"__attribute__((used)) static {real} own_{symbol}({parameters})"
        text += f'{head} __asm__("{symbol}");\n{head} {{ return 0; }}\n'
    return text


def build_of(number):
    dialect = DIALECTS[number % len(DIALECTS)]
    own = own_definitions(dialect.shadowed) if dialect.shadowed else ""
    flags = FLAGS[number % len(FLAGS)] + " -fopenmp" * dialect.openmp
    options = OPTIONS + OUT_OF_RANGE[number % len(OUT_OF_RANGE)]
    dialect = dialect._replace(falls_back=options.endswith("fallback"))
    if PROFILED[number % len(PROFILED)]:
        flags, options = flags + " -DUNRANGED", options + ";profile-use=profile"
    return dialect, Build(dialect.cpp, flags, options, own)


def generate(seed, number, count):
    dialect, build = build_of(seed + number)
    random = Random(f"{seed} {number}")
    names = [f"s{seed}f{number}p{position}" for position in range(count)]
    return build, {name: program(name, random.getrandbits(64), dialect) for name in names}


def reproducer(path):
    text = path.read_text()
    flags, options = (re.search(f"^// {key}:(.*)", text, re.M)[1] for key in ("flags", "options"))
    name = re.search(r"TEST void (\w+)_test", text)[1]
    body = text.partition('#include "Prelude.h"\n')[2].rstrip()
    return Build(path.suffix == ".cpp", flags, options), {name: body}


def save(folder, build, name, text, fault):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{fault.partition(':')[0]}-{name}{build.suffix()}"
    path.write_text(f"{indent(fault, '// ')}\n{build.source({name: text})}")
    return path


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="check these reproducers instead")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=2000, help="how many programs")
    parser.add_argument("--per-file", type=int, default=200, help="programs compiled together")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--plugin", type=Path, action="append", dest="plugins",
                        help="the files take turns among these (default: those of the build)")
    parser.add_argument("--failures", type=Path, default=BUILD / "failing-programs",
                        help="the folder for reproducers")
    parser.add_argument("--min-proven", type=int, default=0,
                        help="fail if fewer targets than this are proven")
    args = parser.parse_args()
    args.plugins = args.plugins or [BUILD / "lib" / f"snug-{major}.so" for major in MAJORS]
    if not args.plugins:
        parser.error(f"{BUILD} has no plugin: build one, or give --plugin")
    for plugin in args.plugins:
        if not re.search(r"\d\.so$", plugin.name) or not plugin.is_file():
            parser.error(f"{plugin} is not a file with a name like snug-19.so")
    if min(args.count, args.per_file, args.jobs) < 1 or args.seed < 0:
        parser.error("the counts must be positive, and the seed not negative")
    return args


def main():
    args = parse_arguments()

    def check_generated(first):
        number = first // args.per_file
        build, programs = generate(args.seed, number, min(args.per_file, args.count - first))
        checker = checkers[number // len(OUT_OF_RANGE) % len(checkers)]
        outcome = checker.check(build, programs)
        for name, fault in outcome.faults.items():
            path = save(args.failures, build, name, programs[name], fault)
            print(f"{path}: LLVM {checker.major}: {fault}", flush=True)
        return outcome

    def check_file(path):
        both = Outcome()
        for checker in checkers:
            outcome = checker.check(*reproducer(path))
            verdict = " ".join(outcome.faults.values()) or "passes"
            print(f"{path}: LLVM {checker.major}: {verdict}", flush=True)
            both.add(outcome)
        return both

    total = Outcome()
    with tempfile.TemporaryDirectory(prefix="snug-") as folder:
        checkers = [Checker(plugin, Path(folder)) for plugin in args.plugins]
        with ThreadPoolExecutor(args.jobs) as pool:
            for outcome in (pool.map(check_file, args.files) if args.files else
                            pool.map(check_generated, range(0, args.count, args.per_file))):
                total.add(outcome)
    faults = Counter(fault.partition(":")[0] for fault in total.faults.values())
    for title, counts in [("targets", total.statuses), ("failing programs", faults)]:
        print(f"{title}: {', '.join(f'{n} {key}' for key, n in counts.most_common()) or 'none'}")
    if total.statuses["approximated"] + total.statuses["unchanged"] < args.min_proven:
        sys.exit(f"fewer than {args.min_proven} targets were proven")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
