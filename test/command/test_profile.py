"""The options profile-generate and profile-use, and the commands profile and time."""

import json
import re
import subprocess

from support import SNUG, Case

HEAD = "#include <math.h>\n#include <snug.h>\n#include <stdio.h>\n#include <stdlib.h>\n"
# The first argument scales the operands, and the second is the exponent.
PROGRAM = HEAD + r"""
SNUG_ERROR(1e-6) double wave(double x) { return 2 * sin(x); }
SNUG_ERROR(1e-6) double total(const double *x, int n) {
  double sum = 0;
  for (int i = 0; i < n; ++i)
    sum += cos(x[i]);
  return sum;
}
__attribute__((noinline)) double hot(double x) { return tanh(x) + sin(x) + 3 * cos(x); }
__attribute__((noinline)) float power(float x, float y) { return powf(x, y); }
__attribute__((noinline)) double cold(double x) { return erf(x); }
int main(int count, char **words) {
  double scale = atof(words[1]), x[2000], exponent = atof(words[2]);
  for (int i = 0; i < 2000; ++i) {
    x[i] = scale * (i - 500) / 5000;
    printf("%a %a %a\n", wave(x[i]), hot(x[i]), power(1 + i, exponent));
  }
  printf("%a %a\n", total(x, count > 3 ? 2000 : 10), cold(scale));
}
"""
CONCURRENT = HEAD + r"""
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>
static void *work(void *start) {
  volatile float sink;
  for (int i = 0; i < 50000; ++i)
    sink = expf((long)start);
  return 0;
}
int main(void) {
  volatile double sink = log(atof("nan")) + log(atof("inf"));
  pthread_t threads[4];
  for (long i = 0; i < 4; ++i)
    pthread_create(threads + i, 0, work, (void *)i);
  for (int i = 0; i < 4; ++i)
    pthread_join(threads[i], 0);
  for (long i = 1; i <= 2; ++i)
    if (fork() == 0) {
      work((void *)-i);
      i == 1 ? exit(0) : _exit(0);
    }
  work(0);
  while (wait(0) > 0) {}
  return chdir("/");
}
"""


