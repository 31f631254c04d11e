// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: env SNUG_OPTIONS=report=new/folder/r.json %snug-cc -c %s
// RUN: %python -m json.tool --compact new/folder/r.json | FileCheck %s
// CHECK:      "version":1,"source":"{{.*}}report.c","targets":[{"function":"decay"
// CHECK-SAME: "kind":"return","value":"the result","target":{"absolute":1e-06,"relative":0},"status":"approximated"
// CHECK-SAME: "cost":{"call":{{[^l]*}}latency{{[^l]*}}loop{{[^l]*}}libm_cost":{"call":
// CHECK-SAME: "signature":{"returns":"double","linkage":"external","parameters":[{"name":"x","type":"double","range":["-inf",0]}]}
// CHECK-SAME: "approximations":[{"expression":"exp(x)"
// CHECK-SAME: "curve":{{\[\[}}
// CHECK-SAME: "function":"../a\"b\\c\ufffd"{{.*}}"status":"unproven","bound":null

// Each source gets a file of its own in a folder, whatever its name, and many
// compilers may write there at once.
// RUN: mkdir a b && cp %s 'a/100%% "x".c' && cp %s 'b/100%% "x".c'
// RUN: export SNUG_OPTIONS='mode=analyze;report=50%%/'
// RUN: for i in 1 2; do for f in a b; do %snug-cc -w -c $f/*.c -o $f$i.o & done; done; wait
// RUN: ls -A 50%% | count 2
// RUN: for f in 50%%/*; do %summary $f | grep 'decay.*unchanged' || exit; done

// A source with no target adds no file, and replaces only its own report.
// RUN: echo > empty.c && %snug-cc -c empty.c && ls -A 50%% | count 2
// RUN: env SNUG_OPTIONS=report=new/folder/r.json %snug-cc -c empty.c
// RUN: grep decay new/folder/r.json
// RUN: env SNUG_OPTIONS=report=new/folder/r.json %snug-cc -DSNUG_DISABLE -c %s
// RUN: not grep decay new/folder/r.json

// Links and devices are written through.
// RUN: ln -s new/folder/r.json link.json
// RUN: env SNUG_OPTIONS='mode=analyze;report=link.json' %snug-cc -w -c %s
// RUN: test -L link.json && grep decay new/folder/r.json
// RUN: env SNUG_OPTIONS='mode=analyze;report=/dev/stdout' %snug-cc -w -c %s | grep decay

// RUN: env SNUG_OPTIONS='mode=analyze;report=empty.c/r.json' not %snug-cc -c %s 2>&1 \
// RUN:   | FileCheck %s --check-prefix=UNWRITABLE
// UNWRITABLE: error: snug: cannot write the report to 'empty.c/r.json': Not a directory
#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-6) double decay(SNUG_RANGE(-INFINITY, 0) double x) { return exp(x); }

double odd(double x) __asm__("../a\"b\\c\xff");
SNUG_ERROR(1e-6) double odd(double x) { return exp(x); }
