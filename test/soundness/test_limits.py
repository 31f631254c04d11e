"""Quotients with a 0/0 in their ranges, and relative targets through a zero, against MPFR."""

import os
import unittest
from random import Random

from harness import NATIVE, Program, build, check, kernels, require_sound

GATE = "0.1 * (v + 40) / (1 - exp(-(v + 40) / 10))"
NEAR_MISS = "(0.1 - 0.01 * v) / (exp(1 - 0.1 * v) - 1)"


def kernel(name, formula, real="double", absolute=0, relative=0, **ranges):
    parameters = tuple(kernels.Parameter(key, *ends) for key, ends in ranges.items())
    body = formula if "return" in formula else f"return {formula};"
    return kernels.Kernel(name, real, parameters, body, absolute, relative)


def vanishing(random, z, order):
    """A formula with a zero of that order where z is zero. |z| is at most 0.8."""
    if order > 1 and random.random() < 0.4:
        return f"({vanishing(random, z, 1)} * {vanishing(random, z, order - 1)})"
    z = random.choice([z, z, f"(0.7 * {z})", f"(-{z})", f"({z} / (2 + y))", f"sin({z})"])
    odd = random.choice(["sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh"])
    shifted = random.choice(["sin", "cos", "sinh", "cosh", "exp", "exp2", "expm1", "log", "log10",
                             "log1p", "sqrt"])
    return "(" + random.choice({
        1: ["z", f"{odd}(z)", "erf(z)", "expm1(z)", "1 - exp(z)", "exp10(z) - 1", "log(1 + z)",
            "log2(1 - z)", "pow(1 + z, y + 1) - 1", "pow(2 + y, z) - 1", "atan2(z, 1 + y)",
            "1 / (1 + z) - 1", "fma(z, y, z)", *[f"{shifted}(y + z / 8) - {shifted}(y)"] * 4],
        2: ["1 - cos(z)", "cosh(z) - 1", "exp(z) - 1 - z", "z - log1p(z)", "pow(z, 2)",
            "exp(z) + exp(-z) - 2", "log(cos(z))", "sqrt(1 + z * z) - 1"],
        3: [*[f"z - {odd}(z)"] * 3, "sin(z) - z * cos(z)", "exp(z) - 1 - z - z * z / 2",
            "log1p(z) - z + z * z / 2", "tan(z) - sin(z)"],
        4: ["cos(z) - 1 + z * z / 2", "cosh(z) - 1 - z * z / 2"],
    }[order]).replace("z", z) + ")"


def random_quotient(seed):
    random = Random(seed)
    real = random.choice(["double", "double", "float"])
    z, span = random.choice([("x", (-0.8, 0.8)), ("x", (0, 0.8)), ("((x + 40) / 25)", (-60, -20)),
                             ("(x * y / 2)", (-1, 1)), ("(y - x)", (0.6, 1.1))])
    order = random.choice([1, 1, 1, 2, 2, 3, 4])
    top, bottom = vanishing(random, z, order), vanishing(random, z, random.randint(1, order))
    formula = random.choice([f"{top} / {bottom}", f"y / {bottom} * {top}"])
    return kernel(f"quotient{seed}", formula, real, *[1e-8 if real == "double" else 1e-3] * 2,
                  x=span, y=(0.5, 1.25))


