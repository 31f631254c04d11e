"""Where Snug's files are, and which Clang can load its plugin."""

import subprocess
from pathlib import Path

from . import Failure

# The build tree and an installed tree have the same layout.
PACKAGE = Path(__file__).resolve().parent
PREFIX = PACKAGE.parents[2]
DRIVER = PREFIX / "bin" / "snug"
HELPERS = PREFIX / "libexec" / "snug"
HEADERS = PREFIX / "include"


def plugins() -> dict[int, Path]:
    """By LLVM major version, lowest first."""
    return {int(path.stem[-2:]): path for path in sorted(PREFIX.glob("lib/snug-[0-9][0-9].so"))}


def find_clang() -> str:
    result = subprocess.run([DRIVER, "--which-clang"], capture_output=True, text=True)
    if result.returncode:
        raise Failure(result.stderr.strip().removeprefix("snug: error: "))
    return result.stdout.removesuffix("\n")


def with_plugin(cxx: bool, flags: list[str]) -> list[str]:
    return [str(DRIVER), "c++" if cxx else "cc", *flags]


def without_plugin(clang: str, cxx: bool, flags: list[str]) -> list[str]:
    return [clang, *["--driver-mode=g++"] * cxx, "-idirafter", str(HEADERS), "-DSNUG_DISABLE",
            *(flag for flag in flags if not flag.startswith(("-fsnug-", "-fimf-")))]
