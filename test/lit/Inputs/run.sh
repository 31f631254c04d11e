#!/usr/bin/env bash
# usage: run.sh PLUGIN TEMPORARY SOURCE FLAG...
# Runs a test that uses check.h, and prints its decisions for FileCheck.
set -euo pipefail
plugin=$1 program=$2 source=$3
shift 3
compiler=clang
[[ $source != *.cpp ]] || compiler=clang++
$compiler "$@" -O0 -DREFERENCE -DSNUG_DISABLE -w "$source" -lm -o "$program.exact"
SNUG_OPTIONS="${SNUG_OPTIONS:-};report=$program.json" \
  $compiler -O2 "$@" -fpass-plugin="$plugin" -fverify-intermediate-code \
  -fno-caret-diagnostics "$source" -lm -o "$program" 2>&1
"$program.exact" | "$program"
python3 "$(dirname "$0")/summary.py" "$program.json"
