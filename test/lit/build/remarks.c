// RUN: %snug-cc -O2 -c %s -o %t.o -Rpass=snug -Rpass-missed=snug \
// RUN:   -fsave-optimization-record -foptimization-record-file=%t.yaml \
// RUN:   -foptimization-record-passes=snug 2>&1 | FileCheck %s
// RUN: FileCheck %s --check-prefix=RECORD < %t.yaml
// RECORD: Name: Replaced
// RECORD: Name: Approximated
// RECORD: Name: Unchanged
// RUN: %snug-cc -O2 -c %s -o %t.o 2>&1 | count 0
#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-6) double wave(SNUG_RANGE(0, 1) double x) {
  // CHECK: remarks.c:[[@LINE+2]]:{{[0-9]+}}: remark: replaced sin(x) on [0, 1]: {{.*}}, degree
  // CHECK: remarks.c:[[@LINE-2]]:{{[0-9]+}}: remark: the result of 'wave' has error {{.*}} at most, for the target 1e-06
  return sin(x);
}

// CHECK: remarks.c:[[@LINE+1]]:{{.*}} it has no libm call to replace
SNUG_ERROR(1e-6) double square(SNUG_RANGE(0, 1) double x) { return x * x; }
