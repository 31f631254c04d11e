"""Helpers, with and without targets of their own, and the whole program."""

import json

import arrays  # noqa: F401 (It registers its rules.)
from grammar import Function, Program, Scope, braces, expect, macro
from inputs import MODE, UNIT, index, read
from outputs import buffer, result, store
from statements import declare, simple, statements
from values import leaf, operation, value


def new_helper(scope, annotated):
    """The scope of a new helper's body, or None if the program has enough helpers."""
    program = scope.program
    if program.helpers_left <= 0:
        return None
    program.helpers_left -= 1
    program.calls_left = max(program.calls_left, 1)
    return Scope(Function(program, scope, annotated), nesting=1, depth=1, clean=scope.clean,
                 in_parallel=scope.in_parallel)


def finish_helper(inner, target=None, first=()):
    """Defines the helper, and returns a call of it."""
    def leave(at):
        return f"return {value(at)};"

    inner.exits = (leave,)
    body = [*first, *statements(inner, inner.pick(0, 0, 1)), leave(inner)]
    linkage = inner.pick("static ", "static inline ", "static NOINLINE ", "",
                         *["template <int = 0> "] * (inner.program.dialect.cpp
                                                     and not inner.function.options))
    text = inner.function.definition(f"{linkage}{macro(target)}{inner.real}", body)
    return inner.function.call(inner.program.define("helper", text))


@operation.rule(3)
def plain_helper(scope):
    inner = new_helper(scope, annotated=False)
    return inner and finish_helper(inner)


@operation.rule(2)
def helper_with_target(scope):
    inner = None if scope.clean else new_helper(scope, annotated=True)
    return inner and finish_helper(inner, inner.function.target())


@operation.rule(2)
def helper_with_output(scope):
    """The helper's own target covers a store, through a pointer that has none in the kernel."""
    inner = new_helper(scope, annotated=True) if scope.in_kernel else None
    if not inner:
        return None
    name, target = scope.fresh("side"), inner.function.target()
    buffer(scope, name, lambda element: expect(target, element))
    inner.function.parameter(f"{macro(target)}{scope.real} *to", f"&{name}[{index(scope)}]")
    return finish_helper(inner, first=[f"*to = {value(inner)};"])


@simple.rule(2)
def use_of_helper_result(scope):
    """The result is within the helper's target for uses that the kernel's targets do not cover."""
    inner = new_helper(scope, annotated=True) if scope.in_kernel else None
    if not inner:
        return None
    name, target = scope.fresh("seen"), inner.function.target()
    text = declare(scope, finish_helper(inner, target), clean=False)
    got = scope.variables[-1]
    if scope.chance(0.5):
        buffer(scope, name, lambda element: expect(target, element))
        return f"{text}\n{name}[{index(scope)}] = {got.text};"
    # The exact result is at most 1, so a result within the target never passes this test.
    buffer(scope, name, lambda element: f"within_if_in_range({target.number}, 1e-4, {element});")
    x = read(scope, UNIT)
    return (f"{text}\n{name}[{index(scope)}] = {got.text} > {1.001 + 2 * target.allowed()} ? "
            f"{scope.libm('exp', x)} : {scope.libm('sin', x)};")


@simple.rule(2)
def target_on_expression(scope):
    """The expression has the target, perhaps in a lambda, and the place that gets it has none."""
    if not scope.in_kernel:
        return None
    name, target = scope.fresh("value"), scope.function.target()._replace(relative=0)
    buffer(scope, name, lambda element: expect(target, element))
    text = (f"/* target {target.number} */ "
            f"SNUG_VALUE({target.absolute}, ({scope.real}){value(scope)})")
    if scope.program.dialect.cpp and not scope.function.options and scope.chance(0.4):
        text = f"[{scope.pick('&', '=')}] {{ return {text}; }}()"
    return f"{name}[{index(scope)}] = {text};"


@leaf.rule(0.1)
def index_from_helper(scope):
    """A helper that must not be inlined, or that Snug cannot see into, picks an element."""
    head, first = scope.pick(
        ("static NOINLINE", '__asm__ volatile("@_probe: nop");'),
        ("static NOINLINE", "if (!__builtin_return_address(0)) return 0;"),
        ("__attribute__((weak))", ""))
    slot = scope.program.define("slot", f"{head} int @(int i) {braces(first, 'return i & 3;')}")
    return read(scope.but(indices=(f"{slot}({read(scope, MODE)})",)), UNIT)


def kernel_head(scope, target, returned):
    """The result's target is in a macro, or in a spec entry, which a comment holds."""
    if not target or scope.function.options or scope.chance(0.92):
        return f"NOINLINE {macro(target)}{returned}"
    entry = json.dumps({"name": "@", **target.parts()})
    return (f"/* spec {entry} */ /* target {target.number} */ "
            f"{scope.pick('NOINLINE', 'CLONED')} {returned}")


def program(name, seed, dialect):
    """The text of a program, whose entry point is NAME_test."""
    whole = Program(name, seed, dialect)
    scope = Scope(Function(whole))
    target = scope.function.target() if scope.chance(0.45) else None
    returned = result(scope, target)
    scope.exits = (returned.leave,)
    body = statements(scope, scope.pick(0, 1, 1, 2, 3))
    if not whole.unread:
        whole.calls_left = max(whole.calls_left, 1)
    if not whole.targets or scope.chance(0.2):
        body.append(store(scope))
    body.append(returned.leave(scope))
    kernel = whole.define(
        "kernel", scope.function.definition(kernel_head(scope, target, returned.type), body))
    run = returned.checks.replace("{}", scope.function.call(kernel))
    if dialect.cpp:
        run = f"try {braces(run)} catch (int) {{ unchanged(-1); }}"
    test = f"TEST void {name}_test(void) {braces(*whole.setup, run, *whole.checks)}"
    return "\n".join([f"// rules: {' '.join(sorted(whole.rules_used))}", *whole.definitions, test])
