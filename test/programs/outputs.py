"""The places that the kernel writes, with and without targets, and the ways to write them."""

from dataclasses import dataclass
from typing import Callable

from grammar import Symbol, braces, each, expect, macro
from inputs import FLAG, MODE, UNIT, index, read
from values import condition, threshold, unbounded_value, value


@dataclass
class Output:
    covered: bool
    # A function from a scope to an lvalue.
    place: Callable
    # With a range beside its target, it may only get values in [-1, 1].
    ranged: bool = False
    # A statement that shows a local to the test, after each store.
    publish: str = ""
    vector: str = ""


# A rule takes a target or None, declares a place, and returns its Output.
declaration = Symbol()
# A rule takes an Output and a function from a scope to the value, and returns a statement.
route = Symbol()


def output(scope):
    """The kernel's first output mostly has a target."""
    known = scope.function.outputs
    if not known or (len(known) < 3 and scope.chance(0.4)):
        covered = scope.chance(0.35 if scope.program.targets else 0.9)
        return new_output(scope, scope.function.target() if covered else None)
    return scope.pick(*known)


def new_output(scope, target):
    scope.function.outputs.append(declaration(scope, target, scope.fresh("out")))
    return scope.function.outputs[-1]


def store(scope, into=None, make=None):
    into = into or output(scope)
    make = make or (unbounded_value if not into.ranged and scope.chance(0.04) else value)
    statement = route(scope.but(clean=into.ranged or not into.covered), into, make)
    return f"{statement}\n{into.publish}".strip()


def buffer(scope, name, check, annotation=""):
    """Passes an array of zeros to the kernel, and checks each element afterwards."""
    program = scope.program
    program.setup.append(f"{scope.real} {name}[SIZE] = {{0}};")
    program.checks.append(each(check(f"{name}[i]")))
    scope.function.parameter(
        f"{annotation}{scope.real} *{scope.pick('', '', '__restrict ')}{name}", name)


def add_reader(scope, parameter, element, argument):
    """A second function relies on the range. If it is proven, it gives a number and never traps."""
    program = scope.program
    program.targets += 1
    number = program.targets
    formula = scope.pick(scope.libm("sqrt", f"1 - {scope.libm('fabs', element)}"),
                         f"{scope.libm('exp', element)} / 4")
    reader = program.define("reader", (
        f"NOINLINE SNUG_ERROR(0.01) /* target {number} */ {scope.real} @({parameter}) "
        + braces(f"return {formula};")))
    program.checks.append(f"if (proven({number})) "
                          + each(f"within_if_in_range({number}, 1, {reader}({argument}));"))


def wants_range(scope, target):
    return bool(target) and not scope.program.cancels and scope.chance(0.4)


@declaration.rule(5)
def output_array(scope, target, name):
    buffer(scope, name, lambda element: expect(target, element), macro(target))
    return Output(bool(target), lambda at: f"{name}[{index(at)}]")


@declaration.rule(2)
def output_field(scope, target, name):
    program, ranged = scope.program, wants_range(scope, target)
    on_field = ranged or scope.chance(0.6)
    cell = program.define("Cell", "struct @ " + braces(
        "int id;", f"{UNIT.macro() * ranged}{macro(target) * on_field}{scope.real} value;") + ";")
    program.setup.append(f"struct {cell} {name}[SIZE] = {{{{0}}}};")
    program.checks.append(each(expect(target, f"{name}[i].value")))
    scope.function.parameter(f"{macro(target) * (not on_field)}struct {cell} *{name}", name)
    if ranged:
        add_reader(scope, f"const struct {cell} *cell", "cell->value", f"&{name}[i]")
    return Output(bool(target), lambda at: f"{name}[{index(at)}].value", ranged)


@declaration.rule(2)
def output_global(scope, target, _):
    program, ranged = scope.program, wants_range(scope, target)
    name = program.define("out", f"{UNIT.macro() * ranged}{macro(target)}{scope.real} @[SIZE];")
    program.setup.append(f"memset({name}, 0, sizeof {name});")
    program.checks.append(each(expect(target, f"{name}[i]")))
    if ranged:
        add_reader(scope, "int i", f"{name}[i]", "i")
    return Output(bool(target), lambda at: f"{name}[{index(at)}]", ranged)


