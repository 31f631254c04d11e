"""snug metalibm, with the C that it writes checked against MPFR."""

import re
from pathlib import Path

from support import MAJORS, Case

CLANG = f"clang-{MAJORS[0]}"
USUAL = """
minWidth = (sup(dom) - inf(dom)) * 1/4096; metaSplitMinWidth = (sup(dom) - inf(dom)) / 128;
minimalReductionRatio = 1000; performExpressionDecomposition = 0;
adaptWorkingPrecision = false; maxDegreeReconstruction = 5;
"""

# The function in Sollya and in C++, the domain, the target's bits, and more settings.
PROBLEMS = [
    ("exp(x)", "exp(X)", "[-1/2, 1/2]", 48, "maxDegree = 17; tableIndexWidth = 0;" + USUAL),
    ("exp(x)", "exp(X)", "[-70; 70]", 42, "maxDegree = 5; tableIndexWidth = 8;"),
    ("sin(x)", "sin(X)", "[-pi/4, pi/4]", 32, ""),
    ("sin(x)", "sin(X)", "[-10; 10]", 40, ""),
    ("tan(x)", "tan(X)", "[1; 2]", 20, ""),
    ("log(x)", "log(X)", "[1b-20; 1000]", 36, ""),
    ("exp(x) - 2", "exp(X) - 2", "[0.68; 0.72]", 40, "maxDegree = 8;"),
    ("1 / (1 + exp(-x))", "1 / (1 + exp(-X))", "[-4; 4]", 32, "maxDegree = 9;"),
    ("erf(x)", "erf(X)", "[0; 3]", 30, "maxDegree = 7; tableIndexWidth = 0;"),
    ("exp(x)", "exp(X)", "[-745; 0]", 30, ""),
    ("x^1.5 * cos(0.1 * x)", "X * sqrt(X) * cos(X / 10)", "[1; 2]", 44, ""),
]


class Metalibm(Case):
    def generate(self, problem, *flags, code=0):
        self.write("p.sollya", problem)
        return self.snug("metalibm", "p.sollya", "-o", "generated.c", "--name", "generated",
                         *flags, code=code)

    def test_error_seen_is_within_the_bound_and_the_bound_within_the_target(self):
        formulas = "".join(f"Which == {i} ? {p[1]} : " for i, p in enumerate(PROBLEMS)) + "X"
        self.call(CLANG, "-c", f"-DFORMULA={formulas}", "-o", "check.o",
                  Path(__file__).with_name("CheckAgainstMpfr.cpp"))
        for index, (function, _, domain, bits, settings) in enumerate(PROBLEMS):
            with self.subTest(function=function, domain=domain):
                self.generate(f"f = {function}; dom = {domain}; target = 1b-{bits}; {settings}",
                              *["--fma"] * (index % 2))
                text = (self.folder / "generated.c").read_text()
                bound = float(re.search(r"proven error: (\S+) relative", text)[1])
                # The comment rounds up to three digits.
                self.assertLessEqual(bound, 2.0**-bits * 1.01)
                if degree := re.search(r"maxDegree = (\d+)", settings):
                    self.assertLessEqual(int(re.search(r"form:.* degree (\d+)", text)[1]),
                                         int(degree[1]))
                floor = "".join(re.findall(r"plus (\S+) absolute", text)) or "0"
                self.assertLessEqual(float(floor), 2.0**(-bits - 1022) * 1.01)
                self.assertEqual(floor != "0", function == "erf(x)" or "745" in domain)
                ends = re.search(r"domain: +\[(\S+), (\S+)\]", text).groups()
                for compiler in ("gcc", CLANG):
                    self.call(compiler, "-O2", "-march=native", "-ffp-contract=fast", "-Wall",
                              "-Wextra", "-Werror", "generated.c", "check.o", "-lmpfr", "-lstdc++",
                              "-lm")
                    seen = float(self.call("./a.out", index, *ends, floor).stdout)
                    self.assertTrue(0 < seen <= min(bound, 2.0**-bits), (seen, bound))

    def test_settings_with_no_effect_are_named(self):
        note = self.generate("f = exp(x); dom = [0; 1]; target = 1b-9; maxDegree = 9;" + USUAL)
        self.assertRegex(note.stderr, "no effect here: adaptWorkingPrecision .*minWidth")
        self.assertNotIn("maxDegree ", note.stderr)
        self.assertIn("does not hold under -ffast-math",
                      self.call("gcc", "-ffast-math", "-c", "generated.c", code=1).stderr)

    def test_an_execute_line_is_skipped(self):
        self.write("inverse.sollya", 'bashexecute("touch ran");')
        note = self.generate('execute("inverse.sollya");\n\nf = exp(x);\ndom = [-1.0, 1.0E-2];\n'
                             "target = 1.5E-9;" + USUAL).stderr
        self.assertIn("p.sollya:1: note: 'execute' is skipped", note)
        self.assertIn("domain:       [-1, 0.01]", (self.folder / "generated.c").read_text())
        self.assertFalse((self.folder / "ran").exists())

    def test_tables_keep_their_limit_or_say_so(self):
        for problem, width, passed in [("f = exp(x); dom = [-70; 70];", 8, False),
                                       ("f = exp(x); dom = [0; 0.01];", 0, False),
                                       ("f = log(x); dom = [2; 1000];", 2, True)]:
            with self.subTest(problem):
                log = self.generate(f"{problem} target = 1b-42; maxDegree = 5; "
                                    f"tableIndexWidth = {width};").stderr
                text = (self.folder / "generated.c").read_text()
                sizes = [table.count(",") for table in re.findall(r"\[\] = \{([^}]*)", text)]
                self.assertEqual(max(sizes, default=1) > 2**width, passed)
                self.assertEqual("more than 'tableIndexWidth'" in log, passed)
                self.assertIn(f"tables:       {f'{8 * sum(sizes)} bytes' if sizes else 'none'}",
                              text)

    def test_a_refusal_leaves_the_output_alone(self):
        output = self.write("generated.c", "kept")
        for problem, message in [
                ("f = exp(x); dom = [0; 1]; target = 1b-100;", "more than one double"),
                ("f = log(x); dom = [-1; 2]; target = 1b-20;", "p.sollya: error"),
                ('bashexecute("touch ran");', "can run no command")]:
            self.assertIn(message, self.generate(problem, code=1).stderr)
        self.assertEqual(output.read_text(), "kept")
        self.assertFalse((self.folder / "ran").exists())
