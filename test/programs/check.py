"""Builds a file of programs with and without Snug, and checks the report and the results.

It goes by the text alone, so it also checks a reproducer that has been edited.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from support import OPENMP_FLAGS, SOURCE  # noqa: E402

CPU_SECONDS = 120


class Build(NamedTuple):
    cpp: bool
    flags: str
    options: str
    # Text for the top of the file.
    preamble: str = ""

    def source(self, programs):
        return (f"// flags: {self.flags}\n// options: {self.options}\n"
                f'#include "Prelude.h"\n{self.preamble}' + "\n".join(programs.values()) + "\n")

    def suffix(self):
        return ".cpp" if self.cpp else ".c"


@dataclass
class Outcome:
    # For the name of each failing program, a text "FAULT: DETAIL".
    faults: dict = field(default_factory=dict)
    # How many declared targets have each status.
    statuses: Counter = field(default_factory=Counter)

    def add(self, other):
        self.faults.update(other.faults)
        self.statuses += other.statuses
        return self


class Broken(Exception):
    """A command crashed, hung or gave an error."""


def run(command, folder, options="", stdin=""):
    """The limit is on processor time, so a busy machine fails no test."""
    done = subprocess.run(
        ["prlimit", f"--cpu={CPU_SECONDS}", "--core=0", *map(str, command)], cwd=folder, text=True,
        input=stdin, capture_output=True, errors="replace",
        env={**os.environ, "SNUG_OPTIONS": options, "OMP_NUM_THREADS": "1",
             "LLVM_DISABLE_SYMBOLIZATION": "1"})
    if done.returncode:
        lines = [line for line in done.stderr.splitlines() if "warning:" not in line]
        raise Broken("\n".join([f"status {done.returncode}", *lines[:30]]))
    return done


def spec_of(source):
    """The entries that the source's comments hold, each on the line that it has there."""
    lines = ["".join(re.findall(r"/\* spec (.*?) \*/", line)) for line in source.splitlines()]
    entries = re.sub(r"}(?=\s*{)", "},", "\n".join(lines))
    return f'{{"version": 1, "functions": [{entries}]}}'


class Target(NamedTuple):
    number: int
    line: int
    entries: list

    def status(self):
        found = {entry["status"] for entry in self.entries}
        return next((s for s in ("unproven", "approximated", "unchanged") if s in found), "missing")


def targets_of(lines, source_lines, report):
    return [Target(int(number), line, [entry for entry in report if entry["line"] == line])
            for line in lines for number in re.findall(r"/\* target (\d+)", source_lines[line - 1])]


def report_fault(targets, lines, warnings):
    for target in targets:
        if not target.entries:
            return f"unreported: target {target.number} has no entry in the report"
        for entry in target.entries:
            if entry["status"] != "unproven":
                size = entry["target"]
                if entry["bound"] is None or (not size["relative"] and "ulps" not in size
                                              and entry["bound"] > size["absolute"]):
                    return f"report: target {target.number} is proven with bound {entry['bound']}"
            # With line tables, a warning can be at an operation in a system header.
            elif not any(entry["value"] in text and (int(line) in lines or file.startswith("/"))
                         for file, line, text in warnings):
                return f"silent: target {target.number} is unproven, with no warning"
    return None


