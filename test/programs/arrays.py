"""Values that outlast an iteration or pass through memory: extremes, softmax and short loops."""

from grammar import Scope, braces, each, expect, macro
from inputs import COUNT, FLAG, MODE, UNIT, Kind, filled, read
from outputs import buffer
from statements import declare, loop_head, loop_scope, nested, simple
from values import condition, value

# The exponential of a difference of two scores overflows, unless the larger comes second.
SCORE = Kind("score", -400, 400)


def keep_extreme(scope: Scope, best: str, term: str, greatest: bool = True) -> str:
    sign, name = (">", "max") if greatest else ("<", "min")
    return scope.pick(
        f"if ({term} {sign} {best}) {best} = {term};",
        f"{best} = {best} {sign}= {term} ? {best} : {term};",
        f"{best} = {scope.libm('f' + name, best, term)};",
        *[f"{best} = std::{name}({best}, {term});"] * scope.program.dialect.cpp)


@nested.rule(3)
def running_extreme(scope: Scope) -> str:
    best, term, i, j = (scope.fresh(stem) for stem in ("best", "term", "i", "j"))
    clean = scope.clean or scope.chance(0.3)
    start = f"{scope.real} {best} = {scope.pick('-1', '0', '1', read(scope, UNIT))};\n"
    heads = loop_head(scope, i) + f" {loop_head(scope, j)}" * scope.chance(0.3)
    inner = loop_scope(scope, i, ()).but(depth=1, clean=clean)
    steps = [f"{scope.real} {term} = {value(inner)};",
             keep_extreme(scope, best, term, scope.chance(0.6))]
    if scope.chance(0.3):
        steps.insert(scope.pick(0, 1, 2),
                     f"if ({condition(inner)}) {scope.pick('break', 'continue')};")
    return f"{start}{heads} {braces(*steps)}\n{declare(scope, best, clean)}"


@nested.rule(2)
def short_loop(scope: Scope) -> str:
    """Only the range of its count lets Snug unroll it."""
    state, i = scope.fresh("state"), scope.fresh("i")
    start = f"{scope.real} {state} = {value(scope)};\n"
    inner = loop_scope(scope, i, ())
    steps = [f"{state} = ({state} {scope.pick('+', '-')} {read(inner, UNIT)}) / 2;"]
    if scope.chance(0.3):
        steps.insert(scope.pick(0, 1), f"if ({condition(inner)}) break;")
    return f"{start}{loop_head(scope, i)} {braces(*steps)}\n{declare(scope, state, scope.clean)}"


@nested.rule(1)
def iteration(scope: Scope) -> str | None:
    """It solves x = c + sin(x) / 4, and rounding can move its exit."""
    if scope.program.calls_left <= 0 or scope.program.dialect.shadowed == "cos":
        return None
    scope.program.calls_left -= 1
    x, step, c = scope.fresh("x"), scope.fresh("step"), read(scope, UNIT)
    residual = f"({x} - {scope.libm('sin', x)} / 4 - {c} / 2)"
    size = scope.pick(residual, f"{residual} / (1 - {scope.libm('cos', x)} / 4)")
    steps = [f"{x} -= {step};",
             f"if ({scope.libm('fabs', step)} < {scope.number(scope.pick(2**-6, 2**-12))}) break;"]
    scope.program.random.shuffle(steps)
    body = braces(f"{scope.real} {step} = {size};", *steps)
    return (f"{scope.real} {x} = 0;\nfor (int round = 0; round < 3; ++round) {body}\n"
            + declare(scope, x, scope.clean))


def sweep(scope: Scope, n: str, first: int = 0) -> str:
    """Now and then it leaves out an element, or takes one too many."""
    if scope.chance(0.1):
        return scope.pick(f"for (int k = {first + 1}; k < {n}; ++k)",
                          f"for (int k = {first}; k < {n} - 1; ++k)",
                          f"for (int k = {first}; k <= {n} && k < SIZE; ++k)",
                          f"for (int k = {first}; k < {n}; k += 2)")
    return f"for ({scope.pick('int', 'int', 'long')} k = {first}; k < {n}; ++k)"


def peak(scope: Scope, scores: str, n: str) -> str:
    if scope.program.dialect.cpp and scope.chance(0.4):
        which = scope.pick(*["max"] * 9, "min")
        return f"{scope.real} top = *std::{which}_element({scores}, {scores} + {n});"
    start, first = scope.pick(
        (f"{scores}[0]", 1), (f"{scores}[0]", 1), (f"{scores}[0]", 0), ("-INFINITY", 0),
        ("-1000", 0), scope.pick(("0", 0), (f"{scores}[1]", 1), ("-1000", 1)))
    step = keep_extreme(scope, "top", f"{scores}[k]", scope.chance(0.95))
    if scope.chance(0.06):
        step = braces(f"if (k == {read(scope, MODE)}) {scope.pick('break', 'continue')};", step)
    return f"{scope.real} top = {start};\n{sweep(scope, n, first)} {step}"


