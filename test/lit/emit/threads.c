// Instances of the pass run side by side in the threads of a ThinLTO link, and
// give what they give one at a time.
// REQUIRES: lld
// RUN: for i in 1 2 3 4; do \
// RUN:   %plain-cc -O2 -flto=thin -Xclang -disable-llvm-passes -fPIC -DUNIT=$i \
// RUN:     -c %s -o %t$i.o || exit; done
// RUN: for jobs in 1 4; do \
// RUN:   ld.lld -shared %t[1-4].o --load-pass-plugin=%plugin \
// RUN:     --lto-newpm-passes=snug --thinlto-jobs=$jobs -o %t.$jobs.so || exit; done
// RUN: cmp %t.1.so %t.4.so
// RUN: llvm-nm %t.4.so | FileCheck %s
// CHECK-COUNT-4: snug.unit{{.}}.original
#include <math.h>
#include <snug.h>

#define JOIN(a, b) a##b
#define NAME(n) JOIN(unit, n)

SNUG_ERROR(1e-5)
float NAME(UNIT)(SNUG_RANGE(0, UNIT) float x) { return sinf(x) * expf(-x); }
