// Each place that a macro can go.
// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include "check.h"

// CHECK: parameters: the result: approximated; x in [0, 1], k in [1, 3];
SNUG_ERROR(1e-6)
double parameters(SNUG_RANGE(0, 1) double x, SNUG_RANGE(1, 3) int k) {
  // The range is for what the caller passes.
  x *= k;
  return sin(x);
}

// CHECK: locals: near: approximated; u in [0, 1];
// CHECK-SAME: the computed value of 'u' is an input
double locals(const char *text) {
  SNUG_RANGE(0, 1) double u = strlen(text) / 8.0;
  SNUG_REL_ERROR(1e-6) double near = exp(u);
  return near;
}

SNUG_RANGE(0, 1) double phase;
SNUG_RANGE(-1, 1) double gains[4];
SNUG_ERROR(1e-6) double level;

// CHECK: globals: level: approximated; gains in [-1, 1], phase in [0, 1];
void globals(int i) { level = gains[i] * cos(phase); }

struct Cell {
  SNUG_RANGE(0, 1) double angles[2];
  SNUG_RANGE(1, 2) const double *scale;
  SNUG_ERROR(1e-6) double value;
};

// CHECK: fields: value: approximated; {{.*}}scale in [1, 2]
void fields(struct Cell *c) { c->value = *c->scale * sin(c->angles[1]); }

// CHECK: pointers: out: approximated; rows in [0, 1];
void pointers(SNUG_RANGE(0, 1) double **rows, SNUG_ERROR(1e-6) double out[]) {
  for (int i = 0; i < 2; ++i)
    out[i] = cos(rows[i][0]);
}

// CHECK: inexact: the result: approximated
SNUG_ERROR(1e-6)
double inexact(SNUG_RANGE(0, 1) SNUG_INPUT_ERROR(9e-7) double x) {
  return sin(x);
}

struct Pair {
  float a, b;
};

// CHECK: by_value: member 0 of the result: approximated
// CHECK: by_value: member 1 of the result: approximated
SNUG_ERROR(1e-4) struct Pair by_value(SNUG_RANGE(0, 1) struct Pair p) {
  return (struct Pair){sinf(p.a), cosf(p.b)};
}

// CHECK: read_back: the result: approximated; x in [0, 1];
SNUG_ERROR(1e-6) double read_back(SNUG_RANGE(0, 1) double x, double *kept) {
  double s, c;
  sincos(x, &s, &c);
  *kept = s;
  return *kept * c;
}

int main(void) {
  REPEAT(1000) {
    double x = draw(0, 1), y = draw(0, 1), scale = draw(1, 2), out[2];
    EXPECT(parameters(x, 1 + Run % 3), 1e-6);
    EXPECT_RELATIVE(locals(&"12345678"[Run % 9]), 1e-6);
    phase = x;
    gains[2] = draw(-1, 1);
    globals(2);
    EXPECT(level, 1e-6);
    struct Cell cell = {{x, y}, &scale};
    fields(&cell);
    EXPECT(cell.value, 1e-6);
    pointers((double *[]){&x, &y}, out);
    EXPECT(out[1], 1e-6);
    EXPECT(inexact(x), 1e-7);
    struct Pair p = by_value((struct Pair){x, y});
    EXPECT(p.a, 1e-4);
    EXPECT(p.b, 1e-4);
    EXPECT(read_back(x, out), 1e-6);
    // No target covers this use, so it is libm's.
    EXPECT(out[0], 2e-16);
  }
}
