"""Builds a user's file with and without Snug, and times the builds."""

import argparse
import json
import os
import platform
import re
import shlex
import signal
import subprocess
from pathlib import Path
from typing import NamedTuple, Optional

from . import Failure, functions, harness, text, toolchain
from .schema import Json, Target, read_report
from .functions import Skipped, Subject

CXX_SUFFIXES = (".cpp", ".cc", ".cxx", ".c++", ".C", ".hpp", ".hh", ".hxx")
SOURCE_SUFFIXES = (".c", ".h", *CXX_SUFFIXES)
LINKED_SUFFIXES = (*SOURCE_SUFFIXES, ".o", ".a", ".so")
DEFAULT_FLAGS = ["-O2", "-march=native" if platform.machine() == "x86_64" else "-mcpu=native"]


class Source(NamedTuple):
    file: Path
    cxx: bool
    flags: list[str]
    linked: list[str]


def parse_arguments(parser: argparse.ArgumentParser,
                    arguments: list[str]) -> tuple[argparse.Namespace, Source]:
    """What the parser does not know is a file or a flag for the compiler."""
    parser.add_argument("--function", action="append", default=[], metavar="NAME",
                        help="take only this function; may be repeated")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.epilog = (f"The flags follow '{' '.join(DEFAULT_FLAGS)}', and so override them. "
                     "Further sources, objects and libraries are linked in.")
    options, rest = parser.parse_known_args(arguments)
    flags, files, language = list(DEFAULT_FLAGS), [], ""
    words = iter(rest)
    for word in words:
        if word.startswith("-x"):
            language = word[2:] or next(words, "")
        elif word in ("-include", "-imacros", "-D", "-I", "-Xclang", "-mllvm"):
            flags += [word, next(words, "")]
        elif not word.startswith("-") and (word.endswith(LINKED_SUFFIXES) or Path(word).is_file()):
            files.append(word)
        elif word != "--":
            flags.append(word)
    if not files:
        parser.error("a C or C++ source file is required")
    file = Path(files[0])
    file.open().close()
    if not language and file.suffix not in SOURCE_SUFFIXES:
        parser.error(f"{file} is not named as a C or C++ source; if it is one, add -x c or -x c++")
    cxx = "++" in language if language else file.suffix in CXX_SUFFIXES or any(
        flag.startswith("-std=") and "++" in flag for flag in flags)
    return options, Source(file, cxx, flags, files[1:])


class Build(NamedTuple):
    library: Path
    results: dict[str, Target]


class Cycles(NamedTuple):
    libm: float
    snug: float

    @property
    def speedup(self) -> float:
        return self.libm / self.snug


class Measurement(NamedTuple):
    unit: str
    cycles: dict[str, Cycles]
    difference: Optional[float]
    ulp_difference: Optional[float]
    magnitude: float
    single: Optional[Json]

    def difference_for(self, target: Target) -> Optional[float]:
        """The difference in the unit of the target's bounds."""
        return self.ulp_difference if target.in_ulps else self.difference

    def difference_text(self, target: Target) -> str:
        return (text.ulps if target.in_ulps else text.scientific)(self.difference_for(target))

    def as_json(self) -> Json:
        return {"largest_difference": self.difference,
                "largest_ulp_difference": self.ulp_difference, "unit": self.unit,
                "cycles": {way: pair._asdict() for way, pair in self.cycles.items()},
                "speedup": {way: pair.speedup for way, pair in self.cycles.items()},
                **({"single_call": self.single} if self.single else {})}


