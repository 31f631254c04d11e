"""Targets in ulps, against MPFR, through zero and underflow."""

import unittest

from harness import Program, check, kernels, require_sound

PROVEN = ("approximated", "unchanged")


def kernel(name, real, formula, low, high, ulps, **parts):
    return kernels.Kernel(name, real, (kernels.Parameter("x", low, high),), f"return {formula};",
                          ulps=ulps, **parts)


class Ulps(unittest.TestCase):
    def test_near_libm(self):
        require_sound(check([Program([
            kernel("wave", "double", "sin(x)", -10, 10, 4),
            kernel("decay", "double", "exp(x)", -760, 1, 4),
            kernel("tiny", "double", "0.3 * x", -1e-305, 1e-305, 1.5),
            kernel("wave_f", "float", "sin(x)", -10, 10, 4),
            kernel("decay_f", "float", "exp(x)", -110, 1, 4),
            kernel("log_f", "float", "log(x)", 0.25, 4, 3),
            kernel("square_f", "float", "x * x", -1e-18, 1e-18, 1.5)])]), PROVEN)

    def test_approximated(self):
        require_sound(check([Program([
            kernel("wave", "double", "sin(x)", -10, 10, 1e6),
            kernel("decay", "double", "exp(x)", -760, 1, 1e4),
            kernel("odd", "double", "x * atan(x)", -1, 1, 1e8),
            kernel("wave_f", "float", "sin(x)", -3, 3, 100),
            kernel("decay_f", "float", "exp(x)", -110, 1, 300),
            kernel("crossing", "double", "cos(x) - 0.5", 0, 2, 1e5, absolute=1e-12),
            kernel("root", "double", "cos(x) - 0.5", 0, 2, 1000),
            kernel("amplified", "double", "1e10 * exp(x)", -800, 0, 1e4),
            kernel("both", "float", "tanh(x)", -5, 5, 50, relative=1e-5)])]))

    def test_true_ulps_count(self):
        """Just above a power of two, an ulp is nearly twice the unit roundoff."""
        program = Program([kernel("low", "double", "1.1 * x", 1, 1.1, 0.51)])
        [verdict] = program.check()
        require_sound([verdict], PROVEN)
        self.assertGreater(verdict.used, 0.98)
        program.reports["low"]["ulp_bound"] = 0.48
        self.assertIn("times the bound", program.check()[0].faults[0])

    def test_every_float_through_underflow(self):
        require_sound(check([Program([
            kernel("decay", "float", "exp(x)", -105, -86, 40),
            kernel("wave", "float", "0.7f * sin(x)", -1e-39, 1e-39, 3)])], "exhaustive"), PROVEN)


if __name__ == "__main__":
    unittest.main()
