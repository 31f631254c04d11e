"""snug report: the plugin's reports as one web page, or as text."""

import argparse
import sys
from pathlib import Path
from typing import Sequence

from . import Failure, calls, markup, plot, sites, text
from .markup import Html, tag
from .recorded import Record
from .schema import STATUSES, Approximation, NotAReport, Report, SpecEntry, Target, read_report

COLOURS = 6
NOTHING = ("There is no target and no call. Compile with the option ulps=4, or put SNUG_ERROR, "
           "SNUG_REL_ERROR or SNUG_ULP_ERROR on a function.")


def badge(status: str) -> Html:
    return tag(f"span.badge.{status}", status)


def facts(*pairs: tuple[str, str]) -> Html:
    return tag("dl", *(tag("div", tag("dt", name), tag("dd", value)) for name, value in pairs))


def percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def budget(target: Target) -> list[Html]:
    """A bar as long as the target, divided among those who spend it."""
    parts = [(f"colour{number % COLOURS}", tag("code", part.expression), part.share)
             for number, part in enumerate(target.approximations)]
    parts.append(("roundoff", tag("span", "roundoff and the rest"), target.roundoff_share))
    parts.append(("unused", tag("span", "unused"), max(1 - sum(part[2] for part in parts), 0)))
    return [tag("h3", "Where the budget went"),
            tag("div.bar", *(tag(f"span.{colour}", style=f"flex-grow:{100 * share:.4g}")
                             for colour, _, share in parts if share > 0)),
            tag("ul.legend", *(tag("li", tag(f"span.swatch.{colour}"), name, " ", percent(share))
                               for colour, name, share in parts))]


def approximation(number: int, part: Approximation) -> Html:
    kind = "relative" if part.relative else "absolute"
    details = [("domain", " \N{MULTIPLICATION SIGN} ".join(map(text.interval, part.domain))),
               ("degree", str(part.degree)),
               *[("pieces", str(part.pieces))] * (part.pieces > 1),
               ("type", part.type), (f"{kind} error", text.bound(part.error))]
    return tag(f"article.colour{number % COLOURS}",
               tag("header", tag("h4", tag("code", part.expression)),
                   tag("span.muted", part.place)),
               tag("p", part.form), facts(*details),
               plot.error_curve(part.curve, part.error) if part.curve else "",
               listing("Gappa scripts", part.certificates))


def listing(title: str, items: list[str]) -> Html:
    return tag("details", tag("summary", f"{title} ({len(items)})"),
               tag("ul", *(tag("li", item) for item in items))) if items else Html()


def name(target: Target) -> str:
    return target.demangled if target.is_result else f"{target.demangled}: {target.value}"


def section(number: int, target: Target) -> Html:
    kind = " rel" * target.relative
    content = [
        tag("header", tag("h2", name(target)), badge(target.status),
            tag("span.muted", target.place)),
        facts(("target", text.goal(target)),
              *((title, "none known" if value is None else text.error(target, value) + kind)
                for title, value in zip(("proven bound", "bound as written"), target.bounds)),
              *((f"{value.type} {value.name}",
                 (text.interval(value.range) if value.range else "no range")
                 + f" \N{PLUS-MINUS SIGN} {text.plain(value.error)}" * bool(value.error)
                 + ", from the profile" * value.from_profile)
                for value in target.inputs))]
    if target.reason:
        content.append(tag(f"p.reason.{target.status}", target.reason))
    if target.approximations:
        content += [*budget(target), tag("h3", "Approximations"), tag(
            "div.cards", *(approximation(*item) for item in enumerate(target.approximations)))]
    if target.kept_calls:
        content += [tag("h3", "Calls left to libm"), markup.table(
            ["call", "place", "why"],
            [[tag("code", call.expression), call.place, call.reason]
             for call in target.kept_calls])]
    return tag("section", *content, listing("Assumptions", target.assumptions),
               id=f"target-{number}")


