"""snug bench and snug sweep. No test depends on how fast anything is."""

import json

from support import Case

HEAD = "#include <math.h>\n#include <snug.h>\n"
WAVE = HEAD + "SNUG_ERROR(1e-6) double wave(SNUG_RANGE(-3, 3) double x) { return sin(x); }\n"

C_PROGRAM = HEAD + r"""
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
SNUG_ERROR(LOOSE) static double hidden(SNUG_RANGE(-1, 1) double x) { return exp(x); }
SNUG_ERROR(1e-4) inline float single(SNUG_RANGE(0.1, 0.7) float x) { return cosf(x); }
SNUG_REL_ERROR(1e-7) double mixed(SNUG_RANGE(-3, 3) short n, SNUG_RANGE(130, 255) unsigned char c,
                                  bool flag, SNUG_RANGE(0, 1) float x) {
  return exp(n + c / 256.0 + (flag ? x : -x));
}
SNUG_ERROR(1e-6) double decay(SNUG_RANGE(-INFINITY, 0) double x) { return exp(x); }
SNUG_ERROR(1e-30) double greedy(SNUG_RANGE(0, 1) double x) { return sin(x); }
SNUG_ERROR(1e-6) double pointed(SNUG_RANGE(0, 1) const double *x) { return sin(*x); }
void stored(SNUG_ERROR(1e-6) double *out, SNUG_RANGE(0, 1) double x) { *out = sin(x); }
SNUG_ERROR(1e-6) double crashes(SNUG_RANGE(0, 1) double x) {
  puts("noise");
  if (x > 0.5) abort();
  return sin(x);
}
extern int elsewhere;
int main(void) { return elsewhere; }
"""

CXX_PROGRAM = HEAD + r"""
namespace a { namespace {
SNUG_ERROR(1e-6) double f(SNUG_RANGE(0, 1) double x) { return sin(x); }
SNUG_ERROR(1e-3) float f(SNUG_RANGE(0, 1) float x) { return sinf(x); }
} }
class Hidden {
  SNUG_ERROR(1e-6) static double g(SNUG_RANGE(0, 1) double x) { return cos(x); }
};
template <typename T> SNUG_ERROR(1e-4) T generic(SNUG_RANGE(0, 1) T x) { return exp(x); }
static double use(double x) { return generic(x); }
int main(int count, char **) { return use(count); }
"""


class Bench(Case):
    def bench(self, *arguments, **options):
        """Checks each function that was timed, and returns them and the rest by name."""
        data = json.loads(self.snug("bench", "--json", *arguments, **options).stdout)
        for row in data["functions"]:
            self.assertEqual(row["status"], "approximated", row)
            self.assertLessEqual(row["bound"], sum(row["target"].values()))
            self.assertLessEqual(row["largest_difference"], row["bound"] + row["libm_bound"], row)
            self.assertGreater(row["largest_difference"], 0)
            for way, cycles in row["cycles"].items():
                self.assertEqual(row["speedup"][way], cycles["libm"] / cycles["snug"])
            self.assertLessEqual(row["single_call"]["libm"]["min"],
                                 row["single_call"]["libm"]["max"])
        return ({row["function"]: row for row in data["functions"]},
                {row["function"]: row["reason"] for row in data["skipped"]})

    def test_a_c_program(self):
        self.write("my program.c", C_PROGRAM)
        # In this mode, an input drawn outside its range would abort.
        timed, skipped = self.bench("-D", "LOOSE=1e-5", "my program.c", "-Wall", "-Werror",
                                    SNUG_OPTIONS="out-of-range=trap")
        self.assertEqual(set(timed), {"hidden", "single", "mixed", "decay"})
        self.assertEqual(timed["hidden"]["target"]["absolute"], 1e-5)
        self.assertIn("sampled in [-16, 0]", timed["decay"]["notes"][0])
        self.assertEqual(set(skipped), {"greedy", "pointed", "stored", "crashes"})
        self.assertIn("not proven", skipped["greedy"])
        self.assertIn("more than scalars", skipped["pointed"])
        self.assertIn("only a returned value", skipped["stored"])
        self.assertIn("does not run: Aborted", skipped["crashes"])

    def test_a_cxx_program(self):
        self.write("program.cpp", CXX_PROGRAM)
        timed, skipped = self.bench("program.cpp", "-std=c++11")
        self.assertEqual(skipped, {})
        self.assertEqual(len(timed), 4, timed)
        self.assertIn("a::(anonymous namespace)::f(float)", timed)
        self.assertIn("Hidden::g", timed)

    def test_the_table_and_a_second_source(self):
        self.write("a.c", WAVE + "void note(void);\nSNUG_ERROR(1e-6) double noted("
                   "SNUG_RANGE(0, 1) double x) { note(); return exp(x); }")
        self.write("b.c", "void note(void) {}")
        self.assertIn("note is undefined", self.snug("bench", "a.c").stdout)
        result = self.snug("bench", "a.c", "b.c", "--function", "noted")
        self.assertRegex(result.stdout, r"\nnoted +1e-6( +[\d.e-]+){4}( +[\d.]+x){3}\n")
        self.assertNotIn("wave", result.stdout)
        self.assertIn("[1/1] Timing noted", result.stderr)

    def test_nothing_to_time_is_a_failure(self):
        for source, flags, message in [
                ("int x;", [], "has no function with a target"),
                ("int x = ;", [], "a.c:1:9: error"),
                (WAVE, ["--function", "wav"], "these do: wave"),
                (WAVE.replace("1e-6", "1e-30"), [], "a.c:3: skipped wave: its target is not")]:
            self.write("a.c", source)
            self.assertIn(message, self.snug("bench", "a.c", *flags, code=1).stderr)


