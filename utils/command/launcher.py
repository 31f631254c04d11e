"""bin/snug runs this file for all commands but cc and c++. The package lies beside it."""

import os
import sys

if __name__ == "__main__":
    # Under PYTHONSAFEPATH, Python would not look here by itself.
    sys.path.insert(0, os.path.dirname(__file__))
    # No package manager would remove the cached bytecode.
    sys.dont_write_bytecode = True
    from snug.cli import main
    sys.exit(main(sys.argv[1:], version="@Snug_VERSION@"))
