"""Prints one line for each target of a report, and checks its bound."""

import json
import sys

with open(sys.argv[1], encoding="utf-8") as file:
    targets = json.load(file)["targets"]
for target in targets:
    goal = target["target"]
    if target["status"] != "unproven" and not (goal["absolute"] and goal["relative"]):
        assert target["bound"] <= goal["absolute"] + goal["relative"], target
    inputs = ", ".join(f"{i['name']} in {i['range']}" for i in target["inputs"])
    print(f"{target['function']}: {target['value']}: {target['status']}; {inputs}; "
          + "; ".join(target["assumptions"]))
