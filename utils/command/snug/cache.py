"""Shows a CMake project's compiler cache what decides Snug's output beside the source.

That is the plugin, the options, the spec file, the profile and Sollya. "snug cc" does this
itself, but a project that fetches Snug builds no command. CMake runs this file alone, in front of
the project's compiler launcher, so it imports nothing of Snug's:

    python3 cache.py LAUNCHER... COMPILER ARGUMENT...
"""

import glob
import hashlib
import os
import re
import shutil
import signal
import sys


def read(path: str) -> bytes:
    """Empty where the plugin will report the failure. A pipe is left for the plugin to read."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read()
    except OSError:
        pass
    return b""


def installed(program: str) -> str:
    """Tells one version of a program from another by size and time, as ccache does."""
    path = shutil.which(program)
    return f"{os.path.getsize(path)} {os.path.getmtime(path)}" if path else "none"


def cache_flags(plugin: str, flags: list[str]) -> list[str]:
    # The order and the syntax are the plugin's: a later item wins.
    texts = [os.environ.get("SNUG_OPTIONS", "")]
    for flag, following in zip(flags, [*flags[1:], ""]):
        if found := re.match(r"(?:-mllvm=|-Xclang=)?--?snug-options(?:=(.*)|$)", flag, re.S):
            texts.append(following if found[1] is None else found[1])
    items = [item.partition("=") for item in ";".join(texts).split(";") if item.strip()]
    options = {name.strip(): value.strip() for name, _, value in items}
    spec = options.get("spec")
    files = [plugin, *([spec] if spec and os.path.isfile(spec) else [])]

    digest = hashlib.sha256(ascii([items, installed("sollya")]).encode())
    for path in files:
        digest.update(hashlib.sha256(read(path)).digest())
    if "profile-generate" in options:
        digest.update(os.fsencode(os.path.abspath(options["profile-generate"])))
    if os.path.isdir(profile := options.get("profile-use", "")):
        files.append(profile)
        for name in sorted(glob.glob(os.path.join(glob.escape(profile), "*.snugprof"))):
            digest.update(hashlib.sha256(read(name)).digest())
    # A hit would write no report, and a spec that is no plain file cannot be compared. A key
    # that never comes again makes the compiler run.
    if {"report", "certificate"} & options.keys() or (spec and spec not in files):
        digest.update(os.urandom(16))
    # Clang ignores an argument that no plugin takes.
    return [f"-fplugin-arg-snug-key={digest.hexdigest()[:32]}", "-DSNUG_CACHE_SAFE_",
            *(f"-Xclang=-fdepfile-entry={path}" for path in files)]


def launch(command: list[str]) -> None:
    for word in command:
        if found := re.fullmatch(r"-fpass-plugin=((?:.*/)?snug-\d+\.(?:so|plugin))", word):
            command = command + cache_flags(found[1], command)
            break
    # Python ignores this signal, and a program that it becomes would too.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        os.execvp(command[0], command)
    except OSError as error:
        sys.exit(f"snug: error: cannot run {command[0]}: {error.strerror}")


if __name__ == "__main__":
    launch(sys.argv[1:])
