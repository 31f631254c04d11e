"""Seeded random C functions of many shapes: branches, loops, helpers and memory.

Every floating variable stays in [-1, 1], so that most targets can be proven.
"""

import random

TARGET = 1e-7
SIZE = 24
HEADER = f"""\
#include <math.h>
#include <snug.h>
#include <stdbool.h>
#define UNIT SNUG_RANGE(-1, 1)
#define GOAL SNUG_ERROR({TARGET})
enum {{ SIZE = {SIZE} }};
struct Item {{ UNIT double u; int kind; UNIT float w; SNUG_RANGE(0, 4) short k; }};
struct Pair {{ double first, second; }};
static inline double pick(bool c, double a, double b) {{ if (c) return a; return b; }}
static inline const double *least(const double *a, const double *b) {{ return *b < *a ? b : a; }}
static inline struct Pair swap(struct Pair p) {{ return (struct Pair){{p.second, p.first}}; }}
static inline void halve(double *p, int times) {{ if (times & 1) *p *= 0.5; }}
SNUG_ERROR(1e-14) static inline double soft(UNIT double x) {{ return sin(x); }}
__attribute__((weak)) int NAME(probe)(int k) {{ return k % 3; }}
static inline void finish(int *k) {{ NAME(probe)(*k); }}
static const double table[4] = {{0.25, -1, 0.5, 1}};
"""
PARAMETERS = """(UNIT double x, UNIT double y, SNUG_RANGE(0, SIZE) int n, int m, bool flag,
    UNIT const double *restrict in, const struct Item *restrict items, {}double *restrict out,
    double *restrict trace)"""


