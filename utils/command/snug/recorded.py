"""Reads the files of a profile, which docs/profiles.md describes."""

import json
import math
import os
import struct
import sys
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from . import Failure
from .schema import Range, place

MAGIC, VERSION, SUFFIX = b"snug-profile ", 1, ".snugprof"
WORDS_PER_VALUE = 9
CHECKSUM_FACTOR = 0x100000001b3


@dataclass
class Value:
    """An input of a target, an operand in its formula, or an operand of a libm call."""
    role: str
    name: str
    place: str
    site: str
    cycles: float
    is_float: bool = False
    count: int = 0
    not_finite: int = 0
    range: Optional[Range] = None

    def add(self, words: list[int]) -> None:
        self.count += words[0] + words[3] + sum(words[6:])
        self.not_finite += sum(words[6:])
        ends = list(self.range or ())
        for sign, cell in ((1, words[1:3]), (-1, words[4:6])):
            least, most = map(math.fabs, struct.unpack("<f4xf4x" if self.is_float else "<2d",
                                                       struct.pack("<2Q", *cell)))
            if least <= most < math.inf:
                ends += [sign * least + 0.0, sign * most + 0.0]
        self.range = (min(ends), max(ends)) if ends else None


@dataclass
class Record:
    """The values of one kind in one function."""
    function: str
    shape: str
    values: list[Value] = field(default_factory=list)


def parse(data: bytes) -> list[tuple[tuple[str, str], Record, list[int]]]:
    """Returns each record with its key and its words. A failure says what is wrong."""
    version, description, numbers = (data.split(b"\n", 2) + [b"", b""])[:3]
    if not version.startswith(MAGIC):
        raise Failure("is damaged, or is no profile")
    try:
        if (number := int(version[len(MAGIC):])) != VERSION:
            raise Failure(f"has version {number}, but this Snug reads version {VERSION}")
        *words, stated = (int(word, 16) for word in numbers.split())
        checksum = zlib.crc32(description.rstrip(b"\r"))
        for word in words:
            checksum = (checksum ^ word) * CHECKSUM_FACTOR % 2**64
        if checksum != stated or not all(0 <= word < 2**64 for word in words):
            raise ValueError
        found, start = [], 0
        for item in json.loads(description)["records"]:
            values = [Value(str(value["role"]), str(value["name"]), os.path.normpath(place(value)),
                            str(value.get("site", "")), float(value.get("cycles", 0)),
                            value["type"] == "float")
                      for value in item["values"]]
            end = start + WORDS_PER_VALUE * len(values)
            found.append(((str(item["kind"]), str(item["key"])),
                          Record(str(item["function"]), str(item["shape"]), values),
                          words[start:end]))
            start = end
        if start != len(words):
            raise ValueError
        return found
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise Failure("is damaged") from None


def read_profile(folder: Path) -> list[Record]:
    """Merges the files. Where a source has been built in several forms, its last run decides."""
    paths = [path for path in folder.glob("*" + SUFFIX) if path.is_file()]
    merged: dict[tuple[str, ...], Record] = {}
    latest: dict[tuple[str, ...], str] = {}
    current = set()
    for path in sorted(paths, key=lambda path: (-path.stat().st_mtime_ns, path)):
        try:
            records = parse(path.read_bytes())
        except Failure as fault:
            print(f"snug: warning: {path} {fault}; it is left out", file=sys.stderr)
            continue
        for key, record, words in records:
            known = merged.setdefault((*key, record.shape), record)
            for number, value in enumerate(known.values[:len(record.values)]):
                value.add(words[WORDS_PER_VALUE * number:WORDS_PER_VALUE * (number + 1)])
            source = path.name.rpartition("-")[0]
            if latest.setdefault((*key, source), record.shape) == record.shape:
                current.add((*key, record.shape))
    if not merged:
        raise Failure(f"there is no profile in {folder}; build with the option "
                      f"profile-generate={folder}, and run the program")
    return [record for key, record in merged.items() if key in current]
