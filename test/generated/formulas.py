"""Random formulas over all the functions and operations that Snug analyses.

Each expression carries its values at a few inputs. They steer arguments into, up to and now and
then past the functions' domains, so that most programs can be proven and some must not be.
"""

import ctypes.util
import math
import operator
from math import inf
from typing import NamedTuple

# The part of each function's domain to aim at, and whether arguments may lie far beyond it.
FUNCTIONS = {
    "sin": (-7, 7, True), "cos": (-7, 7, True), "tan": (-1.5707, 1.5707, False),
    "asin": (-1, 1, False), "acos": (-1, 1, False), "atan": (-20, 20, True),
    "sinh": (-30, 30, False), "cosh": (-30, 30, False), "tanh": (-10, 10, True),
    "asinh": (-50, 50, True), "acosh": (1, 100, False), "atanh": (-0.9999, 0.9999, False),
    "exp": (-80, 40, False), "exp2": (-100, 60, False), "exp10": (-30, 15, False),
    "expm1": (-30, 30, False), "log": (1e-6, 1e3, False), "log2": (1e-6, 1e3, False),
    "log10": (1e-6, 1e3, False), "log1p": (-0.9999, 100, False), "erf": (-6, 6, True),
    "erfc": (-6, 9, True), "cbrt": (-100, 100, True), "sqrt": (0, 100, False),
    "lgamma": (0.01, 100, False), "tgamma": (0.01, 20, False), "j0": (-20, 20, False),
    "j1": (-20, 20, False), "y0": (0.01, 20, False), "y1": (0.01, 20, False),
}
LIBM = ctypes.CDLL(ctypes.util.find_library("m"))
BESSEL = {name: ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)((name, LIBM))
          for name in ("j0", "j1", "y0", "y1")}
IN_PYTHON = {**BESSEL, "tgamma": math.gamma,
             "exp2": lambda x: 2.0**x, "exp10": lambda x: 10.0**x, "fmin": min, "fmax": max,
             "cbrt": lambda x: math.copysign(abs(x)**(1 / 3), x), "round": round, "rint": round,
             "fma": lambda x, y, z: x * y + z, "+": operator.add, "-": operator.sub,
             "*": operator.mul, "/": operator.truediv}
PROBES = 24


class Expression(NamedTuple):
    text: str
    values: list

    def span(self):
        finite = [x for x in self.values if math.isfinite(x)] or [0]
        return min(finite), max(finite)


def apply(name, *arguments):
    function = IN_PYTHON.get(name) or getattr(math, name)

    def value(operands):
        try:
            return float(function(*operands))
        except (ArithmeticError, ValueError):
            return math.nan

    texts = [a.text for a in arguments]
    text = f"{name}({', '.join(texts)})" if name[0].isalpha() else f"({f' {name} '.join(texts)})"
    return Expression(text, list(map(value, zip(*(a.values for a in arguments)))))


def random_range(random, real):
    single = real == "float"
    tiny, huge, ulp = (1e-45, 1e38, 2.0**-23) if single else (5e-324, 1e308, 2.0**-52)
    scale = float(f"{10**random.uniform(-2, 2):.2g}")
    centre = random.choice([1, -1, 0.5, 2, 3.140625, 1.5703125, 100, -0.75])
    top = 88.72 if single else 709.78
    return random.choice([
        *[(-scale, scale), (0, scale), (scale, scale * random.choice([1.1, 2, 10, 1000])),
          (centre - scale, centre + scale / 2), (-1, 1), (0, 1), (-scale, 0)] * 4,
        (0, tiny * 1000), (-tiny * 1e9, tiny * 1e9), (tiny, scale), (math.sqrt(tiny), scale),
        (1, huge), (-huge, huge), (-math.sqrt(huge), math.sqrt(huge)), (1e4, 1e6), (-1e5, 1e5),
        (centre, centre + abs(centre) * 2 * ulp), (centre, centre), (1 - 64 * ulp, 1),
        (1 + ulp, 1 + scale), (-1 + 4 * ulp, 0), (1, math.pi / 2 - 1e-6), (-inf, 0), (-inf, inf),
        (1, inf), (top - 3, top), (-1.2 * top, -0.9 * top),
    ])


