"""Decides which functions of a file can be timed, and on what inputs."""

import math
import sys
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from . import Failure, text
from .schema import Input, Range, Target

# Most functions that have a limit at infinity are flat this far out.
STAND_IN_FOR_INFINITY = 16.0
LARGEST = {"float": 3.4028234663852886e38, "double": sys.float_info.max}


class Parameter(NamedTuple):
    """Its type is float, double, bool, intN or uintN. The range is finite."""
    name: str
    type: str
    range: Range


@dataclass
class Subject:
    name: str
    target: Target
    returns: str
    is_inline: bool
    parameters: list[Parameter]
    notes: list[str]


class Skipped(NamedTuple):
    name: str
    place: str
    reason: str


def sampling(parameter: Input, notes: list[str]) -> Parameter:
    if parameter.type == "bool":
        low, high = parameter.range or (0, 1)
        return Parameter(parameter.name, "bool", (max(low, 0) > 0, min(high, 1) == 1))
    low, high = parameter.range or (-math.inf, math.inf)
    unbounded = math.isinf(low) or math.isinf(high)
    if math.isinf(low):
        low = -STAND_IN_FOR_INFINITY * (1 if math.isinf(high) else max(-high, 1))
    if math.isinf(high):
        high = STAND_IN_FOR_INFINITY * (1 if parameter.range in (None, (-math.inf, math.inf))
                                        else max(low, 1))
    kind = parameter.type
    if kind in LARGEST:
        low, high = max(low, -LARGEST[kind]), min(high, LARGEST[kind])
    else:
        # The report does not tell signed from unsigned, but the range does, and
        # where it leaves both open they pass the same bits.
        bits = int(kind.removeprefix("int")) - (low < 0)
        kind = kind if low < 0 else "u" + kind
        limit = math.nextafter(2.0**bits, 0)
        low, high = math.ceil(max(low, -2.0**bits)), math.floor(min(high, limit))
    if unbounded:
        notes.append(f"{parameter.name} is unbounded, and was sampled in "
                     + text.interval((low, high)))
    return Parameter(parameter.name, kind, (low, high))


def make_subject(name: str, target: Target) -> Subject:
    """Fails with the reason why the function cannot be timed."""
    if not target.is_result:
        raise Failure(f"its target is on {target.value}, and only a returned value can be timed")
    signature = target.signature
    if not signature:
        raise Failure("it takes or returns more than scalars; time it from a program of your own")
    if not signature.parameters:
        raise Failure("it has no parameter to sample")
    names = {parameter.name for parameter in signature.parameters}
    others = [value.name for value in target.inputs if value.name not in names]
    notes = [f"it also reads {', '.join(others)}, which cannot be sampled"] if others else []
    for parameter in signature.parameters:
        # Arbitrary values of it could take another input out of its range.
        if others and not parameter.range and parameter.type != "bool":
            raise Failure(f"{parameter.name} has no range to sample; give it a SNUG_RANGE")
    return Subject(name, target, signature.returns, signature.linkage == "inline",
                   [sampling(parameter, notes) for parameter in signature.parameters], notes)


def select(targets: list[Target], wanted: list[str]) -> tuple[list[Subject], list[Skipped]]:
    """Takes every function unless some are wanted."""
    functions: dict[str, Target] = {}
    for target in targets:
        if target.is_result or target.symbol not in functions:
            functions[target.symbol] = target
    overloads = Counter(target.function for target in functions.values())

    def spellings(target: Target) -> set[str]:
        return {target.function, target.function.rpartition("::")[2], target.demangled,
                target.symbol}

    for name in wanted:
        if not any(name in spellings(target) for target in functions.values()):
            raise Failure(f"'{name}' has no target; these do: {', '.join(overloads)}")
    subjects, skipped = [], []
    for target in functions.values():
        if wanted and spellings(target).isdisjoint(wanted):
            continue
        name = target.function if overloads[target.function] == 1 else target.demangled
        try:
            subjects.append(make_subject(name, target))
        except Failure as reason:
            skipped.append(Skipped(name, target.place, str(reason)))
    return subjects, skipped
