"""The manual's examples compile, and its commands run."""

import os
import re

from support import BUILD, MAJORS, SOURCE, Case

PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]
FENCED = re.compile(r"^```(\S*)\n(.*?)^```$", re.M | re.S)
ENVIRONMENT = {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}",
               "PKG_CONFIG_PATH": BUILD / "lib/pkgconfig"}
PROGRAM = """#include <math.h>
#include <snug.h>
SNUG_ERROR(1e-6) double f(SNUG_RANGE(0, 1) double x) { return exp(x); }
int main(void) { return 0; }
"""


def blocks(page, *languages):
    return [(language, text) for language, text in FENCED.findall(page.read_text())
            if language in languages]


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
        for language, text in blocks(SOURCE / "docs" / name, "c", "sh", "text"):
            if language == "sh":
                result = self.call("bash", "-ec", text, **ENVIRONMENT)
                printed += result.stdout + result.stderr
            elif language == "text":
                self.assertIn(text, printed)
            elif named := re.match(r"/\* (\S+) \*/", text):
                self.write(named[1], text)
        return printed

    def test_the_tutorial(self):
        printed = self.follow("tutorial.md")
        for name in ("bell", "meter"):
            self.assertRegex(printed, name + r"\.c:\d+:\d+: remark: vectorized loop")
        self.assertRegex(printed, r"bell\.c:\d+.*warning")

    def test_the_command_page(self):
        self.follow("command.md")
        for name in ("sweep.html", "report.html", "logistic.o"):
            self.assertTrue((self.folder / name).exists())

    def test_the_integration_page(self):
        self.assertRegex(self.follow("integration.md"), r"^\d+\.\d (cycles|ticks|ns)\n")
        page = SOURCE / "docs/integration.md"
        self.write("main.c", PROGRAM)
        self.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.16)\nproject(App C)\n"
                   + blocks(page, "cmake")[0][1])
        self.write("Makefile", blocks(page, "make")[0][1].replace("19", MAJORS[0]))
        self.call("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={BUILD}", CC=f"clang-{MAJORS[0]}")
        for number, command in enumerate([["cmake", "--build", "build"], ["make", "main"],
                                          ["make", "-f", os.devnull, "main.o", "CC=snug cc"]]):
            self.call(*command, SNUG_OPTIONS=f"report={self.folder}/{number}.json", **ENVIRONMENT)
            self.assertIn('"approximated"', (self.folder / f"{number}.json").read_text())

    def test_the_readme_lists_every_page(self):
        for page in PAGES[1:]:
            self.assertIn(f"(docs/{page.name})", PAGES[0].read_text())