class Writer:
    """Writes the statements of one function body."""

    def __init__(self, random, name, real, parameters):
        self.random, self.name, self.real = random, name, real
        self.statements, self.helpers = [], ""
        self.known = [Expression(p.name, self.probe(p.low, p.high)) for p in parameters]

    def probe(self, low, high):
        low, high = max(low, -1e308), min(high, 1e308)
        shares = [0, 1] * 4 + [0.5] * 2 + [self.random.random() for _ in range(PROBES - 10)]
        self.random.shuffle(shares)
        return [low * (1 - t) + high * t for t in shares]

    def number(self, value):
        limit = 1e30 if self.real == "float" else 1e300
        value = max(-limit, min(limit, value)) if abs(value) > 1 / limit else 0
        value = float(f"{value:.6g}")
        text = repr(value) + "f" * (self.real == "float")
        return Expression(f"({text})" if value < 0 else text, [value] * PROBES)

    def constant(self):
        return self.number(self.random.choice(
            [1, 2, 0.5, -1, 3, math.pi, 0.1, self.random.uniform(-3, 3),
             10**self.random.uniform(-4, 4)]))

    def bind(self, expression):
        name = f"t{len(self.statements)}"
        self.statements.append(f"{self.real} {name} = {expression.text};")
        self.known.append(Expression(name, expression.values))
        return self.known[-1]

    def into(self, x, low, high):
        """An expression of x whose values, as far as they are known, lie in the range."""
        first, last = x.span()
        if low <= first and last <= high or self.random.random() < 0.03:
            return x
        if self.random.random() < 0.2 or not 1e-20 < last - first < 1e20:
            return apply("fmin", apply("fmax", x, self.number(low)), self.number(high))
        low, high = sorted(self.random.uniform(low, high) for _ in range(2))
        slope = (high - low) / (last - first)
        return apply("+", apply("*", self.number(slope), x), self.number(low - slope * first))

    def call(self, x):
        name = self.random.choice([*FUNCTIONS, "sin", "cos", "exp", "log"])
        low, high, total = FUNCTIONS[name]
        first, last = x.span()
        direct = (total or (name.startswith("log") and first > 0) or (name == "sqrt" and first >= 0)
                  or (name.startswith("exp") and last < 89) or (name == "acosh" and first >= 1))
        return apply(name, x if direct else self.into(x, low, high))

    def two_arguments(self, x, y):
        return self.random.choice([
            lambda: apply("atan2", x, y), lambda: apply("hypot", x, y),
            lambda: apply("pow", self.into(x, 1e-3, 50), self.into(y, -4, 4)),
            lambda: apply("pow", self.number(self.random.choice([2, 10, 0.5, 1.7])),
                          self.into(x, -20, 20)),
            lambda: apply("pow", self.into(x, 0, 1e3), self.number(
                self.random.choice([0.5, 1.5, 2.2, 1 / 3, -0.5, 2.4]))),
            lambda: apply("pow", x, self.number(self.random.choice([2, 3, 4, -1, -2]))),
        ])()

    def arithmetic(self, x, y):
        sign = self.random.choice("++--***/")
        if sign == "/" and y.span()[0] <= 0 <= y.span()[1]:
            y = self.into(y, 0.01, 10)
        return apply(sign, x, y)

    def piecewise(self, x, y):
        name = self.random.choice(["fabs", "fmin", "fmax", "copysign", "fma", "fmod", "floor",
                                   "ceil", "round", "trunc", "rint"])
        rest = {"fmin": [y], "fmax": [y], "copysign": [y], "fma": [y, self.constant()],
                "fmod": [self.number(self.random.choice([1, 0.7, 2 * math.pi]))]}.get(name, [])
        return apply(name, x, *rest)

    def branch(self, depth):
        tested = self.bind(self.expression(depth - 2))
        edge = self.number(self.random.choice([*tested.span(), *[sum(tested.span()) / 2] * 4, 0]))
        condition = f"{tested.text} {self.random.choice(['<', '<='])} {edge.text}"
        first = self.bind(self.expression(depth - 1))
        # Arms that meet at the edge make the flip between them small, but not zero.
        second = self.random.choice([
            lambda: self.expression(depth - 1), self.constant,
            lambda: apply("+", first, apply("-", tested, edge))])()
        values = [a if t < edge.values[0] else b
                  for t, a, b in zip(tested.values, first.values, second.values)]
        if self.random.random() < 0.5:
            return Expression(f"({condition} ? {first.text} : {second.text})", values)
        result = self.bind(Expression(first.text, values))
        self.statements.append(f"if (!({condition})) {result.text} = {second.text};")
        return result

    def fixed_loop(self, x):
        x, count = self.bind(self.into(x, -5, 5)), self.random.randint(2, 4)
        name = self.random.choice(["sin", "cos", "exp", "tanh"])
        total = self.bind(Expression(x.text, [
            v + sum(getattr(math, name)(i * v) for i in range(1, count + 1)) if abs(v) < 99 else v
            for v in x.values]))
        self.statements.append(f"for (int i = 1; i <= {count}; ++i) "
                               f"{total.text} += {name}(i * {x.text});")
        return total

    def helper(self, x):
        inner = self.call(Expression("h", x.values))
        name = f"{self.name}_helper{len(self.helpers)}"
        self.helpers += f"static {self.real} {name}({self.real} h) {{ return {inner.text}; }}\n"
        return Expression(f"{name}({x.text})", inner.values)

    def idiom(self, x):
        """What cancels, and what the planner may rewrite."""
        x, one, two = self.bind(x), self.number(1), self.number(2)
        small = self.into(x, -20, 20)
        sin, cos, exp = apply("sin", x), apply("cos", x), apply("exp", small)
        tail = apply("exp", apply("*", self.number(-1), apply("fabs", x)))
        return self.random.choice([
            apply("/", apply("-", exp, one), small), apply("/", sin, x), apply("-", one, cos),
            apply("+", apply("*", sin, sin), apply("cos", apply("*", two, x))),
            apply("*", cos, apply("sin", apply("*", self.number(3), x))),
            apply("log", apply("+", one, exp)), apply("/", one, apply("+", one, exp)),
            apply("exp", apply("*", apply("*", self.number(-0.5), x), x)),
            apply("-", apply("sinh", small), small), apply("acos", cos),
            apply("sqrt", apply("-", one, apply("*", sin, sin))),
            apply("fabs", apply("-", small, apply("round", small))),
            Expression(f"({x.text} < 0 ? 2 - {tail.text} : {tail.text})",
                       [2 - y if v < 0 else y for v, y in zip(x.values, tail.values)]),
        ])

    def expression(self, depth):
        if depth <= 0:
            return self.random.choice(self.known)

        def part():
            return self.expression(depth - self.random.choice([1, 1, 2]))

        other = "float" if self.real == "double" else "double"
        return self.random.choices([
            lambda: self.call(part()), lambda: self.arithmetic(part(), part()),
            lambda: self.arithmetic(self.constant(), part()),
            lambda: self.arithmetic(part(), self.constant()),
            lambda: self.two_arguments(part(), part()), lambda: self.piecewise(part(), part()),
            lambda: self.branch(depth), lambda: self.fixed_loop(part()),
            lambda: self.helper(part()), lambda: self.idiom(part()), lambda: self.bind(part()),
            lambda: (lambda x: Expression(f"(({other}){x.text})", x.values))(part()),
        ], [32, 20, 6, 6, 9, 6, 5, 1, 2, 6, 4, 2])[0]()

    def body(self):
        result = self.expression(self.random.choice([1, 1, 2, 2, 2, 3, 3, 4]))
        if not any(f"{name}(" in " ".join([result.text, self.helpers])
                   for name in [*FUNCTIONS, "pow", "hypot", "atan2"]):
            result = self.call(result)
        return "\n  ".join([*self.statements, f"return {result.text};"]), result
