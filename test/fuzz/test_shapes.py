"""Translating and rewriting keep the meaning of control flow and memory.

SNUG_SHAPES=FIRST:LAST chooses other seeds.
"""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from collections import Counter
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE))

import shapes  # noqa: E402

ROOT = HERE.parents[1]
BUILD = Path(os.environ.get("SNUG_BUILD_DIR", ROOT / "build")).resolve()
PLUGINS = sorted(BUILD.glob("lib/snug-[0-9][0-9].so"))
BUILDS = [("-O2 -march=native -fexceptions", ""), ("-O0 -g -fexceptions", "out-of-range=trap"),
          ("-O1 -fno-math-errno -g", "out-of-range=assume")]
BATCH = 10


class Shapes(unittest.TestCase):
    def compare(self, seeds, plugin, flags, options, folder):
        def run(*command):
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=600,
                env={**os.environ, "SNUG_OPTIONS": f"{options};report=report.json"})
            self.assertEqual(done.returncode, 0, done.stderr[:3000])
            return done.stdout

        (folder / "shapes.c").write_text(shapes.source(seeds))
        clang = [f"clang-{plugin.stem[-2:]}", "-w", f"-I{ROOT}/runtime/include"]
        run(*clang, *flags.split(), f"-fpass-plugin={plugin}", "-fverify-intermediate-code",
            "-fno-crash-diagnostics", "-DNAME(f)=fast_##f", "-c", "shapes.c", "-o", "fast.o")
        run(*clang, "-DSNUG_DISABLE", "-DNAME(f)=plain_##f", f"-DARRAY_SIZE={shapes.SIZE}",
            f"-DTARGET={shapes.TARGET}", "shapes.c", HERE / "CompareShapes.c", "fast.o", "-lm")
        self.assertEqual([seeds[int(line)] for line in run("./a.out").split()], [])
        return json.loads((folder / "report.json").read_text())["targets"]

    def test_results_agree_with_the_plain_build(self):
        first, last = map(int, os.environ.get("SNUG_SHAPES", "0:30").split(":"))
        counts = Counter()
        for start in range(first, last, BATCH):
            seeds, turn = range(start, min(start + BATCH, last)), start // BATCH
            with self.subTest(seeds), tempfile.TemporaryDirectory(prefix="snug-") as folder:
                counts.update(target["status"] for target in self.compare(
                    seeds, PLUGINS[turn % len(PLUGINS)], *BUILDS[turn % len(BUILDS)], Path(folder)))
        print(dict(counts))
        self.assertGreater(counts["approximated"], sum(counts.values()) / 2)


if __name__ == "__main__":
    unittest.main()
