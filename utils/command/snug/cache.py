"""Shows build tools and compiler caches what decides Snug's output beside the source.

That is the plugin, the options, the spec file and Sollya. CMake runs this file alone, in front
of a project's compiler launcher, so it imports nothing of Snug's:

    python3 cache.py LAUNCHER... COMPILER ARGUMENT...
"""

import hashlib
import os
import re
import shutil
import signal
import sys
from typing import Optional

STAMP = os.path.join(os.path.dirname(os.path.abspath(__file__)), "stamp.h")


def read(path: str) -> bytes:
    """Empty where the plugin will report the failure. A pipe is left for the plugin to read."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read()
    except OSError:
        pass
    return b""


def installed(program: Optional[str]) -> str:
    """Tells one version of a program from another by size and time, as ccache does."""
    path = program and shutil.which(program)
    return f"{os.path.getsize(path)} {os.path.getmtime(path)}" if path else "none"


class Inputs:
    """Those of one compiler command."""

    def __init__(self, plugin: str, flags: list[str], compiler: Optional[str] = None) -> None:
        # The order and the syntax are the plugin's: a later item wins.
        texts = [os.environ.get("SNUG_OPTIONS", "")]
        for flag, following in zip(flags, [*flags[1:], ""]):
            if found := re.match(r"(?:-mllvm=|-Xclang=)?--?snug-options(?:=(.*)|$)", flag, re.S):
                texts.append(following if found[1] is None else found[1])
        items = [item.partition("=") for item in ";".join(texts).split(";") if item.strip()]
        options = {name.strip(): value.strip() for name, _, value in items}
        spec = options.get("spec")
        self.files = [plugin, *([spec] if spec and os.path.isfile(spec) else [])]

        digest = hashlib.sha256(ascii([items, installed("sollya"), installed(compiler)]).encode())
        for path in self.files:
            digest.update(hashlib.sha256(read(path)).digest())
        # A hit would write no report, and a spec that is no plain file cannot be compared. A
        # key that never comes again makes the compiler run.
        if {"report", "certificate"} & options.keys() or (spec and spec not in self.files):
            digest.update(os.urandom(16))
        self.key = digest.hexdigest()[:32]

    def flags_for_inner_cache(self) -> list[str]:
        """For a cache that sees these flags. Clang ignores an argument that no plugin takes."""
        return [f"-fplugin-arg-snug-key={self.key}", "-DSNUG_CACHE_SAFE_",
                *(f"-Xclang=-fdepfile-entry={path}" for path in self.files)]

    def flags_for_outer_cache(self, flags: list[str]) -> list[str]:
        """For a cache that sees only the preprocessor's output and the list of dependencies."""
        if "-E" in flags:
            # A plain -include would displace the user's precompiled header, which must be first.
            return [f'-DSNUG_CACHE_KEY_="snug-key-{self.key}"', f"-Xclang=-include{STAMP}"]
        return [f"-Xclang=-fdepfile-entry={STAMP}"]


def launch(command: list[str]) -> None:
    for word in command:
        if found := re.fullmatch(r"-fpass-plugin=((?:.*/)?snug-\d+\.(?:so|plugin))", word):
            command = command + Inputs(found[1], command).flags_for_inner_cache()
            break
    # Python ignores this signal, and a program that it becomes would too.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        os.execvp(command[0], command)
    except OSError as error:
        sys.exit(f"snug: error: cannot run {command[0]}: {error.strerror}")


if __name__ == "__main__":
    launch(sys.argv[1:])
