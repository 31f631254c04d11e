// A spec gives ranges and targets to fields, locals, assignments and calls.
// RUN: env SNUG_OPTIONS=spec=%S/Inputs/unedited.json %snug-run -g -Werror | FileCheck %s
// RUN: env SNUG_OPTIONS=spec=%S/Inputs/unedited.json %snug-cxx -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=BARE
// BARE: unedited.json:4:{{.*}} the fields of the spec match nothing: fields are found by debug info; compile with -g, or with snug cc
// BARE: unedited.json:13:{{.*}} 'x' matches nothing in 'reused': locals are found by debug info; compile with -g, or with snug cc
#include "check.h"

#include "Inputs/unedited.h"

// CHECK: propagate: Orbit.height: approximated; Orbit::anomaly in [-3.2, 3.2];
// CHECK: configure: Settings::gain: approximated; Settings::x1 in [0, 2], Settings::first in [0, 1];
// CHECK: reused: temp on line 31: approximated; x in [0, 1];
// CHECK: reused: temp on line 34: approximated; temp on line 33 in [0.5, 1];
// CHECK: scopes: out: approximated; t in [0, 1], t1 in [2, 3];
// CHECK: sample: cos(): approximated; uniform() in [0, 1];
// CHECK: norm: the result: approximated; geo::Vec::y in [1, 2];
// CHECK: operator(): soft: approximated; u in [0, 1];

int main() {
  REPEAT(500) {
    Orbit One = {0, draw(-3.1, 3.1), 0};
    propagate(&One, 1);
    EXPECT(One.height, 1e-7);
    Config.first = draw(0, 1), Config.x = 100, Config.x1 = draw(0, 2);
    configure(Run % 2);
    EXPECT(Config.gain[Run % 2], 1e-6);
    double in[] = {draw(0, 1), draw(0, 1), draw(2, 3)}, out[3];
    EXPECT(reused(in[0], draw(-9, 9), out), 1e-15);
    EXPECT(out[0], 1e-4);
    EXPECT(out[1], 1.001e-9);
    scopes(in, out);
    for (double Got : out)
      EXPECT(Got, 1e-6);
    EXPECT(sample(2), 2e-5);
    EXPECT(norm({{-1}, {draw(1, 2)}, -1}), 1e-4);
    EXPECT(with_lambda(in[0]), 1e-5);
  }
}
