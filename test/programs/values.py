"""Expressions and conditions. For inputs in range, the exact value of each lies in [-1, 1]."""

from grammar import Scope, Symbol
from inputs import (ANGLE, COUNT, FLAG, LOGIT, MODE, PERCENT, POSITIVE, UNIT, WIDE, index, read)

leaf, operation, call, condition = Symbol(), Symbol(), Symbol(), Symbol()


def value(scope):
    """A variable that nothing has read yet comes first, so that little code is dead."""
    program = scope.program
    unread = [name for name in readable(scope) if name in program.unread]
    if unread:
        program.unread.remove(unread[-1])
        if len(unread) == 1 and scope.chance(0.6):
            return unread[-1]
        return f"({unread[-1]} * {value(scope.operand())})"
    if scope.depth > 0 and scope.has_room() and scope.chance(0.4):
        return operation(scope.operand())
    if program.calls_left > 0 and scope.chance(0.85):
        program.calls_left -= 1
        return call(scope.operand())
    return leaf(scope)


def readable(scope):
    return [v.text for v in scope.variables if v.clean or not scope.clean]


def unbounded_value(scope):
    """A test that may or may not keep a logarithm from its pole. Snug has to tell which."""
    x = read(scope, UNIT)
    tested = scope.pick(x, scope.libm("fabs", x))
    limit = scope.pick(read(scope, UNIT), read(scope, UNIT), "-1", "0", "1")
    return (f"({tested} {relation(scope)} {limit} ? {scope.libm('log1p', x)} : "
            f"{leaf(scope)})")


def relation(scope):
    return scope.pick("<", "<=", ">", ">=")


def argument(scope):
    """Its value is not known at compile time, where a folded call would count as exact."""
    x = read(scope, UNIT)
    if scope.depth <= 0 or scope.chance(0.85):
        return x
    return f"({x} * {value(scope)})"


def threshold(scope):
    """A condition that rounding can flip, and an expression that is zero where it flips."""
    clean = [v.text for v in scope.variables if v.clean]
    tested = scope.pick(*clean) if clean else scope.libm("sin", read(scope, UNIT))
    edge = scope.number(scope.pick(0.25, -0.375, 0.625))
    return f"ROUNDED({tested} {relation(scope)} {edge})", f"(({tested} - {edge}) / 2)"


@leaf.rule(4)
def plain_input(scope):
    return read(scope, UNIT)


@leaf.rule(12)
def variable(scope):
    usable = readable(scope)
    return scope.pick(*usable[-3:]) if usable else None


@leaf.rule()
def constant(scope):
    return scope.number(scope.pick(1, 0.75, 0.5, 0.125))


@leaf.rule()
def scaled_integer(scope):
    if scope.indices and scope.chance(0.5):
        i = index(scope)
        numerator = scope.pick(i, i, f"({i} * {i} / 8)", f"({read(scope, COUNT)} - {i})")
        return f"(({scope.real}){numerator} / SIZE)"
    kind = scope.pick(PERCENT, COUNT)
    return f"(({scope.real}){read(scope, kind)} / {kind.high})"


@leaf.rule(0.5)
def table_entry(scope):
    table = scope.program.define("table", f"static const {scope.real} @[] = {{0.25, -1, 0.5, 1}};")
    return f"{table}[{read(scope, MODE)} & 3]"


def sine_or_cosine(scope):
    return scope.pick(*[name for name in ("sin", "cos") if name != scope.program.dialect.shadowed])


@call.rule(6)
def wave(scope):
    return scope.libm(sine_or_cosine(scope),
                      read(scope, ANGLE) if scope.chance(0.4) else argument(scope))


@call.rule(3)
def growth(scope):
    return f"({scope.libm('exp', argument(scope))} / 4)"


@call.rule(0.5)
def masked_weight(scope):
    return scope.libm("exp", read(scope, LOGIT))


@call.rule(12)
def cancellation(scope):
    if not scope.program.cancels or scope.program.dialect.shadowed == "cos":
        return None
    r = read(scope, POSITIVE)
    return f"(2 * (1 - {scope.libm('cos', r)}) / ({r} * {r}))"


@call.rule(0.6)
def guarded_division(scope):
    """The libm call keeps the compiler itself from running the division in the other arm."""
    x = read(scope, scope.pick(UNIT, ANGLE))
    quotient = f"{scope.libm('sin', x)} / {x}"
    return scope.pick(f"({x} == 0 ? 1 : {quotient})",
                      f"({scope.libm('fabs', x)} > {scope.number(2**-10)} ? {quotient} : 1)")


