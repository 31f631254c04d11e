// Code with no annotation compiles to the same bytes as without the plugin.
// RUN: for flags in -O0 -O2 "-O3 -g -ffast-math" "-O2 -flto=thin"; do \
// RUN:   %snug-cc $flags -c %s -o %t.with.o && \
// RUN:   %plain-cc $flags -c %s -o %t.without.o && \
// RUN:   cmp %t.with.o %t.without.o || exit 1; done
#include <math.h>

__attribute__((annotate("another.tool"))) double wave(double X) {
  __attribute__((annotate("another.tool", 1))) double Y = sin(X);
  return Y * exp(X);
}
