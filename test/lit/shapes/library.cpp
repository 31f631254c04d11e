// Helpers, templates, lambdas, members and the standard library.
// RUN: %snug-run -std=c++20 | FileCheck %s --implicit-check-not=warning
#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "check.h"

static double helper(double X) { return std::sin(X); }

// CHECK-DAG: clamped: the result: approximated; X in None;
SNUG_ERROR(1e-4) double clamped(double X) {
  const double Limit = 1;
  return helper(std::clamp(X, -Limit, Limit)) + std::min(std::max(X, -Limit), Limit);
}

// CHECK-DAG: scaled<float, 2>: the result: approximated; X in [0, 2];
template <typename T, int N> SNUG_ERROR(1e-4 / N) T scaled(SNUG_RANGE(0, N) T X) {
  T Factor = 0.5;
  auto Wave = [&](T At) { return Factor * std::cos(At); };
  return Wave(X);
}

struct Oscillator {
  SNUG_RANGE(0, 2) double Phase;
  double phase() const { return Phase; }
  // CHECK-DAG: Oscillator::next: the result: approximated; Phase in [0, 2];
  SNUG_ERROR(1e-6) double next() {
    double Value = std::sin(phase());
    Phase = Phase < 1.5 ? Phase + 0.125 : 0;
    return Value;
  }
};

// CHECK-DAG: containers: Out: approximated; In in [0, 1];
void containers(SNUG_RANGE(0, 1) std::span<const double> In,
                SNUG_ERROR(1e-6) std::vector<double> &Out) {
  std::transform(In.begin(), In.end(), Out.begin(), helper);
}

// CHECK-DAG: inner: the result: approximated; X in [0, 2];
SNUG_ERROR(1e-2) double inner(SNUG_RANGE(0, 2) double X) { return std::sin(X); }

// The caller's tighter target holds, whatever the callee's own code does.
// CHECK-DAG: outer: the result: approximated; X in [0, 1];
SNUG_ERROR(1e-8) double outer(SNUG_RANGE(0, 1) const double &X) {
  return inner(2 * X) / 2;
}

// So it does where nothing is faster than the code as written.
// CHECK-DAG: picky: the result: unchanged
SNUG_OPTIONS("max-degree=1;table-bits=0")
SNUG_ERROR(1e-15) double picky(SNUG_RANGE(0, 2) double X) { return inner(X); }

int main() {
  Oscillator Source{0};
  REPEAT(1000) {
    std::vector<double> In(5, draw(0, 1)), Out(5);
    EXPECT(clamped(draw(-3, 3)), 1e-4);
    EXPECT(helper(In[0]), 2e-16);
    EXPECT((scaled<float, 2>(draw(0, 2))), 5e-5);
    EXPECT(Source.next(), 1e-6);
    containers(In, Out);
    EXPECT(Out[4], 1e-6);
    EXPECT(inner(In[0]), 1e-2);
    EXPECT(outer(In[0]), 1e-8);
    EXPECT(picky(In[0]), 1e-15);
  }
}