class Limits(unittest.TestCase):
    def require_replaced(self, suite, **settings):
        programs = build(suite, **settings)
        require_sound(check(programs, points=600))
        for program in programs:
            self.assertGreaterEqual(program.log.count("vectorized loop"), len(program.suite))
            for name, report in program.reports.items():
                self.assertEqual(report["kept_calls"], [], name)

    def test_one_variable(self):
        """Each range has the singular point at an end, or where the search goes."""
        self.require_replaced([
            kernel("bernoulli", "x / (exp(x) - 1)", relative=1e-12, x=(-200, 200)),
            kernel("window", "sin(3.1 * x) / (3.1 * x)", "float", 1e-5, x=(-100, 100)),
            kernel("rate", "log1p(x) / x", relative=1e-9, x=(-0.9, 10)),
            kernel("gate", GATE, relative=1e-9, v=(-140, 60)),
            kernel("stumpff", "(sqrt(z) - sin(sqrt(z))) / sqrt(z * z * z)", absolute=1e-10,
                   z=(0, 39)),
            kernel("wide", "(x - sin(x)) / (x * x * x)", relative=1e-9, x=(-500, 500)),
            kernel("jacobian", "1 / (t * t) - (1 + cos(t)) / (2 * t * sin(t))", absolute=1e-10,
                   t=(0, 3)),
            kernel("root", "(sqrt(1 + x) - 1) / x", relative=1e-14, x=(-0.5, 3))])

    def test_several_inputs(self):
        self.require_replaced([
            kernel("rodrigues", "double s = x * x + y * y, t = sqrt(s), i = 1 / t;"
                   "return (1 - cos(t)) / s * x * y - x * i * sin(t);", absolute=1e-9,
                   x=(-2, 2), y=(0, 2)),
            kernel("slerp", "sin(t * acos(d)) / sqrt(1 - d * d)", "float", 1e-4, d=(0, 1),
                   t=(0, 1)),
            kernel("turn", "v / w * (sin(h + w / 8) - sin(h))", absolute=1e-7, v=(0, 30),
                   w=(-1, 1), h=(-3, 3)),
            kernel("annuity", "(1 - pow(1 + r, -n)) / r", relative=1e-8, r=(0, 0.2), n=(1, 40)),
            kernel("mean", "(a - b) / log(a / b)", relative=1e-7, a=(5, 80), b=(5, 80))])

    def test_the_branch_of_the_source_still_chooses(self):
        self.require_replaced([
            kernel("trap", "fabs(x / y) < 1e-6 ? y * (1 - x / y / 2) : x / (exp(x / y) - 1)",
                   relative=1e-7, x=(-100, 60), y=(4, 20)),
            kernel("right", "x == 0 ? 1 : x / expm1(x)", absolute=1e-9, x=(0, 2)),
            kernel("other", "x == 0 ? 7 : x / expm1(x)", absolute=1e-9, x=(0, 2)),
            kernel("coarse", "fabs(x) < 0.25 ? 1 : sin(x) / x", absolute=1e-9, x=(-1, 1))])

    def test_flushing(self):
        self.require_replaced(
            [kernel("window", "x == 0 ? 1 : sin(x) / x", absolute=1e-9, x=(-100, 100)),
             kernel("gate", GATE, "float", relative=1e-5, v=(-140, 60))],
            flags=[*NATIVE, "-fdenormal-fp-math=preserve-sign"], link=["-ffast-math"])

    def test_relative_target_through_a_zero(self):
        self.require_replaced([
            kernel("ratio", "log((1 - x) / (1 + x))", relative=1e-6, x=(-0.9, 0.9)),
            kernel("steep", "tanh(3 * x)", "float", relative=1e-4, x=(-2, 2)),
            kernel("between", "exp(x) * (0.3 * x - 1)", relative=1e-8, x=(10 / 3, 5)),
            kernel("decay", "1 - exp(-r * t)", absolute=1e-300, relative=1e-8, r=(0, 1), t=(0, 5))])

    def test_a_near_miss_keeps_its_own_value(self):
        """Its pole lies between two doubles, so at v = 10 it is -0.0625 and not 0.1."""
        self.require_replaced([kernel("miss", NEAR_MISS, absolute=1e-6, v=(10, 60))])

    def test_poles_are_refused(self):
        program = Program([kernel(f"pole{i}", formula, absolute=1e-3, x=(-1, 1))
                           for i, formula in enumerate([
                               "sin(x) / (x * x)", "(sin(x) + 1e-300) / x",
                               "(exp(x) - 1.0000000000000002) / x", "sin(x) / fabs(x)",
                               "(sin(0.1 * x) * 10 - x) / (x * x * x)", "1 / tanh(x) - 1.001 / x",
                               "sqrt(x) * sin(x) / sqrt(x)", "(x + log(x) - log(x)) / sin(x)"])])
        self.assertEqual({r["status"] for r in program.reports.values()}, {"unproven"})

    def test_random_quotients(self):
        count = 8 * int(os.environ.get("SNUG_TEST_SCALE", "1"))
        verdicts = check(build([random_quotient(seed) for seed in range(count)]), points=400)
        # A divisor may have another zero in the ranges, which is a pole.
        require_sound(verdicts, ("approximated", "unproven"))
        for v in verdicts:
            self.assertNotIn("rejected its own code", v.report["reason"] or "", v.describe())
        self.assertGreater(sum(v.report["status"] == "approximated" for v in verdicts), count / 2)


if __name__ == "__main__":
    unittest.main()