@call.rule(0.6)
def removable_singularity(scope):
    """The test keeps the wide build from 0/0. Snug cancels the zero all the same."""
    x = read(scope, UNIT)
    quotient = scope.pick(f"{x} / {scope.libm('expm1', x)}", f"{scope.libm('tanh', x)} * (1 / {x})")
    return f"(({x} == 0 ? {scope.pick(1, 1, 0)} : {quotient}) / 2)"


@call.rule()
def guarded_logarithm(scope):
    w = read(scope, WIDE)
    return f"({w} > 1 ? {scope.libm('log', w)} / 128 : {value(scope)})"


@call.rule(1.5)
def assumed_order(scope: Scope) -> str:
    """The assumption holds only in its own arm, and the other arm needs the opposite."""
    x, y = read(scope, UNIT), read(scope, UNIT)
    assume = scope.pick("SNUG_ASSUME", "SNUG_ASSUME", "__builtin_assume")
    if "(" in x + y:
        assume = "SNUG_ASSUME"
    return (f"({x} <= {y} ? ({assume}({x} - {y} < 0.5 && {y} >= {x}), "
            f"{scope.libm('exp', f'{x} - {y}')}) : {scope.libm('exp', f'{y} - {x}')})")


@call.rule(0.2)
def complex_modulus(scope):
    if scope.program.dialect.cpp:
        return None
    parts = ", ".join(f"({scope.real}){read(scope, UNIT)}" for _ in range(2))
    return f"({scope.libm('cabs', f'__builtin_complex({parts})')} / 2)"


@operation.rule(3)
def product(scope):
    return f"({value(scope)} * {value(scope)})"


@operation.rule(3)
def mean(scope):
    return f"(({value(scope)} {scope.pick('+', '-')} {value(scope)}) / 2)"


@operation.rule()
def magnitude(scope):
    return scope.pick(scope.libm("fabs", "{}"), "(-{})").format(value(scope))


@operation.rule()
def extreme(scope):
    if scope.program.dialect.cpp and scope.chance(0.6):
        return f"std::{scope.pick('min', 'max')}<{scope.real}>({value(scope)}, {value(scope)})"
    return scope.libm(scope.pick("fmin", "fmax"), value(scope), value(scope))


@operation.rule(3)
def conditional(scope):
    return f"({condition(scope)} ? {value(scope)} : {value(scope)})"


@operation.rule()
def ramp(scope):
    test, margin = threshold(scope)
    return f"({test} ? 0 : {margin} * {value(scope)})"


@operation.rule(needs="cpp")
def lambda_call(scope):
    capture = scope.pick("&", "=")
    return f"[{capture}]({scope.real} t) {{ return t * {value(scope)}; }}({value(scope)})"


@condition.rule(4)
def comparison(scope):
    x = read(scope, UNIT)
    return (f"{scope.pick(x, x, scope.libm('fabs', x))} {scope.pick(relation(scope), '==', '>')} "
            f"{scope.pick('0', '0.5', '-0.25', read(scope, UNIT))}")


@condition.rule()
def converted_comparison(scope):
    """The call of fmax keeps a NaN from the conversion."""
    x = read(scope, UNIT)
    signbit = "std::signbit" if scope.program.dialect.cpp else "signbit"
    return scope.pick(f"{signbit}({x})", f"(int)(4 * {scope.libm('fmax', x, scope.number(-2))}) "
                                         f"{relation(scope)} {read(scope, MODE)} - 2")


@condition.rule(3)
def flag(scope):
    return scope.pick("", "!") + read(scope, FLAG)


@condition.rule(3)
def integer_test(scope):
    mode = read(scope, MODE)
    return scope.pick(f"{mode} > 2", f"{index(scope)} == {mode}", f"({index(scope)} + {mode}) % 3")


@condition.rule(0.5)
def rounded_comparison(scope):
    return threshold(scope)[0]


@condition.rule(2)
def event(scope):
    """Each call has an effect, and in C++ it may throw."""
    return None if scope.in_parallel else "ready()"


@condition.rule(20, needs="cpp")
def event_in_try(scope):
    return event(scope) if scope.in_try else None


@condition.rule(2)
def compound(scope):
    if scope.depth <= 0 or not scope.has_room():
        return None
    first, second = condition(scope.operand()), condition(scope.operand())
    return scope.pick(f"({first} && {second})", f"({first} || {second})",
                      f"(!({first}) {scope.pick('&', '|', '^', '==', '<')} !({second}))")
