"""snug bench: how much faster a file's functions are with Snug."""

import argparse
import json
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from . import Failure, text
from .builds import Experiment, Measurement, parse_arguments, skipped_lines, verdict
from .harness import WAYS
from .schema import Json, Target
from .functions import Subject

LEGEND = """\
Speed-ups are for independent calls, for calls that each wait for the last, and
inlined into a loop over arrays. The difference is between the two builds, so it
includes libm's own error."""


class Row(NamedTuple):
    subject: Subject
    target: Target
    measurement: Measurement


def run(experiment: Experiment, progress: text.Progress, single: bool) -> list[Row]:
    if not experiment.subjects:
        return []
    progress(f"Building {experiment.source.file} with and without Snug")
    with ThreadPoolExecutor() as pool:
        libm, snug = pool.map(experiment.build, ("libm", "snug"), (None, "unproven=warn"))
    rows = []
    for number, subject in enumerate(experiment.subjects, 1):
        progress(f"[{number}/{len(experiment.subjects)}] Timing {subject.name}")
        try:
            rows.append(Row(subject, verdict(subject, snug),
                            experiment.measure(subject, libm, snug, single)))
        except Failure as reason:
            experiment.skip(subject, str(reason))
    return rows


def mean_speedups(rows: list[Row]) -> dict[str, float]:
    return {way: statistics.geometric_mean(row.measurement.cycles[way].speedup for row in rows)
            for way in WAYS}


def as_json(experiment: Experiment, rows: list[Row]) -> Json:
    return {**experiment.as_json(), "functions": [
        {"function": subject.name, "symbol": target.symbol, "place": target.place,
         **target.as_json(), "relative": target.relative,
         **measurement.as_json(), "notes": subject.notes}
        for subject, target, measurement in rows], "geometric_mean": mean_speedups(rows)}


def as_table(experiment: Experiment, rows: list[Row]) -> str:
    unit = rows[0].measurement.unit
    cells = [[subject.name, text.goal(target), text.error(target, target.bounds[0]),
              measurement.difference_text(target),
              *(f"{cycles:.1f}" for cycles in measurement.cycles["call"]),
              *(text.times(measurement.cycles[way].speedup) for way in WAYS)]
             for subject, target, measurement in rows]
    if len(rows) > 1:
        cells.append(["geometric mean", *[""] * 5, *map(text.times, mean_speedups(rows).values())])
    table = text.table(["function", "target", "proven\nbound", "largest\ndifference",
                        f"{unit}\nbefore", f"{unit}\nafter", "speed-up\nby call", "in\nlatency",
                        "in a\nloop"], cells)
    notes = [f"{target.place}: {subject.name} is unchanged: {target.reason}"
             for subject, target, _ in rows if target.status == "unchanged"]
    notes += [f"{target.place}: {subject.name}: {note}"
              for subject, target, _ in rows for note in subject.notes]
    notes += skipped_lines(experiment.skipped)
    parts = [f"{experiment.source.file}, built by {experiment.describe()}", table, LEGEND,
             "\n".join(notes)]
    return "\n\n".join(filter(None, parts))


def main(arguments: list[str]) -> None:
    options, source = parse_arguments(argparse.ArgumentParser(
        "snug bench", "%(prog)s FILE [--function NAME] [--json] [COMPILER FLAGS]",
        "Builds a C or C++ file with and without Snug, and times each annotated function of "
        "scalars on random inputs from its declared ranges.", allow_abbrev=False), arguments)
    with tempfile.TemporaryDirectory(prefix="snug-") as folder, text.Progress() as progress:
        progress(f"Reading {source.file}")
        experiment = Experiment(source, Path(folder), options.function)
        rows = run(experiment, progress, single=options.json)
    if not rows:
        raise Failure("\n".join(["no function can be timed", *skipped_lines(experiment.skipped)]))
    print(json.dumps(as_json(experiment, rows), indent=2) if options.json
          else as_table(experiment, rows))