class Profiles(Case):
    def build(self, name, options, *flags, source="app.c"):
        return self.snug("cc", "-O2", *flags, source, "-lm", "-o", name,
                         SNUG_OPTIONS=options).stderr

    def train(self):
        self.write("app.c", PROGRAM)
        self.assertEqual(self.build("train", "ulps=4;profile-generate=runs/all"), "")
        return self.call("./train", 1, 3).stdout

    def complaints(self):
        return self.snug("cc", "-c", "app.c", SNUG_OPTIONS="profile-use=runs/all").stderr

    def test_a_whole_cycle(self):
        trained = self.train()
        self.build("plain", "", "-DSNUG_DISABLE")
        self.assertEqual(trained, self.call("./plain", 1, 3).stdout)
        self.assertEqual(self.build(
            "fast", "bits=30,float:16;profile-use=runs/all;out-of-range=assume;report=r.json"), "")
        report = json.loads((self.folder / "r.json").read_text())
        self.assertEqual([target["status"] for target in report["targets"]], ["approximated"] * 2)
        [x] = report["targets"][0]["inputs"]
        self.assertTrue(x["from_profile"] and -0.2 < x["range"][0] < -0.1
                        and 0.3 < x["range"][1] < 0.4, x)
        calls = {call["callee"]: call for call in report["calls"]}
        self.assertIn("x in [-0.5, 0.5]", calls["tanh"]["domain"])
        self.assertIn("x in [-0.789", calls["cos"]["domain"])
        self.assertIn("y is 3", calls["powf"]["domain"])
        self.assertIn("seldom runs", calls["erf"]["reason"])

        def differences(*arguments):
            """For each line, the relative difference of each value from the plain build's."""
            fast, plain = ([list(map(float.fromhex, line.split())) for line in
                            self.call(name, *arguments).stdout.splitlines()]
                           for name in ("./fast", "./plain"))
            return [[abs(a - b) / (abs(b) or 1) for a, b in zip(*pair)]
                    for pair in zip(fast, plain)]

        *rows, (total, _) = differences(1, 3)
        self.assertTrue(0 < total < 1e-6 and 0 < max(row[1] for row in rows) < 2**-29)
        self.assertTrue(any(row[0] for row in rows) and max(row[2] for row in rows) < 2**-15)
        # Other operands, another exponent and a longer sum all get libm's results.
        self.assertEqual({*sum(differences(1e4, 2.5)[:-1], [])}, {0})
        self.assertEqual(differences(1, 3, "long")[-1][0], 0)

        listed = self.snug("profile", "runs/all", "r.json", "-o", "page.html").stdout
        self.assertRegex(listed, r"sin +app.c:6 +wave +\[-0.1, 0.2998\] +2,000 +\d+.\d%\n"
                         " +replaced under the target 1e-6 in wave\n")
        self.assertRegex(listed, r"erf .* 1 +<0.1%\n +kept: the profile shows")
        self.assertAlmostEqual(sum(map(float, re.findall(r" ([\d.]+)%", listed))), 100, delta=0.5)
        page = (self.folder / "page.html").read_text()
        for words in ("Where the libm time goes", "app.c:6", "from the profile", "seldom runs"):
            self.assertIn(words, page)

    def test_threads_forks_and_runs_at_once(self):
        self.write("app.c", CONCURRENT)
        self.build("train", "profile-generate=runs", "-pthread")
        runs = [subprocess.Popen(["./train"], cwd=self.folder) for _ in range(5)]
        self.assertEqual([run.wait() for run in runs], [0] * 5)
        self.assertEqual(len(list((self.folder / "runs").iterdir())), 1)
        listed = self.snug("profile", "runs").stdout
        self.assertRegex(listed, r"expf .* \[-2, 3\] +1,750,000 ")
        self.assertRegex(listed, r"log .* main +5 not finite +5 ")
        self.assertEqual(set(re.findall(r"NEEDED +lib(\w+)",
                                        self.call("objdump", "-p", "train").stdout)), {"c", "m"})

    def test_profiles_that_cannot_be_used(self):
        self.write("app.c", PROGRAM)
        said = self.complaints()
        self.assertIn("there is no profile in 'runs/all'", said)
        self.assertIn("'x' has no range", said)
        self.train()
        [path] = (self.folder / "runs/all").iterdir()
        whole = path.read_bytes()
        for damaged, words in [(whole[:-40], "is damaged"),
                               (whole.replace(b"\n5dc ", b"\n5dd ", 1), "is damaged"),
                               (whole.replace(b"profile 1", b"profile 2"), "has version 2")]:
            path.write_bytes(damaged)
            self.assertRegex(self.complaints(), f"(?s){path.name}' {words}.*'x' has no range")
            self.assertIn(words, self.snug("profile", "runs/all", code=1).stderr)
        self.assertIn("holds this run alone", self.call("./train", 1, 3).stderr)
        self.assertEqual(path.read_bytes(), whole)

        self.write("app.c", PROGRAM.replace("2 * sin(x)", "2 * sin(3 * x)"))
        said = self.complaints()
        self.assertRegex(said, "(?s)'wave' has changed since.*'x' has no range.*is stale")
        self.assertEqual(said.count("warning: "), 2)
        # Lines, targets and ranges may change.
        self.write("app.c", "\n" + PROGRAM.replace("1e-6) double wave(",
                                                   "1e-3) double wave(SNUG_RANGE(0, 1) "))
        self.assertEqual(self.complaints(), "")
        self.write("app.c", HEAD + "double other(double x) { return exp(x); }")
        self.assertIn("has no record of this file", self.complaints())

    def test_masks_stay_in_the_range(self):
        self.write("app.c", HEAD + """
            SNUG_ERROR(1e-5) float weight(float x, float top) { return expf(x - top); }
            int main(void) {
              for (int i = 0; i < 100; ++i)
                weight(i % 4 ? i - i % 7 : -INFINITY, i);
            }""")
        self.build("train", "profile-generate=runs")
        self.call("./train")
        self.assertEqual(self.build("fast", "profile-use=runs;report=r.json"), "")
        [target] = json.loads((self.folder / "r.json").read_text())["targets"]
        self.assertEqual(target["status"], "approximated")
        self.assertIn("'x - top' is in [-inf, 0]", " ".join(target["assumptions"]))

    def test_a_sum_over_pairs(self):
        self.write("app.c", HEAD + """
            SNUG_ERROR(1e-4) double energy(const double *x, int n) {
              double sum = 0;
              for (int i = 0; i < n; ++i)
                for (int j = i + 1; j < n; ++j)
                  sum += cos(x[i] - x[j]);
              return sum;
            }
            int main(void) {
              double x[30];
              for (int i = 0; i < 30; ++i)
                x[i] = i * 0.1;
              printf("%.17g", energy(x, 30));
            }""")
        self.build("train", "profile-generate=runs")
        plain = float(self.call("./train").stdout)
        self.assertEqual(self.build("fast", "profile-use=runs"), "")
        self.assertTrue(0 < abs(float(self.call("./fast").stdout) - plain) <= 1e-4)

    def test_a_sum_that_leaves_its_range(self):
        self.write("app.c", HEAD + """
            SNUG_ERROR(1e-3) double scaled(const double *x, int n, double t) {
              double sum = 0;
              for (int i = 0; i < n; ++i)
                sum += x[i];
              return sum * sin(t);
            }
            int main(int count, char **words) {
              for (int i = 0; i < 20; ++i)
                printf("%a\\n", scaled((double[]){i, atof(words[1])}, 2, i * 0.1));
            }""")
        self.build("train", "profile-generate=runs")
        usual = self.call("./train", 1).stdout
        self.assertEqual(self.build("fast", "profile-use=runs"), "")
        self.assertNotEqual(self.call("./fast", 1).stdout, usual)
        self.assertEqual(self.call("./fast", 1e9).stdout, self.call("./train", 1e9).stdout)

    def test_a_folder_that_cannot_be_written(self):
        self.write("runs", "This is a file.")
        self.train()
        self.assertIn("cannot write the profile", self.call("./train", 1, 3).stderr)

    def test_a_changed_profile_is_compiled_again(self):
        self.train()

        def compiled():
            self.call("ccache", SNUG, "cc", "-MD", "-c", "app.c", CCACHE_DIR=self.folder / "cache",
                      SNUG_OPTIONS="profile-use=runs/all")
            return (self.folder / "app.o").read_bytes()

        first = compiled()
        self.assertIn("runs/all", (self.folder / "app.d").read_text())
        self.assertEqual(compiled(), first)
        statistics = self.call("ccache", "--print-stats", CCACHE_DIR=self.folder / "cache").stdout
        self.assertRegex(statistics, r"preprocessed_cache_hit\s+1\n")
        self.call("./train", 10, 3)
        self.assertNotEqual(compiled(), first)

    def test_time(self):
        lines = self.snug("time", "--runs", 2, "echo >>log a", "echo >>log b").stdout.splitlines()
        self.assertEqual((self.folder / "log").read_text().split(), ["a", "b", "a", "b"])
        self.assertRegex(lines[2], r"^echo >>log a +\d\.\d{3} +\d\.\d{3} ")
        self.assertIn("failed with the code 3", self.snug("time", "exit 3", code=1).stderr)
