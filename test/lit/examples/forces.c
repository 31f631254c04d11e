// RUN: %snug-run -march=native | FileCheck %s --implicit-check-not=warning
// CHECK: force_on: scale: approximated
#include "check.h"

#include <forces.c>

int main(void) {
  REPEAT(500) {
    struct Morse morse = {draw(0.11, 1), draw(1, 2), draw(2, 3), draw(4, 10)};
    struct Vector atom = {0, 0, 0}, others[9];
    for (int j = 0; j < 9; ++j)
      others[j] = (struct Vector){draw(1.5, 9), draw(-5, 5), draw(-5, 5)};
    struct Vector force = force_on(&atom, others, 9, &morse);
    EXPECT(force.x, 9 * 9e-7);
    EXPECT(force.z, 9 * 5e-7);
  }
}
