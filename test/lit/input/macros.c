// A bad macro is an error with its file and line, with or without -g.
// RUN: not %snug-cc -c %s -o %t.o 2>&1 | FileCheck %s
// RUN: not %snug-cc -O2 -g -c %s -o %t.o 2>&1 | FileCheck %s
#include <math.h>
#include <snug.h>

// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}snug: the range [2, 1] is reversed
double reversed(SNUG_RANGE(2, 1) double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}has an end that is NaN
double not_a_number(SNUG_RANGE(0, NAN) double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}holds no finite number
SNUG_RANGE(INFINITY, INFINITY) double beyond;
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}no value in common
double disjoint(SNUG_RANGE(0, 1) SNUG_RANGE(2, 3) double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}must be positive and finite, not 0
SNUG_ERROR(0) double zero(double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}must be positive and finite, not -1
SNUG_REL_ERROR(-1) double negative(double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}an input error must be finite and not negative
double off(SNUG_INPUT_ERROR(-1) double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}not on a function
SNUG_RANGE(0, 1) double misplaced(double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}SNUG_OPTIONS goes on a function
double options(SNUG_OPTIONS("depth=0") double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}returns no floating value
SNUG_ERROR(1) int whole(double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}unknown option 'deep'
SNUG_OPTIONS("deep=0") double unknown(double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}'spec' cannot be set for one function
SNUG_OPTIONS("spec=a.json") double spec(double x) { return x; }
// CHECK-DAG: macros.c:[[@LINE+1]]:{{.*}}is not one that snug.h writes
__attribute__((annotate("snug.range", 1))) double forged;
