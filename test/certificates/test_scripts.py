"""Gappa accepts each certificate and refuses a false one, and Sollya agrees with Arb."""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "soundness"))

from harness import MACHINES, ROOT, build, functions, in_parallel, kernels  # noqa: E402

# Set it to check every function, and tables of any size: each piece has a script.
EVERYTHING = "SNUG_TEST_SCALE" in os.environ
TABLES = "" if EVERYTHING else "table-bits=4"
STEPS = ["polynomial", "reduction", "reconstruction"]
NUMBER = r"-?0x[0-9a-f.]+p[-+]\d+"


def certify(suite, flags):
    """The kernels' distinct scripts, by file name."""
    with tempfile.TemporaryDirectory() as folder:
        scripts = {}
        for program in build(suite, flags=flags, options=f"{TABLES};certificate={folder}"):
            for report in program.reports.values():
                for approximation in report["approximations"]:
                    paths = list(map(Path, approximation["certificates"]))
                    assert paths or approximation["degree"] == 0, approximation["form"]
                    scripts |= {path.read_text(): path.name for path in paths}
        return {name: text for text, name in scripts.items()}


def gappa(script):
    """Its status and all that it says. A hint that is no identity gives only a warning."""
    with tempfile.NamedTemporaryFile("w", suffix=".g") as file:
        file.write(script)
        file.flush()
        done = subprocess.run(["gappa", file.name], capture_output=True, text=True, timeout=120)
    return done.returncode, done.stdout + done.stderr


def falsified(script):
    """The script with its errors claimed to be far smaller, or None if they are zero."""
    head, arrow, tail = script.partition("\n  ->\n")
    tail = re.sub(f"(?<=<= ){NUMBER}", lambda m: (float.fromhex(m[0]) / 2**20).hex(), tail)
    return None if "<= 0x0.0p" in tail else head + arrow + tail


def supnorm(script):
    """Sollya's lower and upper bounds on a polynomial's error, and the bound that Arb proved."""
    result, sign, formula, bound = re.search(
        rf"^# Arb proves \|(\S+) (-/?) \((.*)\)\| <= ({NUMBER})", script, re.M).groups()
    formula = re.sub(r"(?<!\w)\d[\d.]*(e[-+]\d+)?", lambda m: float(m[0]).hex(), formula)
    domain = re.search(r"x in \[(.*), (.*)\]", script).expand(r"[\1; \2]")
    kind = "absolute" if sign == "-" else "relative"
    program = "".join(re.findall(r"^(?:P?V\d+|T) = .*\n", script, re.M))
    done = subprocess.run(["sollya"], capture_output=True, text=True, timeout=300, input=(
        f"prec = 2000!; verbosity = 0!; x;\n{program} p = horner({result}); prec = 200!;\n"
        f"n = supnorm(p, {formula}, {domain}, {kind}, 2^-7); print(inf(n), sup(n)); quit;\n"))
    low, high = map(float, done.stdout.split()[-2:])
    return low, high, float.fromhex(bound)


class Certificates(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.paper = certify(kernels.paper("small"), MACHINES[-1])
        names = functions.entries("double") if EVERYTHING else ["sin", "exp", "log", "log1p"]
        suite = [functions.kernel(name, real, "wide", "tight")
                 for name in names for real in ("float", "double")]
        cls.reductions = [certify(suite, flags) for flags in MACHINES[:2]]

    def require_accepted(self, scripts):
        self.assertTrue(scripts)
        answers = in_parallel("gappa", gappa, list(scripts.values()))
        self.assertEqual({name: answer for name, answer in zip(scripts, answers)
                          if answer != (0, "")}, {})

    def test_paper_kernels(self):
        self.require_accepted(self.paper)

    def test_paper_kernels_on_the_oldest_machine(self):
        self.require_accepted(certify(kernels.paper("large"), MACHINES[0]))

    def test_each_reduction(self):
        for scripts in self.reductions:
            for step in STEPS:
                self.assertTrue(any(step in name for name in scripts), step)
            self.require_accepted(scripts)

    def test_false_bounds_are_refused(self):
        false = []
        for step in STEPS:
            # A refusal takes a bisection to its full depth, so the shortest scripts serve.
            texts = sorted((t for name, t in self.reductions[0].items() if step in name), key=len)
            false += list(filter(None, map(falsified, texts)))[:2]
        self.assertEqual(len(false), 2 * len(STEPS))
        for script, (status, said) in zip(false, in_parallel("gappa", gappa, false)):
            self.assertEqual(status, 1, script)
            self.assertIn("not satisfied", said)

    def test_the_manuals_loop_refuses_a_false_hint(self):
        loop = re.search(r"^for script in .*?^done$", (ROOT / "docs/guarantee.md").read_text(),
                         re.M | re.S)[0]
        # Gappa proves the false goal from the false hint, and exits with 0.
        hinted = "{ x in [0, 1] -> x * x + 1 in [0, 1] }\nx * x + 1 -> x * x;\n"
        self.assertEqual(gappa(hinted)[0], 0)
        true = min(self.paper.values(), key=len)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "proofs").mkdir()
            for name, text in [("hinted", hinted), ("broken", "{"), ("true", true)]:
                Path(folder, "proofs", name + ".g").write_text(text)
            done = subprocess.run(["sh", "-c", loop], cwd=folder, capture_output=True, text=True)
        self.assertEqual(re.findall(r"^refused: proofs/(\w+)", done.stdout, re.M),
                         ["broken", "hinted"])

    def test_sollya_agrees_on_approximation_errors(self):
        # Its norm takes polynomials alone, and minutes on a long formula.
        quick = [text for text in self.paper.values()
                 if re.search(r"^# Arb proves \|\S+ -/? \(.{,24}\)\|", text, re.M)
                 and not re.search(r"^V\d+ = .* / ", text, re.M)]
        quick = quick[::1 if EVERYTHING else len(quick) // 20 + 1]
        self.assertGreater(len(quick), 10)
        for script, (low, high, proven) in zip(quick, in_parallel("sollya", supnorm, quick)):
            self.assertLess(high, 1.02 * low, script)
            self.assertLessEqual(low, proven, script)


if __name__ == "__main__":
    unittest.main()
