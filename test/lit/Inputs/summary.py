"""Prints one line for each target of a report, and checks its bound."""

import json
import sys

with open(sys.argv[1], encoding="utf-8") as file:
    targets = json.load(file)["targets"]
for target in targets:
    goal = target["target"]
    parts = [part for part in goal.values() if part]
    if target["status"] != "unproven" and len(parts) == 1:
        assert target.get("ulp_bound", target["bound"]) <= parts[0], target
    inputs = ", ".join(f"{i['name']} in {i['range']}" for i in target["inputs"])
    print(f"{target['function']}: {target['value']}: {target['status']}; {inputs}; "
          + "; ".join(target["assumptions"]))
