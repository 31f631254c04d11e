"""snug itself, snug cc and snug c++."""

import platform
import re
import unittest

from support import MAJORS, SOURCE, Case

WAVE = """\
#include <math.h>
#include <stdio.h>
#include <snug.h>
SNUG_ERROR(1e-6) double wave(SNUG_RANGE(-3, 3) double x) { return sin(x); }
int main(int count, char **words) { (void)words; printf("%.4f", wave(count)); }
"""
ASSUME = "out-of-range=assume"


class Conventions(Case):
    def test_help_and_version(self):
        for command in ([], ["bench"], ["sweep"], ["report"], ["metalibm"]):
            result = self.snug(*command, "--help")
            self.assertTrue(result.stdout.startswith(" ".join(["usage: snug", *command])))
            self.assertEqual(result.stderr, "")
        self.assertRegex(self.snug("--version").stdout, r"^snug \d+\.\d+\.\d+\n")

    def test_misuse_exits_with_2(self):
        for command in ([], ["frobnicate"], ["bench"], ["sweep", "--targets", "0", "a.c"],
                        ["report"], ["metalibm"], ["metalibm", "--what", "p"]):
            result = self.snug(*command, code=2)
            self.assertEqual(result.stdout, "")
            self.assertIn("snug", result.stderr)

    def test_a_missing_file_is_named(self):
        for command in ("bench", "sweep", "report", "metalibm"):
            self.assertIn("absent.c: No such file", self.snug(command, "absent.c", code=1).stderr)


class Compilers(Case):
    def test_each_clang_gets_its_plugin(self):
        self.write("wave.c", WAVE)
        for major in MAJORS:
            clang = f"clang-{major}"
            self.assertEqual(re.search(r"version (\d+)", self.snug(
                "cc", "--version", SNUG_CLANG=clang).stdout)[1], major)
            self.snug("cc", "-O2", "-Werror", "-c", "wave.c", "-mllvm", f"-snug-options={ASSUME}",
                      SNUG_CLANG=clang)
            self.assertCallsLibm("wave.o", "sin", False)
            self.snug("cc", "-Werror", "wave.o", "-o", "wave", SNUG_CLANG=clang)
            self.assertEqual(self.call("./wave").stdout, "0.8415")

    @unittest.skipUnless(platform.machine() == "x86_64", "-mdaz-ftz is x86's")
    def test_flags_that_flush_and_leave_no_trace_in_the_ir(self):
        source = SOURCE / "test/lit/faults/flush-parts.c"
        for flags in (["-mdaz-ftz"], ["-ffast-math", "-fsigned-zeros", "-fno-reciprocal-math",
                                      "-fno-approx-func"]):
            self.snug("cc", "-O2", "-Werror", *flags, source, "-lm", "-o", "weight")
            self.call("./weight")

    def test_cxx_links_its_library(self):
        self.write("wave.cpp", WAVE + "#include <new>\nint *leak = new int;\n")
        self.snug("c++", "-O2", "wave.cpp", "-o", "wave", SNUG_OPTIONS=ASSUME)
        self.assertCallsLibm("wave", "sin", False)
        self.assertEqual(self.call("./wave").stdout, "0.8415")

    def test_the_compiler_s_failure_is_passed_on(self):
        self.write("bad.c", "int x = ;")
        self.assertIn("bad.c:1:9: error", self.snug("cc", "-c", "bad.c", code=1).stderr)

    def test_a_compiler_with_no_plugin_is_refused(self):
        self.assertIn("has a plugin only for Clang", self.snug(
            "cc", "--version", SNUG_CLANG="g++", code=1).stderr)