class Checker:
    def __init__(self, plugin, folder):
        self.plugin, self.folder = plugin.resolve(), folder
        self.major = re.search(r"(\d+)\.so$", plugin.name)[1]
        self.oracle = folder / f"oracle-{self.major}"
        run([f"clang-{self.major}", "-O2", "-rdynamic", HERE / "Oracle.c", "-o", self.oracle,
             "-lm", "-ldl"], folder)

    def compile(self, build, folder, output, *flags, options=""):
        own = build.flags.replace("-fopenmp", " ".join(OPENMP_FLAGS)).split()
        return run([f"clang{'++' * build.cpp}-{self.major}", f"programs{build.suffix()}", *own,
                    *flags, f"-I{HERE}", f"-I{SOURCE}/runtime/include", "-fPIC", "-shared",
                    "-fno-crash-diagnostics", "-fno-caret-diagnostics", "-o", output, "-lm"],
                   folder, options)

    def check(self, build, programs):
        """Programs is a dictionary from names to texts."""
        with tempfile.TemporaryDirectory(dir=self.folder) as name:
            folder, source = Path(name), build.source(programs)
            (folder / f"programs{build.suffix()}").write_text(source)
            (folder / "spec.json").write_text(spec_of(source))
            try:
                trained = self.train(build, programs, folder)
                messages = self.compile(
                    build, folder, "snug.so", f"-fpass-plugin={self.plugin}",
                    "-fverify-intermediate-code",
                    options=f"{build.options};spec=spec.json;report=report.json").stderr
            except Broken as failure:
                return self.isolate(build, programs, str(failure))
            outcome, requests = self.read_report(build, programs, folder, messages)
            outcome.faults.update(self.compare(build, folder, requests))
            outcome.faults.update(trained)
            return outcome

    def train(self, build, programs, folder):
        """Makes the profile, if the build uses one. Returns the instrumented programs' faults."""
        if "profile-use" not in build.options:
            return {}
        self.compile(build, folder, "snug.so", f"-fpass-plugin={self.plugin}",
                     "-fverify-intermediate-code",
                     options=f"{build.options};spec=spec.json;profile-generate=profile")
        # With no target proven and nothing rewritten, each value must be as written or in target.
        return self.compare(build, folder, {name: f"{name} 0 0 0 0\n" for name in programs})

    def isolate(self, build, programs, failure):
        """Finds the programs that break the compiler: those that it names, or else by halving."""
        if len(programs) == 1:
            return Outcome({name: f"compile: {failure}" for name in programs})
        names = list(programs)
        parts = [[name] for name in names if f"{name}_" in failure] or [names[:len(names) // 2]]
        parts.append([name for name in names if not any(name in part for part in parts)])
        outcome = Outcome()
        for part in filter(None, parts):
            outcome.add(self.check(build, {name: programs[name] for name in part}))
        if not any(fault.startswith("compile") for fault in outcome.faults.values()):
            outcome.faults[names[0]] = f"compile: only beside the programs after it, {failure}"
        return outcome

    def read_report(self, build, programs, folder, messages):
        """The outcome so far, and a line of input to the oracle for each program."""
        report = json.loads((folder / "report.json").read_text())["targets"]
        warnings = re.findall(r"(\S+?):(\d+):.*snug: cannot prove (.*)", messages)
        source_lines = build.source(programs).splitlines()
        outcome, requests, first = Outcome(), {}, build.source({}).count("\n")
        for name, text in programs.items():
            lines = range(first, first + text.count("\n") + 1)
            first = lines.stop
            targets = targets_of(lines, source_lines, report)
            outcome.statuses.update(target.status() for target in targets)
            if fault := report_fault(targets, lines, warnings):
                outcome.faults[name] = fault
            proven = sum(1 << target.number for target in targets
                         if target.status() in ("approximated", "unchanged"))
            # A target with several stores may be unproven although some are rewritten.
            rewritten = any(e["status"] == "approximated" or e["approximations"]
                            for t in targets for e in t.entries)
            # Vector code may compute both arms of a branch.
            scalar = "-O0" in build.flags or "-fno-vectorize" in build.flags
            # An input in its declared range may be outside the profile's, where a guard may raise.
            scalar &= "profile-use" not in build.options
            falls_back = not re.search("out-of-range=(trap|assume)", build.options)
            requests[name] = f"{name} {proven} {rewritten:d} {falls_back:d} {scalar:d}\n"
        return outcome, requests

    def compare(self, build, folder, requests):
        def faults(names):
            lines = run([self.oracle, "./snug.so", "./plain.so", "./wide.so"], folder,
                        stdin="".join(requests[name] for name in names)).stdout.splitlines()
            return dict(line.split(" ", 1) for line in lines)

        plain = ["-DSNUG_DISABLE", "-g0", "-w"]
        reference = [*plain, "-DREFERENCE"]
        self.compile(build, folder, "plain.so", *reference, "-O0")
        self.compile(build, folder, "wide.so", *reference, "-O0", "-DWIDE", "-latomic")
        found = faults(requests)
        # The optimizer itself may fold a call to another last bit, or run an operation early.
        # It may do so only where no calls record the decisions, as in the build with Snug.
        for kinds, flags in [("changed|errno|flags", reference), ("errno|flags", plain)]:
            doubtful = [name for name, fault in found.items() if re.match(kinds, fault)]
            if doubtful and "-O0" not in build.flags:
                self.compile(build, folder, "plain.so", *flags)
                confirmed = faults(doubtful)
                found = {name: found[name] for name in found
                         if name not in doubtful or name in confirmed}
        return found
