"""Reads the plugin's JSON report, which docs/report.md describes."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

from . import Failure

Json = dict[str, Any]
Range = tuple[float, float]
STATUSES = ("approximated", "unchanged", "unproven")


@dataclass
class Input:
    name: str
    type: str
    range: Optional[Range]
    error: float


@dataclass
class Signature:
    returns: str
    linkage: str
    parameters: list[Input]


@dataclass
class Approximation:
    expression: str
    place: str
    form: str
    type: str
    domain: list[Range]
    degree: int
    pieces: int
    error: Optional[float]
    relative: bool
    share: float
    curve: list[Range]
    certificates: list[str]


@dataclass
class KeptCall:
    expression: str
    place: str
    reason: str


@dataclass
class Target:
    function: str
    symbol: str
    demangled: str
    place: str
    is_result: bool
    value: str
    absolute_target: float
    relative_target: float
    status: str
    bound: Optional[float]
    libm_bound: Optional[float]
    relative: bool
    reason: str
    roundoff_share: float
    signature: Optional[Signature]
    inputs: list[Input]
    approximations: list[Approximation]
    kept_calls: list[KeptCall]
    assumptions: list[str]

    @property
    def goal(self) -> float:
        """The part of the target that has the same kind as the bound."""
        return self.relative_target if self.relative else self.absolute_target


@dataclass
class SpecEntry:
    name: str
    place: str
    matches: list[str]


@dataclass
class Report:
    targets: list[Target]
    spec: list[SpecEntry]


class NotAReport(Failure):
    """Valid JSON of another kind."""


def number(value: Any) -> Optional[float]:
    return float(value) if value is not None and math.isfinite(float(value)) else None


def pair(value: Any) -> Range:
    first, second = value
    return float(first), float(second)


def place(item: Json) -> str:
    return ":".join(str(item[key]) for key in ("file", "line") if item.get(key))


def read_input(item: Json) -> Input:
    return Input(str(item["name"]), str(item["type"]),
                 pair(item["range"]) if item.get("range") else None,
                 number(item.get("input_error")) or 0)


def read_approximation(item: Json) -> Approximation:
    samples = [pair(point) for point in item.get("curve", []) if None not in point]
    return Approximation(
        expression=str(item.get("expression", "")),
        place=place(item),
        form=str(item.get("form", "")),
        type=str(item.get("type", "")),
        domain=[pair(ends) for ends in item.get("domain", [])],
        degree=int(item.get("degree", 0)),
        pieces=int(item.get("pieces", 1)),
        error=number(item.get("error")),
        relative=bool(item.get("relative")),
        share=number(item.get("share")) or 0,
        curve=[point for point in samples if all(map(math.isfinite, point))],
        certificates=[str(path) for path in item.get("certificates", [])])


def read_target(item: Json) -> Target:
    if item["status"] not in STATUSES:
        raise ValueError(f"unknown status '{item['status']}'")
    function = str(item["function"])
    signature = item.get("signature")
    return Target(
        function=function,
        symbol=str(item.get("symbol", function)),
        demangled=str(item.get("demangled", function)),
        place=place(item),
        is_result=item.get("kind", "return") == "return",
        value=str(item.get("value", "the result")),
        absolute_target=number(item.get("target", {}).get("absolute")) or 0,
        relative_target=number(item.get("target", {}).get("relative")) or 0,
        status=item["status"],
        bound=number(item.get("bound")),
        libm_bound=number(item.get("libm_bound")),
        relative=bool(item.get("relative")),
        reason=str(item.get("reason") or ""),
        roundoff_share=number(item.get("roundoff_share")) or 0,
        signature=Signature(signature["returns"], signature["linkage"],
                            [read_input(p) for p in signature["parameters"]])
        if signature else None,
        inputs=[read_input(i) for i in item.get("inputs", [])],
        approximations=[read_approximation(a) for a in item.get("approximations", [])],
        kept_calls=[KeptCall(str(call["expression"]), place(call), str(call["reason"]))
                    for call in item.get("kept_calls", [])],
        assumptions=[str(sentence) for sentence in item.get("assumptions", [])])


def read_report(path: Path) -> Report:
    try:
        # Given bytes, the parser detects byte-order marks and UTF-16.
        top = json.loads(path.read_bytes())
    except json.JSONDecodeError as error:
        raise Failure(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise Failure(f"{path}: not valid JSON: {error}") from None
    if not isinstance(top, dict) or "version" not in top or "targets" not in top:
        raise NotAReport(f"{path} is not a Snug report; compile with the option report=FILE")
    if top["version"] != 1:
        raise Failure(f"{path} has version {top['version']!r}, but this Snug reads version 1")
    try:
        spec = top.get("spec") or {}
        return Report([read_target(item) for item in top["targets"]],
                      [SpecEntry(str(entry["name"]), place({**spec, **entry}),
                                 [str(symbol) for symbol in entry["matches"]])
                       for entry in spec.get("entries", [])])
    except KeyError as error:
        raise Failure(f"{path}: malformed report: the field {error} is missing") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise Failure(f"{path}: malformed report: {error}") from None
