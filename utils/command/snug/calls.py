"""The single libm calls of some reports, summarized as text or as part of a page."""

from collections import Counter
from typing import Iterable, NamedTuple, Optional

from . import markup, text
from .markup import Html, tag
from .schema import Call, Report

HEADINGS = ["function", "replaced", "kept", "allowed\nulps", "proven\nulps", "estimated\nspeed-up"]
LEGEND = ("The proven error is the largest of any replaced call. The speed-up is the cost "
          "model's, for independent calls.")
# The text names this many places for each reason. The page has them all.
NAMED_PLACES = 3


class Group(NamedTuple):
    """Calls that have something in common, in the order of their places."""
    key: str
    calls: list[Call]


def gather(reports: list[Report]) -> list[Call]:
    """An inline function is in the report of each file that uses it, and counts once."""
    merged: Counter[Call] = Counter()
    for report in reports:
        merged |= Counter(report.calls)
    return sorted(merged.elements(), key=lambda call: (call.file, call.line, call.column))


def grouped(pairs: Iterable[tuple[str, Call]]) -> list[Group]:
    """The largest group comes first."""
    groups: dict[str, list[Call]] = {}
    for key, call in pairs:
        groups.setdefault(key, []).append(call)
    return sorted((Group(*item) for item in groups.items()),
                  key=lambda group: (-len(group.calls), group.key))


def by_callee(calls: list[Call]) -> list[Group]:
    return grouped((call.callee, call) for call in calls)


def by_reason(calls: list[Call]) -> list[Group]:
    return grouped((call.reason, call) for call in calls if not call.replaced)


def span(words: list[str]) -> str:
    """The first and the last of some sorted values."""
    return " to ".join(dict.fromkeys([words[0], words[-1]])) if words else "-"


def tally(calls: list[Call]) -> str:
    replaced = sum(call.replaced for call in calls)
    return f"{replaced} replaced, {len(calls) - replaced} kept"


def headline(calls: list[Call]) -> str:
    return f"{text.count(len(calls), 'libm call')}: {tally(calls)}."


def largest_error(calls: list[Call]) -> Optional[float]:
    errors = [call.ulps for call in calls if call.ulps is not None]
    return max(errors) if errors and len(errors) == len(calls) else None


def cells(calls: list[Call]) -> list[str]:
    """The row of the summary for the calls of one function, but for its name."""
    replaced = [call for call in calls if call.replaced]
    allowed = sorted({call.allowed_ulps for call in calls if call.allowed_ulps})
    speedups = sorted(call.speedup for call in replaced if call.speedup)
    return [str(len(replaced) or "-"), str(len(calls) - len(replaced) or "-"),
            span(list(map(text.plain, allowed))) if allowed else "off",
            text.ulp_bound(largest_error(replaced)), span(list(map(text.times, speedups)))]


def callees(calls: list[Call]) -> str:
    return ", ".join(group.key for group in by_callee(calls))


def as_text(calls: list[Call]) -> list[str]:
    """Paragraphs, whose length does not grow with the number of calls."""
    if not calls:
        return []
    parts = [headline(calls),
             text.table(HEADINGS, [[name, *cells(own)] for name, own in by_callee(calls)]),
             LEGEND.replace(". ", ".\n")]
    for reason, kept in by_reason(calls):
        places = list(dict.fromkeys(f"{call.place} in {call.function}" if call.place
                                    else f"in {call.function}" for call in kept))
        rest = len(places) - NAMED_PLACES
        parts.append("\n  ".join([
            f"Kept {text.count(len(kept), 'call')} of {callees(kept)}: {reason}",
            *places[:NAMED_PLACES], *[f"and {text.count(rest, 'more place')}"] * (rest > 0)]))
    return parts


def outcome(call: Call) -> str:
    if not call.replaced:
        return call.reason
    return "".join([f"{text.ulps(call.ulps)} at most: {call.method}",
                    f", degree {call.degree}" * bool(call.degree),
                    f"; libm runs unless {call.domain}" * bool(call.domain),
                    "; the code is shared, not inlined" * call.shared])


def listing(name: str, calls: list[Call]) -> Html:
    """One function's calls, folded away. Inlining makes many calls of one place."""
    content = []
    for status in ("kept", "replaced"):
        for words, same in grouped((outcome(call), call) for call in calls
                                   if call.replaced == (status == "replaced")):
            places = Counter((call.place, call.function) for call in same)
            content += [tag("p.outcome", tag(f"span.badge.{status}", f"{len(same)} {status}"),
                            " ", words),
                        tag("ul.places", *(
                            tag("li", place, tag("span.muted", " in ", tag("code", function),
                                                 f", {count} calls" * (count > 1)))
                            for (place, function), count in places.items()))]
    return tag("details", tag("summary", tag("code", name), f": {tally(calls)}"), *content)


def as_sections(calls: list[Call]) -> list[Html]:
    if not calls:
        return []
    groups = by_callee(calls)
    reasons = [[reason, callees(kept), str(len(kept))] for reason, kept in by_reason(calls)]
    return [
        tag("section", tag("h2", "Calls by function"),
            markup.table([heading.replace("\n", " ") for heading in HEADINGS],
                         [[tag("code", name), *cells(own)] for name, own in groups],
                         numbers_from=1),
            tag("p.muted", LEGEND),
            *[tag("h3", "Why calls were kept"),
              markup.table(["reason", "functions", "calls"], reasons, numbers_from=2)]
            * bool(reasons)),
        tag("section", tag("h2", "Every call"), *(listing(*group) for group in groups))]
