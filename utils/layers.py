"""Checks that includes point one way: from a folder to itself or to one before it.

usage: layers.py SOURCE...
"""

import re
import sys
from pathlib import Path, PurePosixPath

# The folders of the product, from the bottom up. docs/architecture.md describes them.
LAYERS = """
    analysis/support analysis/numeric analysis/graph analysis/functions analysis/roundoff
    analysis/bounds
    synthesis/machine synthesis/program synthesis/rewrite synthesis/kernel synthesis/budget
    synthesis/select synthesis/metalibm/core synthesis/metalibm/lemmas synthesis/metalibm/fit
    synthesis/metalibm/reduce synthesis/metalibm/proof synthesis/metalibm/libm
    synthesis
    pass/load pass/support pass/names pass/emit pass/expand pass/read pass/markers pass/prepare
    pass/translate pass/profile pass/cache pass/rewrite pass/report pass/calls pass
    utils/metalibm utils/measure utils/driver
""".split()
# Code outside synthesis/ sees only these parts of it.
PLANNER_INTERFACE = ("synthesis/Plan.h", "synthesis/DropIn.h",
                     "synthesis/machine/", "synthesis/program/")
INCLUDE = re.compile(r'#include ["<](.*)[">]')


def objection(source: PurePosixPath, header: PurePosixPath) -> str | None:
    top, other = source.parts[0], header.parts[0]
    if other.startswith("llvm"):
        return None if top == "pass" else "only pass/ may use LLVM"
    if str(header.parent) not in LAYERS:
        return None
    if LAYERS.index(str(header.parent)) > LAYERS.index(str(source.parent)):
        return f"{header.parent}/ lies above {source.parent}/"
    if other == "synthesis" != top and not str(header).startswith(PLANNER_INTERFACE):
        return "it is not part of the planner's interface"
    if other == "pass" != top:
        return "only the plugin may use pass/"
    return None


def complaints(name: str, text: str) -> list[str]:
    source = PurePosixPath(name)
    if str(source.parent) not in LAYERS:
        is_product = source.parts[0] in ("analysis", "synthesis", "pass")
        return [f"{name}: add its folder to utils/layers.py"] if is_product else []
    return [f"{name}:{number}: must not include {match[1]}: {why}"
            for number, line in enumerate(text.splitlines(), 1)
            if (match := INCLUDE.match(line))
            and (why := objection(source, PurePosixPath(match[1])))]


def main(*names: str) -> int:
    found = [line for name in names for line in complaints(name, Path(name).read_text())]
    for line in found:
        print(line)
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
