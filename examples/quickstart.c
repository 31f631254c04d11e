/* Five formulas as they occur in real programs. Time them with:
 *
 *   snug bench examples/quickstart.c
 */
#include <math.h>
#include <snug.h>

/* The height of the hand of a robot arm with two joints. */
SNUG_ERROR(1e-11)
double forward_y(SNUG_RANGE(-3.14, 3.14) double a,
                 SNUG_RANGE(-3.14, 3.14) double b) {
  return 0.5 * sin(a) + 2.5 * sin(a + b);
}

/* A point's distance from the Earth's axis, to a millimetre. */
SNUG_ERROR(1e-3)
double axis_distance(SNUG_RANGE(-1.5708, 1.5708) double latitude) {
  double s = sin(latitude);
  return 6378137.0 * cos(latitude) / sqrt(1 - 0.00669437999014 * s * s);
}

/* The saturation pressure of water vapour, in pascals. */
SNUG_REL_ERROR(1e-5)
double vapour_pressure(SNUG_RANGE(-40, 50) double celsius) {
  return 610.94 * exp(17.625 * celsius / (celsius + 243.04));
}

/* An activation function of neural networks. */
SNUG_ERROR(1e-4)
float gelu(SNUG_RANGE(-20, 20) float x) {
  return 0.5f * x * (1 + erff(0.70710678f * x));
}

/* Gamma correction, to well under one step in 1,024. */
SNUG_ERROR(1e-4)
float encode_gamma(SNUG_RANGE(0.001, 1) float light) {
  return powf(light, 1 / 2.2f);
}
