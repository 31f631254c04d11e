"""Every libm function that Snug knows, as a kernel on several ranges."""

from math import inf
from typing import NamedTuple

from .kernels import LEAST_NORMAL, Kernel, Parameter

Range = tuple[float, float]
ACCURACY = {"double": {"loose": 1e-6, "tight": 1e-12}, "float": {"loose": 1e-3, "tight": 1e-5}}
# Only a target replaces these, and no vector library has them all.
SPECIAL = ["lgamma", "tgamma", "j0", "j1", "y0", "y1"]
SPANS = ["usual", "narrow", "wide", "awkward"]


class Entry(NamedTuple):
    formula: str
    # "absolute", "relative", or "mixed": the accuracy is then both parts of the target.
    kind: str
    # For each of SPANS, the range of x and, after it, that of y if it differs.
    spans: list[tuple[float, ...]]


def entries(real: str) -> dict[str, Entry]:
    single = real == "float"
    tiny, huge, top = (1e-37, 1e37, 87) if single else (1e-300, 1e300, 708)
    near = 1 - (2.0**-20 if single else 2.0**-48)
    f = "f" * single
    turns = 3000 if single else 30000
    periodic: list[tuple[float, ...]] = [
        (-6.3, 6.3), (0.5, 0.75), (-turns, turns), (turns, turns + 3.5)]
    arc: list[tuple[float, ...]] = [(-1, 1), (-0.25, 0.5), (-0.99, 0.99), (0.9, 1)]
    logarithm: list[tuple[float, ...]] = [
        (1e-3, 1e3), (0.75, 1.5), (tiny, huge), (1e-45 if single else 5e-324, 1)]

    def exponential(scale: float) -> list[tuple[float, ...]]:
        return [(-10, 10), (-0.5, 0.25), (-top * scale, top * scale), (-inf, 0)]

    return {
        "sin": Entry("sin(x)", "absolute", periodic),
        "cos": Entry("cos(x)", "absolute", periodic),
        "sincos": Entry("2 * sin(x) + cos(x)", "absolute", periodic),
        "tan": Entry("tan(x)", "mixed", [(-1.5, 1.5), (0, 0.5), (-1.57, 1.57), (99, 102)]),
        "asin": Entry("asin(x)", "absolute", arc),
        "acos": Entry("acos(x)", "absolute", arc),
        "atan": Entry("atan(x)", "absolute", [(-10, 10), (-0.5, 1), (-1e6, 1e6), (-inf, inf)]),
        "sinh": Entry("sinh(x)", "mixed", [(-10, 10), (-0.5, 1), (-top, top), (top - 2, top)]),
        "cosh": Entry("cosh(x)", "relative", [(-10, 10), (-0.5, 1), (-top, top), (-top, -20)]),
        "tanh": Entry("tanh(x)", "absolute", [(-5, 5), (-0.5, 1), (-100, 100), (-inf, inf)]),
        "asinh": Entry("asinh(x)", "mixed", [(-10, 10), (-0.5, 1), (-1e6, 1e6), (-huge, huge)]),
        "acosh": Entry("acosh(x)", "mixed", [(1, 10), (2, 3), (1, huge), (1, 1.01)]),
        "atanh": Entry("atanh(x)", "mixed",
                       [(-0.9, 0.9), (-0.25, 0.5), (-0.999, 0.999), (-near, near)]),
        "exp": Entry("exp(x)", "relative", exponential(1)),
        "exp2": Entry("exp2(x)", "relative", exponential(1.44)),
        "exp10": Entry("exp10(x)", "relative", exponential(0.43)),
        "expm1": Entry("expm1(x)", "relative", [(-5, 5), (-0.5, 0.25), (-top, top), (-inf, 1)]),
        "log": Entry("log(x)", "mixed", logarithm),
        "log2": Entry("log2(x)", "mixed", logarithm),
        "log10": Entry("log10(x)", "mixed", logarithm),
        "log1p": Entry("log1p(x)", "relative",
                       [(-0.9, 10), (-0.25, 0.5), (-0.5, huge), (-near, 0)]),
        "erf": Entry("erf(x)", "absolute", [(-4, 4), (-0.5, 1), (-100, 100), (-inf, inf)]),
        "erfc": Entry("erfc(x)", "relative", [(-2, 4), (0, 1), (-9, 9), (5, 12 if single else 30)]),
        "cbrt": Entry("cbrt(x)", "relative", [(1e-3, 1e3), (1, 2), (tiny, huge), (-8, 8)]),
        "lgamma": Entry("lgamma(x)", "mixed", [(0.5, 100), (1, 2), (3, 1e6), (-2.9, -2.1)]),
        "tgamma": Entry("tgamma(x)", "relative",
                        [(0.5, 10), (1, 2), (1e-3, 30 if single else 150), (-1.9, -1.1)]),
        "j0": Entry("j0(x)", "absolute", [(0, 30), (1, 3), (-100, 100), (1000, 1010)]),
        "j1": Entry("j1(x)", "absolute", [(0, 30), (-1, 1), (-100, 100), (1000, 1010)]),
        "y0": Entry("y0(x)", "mixed", [(0.5, 30), (0.75, 1), (0.01, 60), (1e-6, 1)]),
        "y1": Entry("y1(x)", "mixed", [(0.5, 30), (2, 3), (0.01, 60), (1e-3, 1)]),
        "pow_base": Entry(f"pow(1.7{f}, x)", "relative",
                          [(-10, 10), (0, 1), (-top / 2, top / 2), (-inf, 0)]),
        "pow_exponent": Entry(f"pow(x, 2.2{f})", "relative",
                              [(0.01, 100), (1, 2), (1e-6, 1e6), (0, 1)]),
        "pow": Entry("pow(x, y)", "relative", [(0.1, 10, -3, 3), (1, 2, 0, 1),
                                               (1e-3, 1e3, -4, 4), (0.999, 1.001, -1e3, 1e3)]),
        "atan2": Entry("atan2(y, x)", "absolute",
                       [(-10, 10), (1, 2), (-1e10, 1e10), (-1, 0, -1e-30, 1e-30)]),
        "hypot": Entry("hypot(x, y)", "relative",
                       [(0.1, 10), (1, 2), (1e-10, 1e10), (-1, 1)]),
    }


def kernel(name: str, real: str, span: str, accuracy: str) -> Kernel:
    formula, kind, spans = entries(real)[name]
    ends = spans[SPANS.index(span)]
    parameters = [Parameter("x", *ends[:2])] + [Parameter("y", *ends[-2:])] * ("y)" in formula
                                                                               or "(y" in formula)
    error = ACCURACY[real][accuracy]
    # A result that underflows has no relative accuracy.
    absolute = 4 * LEAST_NORMAL[real] if kind == "relative" else error
    return Kernel(f"{name}_{real}_{span}_{accuracy}", real, tuple(parameters),
                  f"return {formula};", absolute, 0 if kind == "absolute" else error)


def usual() -> list[Kernel]:
    return [kernel(name, real, "usual", accuracy) for name in entries("double")
            for real in ACCURACY for accuracy in ("loose", "tight")]
