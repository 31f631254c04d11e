"""A separate project builds against Snug, in each way that Snug is delivered."""

import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

from support import BUILD, MAJORS, SOURCE, Case

HERE = Path(__file__).resolve().parent
APP = HERE / "app"
CLANG = {"CC": f"clang-{MAJORS[0]}", "CXX": f"clang++-{MAJORS[0]}"}
GCC = {"CC": "gcc", "CXX": "g++"}


def cached(name):
    """A setting of Snug's own build."""
    match = re.search(f"^{name}:\\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M)
    return match[1] if match else ""


class Packages(Case):
    def check_app(self, path, approximated):
        self.assertEqual(self.call(path).stdout, "0.8415 0.3679 1\n")
        for function in ("sin", "exp"):
            self.assertCallsLibm(path, function, not approximated)

    def build_app(self, name, compilers, *options):
        log = self.call("cmake", "-S", APP, "-B", name, "-G", "Ninja", *options, **compilers)
        self.assertEqual("Snug has no plugin for GNU" in log.stderr, compilers == GCC)
        self.call("cmake", "--build", name, "--parallel", os.cpu_count())
        self.check_app(f"{name}/app", compilers != GCC)

    def check_command(self, prefix):
        command = self.folder / "snug"
        command.symlink_to(prefix / "bin" / "snug")
        rows = json.loads(self.call(command, "bench", "--json", APP / "main.c").stdout)["functions"]
        self.assertEqual([(r["function"], r["status"]) for r in rows], [("wave", "approximated")])
        self.write("problem", "f = exp(x); dom = [0; 1]; target = 1b-10;")
        self.assertIn("proven error", self.call(command, "metalibm", "problem").stdout)

    def test_an_installed_tree_that_has_moved(self):
        self.call("cmake", "--install", BUILD, "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "new place")
        for path in [prefix / "bin/snug", *prefix.glob("lib/*/**/*.*")]:
            for stale in (SOURCE, BUILD, self.folder):
                self.assertNotIn(bytes(stale), path.read_bytes())
        found = f"-DCMAKE_PREFIX_PATH={prefix}"
        for major in MAJORS:
            self.build_app(major, {"CC": f"clang-{major}", "CXX": f"clang++-{major}"}, found)
        self.build_app("plain", GCC, found)
        self.check_command(prefix)

    def test_pkg_config(self):
        for package, major in [("snug", MAJORS[0]), (f"snug-{MAJORS[-1]}", MAJORS[-1])]:
            flags = self.call("pkg-config", "--cflags", "--libs", package, "snug-runtime",
                              PKG_CONFIG_PATH=BUILD / "lib/pkgconfig").stdout
            self.call(f"clang-{major}", APP / "main.c", APP / "decay.cpp", *shlex.split(flags))
            self.check_app("./a.out", True)

    def test_the_debian_package(self):
        if not shutil.which("dpkg-deb"):
            self.skipTest("this system has no dpkg")
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake")
        [package] = self.folder.glob("snug_*.deb")
        depends = self.call("dpkg-deb", "--field", package, "Depends").stdout
        for needed in (CLANG["CC"], "python3", "libflint", "libmpfr", "libstdc++"):
            self.assertIn(needed, depends)
        self.call("dpkg-deb", "--extract", package, "root")
        self.build_app("app", CLANG, f"-DCMAKE_PREFIX_PATH={self.folder}/root/usr")
        self.check_command(self.folder / "root/usr")

    def test_fetch_content(self):
        # The repository holds the working tree, committed or not.
        git = ["git", "--git-dir", self.folder / "snug.git", "--work-tree", SOURCE,
               "-c", "user.name=Test", "-c", "user.email=test@example.com"]
        self.call("git", "init", "--bare", "--initial-branch=main", "snug.git")
        self.call(*git, "add", "--all")
        self.call(*git, "commit", "--no-gpg-sign", "--message=Snug")
        url = f"-DURL={(self.folder / 'snug.git').as_uri()}"

        self.build_app("plain", GCC, url)
        self.assertEqual(list(self.folder.glob("plain/**/*.so")), [])

        # The project's flags must not reach the plugin, which could not load with them.
        options = [url, "-DCMAKE_CXX_FLAGS=-fsanitize=address",
                   *(f"-D{name}={cached(name)}"
                     for name in ("SNUG_WERROR", "SNUG_ASSERTIONS", "SNUG_UNITY_BUILD"))]
        launcher = [sys.executable, HERE / "reuse.py", SOURCE, BUILD, self.folder / "fast/_deps"]
        options.append(f"-DCMAKE_CXX_COMPILER_LAUNCHER={';'.join(map(str, launcher))}")
        if not any(BUILD.glob("analysis/**/cmake_pch.hxx")):
            options.append("-DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON")
        self.build_app("fast", CLANG, *options)
        built = self.folder / "fast/_deps/snug-build"
        self.assertEqual([path.name for path in built.glob("lib/*.so")], [f"snug-{MAJORS[0]}.so"])
        self.assertFalse((built / "test").exists() or (built / "benchmarks").exists())
