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

    def test_a_false_bound_is_caught(self):
        program = Program(kernels.paper()[:1])
        [verdict] = program.check()
        self.assertEqual(verdict.faults, [])
        program.reports[verdict.kernel.name]["bound"] *= 0.99 * verdict.used
        self.assertIn("times the bound", program.check()[0].faults[0])


if __name__ == "__main__":
    unittest.main()
