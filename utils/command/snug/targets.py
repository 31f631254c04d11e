"""Rebuilds a file's functions over a series of targets, and times each step."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple, Optional

from . import Failure, text
from .builds import Build, Experiment, Measurement
from .schema import Target
from .functions import Subject

MOST_RUNGS = 16
# An error that is a larger part of the result than this is of no use.
LOOSEST = 0.1
# A result that is within this many ulps of a value has at least half its ulp.
MOST_ULPS = 2**20
EPSILON = {"float": 2.0**-24, "double": 2.0**-53}


class Step(NamedTuple):
    target: Target
    measurement: Optional[Measurement]
    declared: bool


@dataclass
class Sweep:
    """Its steps go from the loosest target to the tightest."""
    subject: Subject
    steps: list[Step] = field(default_factory=list)

    def digit_cost(self, way: str) -> Optional[float]:
        """The mean factor by which a tenth of the target slows approximated code."""
        # Unlike cycles, a speed-up does not drift with the machine between steps.
        points = [(step.target.goal, step.measurement.cycles[way].speedup) for step in self.steps
                  if step.measurement and step.target.status == "approximated"]
        if len(points) < 2:
            return None
        (loose, fast), (tight, slow) = points[0], points[-1]
        return math.pow(fast / slow, 1 / math.log10(loose / tight))


def decades(subject: Subject, magnitude: float) -> list[int]:
    """The powers of ten to scale a declared target by, loosest first.

    They run from a useless accuracy to just past the one of the code as written.
    """
    target = subject.target
    epsilon = EPSILON[subject.returns]
    # This is the size of the result, in the unit of the target's first part.
    size = (0.5 / epsilon if target.in_ulps else
            magnitude or target.goal if target.absolute_target else 1)
    same_unit = target.absolute_target or target.relative or target.in_ulps
    floor = (target.bounds[1] if same_unit else None) or size * epsilon
    top = max(math.floor(math.log10(LOOSEST * size) - math.log10(target.goal) + 1e-9), 0)
    bottom = min(math.ceil(math.log10(floor) - math.log10(target.goal)) - 1, 0)
    nearest = sorted(range(bottom, top + 1), key=abs)[:MOST_RUNGS]
    return sorted(nearest, reverse=True)


def run_sweeps(experiment: Experiment, targets: list[float],
               progress: text.Progress) -> list[Sweep]:
    """Chooses each function's targets, unless some are given."""
    if not experiment.subjects:
        return []
    progress(f"Building {experiment.source.file} without Snug")
    libm = experiment.build("libm", None)

    planned: list[tuple[Sweep, str]] = []
    for subject in experiment.subjects:
        try:
            magnitude = experiment.measure(subject, libm, libm, single=False).magnitude
        except Failure as reason:
            experiment.skip(subject, str(reason))
            continue
        sweep = Sweep(subject)
        options = ([f"target={target!r}" for target in sorted(set(targets), reverse=True)]
                   or [f"target-scale=1e{power}" for power in decades(subject, magnitude)])
        planned += [(sweep, option) for option in options]

    # All building ends before any timing starts, which it would disturb.
    options = list(dict.fromkeys(option for _, option in planned))
    builds: dict[str, Build] = {}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        done = pool.map(experiment.build, (f"snug{n}" for n in range(len(options))),
                        (f"unproven=warn;{option}" for option in options))
        for number, option in enumerate(options, 1):
            progress(f"[{number}/{len(options)}] Building with {option}")
            builds[option] = next(done)

    sweeps: dict[str, Sweep] = {}
    for number, (sweep, option) in enumerate(planned, 1):
        subject, build = sweep.subject, builds[option]
        if target := build.results.get(subject.target.symbol):
            progress(f"[{number}/{len(planned)}] Timing {subject.name} at {text.goal(target)}")
            measurement = (None if target.status == "unproven"
                           else experiment.measure(subject, libm, build, single=False))
            sweep.steps.append(
                Step(target, measurement, math.isclose(target.goal, subject.target.goal)))
            sweeps[target.symbol] = sweep
    return list(sweeps.values())


def above_bound(step: Step) -> Optional[str]:
    """Accounts for a difference that is larger than the bound, which looks like a broken proof."""
    target, measurement, _ = step
    bound, own = target.bounds
    if not measurement or bound is None:
        return None
    difference = measurement.difference_for(target)
    difference = math.inf if difference is None else difference
    if difference <= bound:
        return None
    start = f"At {text.goal(target)} the difference is above the bound"
    if own is None or (target.relative and own >= 1) or (target.in_ulps and own > MOST_ULPS):
        return f"{start}: it includes the original code's own error, for which no bound is known."
    # Each build is within its bound of the exact value. A relative difference is
    # divided by the original's result, which is at least 1 - own times that value.
    # A difference in ulps is divided by that result's ulp.
    if difference <= (bound + own) / (0.5 if target.in_ulps else 1 - own * target.relative):
        return (f"{start}: it includes the original code's own error, of up to "
                f"{text.error(target, own)}{' rel' * target.relative}.")
    return (f"{start} by more than the original code's own error explains. Check that the "
            "declared ranges and the report's assumptions hold; if they do, this is a bug in Snug.")


def conclusions(sweep: Sweep) -> list[str]:
    """What a sweep shows, as sentences."""
    lines = []
    call, loop = sweep.digit_cost("call"), sweep.digit_cost("loop")
    if call and loop:
        lines.append(f"One more digit changes the time by {call - 1:+.0%} by call and "
                     f"{loop - 1:+.0%} in a loop, on average.")
    for status in ("unchanged", "unproven"):
        if first := next((r.target for r in sweep.steps if r.target.status == status), None):
            lines.append(f"At {text.goal(first)} it is {status}: {first.reason}")
    lines += filter(None, map(above_bound, sweep.steps))
    return lines + [f"Note: {note}." for note in sweep.subject.notes]


def cells(step: Step) -> list[str]:
    target, measurement, declared = step
    start = [text.goal(target) + " *" * declared, target.status]
    if not measurement:
        return start + ["-"] * 6
    return start + [text.error(target, target.bounds[0]), measurement.difference_text(target),
                    f"{measurement.cycles['call'].snug:.1f}",
                    *(text.times(cycles.speedup) for cycles in measurement.cycles.values())]


def headings(sweep: Sweep) -> list[str]:
    unit = next((r.measurement.unit for r in sweep.steps if r.measurement), "cycles")
    return ["target", "status", "proven\nbound", "largest\ndifference", f"{unit}\na call",
            "speed-up\nby call", "in\nlatency", "in a\nloop"]
