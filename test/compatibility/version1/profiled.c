#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-6) double wave(double x) { return sin(2 * x); }

float decay(float t) {
  return expf(-t);
}

int main(void) {
  for (int i = 0; i < 100; ++i) {
    wave(i / 50.0 - 1);
    decay(i / 25.0f);
  }
}
