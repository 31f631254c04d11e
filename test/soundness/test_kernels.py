"""The benchmarks' kernels: error seen <= reported bound <= target, in scalar and vector code."""

import unittest
from dataclasses import replace

from harness import Program, build, check, kernels, require_sound


class Kernels(unittest.TestCase):
    def require(self, suite):
        programs = build(suite)
        require_sound(check(programs, points=4000))
        for program in programs:
            self.assertGreaterEqual(program.log.count("vectorized loop"), len(program.suite))

    def test_paper(self):
        self.require([k.scaled(1, "_" + target) for target in kernels.PAPER_TARGETS
                      for k in kernels.paper(target)])

    def test_paper_in_float(self):
        self.require(kernels.paper_in_float())

    def test_field(self):
        self.require(kernels.field())

    def test_relative_target_is_declined_where_the_result_underflows(self):
        diode = replace(next(k for k in kernels.field() if k.name == "diode"), absolute=0)
        self.assertEqual(Program([diode]).reports["diode"]["status"], "unproven")

    def test_bounds_hold_where_error_flips_a_branch(self):
        def kernel(name, real, body, target):
            return kernels.Kernel(name, real, (kernels.Parameter("x", 0.1, 3),), body, target)

        programs = build([
            kernel("jump", "double", "return sin(x) < 0.3 ? exp(-x) : exp(-x) + 1e-4;", 1.1e-4),
            kernel("kink", "float", "float s = sin(x); return s < 0.75f ? s : 99 * s - 73.5f;",
                   1e-2),
            kernel("stairs", "double", "return 1e-3 * floor(7 * log(x)) + cos(x);", 1.1e-3)])
        require_sound(check(programs))

    def test_a_false_bound_is_caught(self):
        program = Program(kernels.paper()[:1])
        [verdict] = program.check()
        self.assertEqual(verdict.faults, [])
        program.reports[verdict.kernel.name]["bound"] *= 0.99 * verdict.used
        self.assertIn("times the bound", program.check()[0].faults[0])


if __name__ == "__main__":
    unittest.main()
