"""The plots of the report and sweep pages, as SVG."""

import math
from dataclasses import dataclass
from typing import Optional

from . import text
from .markup import Html, tag

Point = tuple[float, float]


@dataclass
class Axis:
    """Maps the values from first to last onto the pixels from start to end."""
    first: float
    last: float
    start: float
    end: float
    logarithmic: bool = False

    def __call__(self, value: float) -> float:
        # Halving keeps the differences of the largest doubles finite.
        first, last, value = (math.log10(x) if self.logarithmic else x / 2
                              for x in (self.first, self.last, value))
        fraction = (value - first) / (last - first) if first != last else 0.5
        return self.start + fraction * (self.end - self.start)

    def ticks(self, most: int) -> list[float]:
        """Round values, as many as fit."""
        low, high = sorted((self.first, self.last))
        if self.logarithmic:
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
            for digits in ("12357", "125", "1"):
                values = [x for x in (float(f"{d}e{p}") for p in powers for d in digits)
                          if low <= x <= high]
                if len(values) <= most:
                    return values
            return values[::math.ceil(len(values) / most)]
        least = high / most - low / most
        if least <= max(abs(low), abs(high), 1e-290) * 1e-6:
            return [low]
        unit = 10.0**math.floor(math.log10(least))
        step = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor >= least)
        return [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def level(x: Axis, y: float, style: str, label: str) -> Html:
    return tag("g", tag(f"line.{style}", x1=x.start, x2=x.end, y1=y, y2=y),
               tag("text", label, x=x.start - 8, y=y + 4, text_anchor="end"))


def upright(x: float, y: Axis, label: str) -> Html:
    return tag("g", tag("line.grid", x1=x, x2=x, y1=y.start, y2=y.end),
               tag("text", label, x=x, y=y.start + 17, text_anchor="middle"))


def line(points: list[Point], x: Axis, y: Axis) -> Html:
    return tag("polyline", points=" ".join(f"{x(a):.1f},{y(b):.1f}" for a, b in points))


def error_curve(curve: list[Point], bound: Optional[float]) -> Html:
    """The signed error along an operand, between the two lines of its bound."""
    curve = sorted(curve)
    low, high = curve[0][0], curve[-1][0]
    # Samples that were spread by binade would crowd one end of a linear axis.
    logarithmic = low > 0 and curve[len(curve) // 2][0] < high / 20
    x = Axis(low, high, 72, 440, logarithmic)
    top = max(bound or 0, *(abs(error) for _, error in curve)) or 1
    y = Axis(-top, top, 146, 14)
    limit = bound or top
    style, label = ("bound", text.bound(bound)) if bound else ("grid", text.scientific(top))
    return tag("svg", *(upright(x(tick), y, text.plain(tick)) for tick in x.ticks(6)),
               level(x, y(0), "grid", "0"), level(x, y(limit), style, label),
               level(x, y(-limit), style, "\N{MINUS SIGN}" + label), line(curve, x, y),
               viewBox="0 0 464 172", role="img",
               aria_label="The error along the operand, and its proven bound")


def trade_off(series: dict[str, list[Point]], declared: float, x_title: str) -> Html:
    """Speed-ups by target, on logarithmic axes, with accuracy rising to the right."""
    points = [point for values in series.values() for point in values]
    if not points:
        return Html()
    targets, speedups = sorted({p[0] for p in points}), [p[1] for p in points]
    x = Axis(targets[-1] * 2, targets[0] / 2 or targets[0], 64, 900, logarithmic=True)
    y = Axis(min(*speedups, 1) / 1.15, max(*speedups, 2) * 1.25, 330, 34, logarithmic=True)
    parts = [upright(x(target), y, text.scientific(target))
             for target in targets[::math.ceil(len(targets) / 16)]]
    parts += [level(x, y(tick), "grid", f"{tick:g}x") for tick in y.ticks(10) if tick != 1]
    parts += [level(x, y(1), "base", "libm"),
              tag("text", x_title, x=482, y=372, text_anchor="middle"),
              tag("text", "speed-up", x=x.start - 8, y=18, text_anchor="end")]
    if targets[0] / 2 <= declared <= targets[-1] * 2:
        parts += [tag("line.declared", x1=x(declared), x2=x(declared), y1=y.start, y2=y.end),
                  tag("text", "declared", x=x(declared) - 5, y=y.end + 14, text_anchor="end")]
    for number, (name, values) in enumerate(series.items()):
        dots = [tag("circle", tag("title", f"{text.times(b)} {name} at {text.scientific(a)}"),
                    cx=x(a), cy=y(b), r=4) for a, b in values]
        key = 600 + 105 * number
        parts.append(tag(f"g.colour{number}", line(values, x, y), *dots,
                         tag("circle", cx=key, cy=14, r=5), tag("text", name, x=key + 11, y=18)))
    return tag("svg.wide", *parts, viewBox="0 0 912 380", role="img",
               aria_label="Speed-up against the error target")
