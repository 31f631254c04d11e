"""With ranges from a profile, each input meets the target or gets the original result."""

import tempfile
import unittest
from dataclasses import replace
from pathlib import Path

from harness import NATIVE, ROOT, Program, kernels, require_sound, run

UNRANGED = (f'#include "{ROOT}/runtime/include/snug.h"\n'
            "#undef SNUG_RANGE\n#define SNUG_RANGE(lo, hi)\n")
UNTESTED = {"status": "unchanged", "bound": None, "libm_bound": None}


def kernel(name: str, real: str, body: str, absolute: float,
           **ranges: tuple[float, float]) -> kernels.Kernel:
    return kernels.Kernel(name, real, tuple(kernels.Parameter(key, *ends)
                                            for key, ends in ranges.items()), body, absolute)


def rescaled(k: kernels.Kernel, factor: float) -> kernels.Kernel:
    return replace(k, parameters=tuple(kernels.Parameter(p.name, p.low * factor, p.high * factor)
                                       for p in k.parameters))


# libm meets these targets on any range, so the check covers inputs that no run has seen.
BOUNDED = [
    kernel("wave", "double", "return sin(x) * cos(y);", 1e-7, x=(-1, 1), y=(-0.5, 0.5)),
    kernel("bell", "float", "return exp(-x * x);", 1e-4, x=(-1, 1)),
    kernel("arms", "double", "return x < 0 ? tanh(y) : atan(x);", 1e-8, x=(-1, 1), y=(-1, 1))]
# A guard on the kernels' domains alone would let a large factor multiply their error.
SCALED = kernel("scaled", "double", "return y * sin(x);", 1e-6, x=(0, 3), y=(1, 2))
# The runs keep y close to x, so they never come near the pole that the box holds.
RELATED = kernel("related", "double", "return log(1 + x - y);", 1e-8, x=(-4, 4), y=(-4, 4))
TRAINING = """
#include <stdlib.h>
double related(double, double);
int main(void) {
  for (int i = 0; i < 1000; ++i) {
    double x = drand48() * 8 - 4;
    related(x, x + drand48() - 0.5);
  }
}
"""


class Profiles(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory(prefix="snug-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        (self.folder / "unranged.h").write_text(UNRANGED)
        self.flags = [*NATIVE, "-ffp-contract=off", f"-include{self.folder}/unranged.h"]

    def instrument(self, suite: list[kernels.Kernel]) -> Program:
        program = Program(suite, self.flags, f"profile-generate={self.folder}")
        program.reports = {k.name: UNTESTED for k in suite}
        return program

    def use(self, suite: list[kernels.Kernel]) -> Program:
        return Program(suite, self.flags, f"profile-use={self.folder};out-of-range=assume")

    def test_inputs(self) -> None:
        suite = [*BOUNDED, SCALED]
        self.instrument(suite).check(points=200)
        program = self.use(suite)
        verdicts = program.check(points=500)
        require_sound(verdicts)
        self.assertTrue(all(verdict.used > 0.1 for verdict in verdicts))
        require_sound(program.check("fallback", as_written=False))
        program.suite = [*(rescaled(k, 40) for k in BOUNDED),
                         replace(SCALED, parameters=(SCALED.parameters[0],
                                                     kernels.Parameter("y", 1, 1e4)))]
        require_sound(program.check(points=500, as_written=False))

    def test_operands(self) -> None:
        program = self.instrument([RELATED])
        run([program.clang[0], "-xc", "-", "-xnone", program.object, "-lm", "-o", "train"],
            input=TRAINING, cwd=self.folder)
        run([self.folder / "train"])
        program = self.use([RELATED])
        self.assertRegex(" ".join(program.reports["related"]["assumptions"]), r"' is in \[0\.\d")
        # Part of this box passes the test. The rest is nearer to the pole, or farther from it.
        program.suite = [replace(RELATED, parameters=(kernels.Parameter("x", 0, 4),
                                                      kernels.Parameter("y", -4, 0.999)))]
        verdicts = program.check(points=1000, as_written=False)
        require_sound(verdicts)
        self.assertGreater(verdicts[0].used, 0.1)


if __name__ == "__main__":
    unittest.main()
