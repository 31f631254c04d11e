// A recurrence does not keep a loop from being vectorized, and its values stay
// the same to the bit. Each loop is compiled twice, and one copy stays scalar.
// REQUIRES: x86_64
// DEFINE: %{cc} = env SNUG_OPTIONS=ulps=4 %snug-cc -fverify-intermediate-code %s
// RUN: %{cc} -O2 -march=x86-64-v3 -Rpass=loop-vectorize -S -emit-llvm -o %t.ll 2>%t.log
// RUN: grep -c 'remark: vectorized loop' %t.log | FileCheck %s --check-prefix=LOOPS
// RUN: FileCheck %s --implicit-check-not=snug.recurrence <%t.ll
// RUN: %{cc} -O2 -march=native -lm -o %t && %t
// RUN: %{cc} -O3 -g -lm -o %t && %t
// RUN: %{cc} -O2 -march=native -ffp-contract=fast -lm -o %t && %t
// RUN: %if lld %{ %{cc} -O2 -flto=thin -fuse-ld=lld -lm -o %t && %t %}
// LOOPS: {{^}}11{{$}}
// CHECK: define {{.*}} @sum(
// CHECK-NOT: reassoc
// CHECK: define {{.*}} @sum_scalar(
#include "Inputs/ulps.h"

enum { Count = 203 };
double X[Count], Y[Count], Out[Count];
float Xf[Count];

#define TWICE(name, before, body, result)                                      \
  APART double name(int n) {                                                   \
    before;                                                                    \
    for (int i = 0; i < n; ++i) {                                              \
      body;                                                                    \
    }                                                                          \
    return result;                                                             \
  }                                                                            \
  APART double name##_scalar(int n) {                                          \
    before;                                                                    \
    _Pragma("clang loop vectorize(disable) interleave(disable)")               \
    for (int i = 0; i < n; ++i) {                                              \
      body;                                                                    \
    }                                                                          \
    return result;                                                             \
  }

TWICE(sum, double s = 0, s += exp(X[i]), s)
TWICE(weighted, double s = 1, s += Y[i] * sin(X[i]); s -= 0.5, s)
TWICE(widened, double s = 0; float p = 1, s += expf(Xf[i]); p *= 1 + 0.01f * cosf(Xf[i]), s + p)
TWICE(conditional, double s = 0, if (X[i] > 0) s += log(X[i]); else if (Y[i] > 0) s *= 0.75, s)
TWICE(compensated, double s = 0; double c = 0,
      double y = exp(X[i]) - c; double t = s + y; c = (t - s) - y; s = t, s - c)
TWICE(largest, double top = 0; int at = -1,
      double v = sin(X[i]); if (v > top) { top = v; at = i; }, top + at)
TWICE(oscillator, double phase = 0.1, Out[i] = sin(phase); phase += 0.3, phase)
TWICE(smoothed, double state = 0, state = 0.9 * state + tanh(X[i]); Out[i] = state, state)
TWICE(generated, unsigned long long seed = 5; double s = 0,
      seed = seed * 6364136223846793005 + 1; double u = (int)(seed >> 34) + 1;
      seed = seed * 6364136223846793005 + 1; s += log(u) * cos((int)(seed >> 54)), s + seed % 7)
TWICE(chained, double speed = 0.2; double phase = 0,
      speed += 0.01 * Y[i]; phase += speed; Out[i] = cos(phase), phase + speed)
TWICE(damped, double a = 0.7, double t = 0.999 * a; a = t + 0.1; Out[i] = sin(t) + cos(a), a)
// The call is a part of this recurrence, so the loop must stay scalar.
TWICE(iterated, double x = 0.5, x = cos(x) + X[i], x)

#define COMPARE(name)                                                          \
  for (int n = 0; n <= Count; n += n < 40 ? 1 : 27) {                          \
    double found = name(n), first[Count];                                      \
    __builtin_memcpy(first, Out, sizeof Out);                                  \
    SAME(found, name##_scalar(n));                                             \
    for (int i = 0; i < n; ++i)                                                \
      SAME(first[i], Out[i]);                                                  \
  }

int main(void) {
#pragma clang loop vectorize(disable) interleave(disable)
  for (int i = 0; i < Count; ++i)
    Xf[i] = X[i] = (i * 37 % 101 - 50) / 9.0, Y[i] = (i * 53 % 89 - 44) / 7.0;
  COMPARE(sum) COMPARE(weighted) COMPARE(widened) COMPARE(conditional)
  COMPARE(compensated) COMPARE(largest) COMPARE(oscillator) COMPARE(smoothed)
  COMPARE(generated) COMPARE(chained) COMPARE(damped) COMPARE(iterated)
}
