"""The kinds of input, and the ways in which one reaches a function.

Every input is exact: it has the same value in the build with Snug and in both references.
"""

from typing import NamedTuple

from grammar import Symbol, each


class Kind(NamedTuple):
    stem: str
    low: float
    high: float
    # An integer has a type, and a largest value that is safe to pass outside its range.
    integer: str = ""
    limit: int = 0
    ranged: bool = True

    def type(self, scope):
        return self.integer or scope.real

    def macro(self):
        return f"SNUG_RANGE({self.ends()}) " * self.ranged

    def ends(self):
        return f"{self.low}, {self.high}".replace("inf", "INFINITY")

    def draw(self, scope):
        if self.integer:
            return f"draw_integer({self.ends()}, {self.limit or self.high})"
        return f"draw_{scope.real}({self.ends()})"


# The ranges are few, so that the programs of a file share their approximations.
UNIT = Kind("x", -1, 1)
ANGLE = Kind("angle", -4, 4)
POSITIVE = Kind("r", 2**-10, 1)
OFFSET = Kind("offset", 1e6, 2e6)
WIDE = Kind("w", -2.0**100, 2.0**100)
LOGIT = Kind("logit", float("-inf"), 0)
COUNT = Kind("n", 0, 6, "int", 8)
PERCENT = Kind("percent", 0, 100, "unsigned char", 255)
MODE = Kind("mode", 0, 5, "int", ranged=False)
FLAG = Kind("flag", 0, 1, "bool", ranged=False)

# A rule declares an input of the kernel, and returns a function from a scope to a read of it.
carrier = Symbol()


def read(scope, kind):
    """An expression for an input of this kind, which is declared if need be."""
    function = scope.function
    known = function.inputs.setdefault(kind, [])
    if not known or (len(known) < 3 and scope.chance(0.35)):
        declare = carrier if scope.in_kernel else helper_parameter
        known.append(declare(scope, kind, scope.fresh(kind.stem)))
        return known[-1](scope)
    return scope.pick(*known)(scope)


def index(scope):
    if scope.indices and scope.chance(0.9):
        return scope.pick(*scope.indices[-2:])
    return scope.pick("0", "1", "5")


def helper_parameter(scope, kind, name):
    function = scope.function
    declared = kind.macro() * function.annotated + kind.type(scope)
    function.parameter(f"{declared} {name}", read(function.caller, kind))
    return lambda _: name


def filled(scope, kind, declaration, element):
    scope.program.setup += [f"{declaration};", each(f"{element} = {kind.draw(scope)};")]


@carrier.rule(8)
def scalar_parameter(scope, kind, name):
    scope.function.parameter(f"{kind.macro()}{kind.type(scope)} {name}", kind.draw(scope))
    return lambda _: name


@carrier.rule(4)
def rescaled_parameter(scope, kind, name):
    """The range is for the value passed, and the function goes on to change the variable."""
    if kind not in (UNIT, ANGLE):
        return None
    passed, real = kind._replace(low=kind.low / 8, high=kind.high / 8), scope.real
    scope.function.parameter(f"{passed.macro()}{real} {name}", passed.draw(scope))
    if scope.chance(0.3):
        scope.function.prologue.append(f"{name} *= 8;")
    else:
        convert = scope.program.define("convert", f"static void @({real} *p) {{ *p *= 8; }}")
        scope.function.prologue.append(f"{convert}(&{name});")
    return lambda _: name


@carrier.rule(4)
def input_array(scope, kind, name):
    if kind is COUNT:
        return None
    filled(scope, kind, f"{kind.type(scope)} {name}[SIZE]", f"{name}[i]")
    scope.function.parameter(f"{kind.macro()}const {kind.type(scope)} *{name}", name)
    return lambda at: f"{name}[{index(at)}]"


@carrier.rule(2)
def array_of_structs(scope, kind, name):
    if kind is COUNT:
        return None
    item = scope.program.define("Item", f"struct @ {{ char tag; {kind.macro()}"
                                        f"{kind.type(scope)} value; short spare; }};")
    filled(scope, kind, f"struct {item} {name}[SIZE]", f"{name}[i].value")
    scope.function.parameter(f"const struct {item} *{name}", name)
    return lambda at: f"{name}[{index(at)}].value"


