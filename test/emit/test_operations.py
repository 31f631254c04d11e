"""Every operation of the graph, on each kind of target, against C.

usage: test_operations.py CLANG PLUGIN [TEST...]
"""

import platform
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).parent
CLANG, PLUGIN = sys.argv[1:3]
CPU = set(Path("/proc/cpuinfo").read_text().split())
X86 = platform.machine() == "x86_64"
# What lets the back end reorder and fuse, but leaves NaNs and subnormals alone.
UNSAFE = ["-funsafe-math-optimizations", "-ffp-contract=fast"]


class Operations(unittest.TestCase):
    def check(self, target, flags=(), link=(), runner=()):
        with tempfile.TemporaryDirectory() as folder:
            emitted, program = f"{folder}/emitted.o", f"{folder}/program"
            subprocess.run(
                [CLANG, "-O2", *target, *flags, f"-fpass-plugin={PLUGIN}",
                 "-fverify-intermediate-code", "-fno-crash-diagnostics",
                 "-c", HERE / "Emitted.c", "-o", emitted],
                check=True)
            for real in ["-DDOUBLE", "-DFLOAT"]:
                subprocess.run(
                    [CLANG, *target, *link, real, "-ffp-contract=off", "-fno-builtin",
                     HERE / "Operations.c", emitted, "-lm", "-o", program], check=True)
                subprocess.run([*runner, program], check=True)

    def test_baseline(self):
        self.check([])

    @unittest.skipUnless(X86 and "avx2" in CPU, "needs AVX2")
    def test_avx2(self):
        self.check(["-march=x86-64-v3"], UNSAFE)

    @unittest.skipUnless(X86 and "avx512vl" in CPU, "needs AVX-512")
    def test_avx512(self):
        self.check(["-march=x86-64-v4", "-mprefer-vector-width=512"], UNSAFE)

    @unittest.skipUnless(X86 and "avx512vl" in CPU, "needs AVX-512")
    def test_avx512_on_narrower_vectors(self):
        self.check(["-march=x86-64-v4", "-mprefer-vector-width=256"])

    def test_inexact_constants_are_refused(self):
        for parameter in [0, 1]:
            source = f"""
                double snugCaseDouble(const char *, int, double, double, double);
                float snugCaseFloat(const char *, int, float, float, float);
                double wide(double a) {{ return snugCaseDouble("inexact", {parameter}, a, a, a); }}
                float narrow(float a) {{ return snugCaseFloat("inexact", {parameter}, a, a, a); }}
                """
            done = subprocess.run(
                [CLANG, f"-fpass-plugin={PLUGIN}", "-xc", "-S", "-emit-llvm", "-o-", "-"],
                input=source, capture_output=True, text=True)
            self.assertEqual(done.stderr.count("the constant 0.1, which its type"), 1, done.stderr)

    def test_unoptimized(self):
        self.check([], ["-O0"])

    @unittest.skipUnless(X86 and shutil.which("qemu-aarch64"), "needs qemu-user")
    def test_aarch64(self):
        self.check(["--target=aarch64-linux-gnu"], UNSAFE,
                   ["-static", f"--ld-path={shutil.which('ld.lld-19')}"], ["qemu-aarch64"])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[3:])
