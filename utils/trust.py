"""Checks that each source of the product says whether a bound rests on it.

usage: trust.py SOURCE...    complains of each that does not
       trust.py --sizes      prints the size of the trusted core, by folder
"""

import re
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PRODUCT = ("analysis", "synthesis", "pass")
CLAIM = re.compile(r"(?://.*\n)*?// (Trusted|Not trusted): ")
CODE = re.compile(r"^[ \t]*(?!//)\S", re.MULTILINE)


def claim(text: str) -> str | None:
    match = CLAIM.match(text)
    return match[1] if match else None


def print_sizes() -> None:
    """Lines of code are those that are neither blank nor comments."""
    trusted: Counter[Path] = Counter()
    total: Counter[Path] = Counter()
    for top in PRODUCT:
        for path in sorted([*(ROOT / top).rglob("*.h"), *(ROOT / top).rglob("*.cpp")]):
            text = path.read_text()
            lines = len(CODE.findall(text))
            for folder in {path.parent.relative_to(ROOT), Path(top)}:
                total[folder] += lines
                trusted[folder] += lines if claim(text) == "Trusted" else 0
    for folder in sorted(total):
        print(f"{folder!s:28} {trusted[folder]:6} of {total[folder]:6}")


def main(*names: str) -> int:
    if names == ("--sizes",):
        print_sizes()
        return 0
    silent = [name for name in names
              if Path(name).parts[0] in PRODUCT and not claim(Path(name).read_text())]
    for name in silent:
        print(f"{name}:1: end the opening comment with 'Trusted: ...' or 'Not trusted: ...'")
    return bool(silent)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
