"""Chooses the subcommand, and turns failures into messages and exit codes."""

import importlib
import os
import signal
import sys

from . import Failure, toolchain

HELP = """\
usage: snug COMMAND [ARGUMENTS]

Snug replaces libm calls with faster code whose error it proves.

commands:
  cc, c++    compile: Clang with Snug's plugin and header
  bench      time a file's annotated functions with and without Snug
  sweep      show what each digit of accuracy costs
  profile    show where a program's libm time goes
  time       compare the times of whole programs
  report     turn JSON reports into a web page, or into text
  metalibm   write C for a Metalibm problem file

options:
  -h, --help      show this text; "snug COMMAND --help" shows a command's
  --version       show the version and the plugins
  --which-clang   show the path of the Clang that the commands run

flags of cc and c++:
  -fsnug-ulps=4             replace libm calls by code within 4 ulps
  -fsnug-bits=26,float:11   the same, in correct bits

environment:
  SNUG_CLANG     the Clang to use, in place of the oldest that has a plugin
  SNUG_OPTIONS   options for the plugin, as "key=value;key=value"
"""


def dispatch(command: str, arguments: list[str], version: str) -> int:
    if command in ("-h", "--help", "help"):
        print(HELP, end="")
    elif command == "--version":
        print(f"snug {version}")
        print("plugins for LLVM", ", ".join(map(str, toolchain.plugins())))
    elif command == "metalibm":
        os.execv(toolchain.HELPERS / "snug-metalibm", ["snug metalibm", *arguments])
    elif command in ("bench", "sweep", "profile", "time", "report"):
        module = "timing" if command == "time" else command
        importlib.import_module(f"{__package__}.{module}").main(arguments)
    else:
        print(f"snug: error: unknown command '{command}'; see 'snug --help'", file=sys.stderr)
        return 2
    return 0


def main(arguments: list[str], version: str) -> int:
    if not arguments:
        print(HELP, end="", file=sys.stderr)
        return 2
    # Python ignores this signal, and a program that it becomes would too.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        return dispatch(arguments[0], arguments[1:], version)
    except Failure as failure:
        message = str(failure)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    print(f"snug: error: {message}", file=sys.stderr)
    return 1
