"""What the tests of the command, the packages and the docs share."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("SNUG_BUILD_DIR", SOURCE / "build")).resolve()
SNUG = BUILD / "bin" / "snug"
MAJORS = sorted(path.stem[-2:] for path in BUILD.glob("lib/snug-??.so"))
# The tests share a cache of kernels, and write nothing to the user's home.
os.environ["XDG_CACHE_HOME"] = str(BUILD / "cache")

# These flags compile and link an OpenMP program against any version of LLVM's runtime. Plain
# -fopenmp needs libomp-N-dev, of which Debian allows one at a time. There is no <omp.h>.
OPENMP_FLAGS = ["--start-no-unused-arguments", "-Xclang", "-fopenmp", "-pthread",
                f"-include{SOURCE}/test/lit/Inputs/openmp.h", "-l:libomp.so.5",
                "--end-no-unused-arguments"]


class Case(unittest.TestCase):
    """Each test runs in an empty folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="snug-test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name).resolve()

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def call(self, *command, code=0, **environment):
        inherited = {name: value for name, value in os.environ.items()
                     if name not in ("SNUG_OPTIONS", "SNUG_CLANG", "CC", "CXX")}
        result = subprocess.run([str(word) for word in command], cwd=self.folder,
                                env={**inherited, **{k: str(v) for k, v in environment.items()}},
                                stdin=subprocess.DEVNULL, capture_output=True, text=True)
        self.assertEqual(result.returncode, code, f"{command}\n{result.stdout}{result.stderr}")
        self.assertNotIn("Traceback", result.stderr)
        return result

    def snug(self, *arguments, **options):
        return self.call(SNUG, *arguments, **options)

    def assertCallsLibm(self, binary, function, expected):
        symbols = [word.partition("@")[0] for word in self.call("nm", "-u", binary).stdout.split()]
        self.assertEqual(function in symbols, expected, symbols)
