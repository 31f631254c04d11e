// A value that no target covers is the source's to the bit, and one that is
// covered meets its target, whichever pointer is chosen.
// RUN: for flags in -O2 -O0; do \
// RUN:   %snug-cc $flags -Werror -fverify-intermediate-code %s -lm -o %t && %t || exit; done
#include <assert.h>
#include <math.h>
#include <snug.h>

#define SMALL SNUG_RANGE(0.001, 1) float x
#define RATIO ((1 - cosf(x)) / (x * x))
#define LOOSE SNUG_ERROR(1e-4)
#define APART __attribute__((noinline))

APART void chosen(LOOSE float *preview, float *exact, int draft, SMALL) {
  *(draft ? preview : exact) = RATIO;
}

static float *pick(float *a, float *b, int first) { return first ? a : b; }
APART void picked(LOOSE float *preview, float *exact, int draft, SMALL) {
  *pick(preview, exact, draft) = RATIO;
}

APART void alternating(LOOSE float *even, float *odd, int count, SMALL) {
  for (int i = 0; i < count; ++i) {
    even[i] = RATIO;
    float *other = even;
    even = odd, odd = other;
  }
}

LOOSE float shared;
float plain;
APART void globals(int draft, SMALL) { *(draft ? &shared : &plain) = RATIO; }

static float *first(LOOSE float *out, SMALL) {
  *out = RATIO;
  return out + 1;
}
APART LOOSE float after_helper(float *out, SMALL) {
  float *rest = first(out, x);
  *rest = RATIO;
  return x;
}

APART SNUG_ERROR(1e-2) double mean(SNUG_RANGE(0, 1) const double *x, SNUG_RANGE(1, 9) int n, double *raw) {
  double sum = 0;
  for (int i = 0; i < n; ++i)
    sum += sin(x[i]);
  *raw = sum;
  return exp(sum / n);
}

// The target of a helper holds where its result decides an uncovered choice.
static LOOSE float ratio(SMALL) { return RATIO; }
APART SNUG_ERROR(1e-3) float decides(SMALL, float y, float *choice) {
  float v = ratio(x);
  float pick = v > 0.49f ? sinf(y) : cosf(y);
  if (choice)
    *choice = pick;
  return 2 * v;
}

int main(void) {
  volatile float x = 0.001f, written = RATIO;
  assert(fabs(written - 0.5) > 1e-2);
  float a[2] = {0}, b[2] = {0};
#define CHECK(covered, uncovered) assert(fabs(covered - 0.5) <= 1.01e-4 && uncovered == written)
  chosen(a, b, 0, x), chosen(a, b, 1, x);
  CHECK(a[0], b[0]);
  picked(b, a, 0, x), picked(b, a, 1, x);
  CHECK(b[0], a[0]);
  alternating(a, b, 2, x);
  CHECK(a[0], b[1]);
  globals(0, x), globals(1, x);
  CHECK(shared, plain);
  after_helper(b, x);
  CHECK(b[0], b[1]);
  decides(x, 0, a);
  assert(a[0] == 0);

  volatile double one = 0.3, two = 0.8;
  double raw, terms[] = {one, two}, got = mean(terms, 2, &raw);
  assert(raw == sin(one) + sin(two) && fabs(got - exp(raw / 2)) <= 1e-2);
}
