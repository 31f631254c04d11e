"""Branches whose arms meet, values that wrap round, and signs that are kept, against MPFR."""

import unittest

from harness import Program, check, kernels, require_sound


def kernel(name: str, real: str, body: str, absolute: float = 0, relative: float = 0,
           **ranges: tuple[float, float]) -> kernels.Kernel:
    parameters = tuple(kernels.Parameter(key, *ends) for key, ends in ranges.items())
    return kernels.Kernel(name, real, parameters, body, absolute, relative)


def normal(name: str, z: str) -> str:
    """The normal distribution function, folded at zero as in Abramowitz and Stegun, 26.2.17."""
    return f"""
      float {name}_k = 1 / (1 + 0.2316419f * fabs({z}));
      float {name} = 1 - 0.39894228f * exp(-0.5f * {z} * {z}) * {name}_k * (0.31938153f + {name}_k
        * (-0.35656378f + {name}_k * (1.7814779f + {name}_k
        * (-1.8212560f + {name}_k * 1.3302744f))));
      if ({z} < 0) {name} = 1 - {name};"""


class Piecewise(unittest.TestCase):
    def require_all_replaced(self, suite: list[kernels.Kernel], **settings: object) -> None:
        verdicts = check([Program(suite, **settings)], points=600)
        require_sound(verdicts)
        for verdict in verdicts:
            self.assertEqual(verdict.report["kept_calls"], [], verdict.describe())

    def test_black_scholes_in_float(self) -> None:
        body = f"""
          float spread = vol * sqrt(time);
          float d1 = (log(spot / strike) + (rate + 0.5f * vol * vol) * time) / spread;
          float d2 = d1 - spread;{normal("n1", "d1")}{normal("n2", "d2")}
          return spot * n1 - strike * exp(-rate * time) * n2;"""
        self.require_all_replaced([
            kernel("call", "float", body, 1e-3, spot=(40, 120), strike=(40, 120), rate=(0.02, 0.1),
                   vol=(0.05, 0.65), time=(0.05, 1))])

    def test_arms_that_meet_at_a_variable(self) -> None:
        self.require_all_replaced([
            kernel("huber", "double", "double r = y - log(x); if (fabs(r) < d) return 0.5 * r * r; "
                   "return d * (fabs(r) - 0.5 * d);", 1e-9, y=(-5, 5), x=(0.1, 3), d=(0.5, 2)),
            kernel("mosfet", "double", "double over = gate - 0.7 - 0.4 * pow(0.6 + bulk, 0.45); "
                   "if (over <= 0) return 0; if (drain < over) return drain * (over - 0.5 * drain);"
                   " return 0.5 * over * over;", 1e-9, gate=(0, 5), drain=(0, 5), bulk=(0, 2)),
            kernel("diode", "double", "double v = a - b; if (v < top) return exp(v / 0.1); "
                   "return exp(top / 0.1) * (1 + (v - top) / 0.1);", 1e-5, a=(-1, 1), b=(-1, 1),
                   top=(0.5, 0.7))])

    def test_values_that_wrap(self) -> None:
        self.require_all_replaced([
            kernel("triangle", "double", "return exp(fabs(0.1 * x - round(0.1 * x)));", 1e-6,
                   x=(0, 100)),
            kernel("ramp", "double", "return exp(fabs(fmod(0.3 * t, 2.0) - 1));", 1e-8, t=(0, 100)),
            kernel("image", "double", "double d = a - b; d = d - box * rint(d / box); "
                   "return exp(-0.1 * (d * d));", 1e-8, a=(0, 10), b=(0, 10), box=(8, 10)),
            kernel("nearest", "double", "double d = a - b; if (d > 0.5 * box) d = d - box; else if "
                   "(d < -0.5 * box) d = d + box; return exp(-0.1 * d * d);", 1e-8, a=(0, 10),
                   b=(0, 10), box=(8, 10))])

    def test_signs_and_zeros(self) -> None:
        unit = (-1, 1)
        self.require_all_replaced([
            kernel("bearing", "double", "return atan2(v - y, u - x);", 1e-6, x=unit, y=unit, u=unit,
                   v=unit),
            kernel("wave", "float", "return sin(x);", relative=1e-4, x=(-1000, 1000)),
            kernel("far", "float", "return cos(x);", relative=1e-4, x=(-3e5, 3e5)),
            kernel("rise", "double", "return sinh(x);", relative=1e-10, x=(-700, 700))])


if __name__ == "__main__":
    unittest.main()
