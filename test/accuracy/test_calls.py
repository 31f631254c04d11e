"""Compiled calls under "ulps" and "bits" keep their contract at the hard inputs.

SNUG_TEST_SCALE multiplies the number of random inputs, and puts every call in every build.
"""

import os
import shutil
import sys
import unittest
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))

from every_float import FLOATS  # noqa: E402
from subjects import CALLS, MACHINES, VERSIONS, X86, Build, examine, in_parallel  # noqa: E402

EVERYTHING = "SNUG_TEST_SCALE" in os.environ
POINTS = round(800 * float(os.environ.get("SNUG_TEST_SCALE", 1)))
OLDEST, FUSED, NEWEST = MACHINES[0], MACHINES[min(1, len(MACHINES) - 1)], MACHINES[-1]
HALF = "bits=26,float:11"
ALLOWED = {"ulps=1": (1, 1), "ulps=2": (2, 2), "ulps=4": (4, 4), HALF: (2**27, 2**13),
           "ulps=300;tune=latency;table-bits=0": (300, 300)}


def share(start, step):
    """An odd step takes both types in turn."""
    return CALLS if EVERYTHING else CALLS[start::step]


def plans():
    """Options, flags, calls, the least share of them that must be replaced, and the rest."""
    yield "ulps=4", FUSED, CALLS, 1, {}
    yield HALF, NEWEST, CALLS, 1, {}
    yield "ulps=4", OLDEST, CALLS, 0.8, {}
    yield HALF, OLDEST, share(0, 3), 0.9, {"llvm": VERSIONS[-1]}
    yield "ulps=2", FUSED, share(1, 3), 0.5, {}
    yield "ulps=1", FUSED, share(2, 3), 0.2, {}
    yield "ulps=300;tune=latency;table-bits=0", FUSED, share(3, 7), 0.5, {}
    if X86 and shutil.which("qemu-aarch64") and shutil.which(f"ld.lld-{VERSIONS[0]}"):
        yield "ulps=4", ["--target=aarch64-linux-gnu"], share(0, 5), 0.8, {
            "link": ["-static", "-fuse-ld=lld"], "runner": ["qemu-aarch64"]}


class Calls(unittest.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.plans = list(plans())
        cls.builds = in_parallel("compiling", lambda plan: Build(*plan[:3], **plan[4]), cls.plans)
        cls.outcomes = [outcome for outcomes in in_parallel(
            "checking", lambda half: examine("hard", POINTS, CALLS[half::2], cls.builds), [0, 1])
            for outcome in outcomes]

    def test_results_keep_the_contract(self):
        self.assertEqual([found.complaint() for found in self.outcomes if found.faults], [])

    def test_calls_are_replaced_within_the_error_that_was_asked_for(self):
        for (options, flags, calls, least, _), build in zip(self.plans, self.builds):
            with self.subTest(build.name):
                kept = {call.name: why for call in calls if (why := build.why_kept(call))}
                # Without FMA, some kernels would be slower than libm.
                if X86 and not flags:
                    least = min(least, 0.8)
                self.assertGreaterEqual(1 - len(kept) / len(calls), least, kept)
                for call in calls:
                    if call.name not in kept:
                        self.assertLessEqual(build.proven(call),
                                             ALLOWED[options][call.type == "float"], call.name)

    def test_ordinary_inputs_stay_out_of_libm(self):
        self.assertEqual([(found.call.name, found.build.name, found.ordinary_fallbacks)
                          for found in self.outcomes if found.ordinary_fallbacks > 0.005], [])

    def test_the_loops_are_vector_code(self):
        self.assertEqual([(found.call.name, found.build.name) for found in self.outcomes
                          if found.call.name not in found.build.vectorized], [])


class Checker(unittest.TestCase):
    """Both modes notice a wrong result."""

    def check(self, mode, amount, **settings):
        exp = next(call for call in FLOATS if call.function == "exp")
        spoilt = [replace(exp, name=f"spoilt{number}", code=f"{exp.code} if (SUBJECT) {code}")
                  for number, code in enumerate([
                      "r *= x > 2 && x < 3 ? 1 + 0x1p-20f : 1;", "r += x == 0 ? 1e-7f : 0;",
                      "r = r == 0 ? -r : r;" if mode == "hard" else "r = x > 1 ? -r : r;"])]
        calls = [exp, *spoilt]
        found = examine(mode, amount, calls, [Build("ulps=4", FUSED, calls, **settings)])
        self.assertEqual([outcome.faults > 0 for outcome in found], [False, True, True, True])
        self.assertGreater(found[0].worst, 0.5)
        self.assertTrue(0 < found[0].fallbacks < found[0].tried)

    def test_hard_inputs(self):
        self.check("hard", POINTS)

    def test_every_float(self):
        self.check("every", 1021, marks=True)


if __name__ == "__main__":
    unittest.main()
