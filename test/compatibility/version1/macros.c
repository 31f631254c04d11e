#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-3) float wave(SNUG_RANGE(-3, 3) float x) { return sinf(x); }

SNUG_OPTIONS("tune=latency") SNUG_ERROR(1e-6)
double pole(SNUG_RANGE(0, 2) double x) { return tan(x); }

void decay(SNUG_REL_ERROR(1e-6) double *out,
           SNUG_RANGE(0, 5) SNUG_INPUT_ERROR(1e-9) const double *t) {
  *out = exp(-*t);
}
