"""Whatever the build does, the bound holds or Snug declines with a reason."""

import re
import shutil
import signal
import struct
import subprocess
import sys
import unittest
from dataclasses import replace

from harness import (MACHINES, NATIVE, ROOT, VERSIONS, X86, Program, compiler, functions,
                     in_parallel, kernels, require_sound, run)

sys.path.append(str(ROOT / "test"))
from support import OPENMP_FLAGS  # noqa: E402

# Between them: the three reductions, tables, a branch, both types and two arguments.
SUITE = [functions.kernel("sin", "double", "wide", "tight"),
         functions.kernel("exp", "double", "wide", "tight"),
         functions.kernel("log", "float", "usual", "loose"),
         *(k for k in kernels.paper() + kernels.field() if k.name in ("forwardk2jY", "srgb"))]
LLD = ["-fuse-ld=lld"]
HAS_LLD = shutil.which(f"ld.lld-{VERSIONS[0]}")


class Flags(unittest.TestCase):
    def require(self, *builds, as_written=True, outside=True):
        """Each build is a string of flags, or a dictionary of Program's settings."""
        def verdicts(settings):
            if isinstance(settings, str):
                settings = {"flags": NATIVE + settings.split()}
            program = Program(SUITE, **settings)
            found = program.check(points=800, as_written=as_written)
            return found + (program.check("outside", as_written=False) if outside else [])

        for settings, found in zip(builds, in_parallel("building", verdicts, builds)):
            with self.subTest(settings):
                require_sound(found)

    def test_optimization_levels(self):
        self.require("-O0", "-O1", "-O3 -g", "-Os")

    def test_contraction(self):
        self.require("-ffp-contract=off", "-ffp-contract=fast -fno-math-errno")

    def test_fast_math(self):
        # The link turns flushing to zero on. NaNs and infinities are the user's fault here.
        self.require("-ffast-math", "-ffinite-math-only -fapprox-func",
                     {"flags": ["-ffast-math", *NATIVE], "llvm": VERSIONS[-1]},
                     as_written=False, outside=False)

    def test_parts_of_fast_math(self):
        self.require("-funsafe-math-optimizations", "-freciprocal-math",
                     "-fassociative-math -fno-signed-zeros -fno-trapping-math", as_written=False)

    @unittest.skipUnless(X86, "needs x86")
    def test_flush_to_zero(self):
        self.require({"flags": ["-fdenormal-fp-math=preserve-sign"], "link": ["-mdaz-ftz"]})

    def test_instruction_sets(self):
        self.require(*({"flags": flags, "llvm": VERSIONS[i % len(VERSIONS)]}
                       for i, flags in enumerate(MACHINES)))

    @unittest.skipUnless(X86 and HAS_LLD and shutil.which("qemu-aarch64"), "needs qemu-user")
    def test_aarch64(self):
        self.require({"flags": ["--target=aarch64-linux-gnu"], "link": ["-static", *LLD],
                      "runner": ["qemu-aarch64"]})

    @unittest.skipUnless(HAS_LLD, "needs lld")
    def test_link_time_optimization(self):
        plugin = compiler()[1].replace("-fpass-plugin=", "-Wl,--load-pass-plugin=")
        self.require({"flags": [*NATIVE, "-flto=full", "-ffp-contract=fast"], "link": LLD},
                     {"flags": [*NATIVE, "-flto=thin"], "link": LLD},
                     {"flags": [*NATIVE, "-flto=thin", "-g"], "link": [*LLD, plugin]})

    def test_sanitizers_see_no_stray_read_without_a_guard(self):
        # The server calls functions through pointers of another type.
        self.require({"flags": [*NATIVE, "-fsanitize=address"], "options": "out-of-range=assume"},
                     "-fsanitize=undefined -fno-sanitize=function -fno-sanitize-recover=all")

    def test_openmp(self):
        self.require({"flags": [*NATIVE, *OPENMP_FLAGS],
                      "pragma": "#pragma omp parallel for simd"})

    def test_forced_vector_widths(self):
        self.require({"pragma": "#pragma clang loop vectorize_width(16) interleave_count(3) "
                                "vectorize_predicate(enable)"})

    def test_options(self):
        self.require(*({"options": options} for options in [
            "tune=latency;budget=derivative", "depth=0;table-bits=0;budget=equal",
            "table-bits=7;preserve=anchors,range"]))

    def test_builds_that_cannot_be_proven_are_declined(self):
        builds = ["-fno-builtin", "-frounding-math", "-ffp-model=strict"]
        for flags in builds + ["--target=i686-linux-gnu -march=i686 -ffreestanding"] * X86:
            with self.subTest(flags):
                done = run([*compiler(), *flags.split(), "-O2", "-xc", "-", "-S", "-o", "-"],
                           input="#include <snug.h>\ndouble sin(double);\n" + SUITE[0].definition())
                self.assertIn("warning", done.stderr)
                self.assertRegex(done.stdout, r"(call\w?|jmp|bl?)\s+sin\b")

    def test_builds_repeat_and_debug_info_changes_no_code(self):
        def code(program):
            text = program.folder / "text"
            run([f"llvm-objcopy-{VERSIONS[0]}", "--only-section=.text", "--only-section=.rodata*",
                 "--wildcard", "-O", "binary", program.object, text])
            return text.read_bytes()

        first, second, debug = in_parallel("building", lambda flags: Program(SUITE, NATIVE + flags),
                                           [[], [], ["-g"]])
        self.assertEqual(first.object.read_bytes(), second.object.read_bytes())
        self.assertEqual(code(first), code(debug))
        run([f"llvm-dwarfdump-{VERSIONS[0]}", "--verify", debug.object])

    def test_trap_names_the_value_in_any_lane(self):
        program = Program([replace(SUITE[0], parameters=(kernels.Parameter("x", 1, 2),))],
                          options="out-of-range=trap")
        require_sound(program.check(points=400))
        for lane, value in enumerate(["nan", "inf", "-inf", "0", "-0", "1e+300", "2.5"]):
            inputs = [1.5] * 64
            inputs[9 * lane] = float(value)
            done = subprocess.run(program.executable(), capture_output=True,
                                  input=struct.pack("2i64d", 0, 64, *inputs))
            self.assertEqual(done.returncode, -signal.SIGABRT)
            found = re.search(r"kernels\.c:\d+: snug: x = (\S+) is outside its declared range "
                              r"\[1, 2\]", done.stderr.decode())
            self.assertEqual(repr(float(found[1])), repr(float(value)))


if __name__ == "__main__":
    unittest.main()
