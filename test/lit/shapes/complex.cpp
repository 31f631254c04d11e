// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
// Only the fallback calls the complex functions.
// RUN: env SNUG_OPTIONS=out-of-range=assume %snug-cxx -O2 -c %s -o %t.o
// RUN: llvm-nm %t.o | not grep -E 'cexp|carg|cabs'
#include <complex>

#include "check.h"

// CHECK: spiral: member 0 of the result: approximated
// CHECK: spiral: member 1 of the result: approximated
SNUG_ERROR(1e-6) std::complex<double> spiral(SNUG_RANGE(0, 1) double T) {
  return std::exp(std::complex<double>(-T, 2 * T));
}

// CHECK: polar: the result: approximated
SNUG_ERROR(1e-3) float polar(SNUG_RANGE(1, 2) std::complex<float> Z) {
  return std::abs(Z) + std::arg(Z);
}

int main() {
  REPEAT(1000) {
    std::complex<double> Point = spiral(draw(0, 1));
    EXPECT(Point.real(), 1e-6);
    EXPECT(Point.imag(), 1e-6);
    EXPECT(polar({draw(1, 2), draw(1, 2)}), 1e-3);
  }
}
