"""Prints a source in which each HERE(function) is the advice of that function's warning."""

import re
import sys
from pathlib import Path

source, warnings = (Path(name).read_text(encoding="utf-8") for name in sys.argv[1:])
for warning in warnings.splitlines():
    if function := re.search(r"for the result of '(\w+)'", warning):
        statements = re.findall(r"'(SNUG_ASSUME\(.*?\);)'", warning)
        source = source.replace(f"HERE({function[1]});", " ".join(statements))
print(source)
