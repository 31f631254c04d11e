"""Numbers, tables and progress as text, and the writing of results."""

import re
import shutil
import sys
from decimal import ROUND_CEILING, Context, Decimal
from pathlib import Path
from typing import Optional, Sequence

from . import Failure
from .schema import Range, Target


def trim_exponent(text: str) -> str:
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text)


def plain(value: float) -> str:
    return trim_exponent(f"{value:.6g}")


def scientific(value: Optional[float]) -> str:
    if value is None:
        return "-"
    return trim_exponent(re.sub(r"\.?0+e", "e", f"{value:.2e}")).removesuffix("e0")


def rounded_up(value: float) -> float:
    """Three digits, rounded up, so that the text is still a bound."""
    return float(Context(prec=3, rounding=ROUND_CEILING).plus(Decimal(repr(value))))


def bound(value: Optional[float]) -> str:
    return "-" if value is None else scientific(rounded_up(value))


def ulp_bound(value: Optional[float]) -> str:
    return "-" if value is None else plain(rounded_up(value))


def ulps(value: Optional[float]) -> str:
    """A bound with its unit."""
    return "-" if value is None else ulp_bound(value) + " ulp" + "s" * (rounded_up(value) != 1)


def error(target: Target, value: Optional[float]) -> str:
    """One of a target's bounds, as a table has it."""
    return ulps(value) if target.in_ulps else bound(value)


def goal(target: Target) -> str:
    parts = [scientific(target.absolute_target)] if target.absolute_target else []
    if target.relative_target:
        parts.append(scientific(target.relative_target) + " rel")
    if target.ulp_target:
        parts.append(plain(target.ulp_target) + " ulp" + "s" * (target.ulp_target != 1))
    return " + ".join(parts) or "-"


def interval(ends: Range) -> str:
    return f"[{plain(ends[0])}, {plain(ends[1])}]"


def times(ratio: float) -> str:
    return f"{ratio:.1f}x" if ratio >= 2 else f"{ratio:.2f}x"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def table(headings: Sequence[str], rows: Sequence[Sequence[str]], numbers_from: int = 1) -> str:
    """A heading may have two lines. The columns of numbers align right."""
    upper, _, lower = zip(*(heading.rpartition("\n") for heading in headings))
    lines = [upper, lower, *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join(
        "  ".join((cell.rjust if column >= numbers_from else cell.ljust)(widths[column])
                  for column, cell in enumerate(line)).rstrip() for line in lines if any(line))


class Progress:
    """One line that is rewritten on a terminal, and a line a step in a log."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self.live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def __call__(self, step: str) -> None:
        if self.live:
            step = "\r\x1b[K" + step[:shutil.get_terminal_size().columns - 1]
        print(step, end="" if self.live else "\n", file=sys.stderr, flush=True)


def check_output(output: Path, inputs: Sequence[Path]) -> None:
    """Fails early where writing would fail, or would destroy an input."""
    if not output.parent.is_dir():
        raise Failure(f"cannot write {output}: there is no folder {output.parent}")
    if output.is_dir():
        raise Failure(f"cannot write {output}: it is a folder")
    if output.exists() and any(output.samefile(path) for path in inputs):
        raise Failure(f"{output} is an input; choose another name for the output")


def write(text: str, output: Optional[Path]) -> None:
    data = text.encode(errors="replace")
    if output:
        output.write_bytes(data)
    else:
        sys.stdout.buffer.write(data)
