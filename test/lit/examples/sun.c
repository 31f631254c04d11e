// RUN: env SNUG_OPTIONS=spec=%examples/spec/sun.json %snug-run \
// RUN:   | FileCheck %s --implicit-check-not=warning
// CHECK: sun_height: the result: approximated; sun_latitude in [-1.58, 1.58]
// CHECK: sun_attenuate: fraction: approximated; air_mass in [1, 40]
#include "check.h"

#include <spec/sun.c>

int main(void) {
  REPEAT(2000) {
    sun_latitude = draw(-1.57, 1.57);
    EXPECT(sun_height(draw(-0.4, 0.4), draw(-3.14, 3.14)), 1e-7);
    double mass = draw(1, 40), fraction;
    sun_attenuate(1, &mass, &fraction);
    EXPECT_RELATIVE(fraction, 1e-6);
  }
}
