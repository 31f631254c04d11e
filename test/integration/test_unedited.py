"""Projects that never mention Snug build under "ulps", and the cache of kernels changes nothing."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

from support import BUILD, MAJORS, Case

PATH = f"{BUILD / 'bin'}:{os.environ['PATH']}"
LIBRARY = "#include <math.h>\ndouble decay(double x) { return exp(-x); }\n"
# The program prints the largest error of each file. Eleven bits leave one above 1e-9.
MAIN = """#include <math.h>
#include <stdio.h>
extern "C" double decay(double);
int main() {
  double c = 0, cxx = 0;
  for (double x = 1; x <= 2; x += 1.0 / 512) {
    c = fmax(c, fabsl(decay(x) - expl(-x)));
    cxx = fmax(cxx, fabsl(log(x) - logl(x)));
  }
  printf("%g %g", c, cxx);
}
"""
MAKEFILE = "app: main.o decay.o\n\t$(CXX) $(CXXFLAGS) $(LDFLAGS) $^ -o $@\n"
# These are the kinds of probe that Autoconf and Libtool make, which must print nothing.
CONFIGURE = """set -e
$CC --version >/dev/null; $CC -print-search-dirs >/dev/null
echo 'char cos(); int main(void) { return cos(); }' >conftest.c
$CC -E conftest.c | grep -q main
$CC -w -O2 conftest.c -lm -o conftest
if $CC -w conftest.c -o conftest 2>/dev/null; then echo "cos links without libm" >&2; fi
$CC -Werror -O2 -fPIC -shared decay.c -lm -o conftest.so
printf 'CC = %s\\nCXX = %s\\nCFLAGS = -O2\\nCXXFLAGS = -O2\\n' "$CC" "$CXX" | cat - rules >Makefile
"""


class Projects(Case):
    def setUp(self):
        super().setUp()
        self.write("decay.c", LIBRARY)
        self.write("main.cpp", MAIN)

    def call(self, *command, **options):
        return super().call(*command, **{"PATH": PATH, "CCACHE_DIR": self.folder / "ccache",
                                         **options})

    def assertIsLoose(self, program, expected=True):
        for error in map(float, self.call(program).stdout.split()):
            self.assertTrue(1e-9 < error < 1e-3 if expected else error < 1e-15, error)

    def test_make_with_and_without_lto(self):
        self.write("Makefile", MAKEFILE)
        for major, flags, link in [(MAJORS[0], "", ""), (MAJORS[0], "-flto", ""),
                                   (MAJORS[0], "-flto=thin", "-fuse-ld=lld"),
                                   (MAJORS[-1], "-flto=thin", "")]:
            with self.subTest(major=major, flags=flags):
                log = self.call("make", "-B", "CC=snug cc", "CXX=snug c++", f"LDFLAGS={link}",
                                f"CFLAGS=-O2 {flags}", f"CXXFLAGS=-O2 {flags}",
                                SNUG_OPTIONS="bits=11", SNUG_CLANG=f"clang-{major}")
                self.assertEqual(log.stderr, "")
                self.assertIsLoose("./app")

    def test_a_configure_script(self):
        self.write("rules", MAKEFILE)
        log = self.call("sh", "-c", CONFIGURE, CC="snug cc -fsnug-bits=11",
                        CXX="snug c++ -fimf-accuracy-bits=10")
        self.assertEqual(log.stderr + self.call("make").stderr, "")
        self.assertIsLoose("./app")

    def project(self, more=""):
        self.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.20)\nproject(App C CXX)\n"
                   "add_library(decay decay.c)\nadd_executable(app main.cpp)\n"
                   "target_link_libraries(app decay)\n" + more)

    def check_rebuilds(self):
        for options in ("bits=11", "", "bits=11"):
            self.call("cmake", "--build", "build", "--clean-first", SNUG_OPTIONS=options)
            self.assertIsLoose("build/app", bool(options))
        self.assertRegex(self.call("ccache", "--show-stats").stdout, r"Hits: +2 ")

    def test_cmake_with_lto_and_ccache(self):
        self.project()
        self.call("cmake", "-B", "build", "-GNinja", "-DCMAKE_BUILD_TYPE=Release",
                  "-DCMAKE_INTERPROCEDURAL_OPTIMIZATION=ON", "-DCMAKE_C_COMPILER_LAUNCHER=ccache",
                  "-DCMAKE_CXX_COMPILER_LAUNCHER=ccache", CC="snug cc", CXX="snug c++")
        self.check_rebuilds()

    def test_the_cmake_package_with_ccache(self):
        self.project("find_package(Snug REQUIRED)\ntarget_link_libraries(decay Snug::Snug)\n")
        self.call("cmake", "-B", "build", "-GNinja", "-DCMAKE_BUILD_TYPE=Release",
                  f"-DCMAKE_PREFIX_PATH={BUILD}", CC=f"ccache clang-{MAJORS[0]}",
                  CXX=f"ccache clang++-{MAJORS[0]}")
        self.check_rebuilds()


class KernelCache(Case):
    def setUp(self):
        super().setUp()
        # These have a table, two results, a constant operand, and no kernel at all.
        self.write("a.c", "#include <math.h>\n"
                   "void f(double *restrict y, const double *x, float *z, int n) {\n"
                   "  for (int i = 0; i < n; ++i) y[i] = erfc(x[i]) + sin(x[i]) * cos(x[i]);\n"
                   "  *z = powf(*z, 2.4f) + tanhf(*z);\n}\n")
        self.cache = self.folder / "xdg/snug"

    def compile(self, options="", flags=(), output="a.o", **environment):
        """Returns the object and the remarks."""
        log = self.snug("cc", "-O2", "-Rpass=snug", "-Rpass-missed=snug", *flags, "-c", "a.c",
                        "-o", output, SNUG_OPTIONS=f"bits=20,tanhf:off;ulps=tanhf:0.5;{options}",
                        **{"XDG_CACHE_HOME": self.cache.parent, **environment}).stderr
        return (self.folder / output).read_bytes(), log

    def entries(self):
        """An entry that is written again gets a new inode."""
        return {path.name: path.stat().st_ino for path in self.cache.iterdir()}

    def test_the_output_is_the_same_cold_warm_damaged_or_off(self):
        expected = self.compile("cache=off")
        self.assertFalse(self.cache.exists())
        with ThreadPoolExecutor(4) as pool:
            for found in pool.map(lambda job: self.compile(output=f"{job}.o"), range(4)):
                self.assertEqual(found, expected)
        stored = self.entries()
        self.assertGreaterEqual(len(stored), 4)
        self.assertEqual(self.compile(), expected)
        self.assertEqual(self.entries(), stored)

        whole = {path: path.read_bytes() for path in sorted(self.cache.iterdir())}
        for number, (path, data) in enumerate(whole.items()):
            middle = len(data) // 2
            path.write_bytes([data[:middle], data[:middle] + bytes(8) + data[middle:],
                              data[:-1] + bytes([data[-1] ^ 1]), b"\x7fELF"][number % 4])
        self.assertEqual(self.compile(), expected)
        self.assertEqual({path: path.read_bytes() for path in whole}, whole)

    def test_another_processor_option_or_plugin_gets_other_entries(self):
        self.write("a.c", LIBRARY)
        prefix = self.folder / "copy"
        for part in ("bin", "lib", "share"):
            shutil.copytree(BUILD / part, prefix / part, symlinks=True)
        plugin = prefix / f"lib/snug-{MAJORS[0]}.so"
        build_id = bytes.fromhex(self.call("readelf", "-n", plugin).stdout
                                 .partition("Build ID: ")[2].split()[0])
        plugin.write_bytes(plugin.read_bytes().replace(build_id, build_id[::-1]))
        for count, step in enumerate([
                self.compile, lambda: self.compile("bits=21"), lambda: self.compile("tune=latency"),
                lambda: self.compile(flags=["-fdenormal-fp-math=preserve-sign"]),
                lambda: self.call(prefix / "bin/snug", "cc", "-O2", "-fsnug-bits=20", "-c", "a.c",
                                  XDG_CACHE_HOME=self.cache.parent)], 1):
            step()
            self.assertEqual(len(self.entries()), count)

    def test_each_place_for_it(self):
        self.write("a.c", LIBRARY)
        self.write("file", "")
        expected = self.compile(f"cache={self.folder}/my/own")
        self.assertTrue(any((self.folder / "my/own").iterdir()))
        for home in ("", self.folder / "absent", self.folder / "file", self.folder):
            self.assertEqual(self.compile(XDG_CACHE_HOME="", HOME=home), expected)
        self.assertFalse((self.folder / "absent").exists())
        self.assertTrue(any((self.folder / ".cache/snug").iterdir()))
