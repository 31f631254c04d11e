"""Runs clang-tidy once on each source given that the build compiles.

The build compiles the pass once for each LLVM, and clang-tidy by itself would
check every one of those commands.

usage: tidy.py BUILD_DIR SOURCE...
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def tidy(database: str, source: Path) -> bool:
    result = subprocess.run(
        ["clang-tidy-19", "--quiet", "-p", database,
         "--extra-arg=-Wno-unknown-warning-option", str(source)],
        capture_output=True, text=True)
    if result.returncode:
        print(result.stdout + result.stderr, end="", flush=True)
    return result.returncode == 0


def main(build: str, *sources: str) -> int:
    wanted = {Path(source).resolve() for source in sources}
    commands: dict[Path, object] = {}
    for command in json.loads(Path(build, "compile_commands.json").read_text()):
        if (source := Path(command["file"]).resolve()) in wanted:
            commands.setdefault(source, command)
    with tempfile.TemporaryDirectory() as database, ThreadPoolExecutor(os.cpu_count()) as pool:
        Path(database, "compile_commands.json").write_text(json.dumps(list(commands.values())))
        return not all(list(pool.map(lambda source: tidy(database, source), commands)))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
