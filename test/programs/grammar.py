"""The machinery of the grammar: its symbols, and the program, function and scope being written."""

from dataclasses import dataclass, field, replace
from random import Random
from textwrap import indent
from typing import NamedTuple


class Dialect(NamedTuple):
    """What all the programs of one file may use."""
    cpp: bool = False
    openmp: bool = False
    # The file defines its own function under this name of libm, so its programs do not call it.
    shadowed: str = ""
    # Whether an assumption may be false, because the original code then runs.
    falls_back: bool = False


class Symbol:
    """A nonterminal. Calling it with a scope expands one of its rules.

    A rule that does not apply returns None, and must not have declared anything by then.
    """

    def __init__(self):
        self.rules = {}

    def rule(self, weight=1, needs=None):
        def register(rule):
            self.rules[rule] = weight, needs
            return rule
        return register

    def __call__(self, scope, *arguments):
        program = scope.program
        program.expansions_left -= 1
        weights = {rule: weight * program.taste(rule)
                   for rule, (weight, needs) in self.rules.items()
                   if not needs or getattr(program.dialect, needs)}
        while True:
            rule, = program.random.choices(list(weights), list(weights.values()))
            result = rule(scope, *arguments)
            if result is not None:
                program.rules_used.add(rule.__name__)
                return result
            del weights[rule]


class Target(NamedTuple):
    number: int
    absolute: float
    relative: float
    # The factor of the option target-scale, in the function that owns the target.
    scale: float

    def parts(self):
        """By their keys in a spec. The ulps allow no more than the relative part, in any type."""
        second = ({} if not self.relative else {"rel_error": self.relative} if self.number % 2
                  else {"ulp_error": self.relative * 2**23})
        return {"error": self.absolute, **second}

    def macro(self):
        macros = "".join(f"SNUG_{key.upper()}({size}) " for key, size in self.parts().items())
        return f"{macros}/* target {self.number} */ "

    def allowed(self):
        return (self.absolute + self.relative) * self.scale


def macro(target):
    return target.macro() if target else ""


def expect(target, value):
    """The statement by which the test shows a value to the oracle."""
    if not target:
        return f"unchanged({value});"
    return (f"within({target.number}, {target.absolute * target.scale:g}, "
            f"{target.relative * target.scale:g}, {value});")


def each(statement):
    return f"for (int i = 0; i < SIZE; ++i) {statement}"


def braces(*statements):
    return "{\n" + indent("\n".join(filter(None, statements)), "  ") + "\n}"


class Program:
    """Definitions, and a test function that prepares inputs, calls the kernel and shows outputs."""

    def __init__(self, name, seed, dialect):
        self.name, self.random, self.dialect = name, Random(seed), dialect
        self.real = self.random.choice(["double", "float"])
        # As written, a formula that cancels misses its target, so a store that Snug skips shows.
        self.cancels = self.real == "float" and self.random.random() < 0.5
        self.definitions, self.setup, self.checks = [], [], []
        self.tastes, self.rules_used = {}, set()
        self.names = self.targets = 0
        # Compile time grows with libm calls, helpers and size, so each has an allowance. Once the
        # expansions are spent, nothing nests further.
        self.calls_left, self.helpers_left = self.random.choice([1, 1, 2]), 2
        self.expansions_left = self.random.choice([6, 10, 14, 24])
        self.unread = []

    def taste(self, rule):
        """Each program favours a few rules and all but drops others, so that rare ones meet."""
        if rule not in self.tastes:
            self.tastes[rule] = self.random.choice([0.05, 0.05, 1, 1, 6])
        return self.tastes[rule]

    def fresh(self, stem):
        self.names += 1
        return f"{stem}{self.names}"

    def define(self, stem, text):
        """Adds a definition at file scope, in which @ stands for its name. Returns that name."""
        name = f"{self.name}_{self.fresh(stem)}"
        self.definitions.append(text.replace("@", name))
        return name


class Function:
    """A function whose parameters appear as its body asks for them."""
    OPTIONS = ["target-scale=30", "target-scale=30", "mode=analyze", "tune=latency", "depth=0",
               "preserve=anchors,range", "budget=equal", "table-bits=auto"]

    def __init__(self, program, caller=None, annotated=True):
        self.program, self.annotated = program, annotated
        # The scope that calls a helper. The kernel has none.
        self.caller = caller
        self.parameters, self.arguments, self.prologue = [], [], []
        self.inputs, self.outputs = {}, []
        wanted = annotated and program.random.random() < 0.25
        self.options = program.random.choice(self.OPTIONS) if wanted else ""

    def parameter(self, declaration, argument):
        self.parameters.append(declaration)
        self.arguments.append(argument)

    def target(self):
        """Mostly loose, at times so tight that libm's calls stay, and at times out of reach."""
        program = self.program
        sizes = {"float": {1e-2: 5, 1e-3: 10, 1e-4: 4, 1e-30: 0.5},
                 "double": {1e-2: 4, 1e-3: 6, 1e-6: 7, 2e-15: 1, 1e-30: 0.5}}[program.real]
        size, = program.random.choices(list(sizes), list(sizes.values()))
        program.targets += 1
        scale = float(self.options.partition("target-scale=")[2] or 1)
        relative = size * (size > 1e-9 and program.random.random() < 0.06)
        return Target(program.targets, size, relative, scale)

    def definition(self, head, body):
        options = f'SNUG_OPTIONS("{self.options}")\n' * bool(self.options)
        parameters = ",".join("\n    " + text for text in self.parameters) or "void"
        return f"{options}{head} @({parameters}) {braces(*self.prologue, *body)}"

    def call(self, name):
        return f"{name}({', '.join(self.arguments)})"


class Variable(NamedTuple):
    text: str
    # No target may change a clean variable, so it can decide a branch or go to an uncovered place.
    clean: bool
    assignable: bool = True


@dataclass
class Scope:
    """What the code at one place can name and do."""
    function: Function
    variables: list = field(default_factory=list)
    # Integers that are valid indices of every array.
    indices: tuple = ()
    # Functions from a scope to a statement that leaves it early.
    exits: tuple = ()
    # How much further statements, and expressions, may nest.
    nesting: int = 2
    depth: int = 2
    # Whether the expression being written must be clean.
    clean: bool = False
    in_try: bool = False
    in_parallel: bool = False

    @property
    def program(self):
        return self.function.program

    @property
    def real(self):
        return self.program.real

    @property
    def in_kernel(self):
        return self.function.caller is None

    def but(self, **changes):
        return replace(self, **{"variables": list(self.variables), **changes})

    def has_room(self):
        return self.program.expansions_left > 0

    def operand(self):
        return self.but(depth=self.depth - 1)

    def pick(self, *choices):
        return self.program.random.choice(choices)

    def chance(self, probability):
        return self.program.random.random() < probability

    def fresh(self, stem):
        return self.program.fresh(stem)

    def number(self, value):
        return repr(float(value)) + "f" * (self.real == "float")

    def libm(self, name, *operands):
        spelling = (f"std::{name}" if self.program.dialect.cpp
                    else name + "f" * (self.real == "float"))
        return f"{spelling}({', '.join(operands)})"
