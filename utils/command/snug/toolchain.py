"""Where Snug's files are, and which Clang can load its plugin."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple, NoReturn

from . import Failure, cache

# The build tree and an installed tree have the same layout.
PACKAGE = Path(__file__).resolve().parent
PREFIX = PACKAGE.parents[2]
HELPERS = PREFIX / "libexec" / "snug"
HEADERS = PREFIX / "include"
FLUSHING = re.compile(r"-Ofast|-ffast-math|-funsafe-math-optimizations|-mdaz-ftz|-ffp-model=.*")
UNDOING = re.compile(r"-O.*|-fno-fast-math|-fno-unsafe-math-optimizations|-mno-daz-ftz")


class Clang(NamedTuple):
    path: str
    plugin: Path

    def command(self, cxx: bool) -> list[str]:
        """The compiler with Snug's headers but without its plugin."""
        # -isystem would reorder the standard folders where the prefix is /usr.
        return [self.path, *["--driver-mode=g++"] * cxx, *quietly("-idirafter", str(HEADERS))]

    def plugin_flags(self, flags: list[str]) -> list[str]:
        # Clang 19 parses -mllvm before it loads a pass plugin.
        early = any("-snug-options" in flag for flag in flags)
        flushes = ["-Xclang=-default-function-attr", "-Xclang=snug-flushes=true"]
        # With value names, diagnostics can name local variables without -g.
        return quietly(f"-fpass-plugin={self.plugin}", "-fno-discard-value-names",
                       *[f"-fplugin={self.plugin}"] * early, *flushes * self.flushes(flags))

    def flushes(self, flags: list[str]) -> bool:
        """Whether a link with these flags would turn on flushing to zero, which IR may not show."""
        if not any(FLUSHING.fullmatch(flag) for flag in flags):
            return False
        # The driver knows which later flags undo which earlier ones.
        deciding = [flag for flag in flags if FLUSHING.fullmatch(flag) or UNDOING.fullmatch(flag)]
        plan = subprocess.run([self.path, "-###", *deciding, "-xc", os.devnull],
                              capture_output=True, text=True)
        return "crtfastmath" in plan.stderr


def quietly(*flags: str) -> list[str]:
    """Flags about which a command that only links or assembles will not warn."""
    return ["--start-no-unused-arguments", *flags, "--end-no-unused-arguments"]


def plugins() -> dict[int, Path]:
    """By LLVM major version, lowest first."""
    return {int(path.stem[-2:]): path for path in sorted(PREFIX.glob("lib/snug-[0-9][0-9].so"))}


def clang_major(path: str) -> int:
    """Zero for a compiler that is not Clang."""
    banner = subprocess.run([path, "--version"], capture_output=True, text=True).stdout
    match = re.search(r"clang version (\d+)", banner)
    return int(match[1]) if match else 0


def find_clang() -> Clang:
    available = plugins()
    if not available:
        raise Failure(f"there is no plugin in {PREFIX / 'lib'}; build or install Snug again")
    versions = " or ".join(map(str, available))
    if chosen := os.environ.get("SNUG_CLANG"):
        path = shutil.which(chosen)
        if not path:
            raise Failure(f"SNUG_CLANG is '{chosen}', which is not a program")
        if plugin := available.get(clang_major(path)):
            return Clang(path, plugin)
        raise Failure(f"SNUG_CLANG is '{chosen}', but Snug has a plugin only for Clang {versions}")
    for major, plugin in available.items():
        if path := shutil.which(f"clang-{major}") or shutil.which(
                f"/usr/lib/llvm-{major}/bin/clang"):
            return Clang(path, plugin)
    if (path := shutil.which("clang")) and (plugin := available.get(clang_major(path))):
        return Clang(path, plugin)
    raise Failure(f"found no Clang {versions}; install clang-{min(available)}, "
                  "or set SNUG_CLANG to its path")


def run_compiler(flags: list[str], cxx: bool) -> NoReturn:
    clang = find_clang()
    inputs = cache.Inputs(str(clang.plugin), flags, clang.path)
    # A cache may run this command, or stand in for the Clang that it runs.
    inner, outer = inputs.flags_for_inner_cache(), inputs.flags_for_outer_cache(flags)
    os.execv(clang.path,
             clang.command(cxx) + clang.plugin_flags(flags) + quietly(*inner, *outer) + flags)
