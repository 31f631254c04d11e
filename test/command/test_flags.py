"""What snug cc makes of its flags, and what it costs to start."""

import platform
import re
import shlex
import unittest

from support import BUILD, MAJORS, SOURCE, Case


class Flags(Case):
    def setUp(self):
        super().setUp()
        self.write("a.c", "int a;\n")

    def options(self, *flags):
        plan = shlex.split(self.snug("cc", "-###", "-c", "a.c", *flags).stderr)
        return ";".join(word.removeprefix("-snug-options=") for word in plan
                        if word.startswith("-snug-options="))

    def test_accuracy_flags_become_options(self):
        for flags, options in [
                ("-fsnug-ulps=4,pow:off -fsnug-bits=float:11", "ulps=4,pow:off;bits=float:11"),
                ("-fimf-max-error=2.5", "ulps=double:2.5,float:2.5"),
                ("-fimf-max-error=8:sin,/f,sqrt,erff,erf,cosl", "ulps=double:sin:8,erff:8,"
                                                                "double:erf:8"),
                ("-fimf-accuracy-bits=22:expf", "bits=expf:23"),
                ("-fimf-precision", "ulps=double:4,float:4"),
                ("-fimf-precision=low -fimf-precision=high:pow",
                 "bits=double:27,float:12;ulps=double:pow:1"),
                ("-fimf-precision=medium:/", "")]:
            self.assertEqual(self.options(*flags.split()), options)

    def test_a_spec_finds_locals_and_fields_with_no_debug_flag(self):
        self.write("wave.c", "double sin(double);\nextern struct Wave { double phase; } wave;\n"
                             "double at(double gain) {\n  double s = sin(wave.phase);\n"
                             "  return gain * s;\n}\n")
        self.write("wave.json",
                   '{"version": 1, "fields": [{"name": "Wave.phase", "range": [0, 1]}],'
                   '"functions": [{"name": "at", "locals": [{"name": "s", "error": 1e-3}]}]}')
        for flag, has_lines, has_fields in [("-g0", False, False), ("-gmlt", True, False),
                                            ("-g", True, True)]:
            done = self.snug("cc", "-O2", "-Werror", flag, "-S", "wave.c", "-o", "-",
                             SNUG_OPTIONS="spec=wave.json;out-of-range=assume")
            self.assertNotRegex(done.stdout, r"(call\w*|bl)\s+sin")
            self.assertEqual(".debug_line" in done.stdout, has_lines)
            self.assertEqual('"phase"' in done.stdout, has_fields)

    def test_a_bad_flag_names_the_remedy(self):
        for flag, remedy in [("-fsnug-ulps=fast", "a number from 0.5"),
                             ("-fsnug-ulps", "write -fsnug-ulps=4"),
                             ("-fsnug-ulp=4", "write -fsnug-ulps=4"),
                             ("-fimf-max-error=sin:4", "write -fimf-max-error=4"),
                             ("-fimf-accuracy-bits=", "a positive number"),
                             ("-fimf-precision=best", "high, medium or low")]:
            self.assertIn(remedy, self.snug("cc", "-c", "a.c", flag, code=1).stderr)

    def test_intel_s_lists_know_every_function(self):
        message = self.snug("cc", "-c", "a.c", "-fsnug-ulps=which:4", code=1).stderr
        names = re.split(", | or ", re.search("write float, double, (.*)", message)[1])
        self.assertGreater(len(names), 25)
        self.assertEqual(self.options("-fimf-max-error=4:" + ",".join(names)),
                         "ulps=" + ",".join(f"double:{name}:4" for name in names))

    def test_every_step_of_a_build_takes_the_flags(self):
        self.write("b.s", "")
        self.write("main.c", "int main(void) { return 0; }\n")
        for major in MAJORS:
            for step in ("-E a.c", "-c b.s", "-flto -c main.c", "-c a.c", "a.o b.o main.c"):
                self.snug("cc", "-Werror", "-fsnug-ulps=4", "-fimf-precision=low:/", *step.split(),
                          SNUG_CLANG=f"clang-{major}")

    @unittest.skipUnless(platform.machine() == "x86_64", "-mdaz-ftz is x86's")
    def test_flushing_is_foreseen_as_the_driver_decides_it(self):
        for major in MAJORS:
            for flags in ["", "-Ofast", "-Ofast -O2", "-Ofast -fno-fast-math", "-ffast-math -O2",
                          "-ffast-math -fno-unsafe-math-optimizations", "-ffp-model=fast",
                          "-funsafe-math-optimizations", "-ffast-math -ffp-model=precise",
                          "-fno-fast-math -ffast-math", "-mno-daz-ftz -Ofast",
                          "-mdaz-ftz -fno-fast-math"]:
                plan = self.snug("cc", "-###", *flags.split(), "a.c",
                                 SNUG_CLANG=f"clang-{major}").stderr
                self.assertEqual("snug-flushes" in plan, "crtfastmath" in plan, (major, flags))


class Start(Case):
    def test_a_clang_of_any_name_is_asked_for_its_version(self):
        wrapper = self.write("it's mine", f'#!/bin/sh\nexec clang-{MAJORS[-1]} "$@"\n')
        wrapper.chmod(0o755)
        self.assertEqual(self.snug("--which-clang", SNUG_CLANG=wrapper).stdout, f"{wrapper}\n")
        self.assertIn(f"snug-{MAJORS[-1]}.so",
                      self.snug("cc", "-###", "-xc", "-", SNUG_CLANG=wrapper).stderr)

    @unittest.skipUnless(platform.machine() == "x86_64", "other hosts link Arb in the usual way")
    def test_arb_is_loaded_only_for_a_proof(self):
        self.write("a.c", "int a(int x) { return x + 1; }\n")
        for source, loads in [("a.c", False), (SOURCE / "examples/quickstart.c", True)]:
            log = self.snug("cc", "-O2", "-c", source, LD_DEBUG="files").stderr
            self.assertIn(str(BUILD / "lib"), log)
            self.assertEqual("libflint" in log, loads)