class Function:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.name = f"shape{seed}"
        self.count = 0
        # What is in scope: assignable variables, exact values, and indices below SIZE.
        self.variables, self.exact, self.indices = [], ["x", "y"], ["0", "(m & 7)"]
        self.stores = self.random.random() < 0.4

    def one_of(self, *makers):
        return self.random.choice(makers)()

    def fresh(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def index(self):
        return self.random.choice(self.indices[-2:])

    def datum(self):
        return self.one_of(
            lambda: self.random.choice(self.exact), lambda: f"in[{self.index()}]",
            lambda: f"items[{self.index()}].{self.random.choice('uw')}")

    def condition(self, depth=1):
        def relation():
            return self.random.choice(["<", "<=", ">", ">="])
        simple = [
            lambda: f"{self.datum()} {relation()} {self.random.choice([0, 0.5, -0.25])}",
            lambda: f"{self.datum()} {relation()} {self.datum()}",
            lambda: f"{self.datum()} {self.random.choice(['==', '!='])} 0",
            lambda: f"(int)(4 * {self.datum()}) {relation()} m - 1",
            lambda: f"signbit({self.datum()})", lambda: "flag",
            lambda: f"({self.datum()} > 0 ? NAME(probe)({self.index()}) : m) > 1",
            lambda: f"{self.index()} {self.random.choice(['==', '!='])} "
                    f"{self.random.choice(['0', 'n'])}",
            lambda: f"({self.index()} + m) % 3 == 1", lambda: f"items[{self.index()}].kind"]
        compound = [
            lambda: f"!({self.condition(0)})",
            lambda: f"({self.condition(0)} {self.random.choice(['&&', '||'])} {self.condition(0)})",
            lambda: f"(!({self.condition(0)}) {self.random.choice(['&', '|', '^', '==', '<'])} "
                    f"!({self.condition(0)}))"]
        return self.one_of(*simple, *compound * depth)

    def value(self, depth=2):
        def part():
            return self.value(depth - 1)
        if not depth:
            return self.one_of(
                self.datum, *[lambda: self.random.choice(self.variables or self.exact)] * 3,
                lambda: self.one_of(lambda: f"table[{self.index()} & 3]", lambda: "0.75",
                                    lambda: f"(items[{self.index()}].k / 4.0)",
                                    lambda: f"({self.index()} / (double)SIZE)",
                                    lambda: f"((n - {self.index()}) / (double)SIZE)",
                                    lambda: f"({self.index()} * {self.index()} / 600.0)"))
        return "(double)" + self.one_of(
            lambda: f"{self.random.choice(['sin', 'cos', 'tanh', 'fabs', '-'])}({part()})",
            lambda: f"{self.random.choice(['sin', 'sin', 'soft'])}({part()})",
            lambda: f"({part()} * {part()})",
            lambda: f"(({part()} {self.random.choice('+-')} {part()}) / 2)",
            lambda: f"{self.random.choice(['fmin', 'fmax'])}({part()}, {part()})",
            lambda: f"({self.condition()} ? {part()} : {part()})",
            lambda: f"pick({self.condition()}, {part()}, {part()})",
            lambda: f"swap((struct Pair){{{part()}, {part()}}}).first", part)

    def block(self, depth, index=None, assignable=None):
        saved = self.variables, self.indices
        self.variables = list(self.variables if assignable is None else assignable)
        self.indices = self.indices + [index] * bool(index)
        text = "".join(self.statement(depth) for _ in range(self.random.randint(1, 3)))
        self.variables, self.indices = saved
        return "{\n" + text + "}\n"

    def declaration(self, value=None):
        value, name = value or self.value(), self.fresh("v")
        self.variables.append(name)
        return "UNIT " * (self.random.random() < 0.1) + f"double {name} = {value};\n"

    def sum(self):
        total, i = self.fresh("s"), self.fresh("i")
        start = self.random.choice(["0", self.value(1)])
        self.indices.append(i)
        add = f"{total} {self.random.choice('+-')}= {self.value()};"
        body = self.one_of(
            lambda: add, lambda: f"if ({self.condition()}) {add}",
            lambda: f"if ({self.condition()}) continue; {add}",
            lambda: f"if ({self.condition()}) {add} else {total} += {self.value(1)} * x;",
            lambda: f"if (items[{i}].kind == 3) break; {add}",
            lambda: f"{add} if ({self.condition()}) {total} -= {self.value(1)};",
            lambda: f"{add} if ({i} == m) break;", lambda: f"{add} trace[{i}] = in[{i}];",
            lambda: f"for (int j = 0; j < (m & 1) + 1; ++j) {add}")
        self.indices.pop()
        head = self.random.choice([f"int {i} = 0; {i} < n; ++{i}", f"int {i} = n; {i}--;",
                                   f"long {i} = 1; {i} < SIZE; {i} += 2"])
        return f"double {total} = {start};\nfor ({head}) {{ {body} }}\n" + self.declaration(
            f"{total} / 64")

    def leave(self):
        if self.stores:
            return f"out[{self.index()}] = {self.value()};\n"
        return f"return {self.value()};\n"

    def statement(self, depth):
        if not self.variables:
            return self.declaration()
        v, other = self.random.choice(self.variables), self.random.choice(self.variables)
        i, t = self.fresh("i"), self.fresh("t")
        simple = [
            self.declaration, lambda: f"{v} = {self.value()};\n",
            lambda: f"{v} = {self.value()};\n", lambda: f"if ({v} > 0.5) {v} = 0.5;\n",
            lambda: f"{v} = *least(&{v}, &{other});\n", lambda: f"halve(&{v}, m);\n",
            lambda: f"__attribute__((cleanup(finish))) int {t} = m;\n",
            lambda: f"trace[{self.index()}] += sin({self.datum()});\n",
            lambda: f"double {t}[2] = {{{v}, {self.value(1)}}}; {v} = {t}[0] * {t}[1];\n",
            lambda: f"if ({self.condition()}) {self.leave()}"]
        nested = [
            lambda: f"if ({self.condition()}) {self.block(depth - 1)}",
            lambda: f"if ({self.condition()}) {self.block(depth - 1)} else {self.block(depth - 1)}",
            lambda: f"if ({self.condition()}) {self.leave()} else {self.leave()}" * self.stores,
            lambda: f"switch ({self.random.choice(['m', '(int)(2 * x)'])}) {{\n" + "".join(
                f"{label}: {self.block(0)}{self.random.choice(['break;', 'break;', ''])}\n"
                for label in self.random.sample(
                    ["case 0", "case 1", "case -1: case 3", "default"], 3)) + "}\n",
            lambda: f"if ({self.condition()}) goto {t}; {self.block(0)} {t}:;\n",
            lambda: f"for (int {i} = 0; {i} < 2; ++{i}) {self.block(0, i)}",
            lambda: f"for (int {i} = 0; {i} < n; ++{i}) {self.block(depth - 1, i, [])}",
            self.sum]
        return self.one_of(*simple, *nested * bool(depth))

    def text(self):
        body = "".join(self.statement(2) for _ in range(self.random.randint(2, 5)))
        result = f"({self.variables[0]} + {self.variables[-1]} * {self.value(1)})"
        if self.stores:
            return (f"double NAME({self.name}){PARAMETERS.format('GOAL ')} {{\n{body}"
                    f"out[SIZE - 1] = {result};\nreturn 0;\n}}\n")
        return (f"GOAL double NAME({self.name}){PARAMETERS.format('')} {{\n{body}"
                f"return {result};\n}}\n")


def source(seeds):
    """Built with NAME(f) defined, it lists its functions in NAME(all)."""
    functions = [Function(seed) for seed in seeds]
    names = ", ".join(f"NAME({f.name})" for f in functions)
    return (HEADER + "".join(f.text() for f in functions)
            + f"void *const NAME(all)[] = {{{names}, 0}};\n")
