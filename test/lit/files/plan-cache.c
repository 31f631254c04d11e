// A plan that is read from the cache gives the same code, warnings and report.
// RUN: rm -rf %t && mkdir %t
// RUN: make() { SNUG_OPTIONS="cache=$1;report=%t/$2.json" %snug-cc -O2 $3 -S %s -o %t/$2.s 2> %t/$2.said; }; \
// RUN:   same() { cmp %t/off.s %t/$1.s && cmp %t/off.said %t/$1.said && cmp %t/off.json %t/$1.json; }; \
// RUN:   make off off && make %t/cache cold && same cold && ls -i %t/cache > %t/first \
// RUN:   && make %t/cache warm && same warm && ls -i %t/cache | cmp - %t/first \
// RUN:   && truncate -s 200 %t/cache/* && make %t/cache damaged && same damaged \
// RUN:   && make %t/cache edited -DTARGET=1e-9 && ! cmp -s %t/off.s %t/edited.s
// RUN: test $(wc -l < %t/first) = 3 && test $(ls %t/cache | wc -l) = 4
// RUN: FileCheck %s < %t/warm.said
#include <math.h>
#include <snug.h>

#ifndef TARGET
#define TARGET 1e-6
#endif

SNUG_ERROR(TARGET) double wave(SNUG_RANGE(-9, 9) double x, _Bool flip) {
  return flip ? sin(x) : exp(x / 9);
}

SNUG_ERROR(1e-6)
double total(SNUG_RANGE(1, 2) const double *x, SNUG_RANGE(0, 99) int count) {
  double sum = 0;
  for (int i = 0; i < count; ++i)
    sum += log(x[i]);
  return sum;
}

// CHECK: warning: snug: cannot prove {{.*}} 'pole'
SNUG_ERROR(1e-6) double pole(SNUG_RANGE(-1, 1) double x) { return exp(x) / x; }
