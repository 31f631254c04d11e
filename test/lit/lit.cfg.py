"""The lit suite. It runs once for each version of LLVM that has a plugin."""

import os
import platform
import shutil
import subprocess
import sys

import lit.formats

config = globals()["config"]  # Supplied by lit.

sys.dont_write_bytecode = True
sys.path.append(f"{config.snug_source_dir}/test")
from support import OPENMP_FLAGS  # noqa: E402

config.name = f"snug-{config.llvm_major}"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".c", ".cpp", ".ll", ".test"]
config.excludes = ["Inputs"]
config.test_source_root = os.path.dirname(__file__)

# conda-forge keeps FileCheck and its kin in libexec.
path = os.pathsep.join([config.llvm_tools_dir, f"{config.llvm_tools_dir}/../libexec/llvm",
                        config.environment["PATH"]])
config.environment["PATH"] = path
config.environment["XDG_CACHE_HOME"] = f"{config.snug_binary_dir}/cache"

plugin = f"{config.snug_binary_dir}/lib/snug-{config.llvm_major}.so"
inputs = f"{config.test_source_root}/Inputs"
includes = (
    f"-I{config.snug_source_dir}/runtime/include "
    f"-I{config.snug_source_dir}/examples -I{inputs}"
)
config.substitutions += [
    ("%snug-cc", f"clang -fpass-plugin={plugin} {includes}"),
    ("%snug-cxx", f"clang++ -fpass-plugin={plugin} {includes}"),
    ("%snug-run", f"{inputs}/run.sh {plugin} %t %s {includes}"),
    ("%summary", f"{sys.executable} {inputs}/summary.py"),
    ("%snug-opt", f"opt -load-pass-plugin={plugin}"),
    ("%plain-cc", f"clang {includes}"),
    ("%plain-cxx", f"clang++ {includes}"),
    ("%openmp", " ".join(OPENMP_FLAGS)),
    ("%plugin", plugin),
    ("%examples", f"{config.snug_source_dir}/examples"),
    ("%python", sys.executable),
]

config.available_features.add(f"llvm-{config.llvm_major}")
config.available_features.add(platform.machine())
for tool in ["gappa", "qemu-aarch64"]:
    if shutil.which(tool, path=path):
        config.available_features.add(tool)
# These have to be of the same LLVM as the plugin.
for feature, tool in [("lld", "ld.lld"), ("flang", "flang-new")]:
    if shutil.which(tool, path=config.llvm_tools_dir):
        config.available_features.add(feature)
if shutil.which("rustc", path=path):
    for name in ["HOME", "RUSTUP_HOME", "CARGO_HOME"]:
        if name in os.environ:
            config.environment[name] = os.environ[name]
    about = subprocess.run(["rustc", "-vV"], capture_output=True, text=True).stdout
    if f"LLVM version: {config.llvm_major}." in about:
        config.available_features.add("rustc")