class Experiment:
    """All its files go into the given folder. Builds may run in parallel."""

    def __init__(self, source: Source, folder: Path, wanted: list[str]) -> None:
        self.source = source
        self.folder = folder
        self.clang = toolchain.find_clang()
        self.only = ""
        targets = self.compile("survey", ["-S", "-emit-llvm", str(source.file)],
                               "mode=analyze;unproven=warn")
        if not targets:
            raise Failure(f"{source.file} has no function with a target; put SNUG_ERROR, "
                          "SNUG_REL_ERROR or SNUG_ULP_ERROR on one, and SNUG_RANGE on its "
                          "parameters")
        self.subjects, self.skipped = functions.select(targets, wanted)
        if wanted and self.subjects:
            self.only = "only=" + ",".join(subject.target.symbol for subject in self.subjects)
        (folder / "harness").write_text(harness.source(self.subjects), "utf-8")
        (folder / "exports").write_text(f"{{ global: {harness.TABLE}; local: *; }};\n")

    def describe(self) -> str:
        return shlex.join([Path(self.clang).name, *self.source.flags])

    def as_json(self) -> Json:
        return {"version": 1, "file": str(self.source.file), "compiler": self.describe(),
                "skipped": [{"function": name, "place": place, "reason": reason}
                            for name, place, reason in self.skipped]}

    def skip(self, subject: Subject, reason: str) -> None:
        self.skipped.append(Skipped(subject.name, subject.target.place, reason))

    def compile(self, name: str, inputs: list[str], options: Optional[str]) -> list[Target]:
        """With no options, the plugin stays out."""
        cxx = self.source.cxx
        report = self.folder / f"{name}.json"
        # The report has all that the warnings would say.
        flags = [*self.source.flags, "-w", "-Qunused-arguments", "-x", "c++" if cxx else "c",
                 *inputs, "-o", str(self.folder / name)]
        command = toolchain.without_plugin(self.clang, cxx, flags) if options is None else (
            toolchain.with_plugin(cxx, ["-include", str(toolchain.PACKAGE / "keep.h"), *flags]))
        settings = f"{os.environ.get('SNUG_OPTIONS', '')};{self.only};{options};report={report}"
        result = subprocess.run(command, env={**os.environ, "SNUG_OPTIONS": settings},
                                capture_output=True, text=True, errors="replace")
        if result.returncode:
            raise Failure(f"{self.source.file} does not build:\n{result.stderr.rstrip()}")
        return read_report(report).targets if report.exists() else []

    def build(self, name: str, options: Optional[str]) -> Build:
        # An inline definition in C99 leaves no copy that can be called.
        inline = not self.source.cxx and any(subject.is_inline for subject in self.subjects)
        self.compile(f"{name}.o", [
            "-c", "-fPIC", "-ffunction-sections", "-fdata-sections", *["-fgnu89-inline"] * inline,
            "-include", str(self.source.file.resolve()), str(self.folder / "harness")], options)
        # The linker drops what the loops do not reach, such as a main function
        # and all that it needs from other files.
        libraries = [flag for flag in self.source.flags if flag.startswith("-l")]
        self.compile(f"{name}.so", [
            "-x", "none", "-fPIC", "-shared", str(self.folder / f"{name}.o"), *self.source.linked,
            *libraries, "-lm", "-Wl,--gc-sections", "-Xlinker",
            f"--version-script={self.folder / 'exports'}"], options)
        report = self.folder / f"{name}.o.json"
        targets = read_report(report).targets if report.exists() else []
        return Build(self.folder / f"{name}.so",
                     {target.symbol: target for target in targets if target.is_result})

    def measure(self, subject: Subject, libm: Build, snug: Build, single: bool) -> Measurement:
        """Runs in a process of its own, since the user's code may crash."""
        output = self.folder / "measurement.json"
        output.unlink(missing_ok=True)
        command = [str(toolchain.HELPERS / "snug-measure"), str(output), str(libm.library),
                   str(snug.library), str(self.subjects.index(subject)), subject.returns,
                   str(int(subject.target.relative)), str(int(single))]
        for parameter in subject.parameters:
            command += [parameter.type, *(float(end).hex() for end in parameter.range)]
        result = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                                stderr=subprocess.PIPE, text=True, errors="replace")
        if missing := re.search(r"undefined symbol: (\w+)", result.stderr):
            raise Failure(f"it does not run: {missing[1]} is undefined; add the source or "
                          "library that has it to the command line")
        if result.returncode or not output.exists():
            cause = result.stderr.strip().rpartition("\n")[2] or (
                signal.strsignal(-result.returncode) if result.returncode < 0 else "it exited")
            raise Failure(f"it does not run: {cause}")
        data = json.loads(output.read_text())
        return Measurement(data["unit"], {way: Cycles(*data[way]) for way in harness.WAYS},
                           data["difference"], data["ulp_difference"], data["magnitude"],
                           data.get("single"))


def verdict(subject: Subject, build: Build) -> Target:
    """What the plugin decided, if that leaves something to time."""
    target = build.results.get(subject.target.symbol)
    if not target:
        raise Failure("nothing that the compiler emits calls it; instantiate it explicitly")
    if target.status == "unproven":
        raise Failure(f"its target is not proven: {target.reason}")
    return target


def skipped_lines(skipped: list[Skipped]) -> list[str]:
    return [f"{place}{': ' * bool(place)}skipped {name}: {reason}"
            for name, place, reason in skipped]
