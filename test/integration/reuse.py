"""A compiler launcher that spares the FetchContent test a second build of Snug.

Where Snug's own build ran the same command on the same source, it copies that
object file. Any other command runs.

usage: reuse.py SOURCE BUILD FETCHED COMPILER ARGUMENT...
"""

import json
import os
import shlex
import shutil
import sys
from pathlib import Path


def essence(words):
    """The command without the names of the compiler and of what it writes."""
    naming = ("-o", "-MT", "-MF")
    return [word for previous, word in zip(words, words[1:])
            if previous not in naming and word not in (*naming, "-MD")]


def after(flag, words):
    return words[words.index(flag) + 1]


source, build, fetched, *command = sys.argv[1:]
wanted = essence([word.replace(f"{fetched}/snug-src", source)
                  .replace(f"{fetched}/snug-build", build) for word in command])
for entry in json.loads(Path(build, "compile_commands.json").read_text()):
    if entry["file"] == wanted[-1] and after("-o", command).endswith(".o"):
        words = shlex.split(entry["command"])
        if essence(words) == wanted:
            shutil.copy(Path(entry["directory"], after("-o", words)), after("-o", command))
            Path(after("-MF", command)).write_text(f"{after('-o', command)}: {command[-1]}\n")
            sys.exit()
os.execv(command[0], command)
