"""Random annotated programs: a formula, its ranges and options, and the shape of its code."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

from formulas import Writer, random_range

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "soundness"))

import harness  # noqa: E402
from suite.kernels import Kernel, Parameter, literal  # noqa: E402

OPTIONS = ["budget=equal", "budget=derivative", "depth=0", "depth=1", "depth=max", "table-bits=0",
           "table-bits=3", "table-bits=8", "max-degree=4", "tune=latency", "preserve=anchors",
           "preserve=range", "out-of-range=assume"]
TERMS = 37


@dataclass(frozen=True)
class Shaped(Kernel):
    """With annotations, the formula is in NAME_body, and NAME only passes the values on."""
    shape: str = "parameters"
    # The formula's size where it is known, for targets that no analysis can suggest.
    magnitude: float = 1

    def definition(self, annotated=True, prefix=""):
        if self.shape == "parameters" or not annotated:
            return super().definition(annotated, prefix)
        real, inner = self.type, f"{self.name}_body"
        names = [p.name for p in self.parameters]
        ranges = [f"SNUG_RANGE({literal(p.low)}, {literal(p.high)})" for p in self.parameters]
        target = " ".join([f"SNUG_ERROR({self.absolute!r})"] * (self.absolute > 0)
                          + [f"SNUG_REL_ERROR({self.relative!r})"] * (self.relative > 0)
                          + [f"SNUG_ULP_ERROR({self.ulps!r})"] * (self.ulps > 0))
        head = f'SNUG_OPTIONS("{self.options}") static {prefix}'
        statements, _, result = self.body.rpartition("return ")

        def each(pattern, separator=" "):
            return separator.join(pattern.format(n=n, r=r, t=real) for n, r in zip(names, ranges))

        if self.shape == "pointers":
            code = (f"{head}void {inner}({each('{r} const {t} *{n}_at', ', ')}, {target} {real} "
                    f"*out) {{\n  {each('{t} {n} = *{n}_at;')}\n  {statements}*out = {result}\n}}")
            call = f"{real} out; {inner}({each('&{n}', ', ')}, &out); return out;"
        elif self.shape == "fields":
            code = (f"struct {inner} {{ {each('{r} {t} {n};')} }};\n{head}{real} {inner}(const "
                    f"struct {inner} *in) {{\n  {each('{t} {n} = in->{n};')}\n  {statements}"
                    f"{target} {real} out = {result}\n  return out;\n}}")
            call = f"struct {inner} in = {{{each('{n}', ', ')}}}; return {inner}(&in);"
        else:
            # Equal terms have equal errors, which is the worst case for a sum.
            term = result.removeprefix(f"{TERMS} * ")
            code = (f"{target} {head}{real} {inner}({each('{r} const {t} *{n}_at', ', ')}, "
                    f"SNUG_RANGE(1, {TERMS}) int n) {{\n  {real} sum = 0;\n"
                    f"  for (int k = 0; k < n; ++k) {{\n  {each('{t} {n} = {n}_at[k];')}\n"
                    f"  {statements}sum += ({real}){term}\n  }}\n  return sum;\n}}")
            call = (each(f"{{t}} {{n}}_at[{TERMS}];") + f" for (int k = 0; k < {TERMS}; ++k) "
                    f"{each('{n}_at[k] = {n}', ', ')}; return {inner}({each('{n}_at', ', ')}, "
                    f"{TERMS});")
        return (f"{self.helpers}{code}\n"
                + Kernel(self.name, real, self.parameters, call).definition(False, prefix))


def program(seed):
    """Its target is only of the right kind; aimed() gives it a size."""
    random = Random(seed)
    name, real = f"p{seed}", random.choice(["double", "float"])
    parameters = tuple(Parameter(n, *random_range(random, real))
                       for n in "xyz"[:random.choice([1, 1, 1, 2, 2, 3])])
    writer = Writer(random, name, real, parameters)
    body, result = writer.body()
    shape = random.choices(["parameters", "pointers", "fields", "sum"], [16, 2, 2, 1])[0]
    if shape == "sum":
        body = body.replace("return ", f"return {TERMS} * ")
    low, high = result.span()
    relative = random.random() < (0.4 if low > 0 or high < 0 else 0.1)
    options = ";".join(random.sample(OPTIONS, random.choice([0, 0, 1, 1, 2])))
    ulps = random.random() < (0.4 if relative else 0.05)
    return Shaped(name, real, parameters, body, float(not relative and not ulps),
                  float(relative and not ulps), writer.helpers, options, float(ulps), shape,
                  max(-low, high, 1e-30))


def aimed(kernel, report):
    """From barely provable to absurdly loose, by the report on the code as written."""
    random = Random(kernel.name)
    unit, digits = (6e-8, 6) if kernel.type == "float" else (1e-16, 14)
    least = (report.get("libm_ulp_bound", report["libm_bound"])
             or 10 * (1 if kernel.ulps else unit if kernel.relative else unit * kernel.magnitude))
    factor = random.choice([0.7, 1.001, 1.5, 4, 10**(digits + 3),
                            *(10**random.uniform(1, digits) for _ in range(7))])
    size = min(max(least * factor, 5e-324), 1e300)
    if kernel.ulps:
        other = min(size * unit * random.choice([0, 0, 0, 1e-3, 1]), 1e200)
        return replace(kernel, ulps=size, **random.choice(
            [{"absolute": min(other * kernel.magnitude, 1e300)}, {"relative": other}]))
    if random.random() < 0.12:
        relative = size if kernel.relative else min(size / kernel.magnitude, 1e3)
        absolute = size * (kernel.magnitude if kernel.relative else 1) / 10**random.uniform(0, 9)
        return replace(kernel, absolute=min(absolute, 1e300), relative=relative)
    return replace(kernel, absolute=kernel.absolute * size, relative=kernel.relative * size)


def settings(unit):
    """How translation unit number UNIT is compiled."""
    random = Random(f"unit {unit}")
    extra = random.choice([[], [], ["-fno-math-errno"], ["-ffp-contract=off"], ["-O3", "-g"],
                           ["-ffp-contract=fast"], ["-funsafe-math-optimizations"]])
    return {"flags": random.choice(harness.MACHINES) + extra,
            "llvm": random.choice(harness.VERSIONS)}
