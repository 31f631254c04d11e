// RUN: %snug-cxx -std=c++2b -O2 -fno-caret-diagnostics -DNDEBUG -DDECLINED -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=warning:
// RUN: for level in -O0 "-O2 -g"; do \
// RUN:   %snug-cxx -std=c++2b $level -Werror %s -o %t && %t 0.5 && %t -1 || exit; done

// Without Snug, the statement is not evaluated.
// RUN: for how in -DSNUG_PLAIN -DSNUG_DISABLE; do \
// RUN:   %plain-cxx -std=c++14 -Wall -Wextra -Werror -Wno-c++23-extensions $how %s -o %t \
// RUN:   && %t -1 || exit; done

// RUN: env SNUG_OPTIONS=out-of-range=trap %snug-cxx -std=c++2b -O2 -Werror %s -o %t && %t 0.5
// RUN: not --crash %t -1 2>&1 | FileCheck %s --check-prefix=TRAP
#include <cmath>
#include <cstdlib>
#include <snug.h>

struct Vector {
  double x, y;
};
static double dot(const Vector &a, const Vector &b) { return a.x * b.x + a.y * b.y; }
static void expect_unit(const Vector &v) { SNUG_ASSUME(std::abs(dot(v, v) - 1) < 1e-6); }

template <typename T> constexpr T ratio(T part, T whole) {
  // TRAP: statement.cpp:[[@LINE+1]]: snug: the assumption is false
  SNUG_ASSUME(0.1 < part && part <= whole);
  return part / whole;
}
static_assert(ratio(1.0, 2.0) == 0.5, "");

SNUG_ERROR(1e-6) double angle(SNUG_RANGE(-1, 9) const double *part, SNUG_RANGE(1, 9) const double *whole) {
  return std::asin(ratio(*part, *whole));
}

SNUG_ERROR(1e-6) double length(SNUG_RANGE(-1, 1) const Vector &v) {
  expect_unit(v);
  return std::log(dot(v, v) + v.x * v.x);
}

SNUG_ERROR(1e-6) double gap(SNUG_RANGE(0, 1) const double *a, SNUG_RANGE(0, 9) const double *b) {
  SNUG_ASSUME(*a > 0.25 && *b > *a);
  return std::log(*b);
}

SNUG_ERROR(1e-6) double standard(double x) {
#if __has_cpp_attribute(assume)
  [[assume(x > 0.5 && x < 10)]];
#else
  __builtin_assume(x > 0.5 && x < 10);
#endif
  return std::log(x);
}

static int evaluations;
[[gnu::noinline, gnu::weak]] bool is_valid(double x) {
  ++evaluations;
  return x != 0.75;
}

// The proof has no use for the first part, which is still tested.
SNUG_ERROR(1e-4) double checked(SNUG_RANGE(0, 1) double x) {
  SNUG_ASSUME(is_valid(x) && x > 0.1);
  return std::log(x);
}

double without_target(double x) {
  SNUG_ASSUME(is_valid(x) && x > 2);
  return x > 2 ? 1 : 0;
}

#ifdef DECLINED
// CHECK: statement.cpp:[[@LINE+1]]:{{.*}} warning: {{.*}} no input in the ranges meets the assumptions
SNUG_ERROR(1e-6) double never(SNUG_RANGE(0, 1) double x) {
  SNUG_ASSUME(x > 2);
  return std::exp(x);
}

// CHECK: warning: {{.*}} cannot use all of the assumption at {{.*}}statement.cpp:[[@LINE+2]], because Snug cannot see into 'is_valid'
SNUG_ERROR(1e-6) double hidden(SNUG_RANGE(0, 1) double x) {
  SNUG_ASSUME(is_valid(x));
  return std::log(x);
}

// CHECK: warning: {{.*}} the assumption at {{.*}}statement.cpp:[[@LINE+3]] counts only for targets that come after it
double late(SNUG_RANGE(0, 1) double x) {
  SNUG_ERROR(1e-6) double y = std::log(x);
  SNUG_ASSUME(x > 0.1);
  return y;
}

// CHECK: warning: {{.*}} 'other_arm'{{.*}} may have a pole
SNUG_ERROR(1e-6) double other_arm(SNUG_RANGE(0, 1) double x, bool careful) {
  if (careful)
    SNUG_ASSUME(x > 0.1);
  return std::log(x);
}

// CHECK: warning: {{.*}} 'changed'{{.*}} may have a pole
SNUG_ERROR(1e-6) double changed(SNUG_RANGE(0, 1) const double *a, SNUG_RANGE(0, 1) const double *b,
                                double *other) {
  SNUG_ASSUME(*a > 0.1 && *b > 0.1);
  *other = 0;
  return std::log(*b);
}
#endif

int main(int, char **words) {
  double part = std::atof(words[1]), whole = 2, low = 0.5;
  bool holds = without_target(part) == 0 && evaluations == 0;
  holds &= std::abs(angle(&part, &whole) - std::asin(part / whole)) <= (part > 0 ? 1e-6 : 0);
  holds &= std::abs(length({0.6, 0.8}) - std::log(1.36)) <= 1e-6;
  holds &= std::abs(gap(&low, &whole) - std::log(2)) <= 1e-6;
  holds &= std::abs(standard(3) - std::log(3)) <= 1e-6;
  holds &= std::abs(checked(0.3) - std::log(0.3)) <= 1e-4;
  holds &= part > 0 || checked(-0.75 * part) == std::log(0.75);
  return !holds;
}
