// SNUG_VALUE stands wherever C++ has an expression.
// RUN: %snug-run -std=c++11 -Werror > %t.out && FileCheck %s < %t.out
// RUN: not %snug-cxx -DWRONG -c %s -o %t.o 2>&1 | FileCheck %s --check-prefix=WRONG
#include <algorithm>
#include <type_traits>

#include "check.h"

#define UNIT SNUG_RANGE(0, 1)

constexpr double Half = SNUG_VALUE(1e-9, 1.0 / 2);
static_assert(Half == 0.5, "a constant stays one");
static_assert(std::is_same<decltype(SNUG_VALUE(1, 1.0f)), decltype(1.0f)>::value, "");

template <class T> constexpr T tolerance() { return sizeof(T) == 4 ? 1e-4 : 1e-9; }
template <int Top, int Bottom, class T> T scaled(T x) { return x * Top / Bottom; }

// CHECK-DAG: wave<float>: std::cos(scaled<3, 2>(x)): approximated
// CHECK-DAG: wave<double>: std::cos(scaled<3, 2>(x)): approximated
template <class T> T wave(UNIT T x) {
  return std::max(T(0.25), SNUG_VALUE(tolerance<T>(), std::cos(scaled<3, 2>(x))));
}

template <class T> auto twice(UNIT T x) -> decltype(SNUG_VALUE(1, x + x)) { return x + x; }

UNIT double Phase;

// CHECK-DAG: Filter::Filter: std::exp(-rate): approximated; rate in [0, 1]
// CHECK-DAG: Filter::Filter: std::sin(Phase): approximated; Phase in [0, 1]
struct Filter {
  explicit Filter(UNIT double rate) : Pole(SNUG_VALUE(1e-8, std::exp(-rate))) {}
  double Pole, Start = SNUG_VALUE(1e-7, std::sin(Phase));
};

// CHECK-DAG: main: std::cos(Phase): approximated
static double same(double x = SNUG_VALUE(1e-6, std::cos(Phase))) { return x; }

// A lambda gets the ranges of the function around it.
// CHECK-DAG: captured: std::sin(rate * t): approximated; rate in [0, 1]
double captured(UNIT double rate) {
  auto at = [&](double t) { return SNUG_VALUE(1e-7, std::sin(rate * t)); };
  return at(1) + at(2);
}

// CHECK-DAG: mapped: std::exp(-rate * x): approximated
void mapped(UNIT const double *in, double *out, int n, UNIT double rate) {
  std::transform(in, in + n, out, [=](double x) { return SNUG_VALUE(1e-7, std::exp(-rate * x)); });
}

#ifdef WRONG
struct Big { double a[4]; };
// WRONG-DAG: value.cpp:[[@LINE+1]]:{{.*}} error: {{.*}}SNUG_VALUE takes an expression of type float or double
Big big(Big b) { return SNUG_VALUE(1e-3, b); }
// WRONG-DAG: value.cpp:[[@LINE+1]]:{{.*}} error: {{.*}}SNUG_VALUE takes an expression of type float or double
int whole(int n) { return SNUG_VALUE(1e-3, n + 1); }
// WRONG-DAG: value.cpp:[[@LINE+1]]:{{.*}} error: {{.*}}a target must be positive and finite, not 0
double exact(double x) { return SNUG_VALUE(0, x); }
#endif

int main() {
  // CHECK-DAG: operator(): std::tanh(x): approximated
  auto soft = [](UNIT double x) { return SNUG_VALUE(1e-5, std::tanh(x)); };
  REPEAT(500) {
    Phase = draw(0, 1);
    EXPECT(wave<float>(draw(0, 1)), 1e-4);
    EXPECT(wave<double>(draw(0, 1)), 1e-9);
    Filter Made(draw(0, 1));
    EXPECT(Made.Pole, 1e-8);
    EXPECT(Made.Start, 1e-7);
    EXPECT(same(), 1e-6);
    EXPECT(twice(Phase), 0);
    EXPECT(captured(Phase), 2.001e-7);
    double In[] = {draw(0, 1), draw(0, 1)}, Out[2];
    mapped(In, Out, 2, Phase);
    EXPECT(Out[Run % 2], 1e-7);
    EXPECT(soft(draw(0, 1)), 1e-5);
  }
}
