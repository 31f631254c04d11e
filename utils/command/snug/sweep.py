"""snug sweep: what one more digit costs."""

import argparse
import json
import math
import tempfile
from pathlib import Path

from . import Failure, markup, plot, text
from .builds import Experiment, parse_arguments, skipped_lines
from .harness import WAYS
from .targets import Sweep, cells, conclusions, headings, run_sweeps
from .markup import Html, tag
from .schema import Json

LEGEND = """\
* marks the declared target. Speed-ups and differences are against the same file
built without Snug. The bound is against the exact result, so the difference can
pass it by the original code's own error."""
WAY_NAMES = {"call": "by call", "latency": "in latency", "loop": "in a loop"}


def as_json(experiment: Experiment, sweeps: list[Sweep]) -> Json:
    return {**experiment.as_json(), "functions": [
        {"function": sweep.subject.name, "symbol": sweep.subject.target.symbol,
         "place": sweep.subject.target.place, "relative": sweep.subject.target.relative,
         "time_per_digit": {way: sweep.digit_cost(way) for way in WAYS},
         "notes": sweep.subject.notes,
         "steps": [{**target.as_json(), "declared": declared,
                    **(measurement.as_json() if measurement else {})}
                   for target, measurement, declared in sweep.steps]}
        for sweep in sweeps]}


def as_table(experiment: Experiment, sweeps: list[Sweep]) -> str:
    parts = [f"{experiment.source.file}, built by {experiment.describe()}"]
    for sweep in sweeps:
        parts += [f"{sweep.subject.name} ({sweep.subject.target.place})\n"
                  + text.table(headings(sweep), [cells(step) for step in sweep.steps]),
                  "\n".join(conclusions(sweep))]
    return "\n\n".join(filter(None, [*parts, LEGEND, "\n".join(skipped_lines(experiment.skipped))]))


def section(sweep: Sweep) -> Html:
    target = sweep.subject.target
    series = {WAY_NAMES[way]: [(step.target.goal, step.measurement.cycles[way].speedup)
                               for step in sweep.steps if step.measurement] for way in WAYS}
    axis = ("error target in ulps" if target.in_ulps else
            "absolute error target" if target.absolute_target else "relative error target")
    return tag("section",
               tag("header", tag("h2", sweep.subject.name), tag("span.muted", target.place)),
               *(tag("p", line) for line in conclusions(sweep)),
               plot.trade_off(series, target.goal, axis),
               markup.table([heading.replace("\n", " ") for heading in headings(sweep)],
                            [cells(step) for step in sweep.steps], numbers_from=2))


def as_page(experiment: Experiment, sweeps: list[Sweep]) -> str:
    return markup.page(f"Speed against error: {experiment.source.file.name}",
                       tag("p.muted", "Built by ", tag("code", experiment.describe()), "."),
                       tag("p.muted", LEGEND),
                       *map(section, sweeps),
                       *(tag("p.muted", line) for line in skipped_lines(experiment.skipped)))


def target_list(argument: str) -> list[float]:
    try:
        targets = [float(word) for word in argument.split(",")]
        if all(0 < target < math.inf for target in targets):
            return targets
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("expected positive numbers, such as 1e-3,1e-6")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "snug sweep",
        "%(prog)s FILE [--targets LIST] [--function NAME] [--json] [-o PAGE] [COMPILER FLAGS]",
        "Rebuilds each annotated function of scalars over a series of targets, and gives the "
        "proven bound and the measured speed-up at each.", allow_abbrev=False)
    parser.add_argument("--targets", type=target_list, default=[], metavar="LIST",
                        help="such as 1e-3,1e-6; by default, the declared target times each "
                        "power of ten that is of use")
    parser.add_argument("-o", "--output", type=Path, metavar="PAGE",
                        help="also write a web page, or JSON if the name ends in .json")
    options, source = parse_arguments(parser, arguments)
    if options.output:
        text.check_output(options.output, [source.file, *map(Path, source.linked)])
    with tempfile.TemporaryDirectory(prefix="snug-") as folder, text.Progress() as progress:
        progress(f"Reading {source.file}")
        experiment = Experiment(source, Path(folder), options.function)
        sweeps = run_sweeps(experiment, options.targets, progress)
    if not sweeps:
        raise Failure("\n".join(["no function can be timed", *skipped_lines(experiment.skipped)]))
    data = json.dumps(as_json(experiment, sweeps), indent=2)
    print(data if options.json else as_table(experiment, sweeps))
    if options.output:
        text.write(data + "\n" if options.output.suffix == ".json"
                   else as_page(experiment, sweeps), options.output)
