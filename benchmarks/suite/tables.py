"""Tables that read well on a terminal and as Markdown."""

from statistics import geometric_mean
from typing import Iterable, Mapping, Optional, Sequence

Figure = Optional[float]


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, *rows]
    widths = [max(2, *map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    return "\n".join(
        "| " + " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]) + " |"
        for first, *rest in lines)


def number(value: Figure) -> str:
    if value is None:
        return "-"
    return f"{value:.{2 if abs(value) < 9.995 else 1 if abs(value) < 99.95 else 0}f}"


def error(value: Figure) -> str:
    return "-" if value is None else f"{value:.2e}"


def ratio(top: Figure, bottom: Figure) -> Figure:
    return top / bottom if top and bottom else None


def mean(values: Iterable[Figure]) -> Figure:
    """The geometric mean of those that are known."""
    known = [value for value in values if value]
    return geometric_mean(known) if known else None


def ratios(heading: str, rows: Mapping[str, Mapping[str, Figure]]) -> str:
    """A table that ends with each column's mean and worst case. A column of times has no worst."""
    columns = {c: {name: row[c] for name, row in rows.items()} for c in next(iter(rows.values()))}

    def worst(column: str) -> str:
        known = [(value, name) for name, value in columns[column].items() if value]
        if not known or column.endswith((" ns", " ms")):
            return ""
        return f"{number(min(known)[0])} {min(known)[1]}"

    return table([heading, *columns], [
        *([name, *map(number, row.values())] for name, row in rows.items()),
        ["geometric mean", *(number(mean(c.values())) for c in columns.values())],
        ["worst", *map(worst, columns)]])
