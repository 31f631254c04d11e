// The 21 kernels of Darulova and Volkova, "Sound Approximation of Programs with
// Elementary Functions", at the paper's small target. Its middle target is 10
// times that, and its large one 100 times.
#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-11)
double sinxx10(SNUG_RANGE(-3, 3) double x) {
  return (3 * x * x * x - 5 * x + 2) * sin(x) * sin(x) +
         (x * x * x + 5 * x) * sin(x) - 2 * x * x - x - 2;
}

SNUG_ERROR(1e-13)
double xu1(SNUG_RANGE(-3.14, 3.14) double x1,
           SNUG_RANGE(-3.14, 3.14) double x2) {
  return 2 * sin(x1) + 0.8 * cos(2 * x1) + 7 * sin(x2) - x1;
}

SNUG_ERROR(1e-13)
double xu2(SNUG_RANGE(-3.14, 3.14) double x1,
           SNUG_RANGE(-3.14, 3.14) double x2) {
  return 1.4 * sin(3 * x2) + 3.1 * cos(2 * x2) - x2 + 4 * sin(2 * x1);
}

SNUG_ERROR(1e-13)
double integrate18257(SNUG_RANGE(0, 3.14) double x) {
  return exp(cos(x)) * cos(x - sin(x));
}

SNUG_ERROR(1e-13)
double integStoutemyer(SNUG_RANGE(0.1, 1) double x) {
  return log((exp(x) + 2 * sqrt(x) + 1) / 2.0);
}

SNUG_ERROR(1e-13)
double axisRotationX(SNUG_RANGE(-2, 2) double x, SNUG_RANGE(-4, 4) double y,
                     SNUG_RANGE(-5, 5) double theta) {
  return x * cos(theta) + y * sin(theta);
}

SNUG_ERROR(1e-12)
double axisRotationY(SNUG_RANGE(-2, 2) double x, SNUG_RANGE(-10, 10) double y,
                     SNUG_RANGE(-5, 5) double theta) {
  return -x * sin(theta) + y * cos(theta);
}

SNUG_ERROR(1e-11)
double
rodriguesRotation(SNUG_RANGE(-2, 2) double v1, SNUG_RANGE(-2, 2) double v2,
                  SNUG_RANGE(-2, 2) double v3, SNUG_RANGE(-5, 5) double k1,
                  SNUG_RANGE(-5, 5) double k2, SNUG_RANGE(-5, 5) double k3,
                  SNUG_RANGE(-5, 5) double theta) {
  return v1 * cos(theta) + (k2 * v3 - k3 * v2) * sin(theta) +
         k1 * (k1 * v1 + k2 * v2 + k3 * v3) * (1 - cos(theta));
}

SNUG_ERROR(1e-13)
double pendulum1(SNUG_RANGE(1, 3) double t, SNUG_RANGE(-5, 5) double w) {
  return t + 0.01 * (w + 0.01 / 2 * (-9.80665 / 2.0 * sin(t)));
}

SNUG_ERROR(1e-13)
double pendulum2(SNUG_RANGE(-2, 2) double t, SNUG_RANGE(1, 5) double w) {
  return w + 0.01 * exp(-9.80665 / 2.0 * sin(t + 0.01 / 2 * cos(w)));
}

SNUG_ERROR(1e-13)
double forwardk2jX(SNUG_RANGE(-3.14, 3.14) double theta1,
                   SNUG_RANGE(-3.14, 3.14) double theta2) {
  return 0.5 * cos(theta1) + 5.5 * cos(theta1 + theta2);
}

SNUG_ERROR(1e-13)
double forwardk2jY(SNUG_RANGE(-3.14, 3.14) double theta1,
                   SNUG_RANGE(-3.14, 3.14) double theta2) {
  return 0.5 * sin(theta1) + 2.5 * sin(theta1 + theta2);
}

SNUG_ERROR(1e-13)
double ex2_1(SNUG_RANGE(-1.57, 1.57) double x) {
  double s = sin(x), c = cos(x);
  return s * s * c * c;
}

SNUG_ERROR(1e-13)
double ex2_2(SNUG_RANGE(-1, 1) double x) {
  double s = sin(2 * x), c = cos(2 * x);
  return s * s * c * c * c;
}

SNUG_ERROR(1e-13)
double ex2_3(SNUG_RANGE(0, 1) double x) {
  return cos(2 * x) * cos(3 * x);
}

SNUG_ERROR(1e-13)
double ex2_4(SNUG_RANGE(-1.57, 1.57) double x) {
  double s = sin(x), c = cos(x);
  return s * s * s * s * s * c * c;
}

SNUG_ERROR(1e-12)
double ex2_5(SNUG_RANGE(17, 18) double x) {
  double s = sin(x), c = cos(x);
  return (s + 2 * c) / (c + 2 * s);
}

SNUG_ERROR(1e-13)
double ex2_9(SNUG_RANGE(1, 3.1415) double x) {
  double s = sin(x), c = cos(x);
  return 1 / (1 - c + s);
}

SNUG_ERROR(1e-13)
double ex2_10(SNUG_RANGE(-20, -18) double x) {
  double s = sin(x), d = 1 + cos(x);
  return s / (d * d);
}

SNUG_ERROR(1e-12)
double ex2_11(SNUG_RANGE(-1.1, 0.9) double x) {
  double s = 1 / cos(x), t = tan(x);
  return (s * s) / (4 + t * t);
}

SNUG_ERROR(1e-13)
double ex3_d(SNUG_RANGE(0, 7) double x) {
  return exp(-2 * x) * sin(x);
}