@declaration.rule(2)
def output_local(scope, target, name):
    buffer(scope, f"{name}_copy", lambda element: expect(target, element))
    scope.function.prologue.append(f"{macro(target)}{scope.real} {name} = 0;")
    return Output(bool(target), lambda _: name, publish=f"{name}_copy[0] = {name};")


@declaration.rule(2, needs="cpp")
def output_reference(scope, target, name):
    scope.program.setup.append(f"{scope.real} {name} = 0;")
    scope.program.checks.append(expect(target, name))
    scope.function.parameter(f"{macro(target)}{scope.real} &{name}", name)
    return Output(bool(target), lambda _: name)


@declaration.rule(4, needs="cpp")
def output_vector(scope, target, name):
    scope.program.setup.append(f"std::vector<{scope.real}> {name}(SIZE);")
    scope.program.checks.append(f"for (auto element : {name}) {expect(target, 'element')}")
    scope.function.parameter(f"{macro(target)}std::vector<{scope.real}> &{name}", name)
    return Output(bool(target), lambda at: f"{name}[{index(at)}]", vector=name)


@route.rule(12)
def assignment(scope, into, make):
    return f"{into.place(scope)} = {make(scope)};"


@route.rule()
def both_arms(scope, into, make):
    place = into.place(scope)
    return f"if ({condition(scope)}) {place} = {make(scope)};\nelse {place} = {value(scope)};"


@route.rule(2)
def local_alias(scope, into, make):
    alias, place = scope.fresh("to"), into.place(scope)
    if scope.program.dialect.cpp and scope.chance(0.6):
        return f"auto &{alias} = {place};\n{alias} = {make(scope)};"
    return f"{scope.real} *{alias} = &{place};\n*{alias} = {make(scope)};"


@route.rule(2)
def pointer_choice(scope, into, make):
    if make is not value:
        return None
    other = new_output(scope, scope.function.target() if scope.chance(0.4) else None)
    scope = scope.but(clean=scope.clean or other.ranged or not other.covered)
    alias, test = scope.fresh("to"), condition(scope)
    first, second = f"&{into.place(scope)}", f"&{other.place(scope)}"
    choice = scope.pick(
        f"{scope.real} *{alias} = {test} ? {first} : {second};",
        f"{scope.real} *{alias} = {first};\nif ({test}) {alias} = {second};",
        f"{scope.real} *{alias}_all[] = {{{first}, {second}}};\n"
        f"{scope.real} *{alias} = {alias}_all[!({test})];")
    return f"{choice}\n*{alias} = {make(scope)};\n{other.publish}".strip()


@route.rule(2)
def setter(scope, into, make):
    """Snug can see into it, unless it is weak or is called through a pointer."""
    program, real = scope.program, scope.real
    linkage = scope.pick("static", "static", "static NOINLINE", "__attribute__((weak))")
    name = program.define("set", f"{linkage} void @({real} *to, {real} v) {{ *to = v; }}")
    if scope.chance(0.25):
        name = program.define("callback", f"void (*@)({real} *, {real}) = {name};")
    return f"{name}(&{into.place(scope)}, {make(scope)});"


@route.rule()
def pointer_in_memory(scope, into, make):
    program, place = scope.program, into.place(scope)
    if scope.chance(0.5):
        cursor = program.define("cursor", f"{scope.real} *@;")
        return f"{cursor} = &{place};\n*{cursor} = {make(scope)};"
    view, name = program.define("View", f"struct @ {{ {scope.real} *data; }};"), scope.fresh("view")
    return f"struct {view} {name} = {{&{place}}};\n{name}.data[0] = {make(scope)};"


@route.rule()
def copied_bytes(scope, into, make):
    name, place = scope.fresh("t"), into.place(scope)
    copy = f"memcpy(&{place}, &{name}, sizeof {name});"
    atomic = f"__atomic_store(&{place}, &{name}, __ATOMIC_RELAXED);"
    return f"{scope.real} {name} = {make(scope)};\n{scope.pick(copy, copy, atomic)}"


