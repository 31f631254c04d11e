"""The manual's examples compile, and its commands run."""

import os
import platform
import re
import shutil
import unittest

from support import BUILD, MAJORS, SOURCE, Case

PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]
FENCED = re.compile(r"^```(\S*)\n(.*?)^```$", re.M | re.S)
ENVIRONMENT = {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}",
               "PKG_CONFIG_PATH": BUILD / "lib/pkgconfig"}
FUNCTION = """#include <math.h>
#include <snug.h>
SNUG_ERROR(1e-6) double f(SNUG_RANGE(0, 1) double x) { return exp(x); }
"""
MAIN = """int main(int count, char **words) {
  double error = f(count) - 2.718281828459045;
  return !(-1e-6 <= error && error <= 1e-6);
}
"""
PROGRAM = FUNCTION + MAIN


def blocks(page, *languages):
    return [(language, text) for language, text in FENCED.findall(page.read_text())
            if language in languages]


def block(language, word):
    """The integration page's first block that has the word, for the first Clang."""
    return next(text for _, text in blocks(SOURCE / "docs/integration.md", language)
                if word in text).replace("19", MAJORS[0])


def pattern(line):
    """Matches a line of sample output, with any figures and any form of approximation."""
    line = re.sub(r"(remark: replaced|\.\.\.$).*", lambda found: found[1].strip("."), line)
    place, rest = re.match(r"(\S+?:\d+:|)(.*)", line).groups()
    number = r"\d[\d.]*(?:e-?\d+)?"
    return re.escape(place) + r"\s+".join(
        number.join(map(re.escape, re.split(number, word))) for word in rest.split())


class Docs(Case):
    def test_every_example_compiles_and_is_proven(self):
        examples = [(page, *block) for page in PAGES for block in blocks(page, "c", "cpp", "c++")]
        self.assertGreater(len(examples), 5)
        for page, language, text in examples:
            with self.subTest(page=page.name, text=text):
                source = self.write("example.c" if language == "c" else "example.cpp", text)
                self.snug("cc", "-c", "-Werror", "-include", "math.h", "-include", "snug.h", source,
                          SNUG_OPTIONS="unproven=error")

    def follow(self, name):
        """Saves the page's named files and runs its commands. Returns what they print."""
        (self.folder / "examples").symlink_to(SOURCE / "examples")
        printed = ""
        for language, text in blocks(SOURCE / "docs" / name, "c", "sh", "text", "output"):
            if language == "sh":
                result = self.call("bash", "-ec", text, **ENVIRONMENT)
                printed += result.stdout + result.stderr
            elif language == "text":
                self.assertIn(text, printed)
            elif language == "output":
                for line in text.splitlines():
                    self.assertRegex(result.stdout + result.stderr, pattern(line))
            elif named := re.match(r"/\* (\S+) \*/", text):
                self.write(named[1], text)
        return printed

    def test_the_tutorial(self):
        printed = self.follow("tutorial.md")
        for name in ("solar", "meter"):
            self.assertRegex(printed, name + r"\.c:\d+:\d+: remark: vectorized loop")
        self.assertNotIn("warning", printed)
        energies = list(map(float, re.findall(r"([\d.]+) kWh", printed)[-2:]))
        self.assertAlmostEqual(*energies, delta=0.01 * 8.76)
        if os.environ.get("SNUG_SHOW_OUTPUT"):
            print(printed)

    def test_the_command_page(self):
        self.follow("command.md")
        for name in ("sweep.html", "report.html", "logistic.o"):
            self.assertTrue((self.folder / name).exists())

    def project(self, body):
        self.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.20)\nproject(App C)\n"
                   + body)

    def test_the_integration_page(self):
        self.assertRegex(self.follow("integration.md"), r"^\d+\.\d (cycles|ticks|ns)\n")
        self.write("main.c", PROGRAM)
        self.write("ranges.json", '{"version": 1}')
        self.project(block("cmake", "find_package") + block("cmake", "snug_target_options"))
        self.write("Makefile", block("make", "pkg-config"))
        self.call("sh", "-c", block("", "CMAKE_PREFIX_PATH").replace("=PREFIX", f"='{BUILD}'"))
        self.assertRegex((self.folder / "build/CMakeFiles/app.dir/flags.make").read_text(),
                         "-O[23]")
        for number, command in enumerate([["cmake", "--build", "build"], ["make", "main"],
                                          ["make", "-f", os.devnull, "main.o", "CC=snug cc"]]):
            self.call(*command, SNUG_OPTIONS=f"report={self.folder}/{number}.json", **ENVIRONMENT)
            self.assertIn('"approximated"', (self.folder / f"{number}.json").read_text())

    def test_one_file_in_a_gcc_project(self):
        self.write("hot.c", FUNCTION)
        self.write("main.c", "double f(double);\n" + MAIN)
        self.write("Makefile", block("make", "hot.o"))
        self.project(block("cmake", "hot.o"))
        self.call("cmake", "-B", "build", CC="gcc", **ENVIRONMENT)
        for command, program in [("cmake --build build", "build/app"), ("make", "./main")]:
            self.call(*command.split(), SNUG_OPTIONS="out-of-range=assume", **ENVIRONMENT)
            self.call(program)
            self.assertCallsLibm(program, "exp", False)

    @unittest.skipUnless(platform.machine() == "x86_64" and shutil.which("qemu-aarch64"),
                         "needs qemu-user")
    def test_cross_compiling(self):
        self.write("main.c", PROGRAM)
        self.write("arm.cmake", block("cmake", "CMAKE_SYSTEM_NAME"))
        self.project(block("cmake", "find_package"))
        self.call("cmake", "-B", "build", "--toolchain", self.folder / "arm.cmake",
                  f"-DSnug_DIR={BUILD}/lib/cmake/Snug")
        for number, (command, program) in enumerate([("cmake --build build", "build/app"),
                                                     (block("", "--target=aarch64"), "a.out")]):
            self.call(*command.split(), SNUG_OPTIONS=f"report={self.folder}/{number}.json",
                      **ENVIRONMENT)
            self.assertIn('"approximated"', (self.folder / f"{number}.json").read_text())
            self.call("qemu-aarch64", program)

    def test_the_readme_lists_every_page(self):
        for page in PAGES[1:]:
            self.assertIn(f"(docs/{page.name})", PAGES[0].read_text())