def spec_section(entries: list[SpecEntry]) -> Html:
    """Each translation unit lists every entry, so their matches are merged."""
    matches: dict[tuple[str, str], set[str]] = {}
    for entry in entries:
        matches.setdefault((entry.name, entry.place), set()).update(entry.matches)
    return tag("section", tag("h2", "Spec entries"), markup.table(
        ["name", "place", "matches"],
        [[tag("code", entry), place,
          ", ".join(sorted(symbols)) or tag("span.badge.unproven", "none")]
         for (entry, place), symbols in matches.items()])) if matches else Html()


def gather(reports: list[Report]) -> list[Target]:
    # An inline function is reported by every translation unit that uses it.
    return list({repr(target): target for one in reports for target in one.targets}.values())


def headline(targets: list[Target]) -> str:
    statuses = [target.status for target in targets]
    tally = ", ".join(f"{statuses.count(s)} {s}" for s in STATUSES if s in statuses)
    return f"{text.count(len(targets), 'target')}: {tally}."


def figures(target: Target) -> list[str]:
    return [text.goal(target), text.error(target, target.bounds[0])]


def page(reports: list[Report], profile: Sequence[Record] = ()) -> str:
    targets, every_call = gather(reports), calls.gather(reports)
    overview = markup.table(
        ["function", "place", "status", "target", "proven bound"],
        [[tag("a", name(target), href=f"#target-{number}"), target.place, badge(target.status),
          *figures(target)] for number, target in enumerate(targets)], numbers_from=3)
    return markup.page(
        "Snug report",
        tag("p.muted", calls.headline(every_call)) if every_call else "",
        tag("p.muted", f"{headline(targets)} Curves show sampled errors, as a band where they "
            "oscillate too fast to draw; the dashed lines are the proven bounds.")
        if targets else "" if every_call or profile else tag("p.muted", NOTHING),
        *sites.as_sections(list(profile), reports),
        tag("section", overview) if len(targets) > 1 else "",
        *calls.as_sections(every_call),
        *(section(*item) for item in enumerate(targets)),
        spec_section([entry for one in reports for entry in one.spec]))


def summary(reports: list[Report]) -> str:
    parts = []
    if targets := gather(reports):
        parts = [headline(targets),
                 text.table(["function", "place", "status", "target", "proven bound"],
                            [[name(target), target.place, target.status, *figures(target)]
                             for target in targets], numbers_from=3),
                 "\n".join(f"{target.place}: {name(target)} is {target.status}: {target.reason}"
                           for target in targets if target.status != "approximated")]
    return ("\n\n".join(filter(None, parts + calls.as_text(calls.gather(reports))))
            or NOTHING) + "\n"


def read_folder(folder: Path) -> dict[Path, Report]:
    reports = {}
    for path in sorted(folder.glob("*.json")):
        try:
            reports[path] = read_report(path)
        except NotAReport:
            print(f"snug: note: {path} is not a report, and is left out", file=sys.stderr)
    if not reports:
        raise Failure(f"{folder} holds no report; compile with the option report={folder}/")
    return reports


def read_all(paths: list[Path]) -> dict[Path, Report]:
    reports: dict[Path, Report] = {}
    for path in paths:
        reports.update(read_folder(path) if path.is_dir() else {path: read_report(path)})
    return reports


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "snug report", description="Turns the JSON that the option report=PATH writes into one "
        "self-contained web page, or into a summary as text.")
    parser.add_argument("reports", nargs="+", type=Path, metavar="REPORT",
                        help="a report, or a folder of reports")
    parser.add_argument("-o", "--output", type=Path, metavar="PAGE",
                        help="where to write; by default, to the standard output")
    parser.add_argument("--text", action="store_true",
                        help="write a summary as text in place of the page")
    options = parser.parse_args(arguments)
    reports = read_all(options.reports)
    if options.output:
        text.check_output(options.output, list(reports))
    listed = list(reports.values())
    text.write(summary(listed) if options.text else page(listed), options.output)
