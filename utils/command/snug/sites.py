"""The sites of a profile beside what some reports say of them, as text or as part of a page."""

from dataclasses import dataclass
from typing import Optional

from . import calls, markup, text
from .markup import Html, tag
from .recorded import Record, Value
from .schema import Report

LEGEND = ("A share is the number of calls times the cost model's cycles for libm's function, as a "
          "part of that sum over all sites.")
NO_REPORT = ("To see what Snug does with each, compile with the options profile-use=DIR and "
             "report=PATH, and name the report too.")
HEADINGS = ["call", "place", "function", "operands", "calls", "share"]
INPUT_HEADINGS = ["function", "value", "seen", "count"]


@dataclass
class Site:
    function: str
    operands: list[Value]
    share: float = 0
    outcome: str = ""

    @property
    def first(self) -> Value:
        return self.operands[0]

    @property
    def cycles(self) -> float:
        return self.first.count * self.first.cycles

    @property
    def likeness(self) -> tuple[str, ...]:
        return self.function, self.first.name, *(repr(value.range) for value in self.operands)

    def cells(self) -> list[str]:
        return [self.first.name, self.first.place, self.function,
                " x ".join(map(seen, self.operands)), f"{self.first.count:,}",
                "<0.1%" if self.share < 0.001 else f"{self.share:.1%}"]


def seen(value: Value) -> str:
    parts = [text.interval(value.range)] if value.range else []
    return " and ".join(parts + [f"{value.not_finite:,} not finite"] * bool(value.not_finite))


def outcomes(reports: list[Report]) -> dict[str, list[str]]:
    """For each site. Inlining may give one site several."""
    found: dict[str, list[str]] = {}
    for target in (target for report in reports for target in report.targets):
        goal = f"the target {text.goal(target)} in {target.function}"
        for site, reason in target.sites.items():
            found.setdefault(site, []).append(
                f"{goal} is unproven: {target.reason}" if target.status == "unproven" else
                f"kept under {goal}: {reason}" if reason else f"replaced under {goal}")
    for call in calls.gather(reports):
        found.setdefault(call.site, []).append(
            ("replaced: " if call.replaced else "kept: ") + calls.outcome(call))
    return found


def gather(records: list[Record], reports: list[Report]) -> list[Site]:
    """The costliest site comes first."""
    sites: dict[str, Site] = {}
    for record in records:
        for value in record.values:
            if value.role == "call":
                sites.setdefault(value.site, Site(record.function, [])).operands.append(value)
    total = sum(site.cycles for site in sites.values())
    known = outcomes(reports)
    silent = ("not in the report: LLVM folded or removed it, or its file was built without this "
              "profile" if any(report.calls for report in reports) else
              "kept: no target covers it, and neither ulps nor bits is set")
    # LLVM merges calls that saw the same operands, and the report then has only one.
    twins = {site.likeness: known[name] for name, site in sites.items() if name in known}
    for name, site in sites.items():
        site.share = site.cycles / total if total else 0
        if reports:
            said = known[name] if name in known else twins.get(site.likeness, [silent])
            site.outcome = "\n".join(dict.fromkeys(said))
    return sorted(sites.values(), key=lambda site: (-site.cycles, site.first.place))


def headline(sites: list[Site]) -> str:
    ran = [site.first.count for site in sites if site.first.count]
    idle = len(sites) - len(ran)
    return (f"{sum(ran):,} libm calls at {text.count(len(ran), 'site')}."
            + f" {text.count(idle, 'more site')} never ran." * bool(idle))


def input_rows(records: list[Record]) -> list[list[str]]:
    """Unrolling makes many inputs of one name, which share a row."""
    merged: dict[tuple[str, str], Value] = {}
    for record in records:
        for value in record.values:
            if value.role == "input":
                total = merged.setdefault((record.function, value.name),
                                          Value(value.role, value.name, value.place, "", 0))
                total.count += value.count
                total.not_finite += value.not_finite
                ends = [*(total.range or ()), *(value.range or ())]
                total.range = (min(ends), max(ends)) if ends else None
    return [[*key, seen(value) or "-", f"{value.count:,}"] for key, value in merged.items()]


def as_text(records: list[Record], reports: list[Report], top: Optional[int]) -> list[str]:
    sites = gather(records, reports)
    ran = [site for site in sites if site.first.count]
    shown, rest = ran[:top], ran[len(ran[:top]):]
    parts = [headline(sites)]
    if shown:
        lines = text.table(HEADINGS, [site.cells() for site in shown], numbers_from=4).split("\n")
        body = lines[:1]
        for site, line in zip(shown, lines[1:]):
            body += [line, *("    " + words for words in site.outcome.splitlines())]
        if rest:
            body.append(f"and {text.count(len(rest), 'more site')}, with "
                        f"{sum(site.share for site in rest):.1%}; --top 0 lists all")
        parts += ["\n".join(body), LEGEND + ("" if reports else "\n" + NO_REPORT)]
    if rows := input_rows(records):
        parts += ["The inputs of targets:", text.table(INPUT_HEADINGS, rows, numbers_from=3)]
    return parts


def as_sections(records: list[Record], reports: list[Report]) -> list[Html]:
    if not records:
        return []
    sites = gather(records, reports)
    rows = []
    for site in sites:
        if site.first.count:
            name, *cells = site.cells()
            said = (tag("p.muted", words) for words in site.outcome.splitlines())
            rows.append([tag("div", tag("code", name), *said), *cells])
    inputs = input_rows(records)
    return [tag("section", tag("h2", "Where the libm time goes"), tag("p", headline(sites)),
                markup.table(HEADINGS, rows, numbers_from=4),
                tag("p.muted", LEGEND, "" if reports else " " + NO_REPORT),
                *[tag("h3", "The inputs of targets"),
                  markup.table(INPUT_HEADINGS, inputs, numbers_from=3)] * bool(inputs))]
