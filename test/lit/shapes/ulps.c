// Targets in ulps, in each place. test/soundness/test_ulps.py tests their bounds closely.
// RUN: %snug-run -Rpass=snug > %t.log
// RUN: FileCheck %s --implicit-check-not=warning < %t.log
// RUN: %python -m json.tool --compact %t.json | FileCheck %s --check-prefix=JSON
#include "check.h"

// An ulp of x is at most this, times |x|.
#define DOUBLE_ULP 0x1p-52
#define FLOAT_ULP 0x1p-23

// CHECK-DAG: remark: the result of 'result' has error {{[0-9.]+}} ulps at most, for the target 900 ulps
// JSON: "function":"result"{{[^{]*}}{"absolute":0,"relative":0,"ulps":900},"status":"approximated"
// JSON-SAME: "bound":{{[0-9.]+}}e-1{{[34]}},{{[^{]*}}"relative":false,"ulp_bound":{{[0-9.]+}},"libm_ulp_bound":
SNUG_ULP_ERROR(2000) SNUG_ULP_ERROR(900) double result(SNUG_RANGE(-1, 1) double x) { return sin(x); }

// Each member has the ulp of its own type.
// CHECK-DAG: members: {{.*}}: approximated
struct Pair { SNUG_ULP_ERROR(500) double wide; SNUG_ULP_ERROR(500) float narrow; };
void members(struct Pair *p, SNUG_RANGE(-1, 1) double x) { p->wide = exp(x), p->narrow = atan(x); }

// CHECK-DAG: pointer: out: approximated
void pointer(SNUG_ULP_ERROR(100) float *out, SNUG_RANGE(-2, 2) float x) { *out = tanhf(x); }

// CHECK-DAG: total: sum: approximated
double total(SNUG_RANGE(-3, 3) const double *x, SNUG_RANGE(0, 50) int n) {
  double s = 0;
  for (int i = 0; i < n; ++i)
    s += exp(x[i]);
  SNUG_ULP_ERROR(1e5) double sum = s;
  return sum;
}

// The option target sets the first part, and the others keep their ratios to it.
// CHECK-DAG: remark: the result of 'retargeted' {{.*}} for the target 6000 ulps
SNUG_OPTIONS("target=3000;target-scale=2") SNUG_ULP_ERROR(1)
double retargeted(SNUG_RANGE(0, 1) double x) { return exp(x); }
// CHECK-DAG: remark: the result of 'all' has error {{[0-9.e-]+}} at most, for the target 0.25 + 0.125 relative + 2 ulps
SNUG_OPTIONS("target=0.25") SNUG_ULP_ERROR(8) SNUG_REL_ERROR(0.5) SNUG_ERROR(1)
double all(SNUG_RANGE(0, 1) double x) { return exp(x); }

// CHECK-DAG: warning: {{.*}} target 0.25 ulps for the result of 'greedy': the smallest target that can be proven is 0.5{{[0-9]*}} ulps;
SNUG_ULP_ERROR(0.25) double greedy(SNUG_RANGE(1, 1.1) double x) { return 1.1 * x; }

// The absolute error is below the relative part, which must not count as meeting it.
// CHECK-DAG: warning: {{.*}} target 1e-20 relative + 0.1 ulps for the result of 'small': {{.*}} relative with {{.*}} ulps;
SNUG_REL_ERROR(1e-20) SNUG_ULP_ERROR(0.1)
double small(SNUG_RANGE(1e-30, 1e-29) double x) { return 1.1 * x; }

// CHECK-DAG: warning: {{.*}} 'cancels': the result may be zero {{.*}} no useful bound in ulps {{.*}} SNUG_ERROR
SNUG_ULP_ERROR(100)
float cancels(SNUG_RANGE(0, 1) float x, SNUG_RANGE(0, 1) float y) { return sinf(x) - y; }

// A stored value may leave its range by its target.
// CHECK-DAG: warning: {{.*}} 'angle': {{.*}} outside the domain of acos
SNUG_RANGE(-1, 1) SNUG_ULP_ERROR(1e6) double cosine;
void aim(SNUG_RANGE(0, 1) double a) { cosine = cos(a); }
SNUG_ERROR(0.1) double angle(void) { return acos(cosine); }

// Rounding can flip the branch around a load, which takes a part of the target.
#define GUARDED(name) double name(SNUG_RANGE(0, 1) double x, SNUG_RANGE(1, 2) const double *y) { \
    double d = 0.3 * x - 0.1; return exp(x) + (d > 0 ? d * *y : 0); }
// CHECK-DAG: guarded: the result: approximated
SNUG_ULP_ERROR(1e5) GUARDED(guarded)
// CHECK-DAG: mixed: the result: approximated
SNUG_ULP_ERROR(1e5) SNUG_ERROR(1e-13) GUARDED(mixed)
// CHECK-DAG: warning: {{.*}} 'tight': {{.*}} triples the error of {{[0-9.]+}} ulps
SNUG_ULP_ERROR(5) GUARDED(tight)

int main(void) {
  REPEAT(2000) {
    double x = draw(-1, 1), y = draw(1, 2), terms[] = {x, y, -y};
    EXPECT_RELATIVE(result(x), 900 * DOUBLE_ULP);
    struct Pair p;
    members(&p, x);
    EXPECT_RELATIVE(p.wide, 500 * DOUBLE_ULP);
    EXPECT_RELATIVE(p.narrow, 500 * FLOAT_ULP);
    float out;
    pointer(&out, x);
    EXPECT_RELATIVE(out, 100 * FLOAT_ULP);
    EXPECT_RELATIVE(total(terms, 3), 1e5 * DOUBLE_ULP);
    EXPECT_RELATIVE(guarded(fabs(x), &y), 1e5 * DOUBLE_ULP);
    compare(mixed(fabs(x), &y), 1e-13, 1e5 * DOUBLE_ULP, __LINE__);
  }
}
