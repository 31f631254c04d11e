"""Runs clang-tidy once on each source given.

Most of its time goes to the headers that sources share, so the sources of one
target are checked as one unit. The build compiles the pass once for each LLVM,
and only the first of those commands is used. Other sources, such as the
examples and the fuzzers, it does not compile at all.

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
PLAIN_FLAGS = ["-std=c++20", f"-I{ROOT}", f"-I{ROOT}/runtime/include",
               "-isystem", f"/usr/lib/llvm-{LLVM}/include",
               # For libFuzzer's header, which only this version has installed.
               "-idirafter", "/usr/lib/llvm-19/lib/clang/19/include"]
TIDY = [f"clang-tidy-{LLVM}", "--quiet", f"--config-file={ROOT}/.clang-tidy",
        "--checks=-bugprone-suspicious-include"]
# Only the compiler that made a precompiled header can read it.
PRECOMPILED = re.compile(r"(?:-Xclang -include-pch -Xclang \S+ -Xclang )?"
                         r"-include (?:-Xclang )?\S+/cmake_pch\.hxx")
COMPILE_ERROR = re.compile(r"^(.+?):\d+:\d+: error: .*\[clang-diagnostic-error\]$", re.M)


def tidy(sources: list[Path], flags: list[str]) -> subprocess.CompletedProcess[str]:
    with tempfile.NamedTemporaryFile("w", suffix=sources[0].suffix) as unit:
        unit.writelines(f'#include "{source}"\n' for source in sources)
        unit.flush()
        return subprocess.run([*TIDY, unit.name if sources[1:] else sources[0], "--", *flags, "-w"],
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def check(sources: list[Path], flags: list[str]) -> bool:
    result = tidy(sources, flags)
    errors = list(COMPILE_ERROR.finditer(result.stdout))
    if errors and len({source.parent for source in sources}) > 1:
        # Private names need only differ within a folder, so folders may not go together.
        folder = next((Path(error[1]).parent for error in errors if Path(error[1]) in sources),
                      sources[-1].parent)
        print(f"note: {folder} is checked alone, which is slower: {errors[0][0]}", flush=True)
        return all([check([source for source in sources if (source.parent == folder) == inside],
                          flags) for inside in (True, False)])
    if result.returncode:
        print(result.stdout, end="", flush=True)
    return result.returncode == 0


def read_commands(build: str) -> dict[Path, tuple[str, str]]:
    """The target and the flags of each source that the build compiles."""
    commands: dict[Path, tuple[str, str]] = {}
    for entry in json.loads(Path(build, "compile_commands.json").read_text()):
        flags, _, output = PRECOMPILED.sub("", entry["command"]).rpartition(" -o ")
        names = [entry["file"]]
        if Path(entry["file"]).parent.name == "Unity":
            names = re.findall(r'#include "(.*)"', Path(entry["file"]).read_text())
        for name in names:
            commands.setdefault(Path(name).resolve(), (output.partition(".dir/")[0], flags))
    return commands


def main(build: str, *names: str) -> int:
    commands = read_commands(build)
    units: dict[tuple[str, str], list[Path]] = {}
    for source in sorted({Path(name).resolve() for name in names}):
        plain = (str(source), shlex.join(["c++", *PLAIN_FLAGS]))
        units.setdefault(commands.get(source, plain), []).append(source)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        jobs = [pool.submit(check, units[key], shlex.split(key[1])[1:])
                for key in sorted(units, key=lambda key: -len(units[key]))]
        return not all([job.result() for job in jobs])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