@route.rule()
def sine_and_cosine(scope, into, make):
    if make is not value:
        return None
    other = output(scope)
    if other is into:
        other = new_output(scope, None)
    return (f"sincos{'f' * (scope.real == 'float')}({read(scope, UNIT)}, &{into.place(scope)}, "
            f"&{other.place(scope)});\n{other.publish}").strip()


@route.rule(10, needs="cpp")
def appended(scope, into, make):
    if not into.vector or scope.in_parallel:
        return None
    return f"{into.vector}.{scope.pick('push_back', 'push_back', 'emplace_back')}({make(scope)});"


@route.rule(2, needs="cpp")
def standard_algorithm(scope, into, make):
    place = into.place(scope)
    return scope.pick(
        f"std::fill_n(&{place}, 1, {{}});", f"std::exchange({place}, {{}});",
        f"std::generate_n(&{place}, 1, [&] {{{{ return {{}}; }}}});").format(make(scope))


@route.rule(2, needs="openmp")
def openmp_store(scope, into, make):
    scope = scope.but(in_parallel=True)
    statement = f"{into.place(scope)} = {make(scope)};"
    return scope.pick(f"#pragma omp task default(shared)\n{statement}\n#pragma omp taskwait",
                      f"#pragma omp critical({scope.fresh('lock')})\n{statement}")


@dataclass
class Result:
    type: str
    # A function from a scope to a statement that returns.
    leave: Callable
    # The test's statements, in which {} stands for the call.
    checks: str


# A rule takes the target of the kernel's result or None, and returns a Result.
result = Symbol()


def returned(scope, target):
    return value(scope.but(clean=not target))


@result.rule(8)
def no_result(scope, target):
    return None if target else Result("void", lambda _: "return;", "{};")


@result.rule(8)
def scalar_result(scope, target):
    return Result(scope.real, lambda at: f"return {returned(at, target)};", expect(target, "{}"))


@result.rule(2)
def struct_result(scope, target):
    members = scope.pick(["a", "b"], ["a", "b", "c"])
    point = "struct " + scope.program.define(
        "Point", f"struct @ {{ {scope.real} {', '.join(members)}; }};")

    def leave(at):
        parts = ", ".join(f"({at.real}){returned(at, target)}" for _ in members)
        return f"return {'' if at.program.dialect.cpp else f'({point})'}{{{parts}}};"

    return Result(point, leave, "\n".join(
        [f"{point} got = {{}};", *(expect(target, f"got.{member}") for member in members)]))


@result.rule()
def value_or_error(scope, target):
    either = "struct " + scope.program.define("Either", (
        f"struct @ {{ int failed; const char *why; union {{ {scope.real} value; "
        f"{'int' if scope.real == 'float' else 'long'} code; }}; }};"))

    def leave(at):
        test, factor = threshold(at) if at.chance(0.6) else (condition(at), "1")
        return braces(f"{either} r = {{0}};", f"if ({test}) r.failed = 1, r.code = 22;",
                      f"else r.value = {factor} * {returned(at, target)};", "return r;")

    return Result(either, leave, f"{either} got = {{}};\nunchanged(got.failed);\n"
                  f"if (got.failed) unchanged(got.code);\nelse {expect(target, 'got.value')}")


@result.rule(0.3, needs="cpp")
def large_result(scope, target):
    """It is built in place on the heap, and would not fit on the test's stack."""
    frame = scope.program.define(
        "Frame", f"struct @ {{ {scope.real} value; int id; char pixels[2 << 20]; }};")
    scope.function.prologue.append(f"{frame} frame;")

    def leave(at):
        return braces(f"frame.value = {returned(at, target)};",
                      f"frame.id = {read(at, at.pick(MODE, FLAG))};", "return frame;")

    return Result(frame, leave, f"static void *heap = malloc(sizeof({frame}));\n"
                  f"auto *got = new (heap) {frame}({{}});\nunchanged(got->id);\n"
                  + expect(target, "got->value"))