@nested.rule(5)
def softmax(scope: Scope) -> str | None:
    """Many variants break what Snug may conclude from the maximum, and so miss their target."""
    if not scope.in_kernel or scope.in_parallel or scope.indices:
        return None
    program, real, target = scope.program, scope.real, scope.function.target()
    scores, weights = scope.fresh("scores"), scope.fresh("weights")
    n = scope.pick(read(scope, COUNT), read(scope, COUNT), "5")
    filled(scope, SCORE, f"{real} {scores}[SIZE + 1] = {{0}}", f"{scores}[i]")
    if scope.chance(0.3):
        weights = scores
        scope.function.parameter(f"{SCORE.macro()}{macro(target)}{real} *{scores}", scores)
        program.checks.append(each(expect(target, f"{scores}[i]")))
    else:
        scope.function.parameter(f"{SCORE.macro()}{real} *{scores}", scores)
        buffer(scope, weights, lambda element: expect(target, element), macro(target))
    term = scope.libm("exp", f"{scores}[k] - top")
    steps = [peak(scope, scores, n), f"{real} total = 0;"]
    if scope.chance(0.08):
        steps.append(f"{scores}[{scope.pick(0, 1)}] = {scope.pick(400, -400)};")
    store = f"{sweep(scope, n)} {weights}[k] = {term};"
    scale = f"{sweep(scope, n)} {weights}[k] /= total;"
    steps += scope.pick(
        [store],
        [f"{sweep(scope, n)} total += {weights}[k] = {term};", scale],
        [f"{sweep(scope, n)} {braces(f'{weights}[k] = {term};', f'total += {weights}[k];')}",
         scale],
        [store, f"{sweep(scope, n)} total += {weights}[k];", scale],
        [f"{sweep(scope, n)} total += {term};",
         f"{sweep(scope, n)} {weights}[k] = {term} / total;"],
        [f"{sweep(scope, n)} total += {term};",
         f"{'if (%s > 0) ' % n * scope.chance(0.8)}{weights}[0] = {scope.libm('log', 'total')};"])
    return braces(*steps)


@simple.rule(2)
def read_back(scope: Scope) -> str | None:
    """Two outputs may be the same place, and a third reads the first one back."""
    if not scope.in_kernel or scope.in_parallel or scope.clean or scope.program.cancels:
        return None
    target, real = scope.function.target(), scope.real
    other = target._replace(number=scope.function.target().number)
    first, second = scope.fresh("first"), scope.fresh("second")
    scope.program.setup.append(f"{real} {first}[SIZE] = {{0}}, {second}[SIZE] = {{0}};")
    scope.program.checks += [f"if (proven({other.number})) " + each(expect(target, f"{first}[i]")),
                             each(expect(other, f"{second}[i]"))]
    scope.function.parameter(f"{macro(target)}{real} *{first}", first)
    scope.function.parameter(f"{macro(other)}{real} *{second}",
                             f"{FLAG.draw(scope)} ? {first} : {second}")
    at = scope.pick("0", "0", "1", f"{read(scope, MODE)} & 1")
    # Where they are the same, the function runs as written, which must meet the targets too.
    scope.program.helpers_left = 0
    scope = scope.but(clean=True)
    text = f"{first}[0] = {value(scope)};\n"
    if scope.chance(0.3):
        text += f"if ({condition(scope)}) "
    return f"{text}{second}[{at}] = {value(scope)};\n{first}[2] = {first}[0] / 2;"


@simple.rule(2, needs="cpp")
def indexed_struct(scope: Scope) -> str:
    real, parts, i = scope.real, scope.fresh("triple"), scope.fresh("i")
    triple = scope.program.define("Triple", "struct @ " + braces(
        f"{real} a, b, c;", f"{real} &operator[](int k) " + braces(
            "switch (k) { default: case 0: return a; case 1: return b; case 2: return c; }")) + ";")
    element = value(loop_scope(scope, i, ()))
    chosen = scope.pick(".b", "[2]", f"[{read(scope, MODE)}]")
    return (f"{triple} {parts};\nfor (int {i} = 0; {i} < 3; ++{i}) {parts}[{i}] = {element};\n"
            + declare(scope, parts + chosen, scope.clean))
