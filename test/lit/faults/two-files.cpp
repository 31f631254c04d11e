// Of an inline function, each file calls the copy that its own options made.
// RUN: env SNUG_OPTIONS=target=1e-2 %snug-cxx -O0 -DROUGH -c %s -o %t.o
// RUN: %snug-cxx -O0 %t.o %s -o %t && %t
#include <math.h>
#include <snug.h>

SNUG_ERROR(1e-11) inline double wave(SNUG_RANGE(0, 3) double X) { return sin(X); }
inline double twice(double X) { return 2 * wave(X); }
double rough(double X);

#ifdef ROUGH
double rough(double X) { return twice(X); }
#else
int main() {
  double Exact = 2 * sin(1.1);
  return !(fabs(twice(1.1) - Exact) <= 2.01e-11 && fabs(rough(1.1) - Exact) > 1e-9);
}
#endif
