// Reports and remarks name what the source names, and no name is ignored in
// silence.
// REQUIRES: x86_64
// RUN: echo '{"version": 1, "functions": [{"name": "Ripple", "error": 1}, \
// RUN:   {"name": "wave", "error": 1e-3, "arguments": [{"index": 0, "range": [-3, 3]}]}]}' > %t.spec
// RUN: for flags in -O2 "-O2 -g"; do \
// RUN:   env SNUG_OPTIONS="report=%t.json;spec=%t.spec" %snug-cc $flags -Rpass-missed=snug \
// RUN:     -fno-caret-diagnostics -c %s -o %t.o 2>&1 | FileCheck %s && \
// RUN:   %summary %t.json | FileCheck %s --check-prefix=REPORT || exit; done
// RUN: env SNUG_OPTIONS=only=rotat %snug-cc -Rpass-missed=snug -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=ONLY
// CHECK-DAG: remark: the spec at {{.*}} names 'Ripple', {{.*}} did you mean 'ripple'?
// ONLY: remark: the option 'only' names 'rotat', {{.*}} did you mean 'rotate'?
#include <math.h>
#include <snug.h>

// REPORT-DAG: wave.avx2{{.*}}: the result: approximated
// REPORT-DAG: wave.default{{.*}}: the result: approximated
__attribute__((target_clones("avx2", "default"))) double wave(double x) { return sin(x); }

// CHECK-DAG: remark: 'ripple' has ranges but no target
double ripple(SNUG_RANGE(0, 1) double x) { return sin(x); }

// REPORT-DAG: rotate: c: approximated
// REPORT-DAG: rotate: s: approximated
double rotate(SNUG_RANGE(0, 1) double x) {
  SNUG_ERROR(1e-6) double c, s;
  c = cos(x), s = sin(x);
  return c / s;
}

struct Limits { double low, high; };
struct { int count; struct Limits limits; } config;
// CHECK-DAG: warning: {{.*}} 'config.limits.high' has no range
SNUG_ERROR(1e-6) double top(void) { return exp(config.limits.high); }

struct Point { SNUG_RANGE(0, 1) double near; double far; };
// REPORT-DAG: by_value: the result: approximated; {{.*}} in [0, 1], {{.*}} in [-50, 50]
SNUG_ERROR(1e-6) double by_value(SNUG_RANGE(-50, 50) struct Point p) { return exp(p.near) + p.far; }
