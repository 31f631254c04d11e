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
from typing import IO, Any, Callable, NamedTuple, Optional, Sequence, TypeVar

ROOT = Path(__file__).resolve().parents[2]
INTEL_LIBRARIES = ["libsvml.so", "libimf.so", "libintlc.so.5"]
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


def measured(command: Sequence[str], options: str, output: Optional[IO[str]] = None,
             **variables: str) -> tuple[float, float]:
    """Runs a command, and returns its processor time and its peak memory in MB.

    Snug's cache is off, unless the variables name one.
    """
    if "XDG_CACHE_HOME" not in variables:
        options = f"cache=off;{options}"
    with tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen(command, stdout=output, stderr=log,
                                 env={**os.environ, "SNUG_OPTIONS": options, **variables})
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            log.seek(0)
            sys.exit(f"{log.read()}failed: SNUG_OPTIONS='{options}' {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


class Toolchain:
    def __init__(self, build: Path, llvm: int, march: str, svml: Optional[Path] = None) -> None:
        self.build = build.resolve()
        self.march = march
        self.svml = svml
        self.clang = f"clang-{llvm}"
        self.snug = self.build / "bin" / "snug"
        self.plugin = self.build / "lib" / f"snug-{llvm}.so"
        self.driver = self.build / "benchmarks" / "snug-benchmark"
        self.cache = self.build / "benchmarks" / "cache"
        self.flags = ["-O2", f"-march={march}", "-mprefer-vector-width=512", "-fno-math-errno",
                      "-falign-functions=64", "-fPIC", "-fno-semantic-interposition",
                      f"-I{ROOT}/runtime/include", f"-I{ROOT}/benchmarks"]

    def update(self) -> None:
        done = subprocess.run(
            ["cmake", "--build", self.build, "--target", self.plugin.stem, self.driver.name,
             "snug-driver"],
            capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{done.stdout}{done.stderr}cannot build {self.driver.name} in {self.build}; "
                     "utils/check installs what it needs")

    @cached_property
    def intel_libraries(self) -> list[str]:
        """The flags that link Intel's libraries, or none if they are absent."""
        if not self.svml:
            print("SVML is skipped: name its folder with --svml or SNUG_SVML_DIR.", end="\n\n")
            return []
        # Their own folder may hold another C++ library, which a program must not load.
        folder = self.cache / f"intel-{digest(self.svml.resolve())}"
        folder.mkdir(exist_ok=True)
        for name in INTEL_LIBRARIES:
            if not (self.svml / name).exists():
                sys.exit(f"there is no {name} in {self.svml}; --svml and SNUG_SVML_DIR take the "
                         "lib folder of conda-forge's intel-cmplr-lib-rt")
            if not (folder / name).exists():
                (folder / name).symlink_to(self.svml.resolve() / name)
        return [*(str(folder / name) for name in INTEL_LIBRARIES), f"-Wl,-rpath,{folder}"]

    @cached_property
    def plugin_digest(self) -> str:
        return hashlib.sha256(self.plugin.read_bytes()).hexdigest()

    def compile(self, name: str, source: str, options: Optional[str] = None,
                flags: Sequence[str] = (), libraries: Sequence[str] = ()) -> Built:
        """Makes a shared library of the file NAME, with the plugin if there are options."""
        command = [self.clang, *self.flags, *flags]
        depends = ((ROOT / "benchmarks/Libraries.h").read_text() if options is None
                   else self.plugin_digest)
        path = self.cache / f"{digest(command, source, options, depends, libraries)}-{name}"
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