class Sweep(Case):
    def test_the_series_runs_from_useless_to_past_the_code_as_written(self):
        self.write("a.c", HEAD + "SNUG_ERROR(1e-3) float f(SNUG_RANGE(0, 1) float x) "
                   "{ return 2 * sinf(x); }")
        [function] = json.loads(self.snug("sweep", "a.c", "--json", "-o", "a.html").stdout)[
            "functions"]
        steps = function["steps"]
        self.assertEqual([f"{step['target']['absolute']:.0e}" for step in steps],
                         [f"1e-0{digits}" for digits in range(1, 8)])
        self.assertEqual([step["declared"] for step in steps].index(True), 2)
        for step in steps[:4]:
            self.assertEqual(step["status"], "approximated")
            self.assertLessEqual(step["bound"], step["target"]["absolute"])
        self.assertGreater(steps[0]["largest_difference"], steps[3]["largest_difference"])
        timed = sum("speedup" in step for step in steps)
        self.assertEqual((self.folder / "a.html").read_text().count("<circle"), 3 * (timed + 1))

    def test_given_targets(self):
        self.write("a.c", WAVE)
        table = self.snug("sweep", "a.c", "--targets", "1e-6,3e-3,1e-20").stdout
        self.assertRegex(table, r"\n3e-3 +approximated.*\n1e-6 \* +approximated.*\n1e-20 +unproven")
        self.assertIn("One more digit", table)
        self.assertNotIn("above the bound", table)

    def test_a_difference_above_the_bound_is_explained(self):
        # The original loses digits in the subtraction, and the approximation does not.
        self.write("a.c", HEAD + "SNUG_REL_ERROR(1e-6) float f(SNUG_RANGE(1e-3, 1) float x) "
                   "{ return expf(x) - 1; }")
        table = self.snug("sweep", "a.c", "--targets", "1e-6", "-o", "a.json").stdout
        [step] = json.loads((self.folder / "a.json").read_text())["functions"][0]["steps"]
        self.assertTrue(step["bound"] < step["largest_difference"] < step["libm_bound"], step)
        self.assertIn("At 1e-6 rel the difference is above the bound: it includes the original "
                      "code's own error, of up to", table)

    def test_a_target_in_ulps(self):
        self.write("a.c", HEAD + "SNUG_ULP_ERROR(1000) static float f(SNUG_RANGE(-3, 3) float x) "
                   "{ return sinf(x); }")
        [row] = json.loads(self.snug("bench", "a.c", "--json").stdout)["functions"]
        self.assertEqual(row["target"], {"absolute": 0, "relative": 0, "ulps": 1000})
        self.assertTrue(4 < row["largest_ulp_difference"] <= row["ulp_bound"] + 3 <= 1003, row)
        self.assertTrue(0 < row["largest_difference"] <= row["bound"] + row["libm_bound"], row)
        table = self.snug("sweep", "a.c").stdout
        self.assertRegex(table, r"(?s)\n100000 ulps +approximated.*\n1000 ulps \* +approximated "
                         r"+[\d.]+ ulps +\d+ ulps.*ulps? +unproven")

    def test_the_source_is_never_overwritten(self):
        self.write("a.c", WAVE)
        self.assertIn("is an input", self.snug("sweep", "a.c", "-o", "./a.c", code=1).stderr)
