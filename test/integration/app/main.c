#include <math.h>
#include <snug.h>
#include <snug_cycles.h>
#include <stdio.h>

double decay(double t);

SNUG_ERROR(1e-6) SNUG_OPTIONS("out-of-range=assume")
double wave(SNUG_RANGE(-3, 3) double x) { return sin(x); }

int main(int count, char **words) {
  printf("%.4f %.4f %d\n", wave(count), decay(count), snugCycles() > 0);
}
