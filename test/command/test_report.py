"""snug report."""

import json
from html.parser import HTMLParser

from support import Case

SOURCE = """\
#include <math.h>
#include <snug.h>
SNUG_ERROR(1e-6) double both(SNUG_RANGE(-3, 3) double x, SNUG_RANGE(1, 2) double y) {
  return sin(x) + log(y);
}
SNUG_ERROR(1e-6) double pole(SNUG_RANGE(0, 2) double x) { return tan(x); }
"""
HOSTILE = '"><script>alert(1)</script>&lt;'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def hostile(value, key=None):
    if isinstance(value, dict):
        return {name: hostile(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [hostile(item) for item in value]
    return value + HOSTILE if isinstance(value, str) and value and key != "status" else value


class Report(Case):
    def compile(self, name, report):
        self.write(name, SOURCE)
        self.snug("cc", "-O2", "-c", name, SNUG_OPTIONS=f"report={report}")

    def test_the_page_shows_the_report_and_needs_nothing_else(self):
        self.compile("a.c", "r.json")
        self.snug("report", "r.json", "-o", "page.html")
        page = Page((self.folder / "page.html").read_text())
        both, pole = json.loads((self.folder / "r.json").read_text())["targets"]
        for expected in ("a.c:3", "Where the budget went", "[-3, 3]", pole["reason"],
                         *(part["form"] for part in both["approximations"])):
            self.assertIn(expected, page.text)
        self.assertEqual(page.tags.count("polyline"), 2)
        for name, value in page.attributes:
            self.assertNotEqual(name, "src")
            self.assertTrue(name != "href" or value.startswith("#"))

    def test_a_fast_error_is_a_band_and_a_slow_one_a_line(self):
        # The second sine has a whole number of periods between any two of 2^k or 192 even steps.
        self.write("a.c", "#include <math.h>\n#include <snug.h>\n" + "".join(
            f"SNUG_ERROR(1e-5) double f{i}(SNUG_RANGE(0, 4) double t) {{ return sin({k} * t); }}\n"
            for i, k in enumerate(["2764.6", "3072 * M_PI", "0.5"])))
        self.snug("cc", "-O2", "-c", "a.c", SNUG_OPTIONS="report=r.json")
        for target in json.loads((self.folder / "r.json").read_text())["targets"]:
            [part] = target["approximations"]
            errors = [error for _, error in part["curve"]]
            top = max(map(abs, errors))
            self.assertEqual(part["curve"], sorted(part["curve"]))
            self.assertTrue(part["error"] / 2 < top <= part["error"], (top, part["error"]))
            spans = [max(errors[i:i + 6]) - min(errors[i:i + 6]) for i in range(len(errors) - 6)]
            if target["function"] == "f2":
                self.assertLess(sorted(spans)[len(spans) // 2], top / 2)
            else:
                self.assertGreater(min(spans), 1.4 * top)

    def test_a_folder(self):
        self.compile("a.c", "reports/")
        self.compile("b.c", "reports/")
        self.write("reports/compile_commands.json", "[]")
        result = self.snug("report", "reports")
        self.assertIn("4 targets: 2 approximated, 2 unproven", result.stdout)
        self.assertIn("compile_commands.json is not a report", result.stderr)

    def test_names_stay_text_in_any_encoding(self):
        self.compile("a.c", "r.json")
        tags = Page(self.snug("report", "r.json").stdout).tags
        text = json.dumps(hostile(json.loads((self.folder / "r.json").read_text())))
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            self.write("h.json", text.encode(encoding))
            page = Page(self.snug("report", "h.json").stdout)
            self.assertEqual(page.tags, tags)
            self.assertIn("both" + HOSTILE, page.text)

    def test_bounds_round_up_and_odd_curves_plot(self):
        curves = [[[1, 0]], [[-1.7e308, 1e-320], [1.7e308, None], [1.7e308, 0]],
                  [[5e-324, 1], [1e-300, 0], [1e308, 0]], [[1, 1], [1 + 2**-52, 0]]]
        self.write("r.json", json.dumps({"version": 1, "targets": [{
            "function": "f", "status": "approximated", "bound": 1.2301e-7,
            "approximations": [{"curve": curve} for curve in curves]}]}))
        page = Page(self.snug("report", "r.json").stdout)
        self.assertIn("1.24e-7", page.text)
        self.assertNotRegex(str(page.attributes), r"\b(nan|inf)\b")

    def test_a_target_in_ulps(self):
        self.write("r.json", json.dumps({"version": 1, "targets": [{
            "function": "f", "status": "unchanged", "target": {"ulps": 4}, "bound": 1e-16,
            "ulp_bound": 2.001}]}))
        self.assertIn("target4 ulpsproven bound2.01 ulps",
                      Page(self.snug("report", "r.json").stdout).text)
        self.assertRegex(self.snug("report", "--text", "r.json").stdout,
                         r"\nf +unchanged +4 ulps +2.01 ulps\n")

    def test_many_calls_are_summarized(self):
        def call(callee, file, line, **rest):
            return {"callee": callee, "function": "f", "file": file, "line": line,
                    "allowed_ulps": 4, "status": "replaced", "ulps": 1 + line / 1000,
                    "method": "a method", "cost": {"call": 10}, "libm_cost": {"call": 35}, **rest}

        # Both files have the two copies of a header's call.
        for name in "ab":
            self.write(f"r/{name}.json", json.dumps({"version": 1, "targets": [], "calls": [
                *(call("sin", f"{name}.c", line) for line in range(1, 1001)),
                *(call("pow", f"{name}.c", line, status="kept", reason=HOSTILE)
                  for line in range(1, 11)), *[call("expf", "shared.h", 7)] * 2]}))
        summary = self.snug("report", "r", "--text").stdout
        self.assertRegex(summary, r"^2022 libm calls: 2002 replaced, 20 kept.\n\n.*\n.*\n"
                         r"sin +2000 +- +4 +2 +3.5x\npow +- +20 +4 +- +-\nexpf +2 +- +4 +1.01 ")
        self.assertIn(f"Kept 20 calls of pow: {HOSTILE}\n  a.c:1 in f\n", summary)
        self.assertTrue(summary.endswith("and 17 more places\n"))
        page = Page(self.snug("report", "r").stdout)
        self.assertEqual([page.tags.count(tag) for tag in ("details", "li", "script")],
                         [3, 2021, 0])
        self.assertIn("shared.h:7 in f, 2 calls", page.text)
        self.assertNotIn("There is no target", page.text)

    def test_bad_reports(self):
        for content, message in [
                ('{\n"version": }', "r.json:2: not valid JSON"),
                ("[1]", "is not a Snug report"),
                ('{"version": 2, "targets": []}', "has version 2"),
                ('{"version": 1, "targets": [{"status": "unproven"}]}', "'function' is missing"),
                ('{"version": 1, "targets": [], "calls": [{"status": "kept"}]}',
                 "'callee' is missing"),
                ('{"version": 1, "targets": [3]}', "malformed report")]:
            self.write("r.json", content)
            self.assertIn(message, self.snug("report", "r.json", "-o", "p.html", code=1).stderr)
            self.assertFalse((self.folder / "p.html").exists())
