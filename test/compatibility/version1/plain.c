#include <math.h>

double gain, level;

double scaled(double x, double y) { return gain * sin(x) + y; }
void through(double *out, const double *in) { *out = exp(*in); }
void set_level(double x) { level = log(x); }
