// Builds for which the proof does not hold get a warning, and keep the call.
// RUN: for flags in -frounding-math -ffp-model=strict -fno-builtin -fno-builtin-sin \
// RUN:   "--target=i686-linux-gnu -march=i686"; do \
// RUN:   %snug-cc -O2 $flags -S -emit-llvm %s -o %t.ll 2>&1 && grep -q 'call.*sin' %t.ll || exit; done \
// RUN:   | FileCheck %s
// CHECK-COUNT-2: warning: {{.*}} the rounding mode or the exception flags may matter
// CHECK-COUNT-2: warning: {{.*}} 'sin' may not be libm's
// CHECK:         warning: {{.*}} x87 arithmetic
#include <snug.h>

double sin(double);
SNUG_ERROR(1e-6) double wave(SNUG_RANGE(0, 1) double x) { return sin(x); }
