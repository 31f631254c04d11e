"""Compiles sources with and without the plugin, and keeps what it has built."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional, Sequence, TypeVar

ROOT = Path(__file__).resolve().parents[2]
Json = dict[str, Any]
Item = TypeVar("Item")
Result = TypeVar("Result")


class Built(NamedTuple):
    library: Path
    # The report's targets.
    targets: list[Json]
    seconds: float
    megabytes: float


def in_parallel(title: str, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    results = []
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for result in pool.map(work, items):
            results.append(result)
            if sys.stderr.isatty():
                print(f"\r\x1b[K{title} {len(results)}/{len(items)}",
                      end="\r\x1b[K" * (len(results) == len(items)), file=sys.stderr, flush=True)
    return results


def measured(command: Sequence[str], options: str) -> tuple[float, float]:
    """Runs a compiler, and returns its processor time and its peak memory in MB."""
    with tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen(command, stderr=log, env={**os.environ, "SNUG_OPTIONS": options})
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            log.seek(0)
            sys.exit(f"{log.read()}failed: SNUG_OPTIONS='{options}' {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


class Toolchain:
    def __init__(self, build: Path, llvm: int, march: str) -> None:
        self.build = build.resolve()
        self.march = march
        self.clang = f"clang-{llvm}"
        self.plugin = self.build / "lib" / f"snug-{llvm}.so"
        self.driver = self.build / "benchmarks" / "snug-benchmark"
        self.cache = self.build / "benchmarks" / "cache"
        self.flags = ["-O2", f"-march={march}", "-mprefer-vector-width=512", "-fno-math-errno",
                      "-falign-functions=64", "-fPIC", "-fno-semantic-interposition",
                      f"-I{ROOT}/runtime/include", f"-I{ROOT}/benchmarks"]

    def update(self) -> None:
        done = subprocess.run(
            ["cmake", "--build", self.build, "--target", self.plugin.stem, self.driver.name],
            capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{done.stdout}{done.stderr}cannot build {self.driver.name} in {self.build}; "
                     "utils/check installs what it needs")
        self.cache.mkdir(exist_ok=True)

    @cached_property
    def plugin_digest(self) -> str:
        return hashlib.sha256(self.plugin.read_bytes()).hexdigest()

    def compile(self, name: str, source: str, options: Optional[str] = None,
                flags: Sequence[str] = (), libraries: Sequence[str] = ()) -> Built:
        """Makes a shared library of the file NAME, with the plugin if there are options."""
        command = [self.clang, *self.flags, *flags]
        depends = ((ROOT / "benchmarks/Libraries.h").read_text() if options is None
                   else self.plugin_digest)
        key = hashlib.sha256(repr((command, source, options, depends)).encode()).hexdigest()[:12]
        path = self.cache / f"{key}-{name}"
        library, code, report, usage = map(path.with_suffix, [".so", ".o", ".json", ".usage"])
        if not usage.exists():
            path.write_text(source)
            command += [f"-fpass-plugin={self.plugin}"] * (options is not None)
            cost = measured([*command, "-c", str(path), "-o", str(code)],
                            f"{options or ''};report={report}")
            subprocess.run([self.clang, "-shared", code, "-o", library, *libraries, "-lm"],
                           check=True)
            usage.write_text(json.dumps(cost))
        targets = json.loads(report.read_text())["targets"] if report.exists() else []
        return Built(library, targets, *json.loads(usage.read_text()))
