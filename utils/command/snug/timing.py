"""snug time: the times of whole programs, as speed-ups over the first."""

import argparse
import resource
import subprocess
import time
from typing import NamedTuple

from . import Failure, text


class Times(NamedTuple):
    cpu: float
    elapsed: float


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_once(command: str) -> Times:
    before = Times(cpu_of_children(), time.perf_counter())
    result = subprocess.run(command, shell=True, stdin=subprocess.DEVNULL,
                            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    if result.returncode:
        said = result.stderr.decode(errors="replace").strip()
        raise Failure(f"'{command}' failed with the code {result.returncode}"
                      + f":\n{said}" * bool(said))
    return Times(cpu_of_children() - before.cpu, time.perf_counter() - before.elapsed)


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "snug time", description="Runs some commands in turn, several times over, and compares "
        "the least CPU time of each with that of the first. It discards their output.")
    parser.add_argument("commands", nargs="+", metavar="COMMAND",
                        help="a line for the shell, such as './app input.txt'")
    parser.add_argument("--runs", type=int, default=5, metavar="N",
                        help="how often to run each; the default is 5")
    options = parser.parse_args(arguments)
    if options.runs < 1:
        parser.error("--runs takes a number from 1")
    # Taking turns spreads a change in the machine's load over all the commands.
    rounds = [list(map(run_once, options.commands)) for _ in range(options.runs)]
    best = [Times(min(one.cpu for one in own), min(one.elapsed for one in own))
            for own in zip(*rounds)]
    print(text.table(["command", "elapsed\nseconds", "CPU\nseconds", "speed-up"],
                     [[command, f"{own.elapsed:.3f}", f"{own.cpu:.3f}",
                       text.times(best[0].cpu / own.cpu) if own.cpu else "-"]
                      for command, own in zip(options.commands, best)]))
