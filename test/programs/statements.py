"""Statements: variables, branches, loops, sums, exceptions and parallel regions."""

from grammar import Scope, Symbol, Variable, braces
from inputs import COUNT, MODE, OFFSET, PERCENT, UNIT, overwrite_input, read
from outputs import output, store
from values import condition, value

simple, nested = Symbol(), Symbol()
LOOP_EXITS = (lambda _: "break;", lambda _: "continue;")


def statement(scope):
    nests = scope.nesting > 0 and scope.has_room() and scope.chance(0.55)
    return nested(scope) if nests else simple(scope)


def statements(scope, count):
    return [statement(scope) for _ in range(count) if scope.has_room()]


def block(scope):
    """It ends with a statement whose effect outlasts it."""
    outer = assignable(scope)
    scope = scope.but(nesting=scope.nesting - 1)
    body = statements(scope, scope.pick(0, 1, 1, 2))
    if outer and scope.chance(0.6):
        return braces(*body, assign(scope, outer))
    if scope.in_kernel and scope.chance(0.85):
        return braces(*body, store(scope))
    return braces(*body, early_exit(scope) or store(scope))


def declare(scope, initial, clean):
    name = scope.fresh("v")
    scope.variables.append(Variable(name, clean))
    scope.program.unread.append(name)
    return f"{scope.real} {name} = {initial};"


def assignable(scope):
    usable = [v for v in scope.variables if v.assignable]
    return scope.pick(*usable) if usable else None


def assign(scope, variable):
    text = f"{variable.text} = {value(scope.but(clean=scope.clean or variable.clean))};"
    if variable.text not in scope.program.unread:
        scope.program.unread.append(variable.text)
    return text


@simple.rule(4)
def new_variable(scope):
    clean = scope.clean or scope.chance(0.5)
    return declare(scope, value(scope.but(clean=clean)), clean)


@simple.rule(5)
def reassignment(scope):
    variable = assignable(scope)
    return variable and assign(scope, variable)


@simple.rule(4)
def store_to_output(scope):
    return store(scope) if scope.in_kernel else None


@simple.rule(4)
def early_exit(scope):
    if not scope.exits:
        return None
    return f"if ({condition(scope)}) {scope.pick(*scope.exits[-3:])(scope)}"


@simple.rule(2)
def assumption(scope: Scope) -> str:
    """It is false for some inputs only where the code as written then meets the targets."""
    parts = [f"{scope.libm('fabs', v.text)} < 1.5" for v in scope.variables[-2:]]
    parts += [f"{read(scope, UNIT)} <= 1", f"{read(scope, COUNT)} < 7"]
    if scope.program.dialect.falls_back and not scope.program.cancels:
        parts += [f"{scope.libm('sin', read(scope, UNIT))} > -0.5", f"{read(scope, MODE)} != 3"]
    chosen = scope.program.random.sample(parts, scope.pick(1, 2, 2))
    return f"SNUG_ASSUME({scope.pick(' && ', ' && ', ' || ').join(chosen)});"


@simple.rule()
def clamp(scope):
    variable = assignable(scope)
    return variable and f"if ({variable.text} > 0.5) {variable.text} = 0.5;"


@simple.rule()
def change_through_address(scope):
    variable = assignable(scope)
    if not variable:
        return None
    halve = scope.program.define(
        "halve", f"static void @({scope.real} *p, int mode) {{ if (mode & 1) *p /= 2; }}")
    return f"{halve}(&{variable.text}, {read(scope, MODE)});"


@simple.rule()
def choice_of_variables(scope):
    usable = [v for v in scope.variables if v.assignable]
    if len(usable) < 2:
        return None
    first, second = scope.program.random.sample(usable, 2)
    test = scope.pick(f"{first.text} < {second.text}", None) or condition(scope)
    return declare(scope, f"*({test} ? &{first.text} : &{second.text})",
                   first.clean and second.clean)


@simple.rule()
def local_aggregate(scope):
    name, real = scope.fresh("parts"), scope.real
    parts = f"({real}){value(scope)}, ({real}){value(scope)}"
    text, members = scope.pick(
        (f"{real} {name}[2] = {{{parts}}};", ["[0]", "[1]"]),
        (f"struct {{ {real} a, b; }} {name} = {{{parts}}};", [".a", ".b"]),
        *[(f"auto {name} = std::make_pair({parts});", [".first", ".second"])]
        * scope.program.dialect.cpp)
    scope.variables += [Variable(name + member, scope.clean) for member in members]
    scope.program.unread.append(name + scope.pick(*members))
    return text


@simple.rule()
def chosen_integer(scope):
    name = scope.fresh("level")
    text = (f"{PERCENT.integer} {name} = {read(scope, PERCENT)};\n"
            f"if ({condition(scope)}) {name} = {read(scope, PERCENT)};\n")
    return text + declare(scope, scope.libm("sin", f"({scope.real}){name} / 100"), True)


@simple.rule(0.7)
def aliased_input(scope):
    return overwrite_input(scope) if scope.in_kernel else None


@simple.rule(0.5)
def cleanup(scope):
    name = scope.fresh("guard")
    if scope.program.dialect.cpp:
        return f"Guard {name};"
    return f"__attribute__((cleanup(release))) int {name} = 0;"


@nested.rule(4)
def branch(scope):
    text = f"if ({condition(scope)}) {block(scope)}"
    return text + (f" else {block(scope)}" if scope.chance(0.4) else "")


