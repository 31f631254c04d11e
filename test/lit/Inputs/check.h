// For tests that run. %snug-run builds a test twice: with Snug, and without it
// in long double, where REFERENCE is defined. The second build pipes its values
// to the first, which compares. Include this before the code under test.
#define _GNU_SOURCE 1
#include <math.h>
#include <snug.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __cplusplus
#include <cmath>
#elif defined(REFERENCE)
#include <tgmath.h>
#endif

// A float in the range, and now and then one of its ends.
static inline float draw(float Lo, float Hi) {
  int End = rand() % 32;
  return End < 2 ? End ? Lo : Hi : (float)(Lo + drand48() * ((double)Hi - Lo));
}

static inline void compare(long double Value, long double Absolute,
                           long double Relative, int Line) {
#ifdef REFERENCE
  fwrite(&Value, sizeof Value, 1, stdout);
#else
  long double Exact = NAN;
  if (fread(&Exact, sizeof Exact, 1, stdin) == 1 &&
      fabsl(Value - Exact) <= Absolute + Relative * fabsl(Exact))
    return;
  fprintf(stderr, "line %d: %.17Lg is too far from %.17Lg\n", Line, Value, Exact);
  exit(1);
#endif
}

#define EXPECT(Value, Error) compare(Value, Error, 0, __LINE__)
#define EXPECT_RELATIVE(Value, Error) compare(Value, 0, Error, __LINE__)
#define REPEAT(Count) for (int Run = 0; Run < (Count); ++Run)

// Constants keep their types, and so the values that the compiler stores.
#ifdef REFERENCE
typedef long double Wide;
#define double Wide
#define float Wide
#define sinf sinl
#define cosf cosl
#define expf expl
#define powf powl
#define tanhf tanhl
#define fmaxf fmaxl
#define sincos sincosl
#endif
