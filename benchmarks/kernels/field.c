// Formulas of the kind that programs spend their libm time in. The ranges and
// targets are estimates of what such programs need.
#include <snug.h>
#include <stdbool.h>
#include <tgmath.h>

static float cdf(float d) {
  bool negative = d < 0;
  if (negative)
    d = -d;
  float k = 1 / (1 + 0.2316419f * d);
  float tail = 0.39894228f * exp(-0.5f * d * d) * k *
               (0.31938153f +
                k * (-0.35656378f +
                     k * (1.78147794f + k * (-1.82125598f + k * 1.33027443f))));
  return negative ? tail : 1 - tail;
}

SNUG_ERROR(1e-2)
float black_scholes(SNUG_RANGE(40, 110) float spot,
                    SNUG_RANGE(40, 110) float strike,
                    SNUG_RANGE(0.02, 0.1) float rate,
                    SNUG_RANGE(0.05, 0.65) float vol,
                    SNUG_RANGE(0.05, 1) float years) {
  float spread = vol * sqrt(years);
  float d = (log(spot / strike) + (rate + 0.5f * vol * vol) * years) / spread;
  return spot * cdf(d) - strike * exp(-rate * years) * cdf(d - spread);
}

SNUG_ERROR(1e-3)
double ecef_x(SNUG_RANGE(-1.5708, 1.5708) double lat,
              SNUG_RANGE(-3.1416, 3.1416) double lon,
              SNUG_RANGE(-500, 100000) double height) {
  double s = sin(lat);
  return (6378137.0 / sqrt(1 - 0.00669437999014 * s * s) + height) * cos(lat) *
         cos(lon);
}

SNUG_ERROR(0.5)
double haversine(SNUG_RANGE(0.6, 1.2) double lat1,
                 SNUG_RANGE(0.6, 1.2) double lat2,
                 SNUG_RANGE(-1, 1) double dlon) {
  double p = sin(0.5 * (lat2 - lat1)), q = sin(0.5 * dlon);
  double a = p * p + cos(lat1) * cos(lat2) * q * q;
  return 12742000.0 * atan2(sqrt(a), sqrt(1 - a));
}

SNUG_ERROR(1e-4)
float gelu(SNUG_RANGE(-20, 20) float x) {
  return 0.5f * x * (1 + tanh(0.79788456f * (x + 0.044715f * x * x * x)));
}

SNUG_ERROR(1e-4)
float silu(SNUG_RANGE(-30, 30) float x) {
  return x / (1 + exp(-x));
}

SNUG_ERROR(1e-4)
float srgb(SNUG_RANGE(0, 1) float c) {
  return c < 0.0031308f ? 12.92f * c : 1.055f * pow(c, 0.41666667f) - 0.055f;
}

SNUG_ERROR(1e-3)
float splat(SNUG_RANGE(0, 1) float opacity, SNUG_RANGE(-8, 8) float dx,
            SNUG_RANGE(-8, 8) float dy) {
  return fmin(0.999f, opacity * exp(-0.5f * (0.9f * dx * dx + 1.1f * dy * dy) -
                                    0.3f * dx * dy));
}

SNUG_ERROR(1e-2)
double photon(SNUG_RANGE(-3.1416, 3.1416) double theta,
              SNUG_RANGE(-3.1416, 3.1416) double phi,
              SNUG_RANGE(-1, 1) double nx, SNUG_RANGE(-1, 1) double ny,
              SNUG_RANGE(-1, 1) double nz) {
  double c = cos(theta);
  double dot = fabs(nx * c * cos(phi) + ny * sin(theta) + nz * c * sin(phi));
  if (dot > 1)
    dot = 1;
  if (dot < 0.1)
    dot = 0.1;
  return 1 / dot;
}

SNUG_REL_ERROR(1e-3)
float compressor(SNUG_RANGE(1, 10000) float level,
                 SNUG_RANGE(1, 20) float ratio) {
  return pow(level, 1 / ratio - 1);
}

SNUG_ERROR(1e-5)
double ladder_stage(SNUG_RANGE(-6, 6) double drive,
                    SNUG_RANGE(-6, 6) double state) {
  return tanh(drive / 0.624) - tanh(state / 0.624);
}

SNUG_ERROR(1e-3)
float box_muller(SNUG_RANGE(5e-8, 1) float u, SNUG_RANGE(0, 1) float v) {
  return sqrt(-2 * log(u)) * cos(6.2831853f * v);
}

SNUG_ERROR(1e-6)
double morse(SNUG_RANGE(1.5, 10) double r, SNUG_RANGE(1, 2) double alpha) {
  double w = exp(-alpha * (r - 2.85));
  return 0.34 * (w * w - 2 * w);
}

SNUG_REL_ERROR(1e-5)
double magnus(SNUG_RANGE(-60, 60) double celsius) {
  double p = 610.78 * exp(17.269 * celsius / (237.3 + celsius));
  if (celsius < 0)
    p *= 1 + 0.00972 * celsius + 0.000042 * celsius * celsius;
  return p;
}

// Next to zero the result underflows, and no code can meet a relative target
// there. So the least normal number is allowed as well.
SNUG_REL_ERROR(1e-6)
SNUG_ERROR(2.3e-308)
double diode(SNUG_RANGE(-0.08, 1) double volts) {
  return 1e-14 * expm1(volts / 0.025852);
}

SNUG_ERROR(1e-3)
float elbow_angle(SNUG_RANGE(0.1, 0.65) float x,
                  SNUG_RANGE(0.1, 0.65) float y) {
  return acos((x * x + y * y - 0.5f) / 0.5f);
}

SNUG_ERROR(1e-4)
float heading(SNUG_RANGE(-100, 100) float y, SNUG_RANGE(-100, 100) float x) {
  return atan2(y, x);
}
