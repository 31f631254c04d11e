"""snug profile: where a program's libm time goes, and what Snug did about it."""

import argparse
from pathlib import Path

from . import report, sites, text
from .recorded import read_profile


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "snug profile", description="Lists the libm calls that an instrumented program ran, with "
        "their shares of the time and their operands. Given the reports of a build that used the "
        "profile, it says what Snug did with each.")
    parser.add_argument("profile", type=Path, metavar="DIR",
                        help="the folder of the option profile-generate")
    parser.add_argument("reports", nargs="*", type=Path, metavar="REPORT",
                        help="a report, or a folder of reports")
    parser.add_argument("-o", "--output", type=Path, metavar="PAGE",
                        help="also write the report's page, with the profile in it")
    parser.add_argument("--top", type=int, default=20, metavar="N",
                        help="list so many sites as text, or all for 0; the default is 20")
    options = parser.parse_args(arguments)
    if options.top < 0:
        parser.error("--top takes a number from 0")
    records = read_profile(options.profile)
    reports = report.read_all(options.reports)
    if options.output:
        text.check_output(options.output, [*reports, *options.profile.glob("*.snugprof")])
        text.write(report.page(list(reports.values()), records), options.output)
    parts = sites.as_text(records, list(reports.values()), options.top or None)
    text.write("\n\n".join(parts) + "\n", None)
