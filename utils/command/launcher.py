#!/usr/bin/env python3
"""Becomes bin/snug, and finds the rest of Snug relative to itself, in share/snug."""

import os
import sys

if __name__ == "__main__":
    prefix = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    sys.path[0] = os.path.join(prefix, "share", "snug")
    # No package manager would remove the cached bytecode.
    sys.dont_write_bytecode = True
    from snug.cli import main
    sys.exit(main(sys.argv[1:], version="@Snug_VERSION@"))
