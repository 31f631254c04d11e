// Calls that may throw, between and inside the arms of a formula.
// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

#define GOAL SNUG_ERROR(1e-4)
#define UNIT SNUG_RANGE(0, 1)

static volatile int Cleanups;
struct Scope {
  ~Scope() { Cleanups = Cleanups + 1; }
};
// Snug cannot see into it.
__attribute__((weak)) int count(int Seed) {
  if (Seed % 5 == 0)
    throw Seed;
  return Seed % 7;
}

// CHECK: exceptions.cpp:{{.*}} warning: {{.*}} 'caught': the value depends on whether a call throws
// CHECK: exceptions.cpp:{{.*}} warning: {{.*}} 'huge': {{.*}} the limit of 1024 floating members
// CHECK: counted: the result: approximated
GOAL double counted(UNIT double X, int Seed) {
  Scope Here;
  int K = X > 0.5 ? count(Seed) : 1;
  return K > 3 ? std::sin(X) : 2;
}

GOAL double caught(UNIT double X, int Seed) {
  try {
    count(Seed);
    return std::sin(X);
  } catch (int) {
    return 0;
  }
}

struct Grid {
  double Cells[1000][1000];
};
GOAL Grid huge(UNIT double X) { return {{{std::sin(X)}}}; }

int main() {
  REPEAT(200) {
    double X = draw(0, 1);
    EXPECT(caught(X, Run), 2e-16);
    try {
      EXPECT(counted(X, Run), 1e-4);
    } catch (int Seed) {
      EXPECT(Seed, 0);
    }
    EXPECT(Cleanups, 0);
  }
}
