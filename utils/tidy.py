"""Runs clang-tidy once on each source given.

The build compiles the pass once for each LLVM, and clang-tidy by itself would
check every one of those commands. Other sources, such as the examples and the
fuzzers, it does not compile at all. Sources that it compiles as one unit are
checked as one.

usage: tidy.py BUILD_DIR SOURCE...
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# This version skips system headers, which makes it three times as fast as 19.
LLVM = 22
ROOT = Path(__file__).resolve().parents[1]
PLAIN_COMMAND = shlex.join(["c++", "-std=c++20", f"-I{ROOT}", f"-I{ROOT}/runtime/include",
                            "-isystem", f"/usr/lib/llvm-{LLVM}/include",
                            # For libFuzzer's header, which only this version has installed.
                            "-idirafter", "/usr/lib/llvm-19/lib/clang/19/include",
                            "-o", os.devnull])
# A unit lies in the build folder, and includes its sources.
UNITY_OPTIONS = [f"--config-file={ROOT}/.clang-tidy", "--checks=-bugprone-suspicious-include"]
PRECOMPILED = re.compile(r"(?:-Xclang -include-pch -Xclang \S+ -Xclang )?"
                         r"-include (?:-Xclang )?(\S+/cmake_pch\.hxx)")


def run(*command: str) -> bool:
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        print(result.stdout + result.stderr, end="", flush=True)
    return result.returncode == 0


def flags_of(command: str, scratch: Path, remade: dict[str, Path]) -> list[str]:
    """Only the compiler that made a precompiled header can read it, so it is made anew."""
    flags = shlex.split(PRECOMPILED.sub("", command).rpartition(" -o ")[0])[1:]
    flags.append("-Wno-unknown-warning-option")
    if match := PRECOMPILED.search(command):
        if (header := match[1]) not in remade:
            remade[header] = scratch / f"{len(remade)}.pch"
            run(f"clang++-{LLVM}", *flags, "-fpch-instantiate-templates", "-x", "c++-header",
                "-Wno-pragma-system-header-outside-header", header, "-o", str(remade[header]))
        flags += ["-include-pch", str(remade[header])]
    return flags


def main(build: str, *sources: str) -> int:
    commands: dict[Path, str] = {}
    for entry in json.loads(Path(build, "compile_commands.json").read_text()):
        commands.setdefault(Path(entry["file"]).resolve(), entry["command"])
    unit_of: dict[Path, Path] = {}
    for unit in commands:
        if unit.parent.name == "Unity":
            for name in re.findall(r'#include "(.*)"', unit.read_text()):
                unit_of.setdefault(Path(name).resolve(), unit)
    paths = (Path(name).resolve() for name in sources)
    units = dict.fromkeys(unit_of.get(path, path) for path in paths)
    remade: dict[str, Path] = {}
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        jobs = [pool.submit(run, f"clang-tidy-{LLVM}", "--quiet", *UNITY_OPTIONS, str(source), "--",
                            *flags_of(commands.get(source, PLAIN_COMMAND), Path(scratch), remade))
                for source in units]
        return not all([job.result() for job in jobs])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