@nested.rule()
def switch(scope):
    labels = scope.program.random.sample(["case 0", "case 1", "case 2: case 4", "default"], 2)
    return f"switch ({read(scope, MODE)}) " + braces(*(
        f"{label}: {block(scope.but(nesting=1))}{scope.pick(' break;', ' break;', '')}"
        for label in labels))


@nested.rule(0.5)
def forward_goto(scope):
    label = scope.fresh("skip")
    return f"if ({condition(scope)}) goto {label};\n{block(scope)}\n{label}:;"


@nested.rule(2, needs="cpp")
def try_block(scope):
    if scope.in_parallel:
        return None
    inner = scope.but(in_try=True, exits=(*scope.exits, lambda _: "throw 1;"))
    if scope.chance(0.6):
        return f"try {block(inner)} catch (int) {{}}"
    # Clang emits no handler, and none of its targets, unless the body can throw.
    handler = block(scope.but(nesting=1))
    return f"try {braces(f'if (ready()) {block(inner)}')} catch (int) {handler}"


def loop_head(scope, i):
    if scope.chance(0.15):
        return f"for (int {i} = 0; {i} < 2; ++{i})"
    n = read(scope, COUNT)
    return scope.pick(*[f"for (int {i} = 0; {i} < {n}; ++{i})"] * 3,
                      f"for (int {i} = {n}; {i}--;)", f"for (long {i} = 1; {i} < {n}; {i} += 2)")


def loop_scope(scope, i, exits):
    """The loop seldom assigns outer variables, because Snug declines state that feeds back."""
    feeds_back = scope.chance(0.05)
    return scope.but(indices=(*scope.indices, i), exits=exits, variables=[
        v._replace(assignable=v.assignable and feeds_back) for v in scope.variables])


@nested.rule(5)
def loop(scope):
    i = scope.fresh("i")
    head = loop_head(scope, i)
    exits = scope.exits + LOOP_EXITS
    return f"{head} {block(loop_scope(scope, i, exits))}"


@nested.rule(2)
def search(scope):
    """Each way out of the loop sets a variable."""
    start = "" if assignable(scope) else new_variable(scope) + "\n"
    variable, i = assignable(scope), scope.fresh("i")
    head, inner = loop_head(scope, i), loop_scope(scope, i, ())
    inner.in_try = scope.program.dialect.cpp and not scope.in_parallel and scope.chance(0.6)
    body = braces(*(f"if ({condition(inner)}) {{ {assign(inner, variable)} break; }}"
                    for _ in range(scope.pick(1, 2, 2))))
    text = f"{head} " + (braces(f"try {body} catch (int) {{}}") if inner.in_try else body)
    return start + (f"if ({condition(scope)}) {text}" if scope.chance(0.4) else text)


def interruption(scope, total):
    if scope.chance(0.6):
        return early_exit(scope)
    text = f"if ({condition(scope)}) {total} += {value(scope)};"
    return text + (f"\nelse {total} -= {value(scope)};" if scope.chance(0.3) else "")


def additions(scope, total, levels, offsets):
    """A loop that adds to the total, with exits and inner loops between its additions."""
    i = scope.fresh("i")
    head = loop_head(scope, i)
    scope = loop_scope(scope, i, LOOP_EXITS).but(depth=1)
    if levels > 1:
        steps = [additions(scope, total, levels - 1, offsets)]
    else:
        steps = [f"{total} {scope.pick('+=', '+=', '-=')} {value(scope)};"]
    if offsets and levels == 1:
        offset = read(scope, OFFSET)
        steps = [f"{total} += {offset};", *steps, f"{total} -= {offset};"]
    for _ in range(scope.pick(0, 1, 1, 2)):
        place = scope.pick(0, len(steps), *list(range(1, len(steps))) * 3)
        steps.insert(place, interruption(scope, total))
    return f"{head} {braces(*steps)}"


@nested.rule(6)
def summation(scope):
    """A sum that feeds a target is rewritten for all its uses, so it has only one."""
    if scope.clean:
        return None
    total, levels = scope.fresh("sum"), scope.pick(1, 2)
    start = f"{scope.real} {total} = {read(scope, UNIT) if scope.chance(0.2) else 0};\n"
    into = output(scope) if scope.in_kernel and scope.chance(0.7) else None
    if into and not into.ranged:
        loops = additions(scope.but(clean=not into.covered), total, levels, scope.chance(0.4))
        return f"{start}{loops}\n{store(scope, into, lambda _: total)}"
    loops = additions(scope, total, levels, False)
    text = f"{start}{loops}\n" + declare(scope, f"{total} / 256", False)
    return f"{text}\n{store(scope, into)}" if into else text


@nested.rule(14, needs="openmp")
def parallel_region(scope):
    if scope.in_parallel or not scope.in_kernel:
        return None
    i = scope.fresh("i")
    inner = loop_scope(scope, i, ()).but(in_parallel=True, in_try=False, nesting=1)
    if scope.chance(0.3):
        return f"#pragma omp parallel\n{braces(store(inner.but(indices=scope.indices)))}"
    head = f"for (int {i} = 0; {i} < {read(scope, COUNT)}; ++{i})"
    if scope.chance(0.75):
        return f"#pragma omp parallel for\n{head} {braces(simple(inner), store(inner))}"
    total = scope.fresh("sum")
    return (f"{scope.real} {total} = 0;\n#pragma omp parallel for reduction(+ : {total})\n"
            f"{head} {total} += {read(inner, UNIT)} * {value(inner)};\n"
            + declare(scope, f"{total} / 8", False))
