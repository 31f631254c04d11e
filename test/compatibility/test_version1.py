"""Files in the formats of version 1 keep their meaning, and output keeps their fields.

Snug 0.1.0 wrote or read each file in version1/. They stand for users' files: never update them.
"""

import html
import json
import shutil
from pathlib import Path

from support import BUILD, MAJORS, Case

SAMPLES = Path(__file__).resolve().with_name("version1")


def stored(name):
    return json.loads((SAMPLES / name).read_text())


def fields(value, path=""):
    """Each path to a value, with the value's type. Null may stand for any type."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in fields(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {(path, "list")}.union(*(fields(item, path + "[]") for item in value))
    kinds = {bool: "flag", int: "number", float: "number", str: "text"}
    return {(path, "present"), (path, kinds.get(type(value), "present"))}


def meaning(report):
    """What the input decides. Forms, bounds and wording are free to improve."""
    return sorted(repr([target[key] for key in ("symbol", "line", "kind", "target", "status")]
                       + sorted(repr((value["type"], value["range"], value.get("input_error")))
                                for value in target["inputs"]))
                  for target in report["targets"])


class Version1(Case):
    def setUp(self):
        super().setUp()
        shutil.copytree(SAMPLES, self.folder, dirs_exist_ok=True)

    def assertKeepsFields(self, new, old):
        self.assertEqual(new["version"], 1)
        self.assertEqual(fields(old) - fields(new), set())

    def check_report(self, name):
        new, old = json.loads((self.folder / "new.json").read_text()), stored(name)
        self.assertEqual(meaning(new), meaning(old))
        self.assertEqual(new.get("spec"), old.get("spec"))
        self.assertKeepsFields(new, old)

    def test_macros(self):
        self.snug("cc", "-O2", "-c", "macros.c", SNUG_OPTIONS="report=new.json")
        self.check_report("macros-report.json")

    def test_a_spec_file(self):
        self.snug("cc", "-O2", "-c", "plain.c", SNUG_OPTIONS="spec=spec.json;report=new.json")
        self.check_report("spec-report.json")

    def test_metadata_and_annotated_ir(self):
        for major in MAJORS:
            for source, report in [("metadata.ll", "metadata-report.json"),
                                   ("annotated.ll", "macros-report.json")]:
                with self.subTest(source, llvm=major):
                    self.call(f"opt-{major}", f"-load-pass-plugin={BUILD}/lib/snug-{major}.so",
                              "-passes=snug<report=new.json>", source, "-disable-output")
                    self.check_report(report)

    def test_reports_open(self):
        for name in ("macros-report.json", "spec-report.json", "metadata-report.json"):
            page = html.unescape(self.snug("report", name).stdout)
            targets = stored(name)["targets"]
            parts = [part for target in targets for part in target["approximations"]]
            self.assertEqual(page.count("<polyline"), len(parts))
            for text in [*(target[key] for target in targets for key in ("function", "reason")),
                         *(part[key] for part in parts for key in ("expression", "form"))]:
                self.assertIn(text, page)

    def test_a_profile(self):
        listed = self.snug("profile", "profile").stdout
        self.assertRegex(listed, r"expf +profiled.c:7 +decay +\[-3.96, 0\] +100 ")
        self.assertRegex(listed, r"wave +x +\[-1, 0.98\] +100\n")
        said = self.snug("cc", "-O2", "-c", "profiled.c",
                         SNUG_OPTIONS="profile-use=profile;report=new.json").stderr
        self.assertEqual(said, "")
        [target] = json.loads((self.folder / "new.json").read_text())["targets"]
        low, high = target["inputs"][0]["range"]
        self.assertTrue(target["status"] == "approximated" and -2 < low <= -1 and 0.98 <= high < 2)

    def test_bench(self):
        self.assertKeepsFields(json.loads(self.snug("bench", "macros.c", "--json").stdout),
                               stored("bench.json"))

    def test_sweep(self):
        output = self.snug("sweep", "macros.c", "--function", "wave", "--json",
                           "--targets", "1e-3,1e-4,1e-12").stdout
        self.assertKeepsFields(json.loads(output), stored("sweep.json"))