@carrier.rule()
def struct_by_value(scope, kind, name):
    member = f"{kind.macro()}{kind.type(scope)}"
    pair = scope.program.define("Pair", f"struct @ {{ {member} first; {member} second; }};")
    scope.program.setup += [f"struct {pair} {name};", f"{name}.first = {kind.draw(scope)};",
                            f"{name}.second = {kind.draw(scope)};"]
    scope.function.parameter(f"struct {pair} {name}", name)
    return lambda at: f"{name}.{at.pick('first', 'second')}"


@carrier.rule()
def input_global(scope, kind, name):
    name = scope.program.define(kind.stem, f"{kind.macro()}{kind.type(scope)} @;")
    scope.program.setup.append(f"{name} = {kind.draw(scope)};")
    return lambda _: name


@carrier.rule()
def local_from_call(scope, kind, name):
    scope.function.prologue.append(f"{kind.macro()}{kind.type(scope)} {name} = {kind.draw(scope)};")
    return lambda _: name


@carrier.rule(2)
def buffer_with_size(scope, kind, name):
    """A range on a struct is for its elements, and not for its size."""
    if kind not in (UNIT, COUNT):
        return None
    program, real = scope.program, scope.real
    getters = (f"  const int &size() const {{ return count; }}\n"
               f"  const {real} &operator[](int i) const {{ return data[i]; }}\n")
    row = program.define("Row", f"struct @ {{\n  const {real} *data;\n  int count;\n"
                                f"{getters * program.dialect.cpp}}};")
    filled(scope, UNIT, f"{real} {name}_data[SIZE]", f"{name}_data[i]")
    program.setup.append(f"struct {row} {name} = {{{name}_data, {COUNT.draw(scope)}}};")
    if program.dialect.cpp:
        scope.function.parameter(f"{UNIT.macro()}const {row} &{name}", name)
        element, size = f"{name}[{{}}]", f"{name}.size()"
    else:
        scope.function.parameter(f"{UNIT.macro()}const struct {row} *{name}", f"&{name}")
        element, size = f"{name}->data[{{}}]", f"{name}->count"
    readers = {UNIT: lambda at: element.format(index(at)), COUNT: lambda _: size}
    other = COUNT if kind is UNIT else UNIT
    scope.function.inputs.setdefault(other, []).append(readers[other])
    return readers[kind]


@carrier.rule(2, needs="cpp")
def input_reference(scope, kind, name):
    scope.function.parameter(f"{kind.macro()}const {kind.type(scope)} &{name}", kind.draw(scope))
    return lambda _: name


@carrier.rule(3, needs="cpp")
def input_container(scope, kind, name):
    if kind.integer:
        return None
    container, size = scope.pick((f"std::vector<{scope.real}>", "(SIZE)"),
                                 (f"std::array<{scope.real}, SIZE>", ""))
    filled(scope, kind, f"{container} {name}{size}", f"{name}[i]")
    scope.function.parameter(f"{kind.macro()}const {container} &{name}", name)
    return lambda at: at.pick("{}[{}]", "{}[{}]", "{}.data()[{}]").format(name, index(at))


@carrier.rule(2, needs="cpp")
def getter(scope, kind, name):
    held = kind.type(scope)
    model = scope.program.define("Model", (
        f"class @ {{\n  {kind.macro()}{held} held;\npublic:\n"
        f"  explicit @({held} value) : held(value) {{}}\n"
        f"  {scope.pick(held + ' ', f'const {held} &')}get() const {{ return held; }}\n}};"))
    scope.function.parameter(f"const {model} &{name}", f"{model}({kind.draw(scope)})")
    return lambda _: f"{name}.get()"


def overwrite_input(scope):
    """A store through a second pointer, which may point at an array that the kernel reads."""
    name, alias = scope.fresh("x"), scope.fresh("alias")
    reader = input_array(scope, UNIT, name)
    scope.program.setup.append(f"{scope.real} {alias}[SIZE];")
    scope.function.parameter(f"{scope.real} *{alias}", f"{FLAG.draw(scope)} ? {name} : {alias}")
    statement = f"{alias}[{index(scope)}] = -{read(scope, UNIT)};"
    scope.function.inputs[UNIT] += [reader, reader]
    return statement
