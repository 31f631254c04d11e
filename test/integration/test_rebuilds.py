"""No build tool or compiler cache serves code that was proven for another target."""

import json
import os
import shlex
import shutil
import time

from support import BUILD, MAJORS, Case

CLANG = f"clang-{MAJORS[0]}"
# The program prints its largest error. A target of 1e-3 leaves one above 1e-6.
MAIN = """
int main(void) {
  double worst = 0;
  for (double x = 0; x <= 1; x += 1.0 / 512)
    worst = fmax(worst, fabsl(f(x) - expl(x)));
  printf("%g", worst);
}
"""
HEAD = "#include <math.h>\n#include <stdio.h>\n"
PLAIN = HEAD + "double f(double x) { return exp(x); }" + MAIN
ANNOTATED = HEAD + ("#include <snug.h>\nSNUG_ERROR(1e-11) double f(SNUG_RANGE(0, 1) double x) "
                    "{ return exp(x); }") + MAIN
LOOSE = "target=1e-3"


class Rebuilds(Case):
    def setUp(self):
        super().setUp()
        # The tests change the plugin, so they use a copy of Snug.
        self.prefix = self.folder / "the prefix"
        for part in ("bin", "include", "lib", "share"):
            shutil.copytree(BUILD / part, self.prefix / part, symlinks=True)
        self.command = self.prefix / "bin/snug"
        self.environment = {"CCACHE_DIR": self.folder / "cache",
                            "PKG_CONFIG_PATH": self.prefix / "lib/pkgconfig",
                            "PATH": f"{self.command.parent}:{os.environ['PATH']}"}
        self.source("annotated.c", ANNOTATED)
        self.source("plain.c", PLAIN)
        self.set_spec(1e-11)

    def call(self, *command, **options):
        return super().call(*command, **{**self.environment, **options})

    def source(self, name, text):
        # ccache takes no shortcut past a file that has just been written.
        os.utime(self.write(name, text), (time.time() - 60,) * 2)

    def set_spec(self, error):
        self.write("my spec.json", json.dumps({"version": 1, "functions": [
            {"name": "f", "error": error, "arguments": [{"index": 0, "range": [0, 1]}]}]}))

    def change_plugin(self):
        with open(self.prefix / f"lib/snug-{MAJORS[0]}.so", "ab") as plugin:
            plugin.write(b"\0")

    def hits(self):
        """Since the last call."""
        counts = dict(map(str.split, self.call("ccache", "--print-stats").stdout.splitlines()))
        self.call("ccache", "--zero-stats")
        return int(counts["direct_cache_hit"]) + int(counts["preprocessed_cache_hit"])

    def assertMeets(self, program, target):
        error = float(self.call(program).stdout)
        self.assertTrue(target / 1000 < error <= target, (program, error, target))

    def compile(self, compiler, source, target, **environment):
        """Checks the object's accuracy, and returns whether it came from the cache."""
        self.call(*compiler, "-O1", "-Wall", "-Werror", "-MD", "-c", source, "-o", "a.o",
                  **environment)
        self.call(CLANG, "a.o", "-lm")
        self.assertMeets("./a.out", target)
        return self.hits() == 1

    def check_cache(self, compiler, caches=True, **settings):
        def step(source, options, target, hit, *flags):
            self.assertEqual(self.compile([*compiler, *flags], source, target,
                                          SNUG_OPTIONS=options, **settings), hit and caches)

        step("annotated.c", LOOSE, 1e-3, False)
        step("annotated.c", "", 1e-11, False)
        step("annotated.c", LOOSE, 1e-3, True)
        self.change_plugin()
        step("annotated.c", LOOSE, 1e-3, False)
        for error, hit in [(1e-3, False), (1e-11, False), (1e-3, True)]:
            self.set_spec(error)
            step("plain.c", " spec = my spec.json ", error, hit)

    def test_ccache_before_snug(self):
        self.check_cache(["ccache", "snug", "cc"])

    def test_a_sloppy_ccache(self):
        self.check_cache(["ccache", "snug", "cc"], CCACHE_SLOPPINESS=(
            "pch_defines,time_macros,include_file_mtime,include_file_ctime,system_headers"))

    def test_the_depend_mode_of_ccache(self):
        self.check_cache(["ccache", "snug", "cc"], caches=False, CCACHE_DEPEND=1,
                         CCACHE_SLOPPINESS="include_file_ctime")

    def test_ccache_in_place_of_clang(self):
        (self.prefix / "bin" / CLANG).symlink_to(shutil.which("ccache"))
        self.check_cache(["snug", "cc"])

    def test_a_spec_on_the_command_line(self):
        command = ["ccache", "snug", "cc", "-mllvm", "-snug-options=spec=my spec.json"]
        for error, hit in [(1e-3, False), (1e-11, False), (1e-3, True)]:
            self.set_spec(error)
            self.assertEqual(self.compile(command, "plain.c", error,
                                          SNUG_OPTIONS="spec=absent.json"), hit)

    def test_a_report_is_always_written(self):
        for _ in range(2):
            self.compile(["ccache", "snug", "cc"], "annotated.c", 1e-11, SNUG_OPTIONS="report=r")
            (self.folder / "r").unlink()

    def test_flags_by_hand_keep_the_macros_out_of_ccache(self):
        flags = shlex.split(self.call("pkg-config", "--cflags", "snug").stdout)
        for options, target in [(LOOSE, 1e-3), ("", 1e-11)]:
            self.compile(["ccache", CLANG, *flags], "annotated.c", target, SNUG_OPTIONS=options)

    def test_make_follows_the_spec_and_the_plugin(self):
        self.write("Makefile", "CC = snug cc\nCFLAGS = -MMD -MP\nLDLIBS = -lm\n"
                   "plain: plain.o\n-include plain.d\n")
        for error in (1e-3, 1e-11):
            self.set_spec(error)
            self.call("make", SNUG_OPTIONS="spec=my spec.json")
            self.assertMeets("./plain", error)
        self.call("make", "--question")
        self.change_plugin()
        self.call("make", "--question", code=1)

    def configure(self, body, *options, compiler=CLANG, code=0):
        self.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.16)\nproject(App C)\n"
                   "find_package(Snug REQUIRED)\n" + body)
        shutil.rmtree(self.folder / "build", ignore_errors=True)
        return self.call("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={self.prefix}",
                         "-DCMAKE_C_FLAGS=-Wall -Werror", *options, CC=compiler, code=code)

    def test_cmake_with_each_kind_of_launcher(self):
        self.write("inner/CMakeLists.txt", "add_executable(app ../annotated.c)\n"
                   "target_link_libraries(app Snug::Snug)\n")
        for setting, compiler in [
                ("set(CMAKE_C_COMPILER_LAUNCHER ccache)", CLANG),
                ('set_property(GLOBAL PROPERTY RULE_LAUNCH_COMPILE "A=1 ccache")', CLANG),
                ("", f"ccache {CLANG}")]:
            with self.subTest(setting or compiler):
                self.configure(setting + "\nadd_subdirectory(inner)", "-GNinja", compiler=compiler)
                self.change_plugin()
                self.hits()
                for options, target, hits in [(LOOSE, 1e-3, 0), ("", 1e-11, 0), (LOOSE, 1e-3, 1)]:
                    self.call("cmake", "--build", "build", "--clean-first", SNUG_OPTIONS=options)
                    self.assertMeets("build/inner/app", target)
                    self.assertEqual(self.hits(), hits)

    def test_each_cmake_target_has_its_own_options(self):
        body = """
            add_executable(loose annotated.c)
            snug_target_options(loose OPTIONS "tune=latency;target=1e-3" only=f,g<int>)
            add_executable(tight annotated.c)
            target_link_libraries(tight Snug::Snug)
            add_executable(given plain.c)
            snug_target_options(given SPEC "my spec.json" OPTIONS unproven=error)
            target_link_libraries(given PRIVATE m)
        """
        for generator, major in [("Ninja", MAJORS[0]), ("Unix Makefiles", MAJORS[-1])]:
            with self.subTest(generator):
                self.configure(body, "-G", generator, "-DCMAKE_C_COMPILER_LAUNCHER=ccache",
                               compiler=f"clang-{major}")
                for error, built in [(1e-3, 3), (1e-11, 1)]:
                    self.set_spec(error)
                    log = self.call("cmake", "--build", "build").stdout
                    self.assertEqual(log.count("Building C"), built)
                    for name, target in [("loose", 1e-3), ("tight", 1e-11), ("given", error)]:
                        self.assertMeets(f"build/{name}", target)
                self.assertNotIn("Building", self.call("cmake", "--build", "build").stdout)
                (self.prefix / f"lib/snug-{major}.so").touch()
                self.assertEqual(
                    self.call("cmake", "--build", "build").stdout.count("Building C"), 3)

        self.configure(body, compiler="gcc")
        self.call("cmake", "--build", "build")
        self.assertCallsLibm("build/given", "exp", True)

    def test_misuse_of_the_cmake_function(self):
        for arguments, message in [("tune=latency", "Write snug_target_options(TARGET"),
                                   ("OPTIONS spec=a.json", "write SPEC FILE"),
                                   ("SPEC absent.json", "absent.json")]:
            self.assertIn(message, self.configure(
                f"add_executable(app plain.c)\nsnug_target_options(app {arguments})",
                code=1).stderr)

    def test_meson(self):
        project = "project('app', 'c', default_options: ['werror=true', 'warning_level=3'])\n"
        self.write("meson.build", project + "executable('app', 'annotated.c', "
                   f"dependencies: dependency('snug-{MAJORS[0]}'))\n")
        self.call("meson", "setup", "first", CC=CLANG, PKG_CONFIG_PATH=BUILD / "lib/pkgconfig")
        self.call("meson", "compile", "-C", "first")
        self.assertMeets("first/app", 1e-11)

        self.write("meson.build", project + "executable('app', 'plain.c', link_args: '-lm')\n")
        self.call("meson", "setup", "second", CC="ccache snug cc")
        for error in (1e-3, 1e-11):
            self.set_spec(error)
            self.call("meson", "compile", "-C", "second", SNUG_OPTIONS="spec=../my spec.json")
            self.assertMeets("second/app", error)
