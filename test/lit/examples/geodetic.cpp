// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
// CHECK: toEcef: member 0 of the result: approximated
// CHECK: toEcef: member 1 of the result: approximated
// CHECK: toEcef: member 2 of the result: approximated
#include "check.h"

#include <geodetic.cpp>

int main() {
  REPEAT(3000) {
    Ecef E = toEcef({draw(-90, 90), draw(-180, 180), draw(-500, 100000)});
    EXPECT(E.X, 1e-3);
    EXPECT(E.Y, 1e-3);
    EXPECT(E.Z, 1e-3);
  }
}
