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
    from_profile: bool = False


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
    ulp_target: float
    status: str
    bound: Optional[float]
    libm_bound: Optional[float]
    relative: bool
    ulp_bound: Optional[float]
    libm_ulp_bound: Optional[float]
    reason: str
    roundoff_share: float
    signature: Optional[Signature]
    inputs: list[Input]
    approximations: list[Approximation]
    kept_calls: list[KeptCall]
    assumptions: list[str]
    sites: dict[str, str]

    @property
    def goal(self) -> float:
        """The first part of the target, which is the one that the option target sets."""
        return self.absolute_target or self.relative_target or self.ulp_target

    @property
    def in_ulps(self) -> bool:
        return self.ulp_target > 0 and not self.absolute_target and not self.relative_target

    @property
    def bounds(self) -> tuple[Optional[float], Optional[float]]:
        """Those of the code emitted and of the code as written, in ulps if the target is."""
        if self.in_ulps:
            return self.ulp_bound, self.libm_ulp_bound
        return self.bound, self.libm_bound

    def as_json(self) -> Json:
        """The target and its verdict, as the report has them."""
        parts = {"absolute": self.absolute_target, "relative": self.relative_target}
        in_ulps = {"ulp_bound": self.ulp_bound, "libm_ulp_bound": self.libm_ulp_bound}
        return {"target": {**parts, "ulps": self.ulp_target} if self.ulp_target else parts,
                "status": self.status, "reason": self.reason, "bound": self.bound,
                "libm_bound": self.libm_bound, **(in_ulps if self.in_ulps else {})}


@dataclass(frozen=True)
class Call:
    callee: str
    function: str
    symbol: str
    file: str
    line: int
    column: int
    allowed_ulps: Optional[float]
    replaced: bool
    reason: str
    ulps: Optional[float]
    method: str
    degree: int
    domain: str
    shared: bool
    speedup: Optional[float]
    site: str

    @property
    def place(self) -> str:
        return place({"file": self.file, "line": self.line})


@dataclass
class SpecEntry:
    name: str
    place: str
    matches: list[str]


@dataclass
class Report:
    targets: list[Target]
    spec: list[SpecEntry]
    calls: list[Call]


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
                 number(item.get("input_error")) or 0, bool(item.get("from_profile")))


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
        ulp_target=number(item.get("target", {}).get("ulps")) or 0,
        status=item["status"],
        bound=number(item.get("bound")),
        libm_bound=number(item.get("libm_bound")),
        relative=bool(item.get("relative")),
        ulp_bound=number(item.get("ulp_bound")),
        libm_ulp_bound=number(item.get("libm_ulp_bound")),
        reason=str(item.get("reason") or ""),
        roundoff_share=number(item.get("roundoff_share")) or 0,
        signature=Signature(signature["returns"], signature["linkage"],
                            [read_input(p) for p in signature["parameters"]])
        if signature else None,
        inputs=[read_input(i) for i in item.get("inputs", [])],
        approximations=[read_approximation(a) for a in item.get("approximations", [])],
        kept_calls=[KeptCall(str(call["expression"]), place(call), str(call["reason"]))
                    for call in item.get("kept_calls", [])],
        assumptions=[str(sentence) for sentence in item.get("assumptions", [])],
        sites={str(site["site"]): str(site["reason"]) for site in item.get("sites", [])})


def read_call(item: Json) -> Call:
    if item["status"] not in ("replaced", "kept"):
        raise ValueError(f"unknown status '{item['status']}'")
    cost, libm_cost = (number(item.get(key, {}).get("call")) for key in ("cost", "libm_cost"))
    return Call(
        callee=str(item["callee"]),
        function=str(item.get("function", "")),
        symbol=str(item.get("symbol", "")),
        file=str(item.get("file", "")),
        line=int(item.get("line", 0)),
        column=int(item.get("column", 0)),
        allowed_ulps=number(item.get("allowed_ulps")),
        replaced=item["status"] == "replaced",
        reason=str(item.get("reason", "")),
        ulps=number(item.get("ulps")),
        method=str(item.get("method", "")),
        degree=int(item.get("degree", 0)),
        domain=str(item.get("domain", "")),
        shared=bool(item.get("shared")),
        speedup=libm_cost / cost if cost and libm_cost else None,
        site=str(item.get("site", "")))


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
                       for entry in spec.get("entries", [])],
                      [read_call(item) for item in top.get("calls", [])])
    except KeyError as error:
        raise Failure(f"{path}: malformed report: the field {error} is missing") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise Failure(f"{path}: malformed report: {error}") from None
