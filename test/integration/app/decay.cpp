#include <math.h>
#include <snug.h>

extern "C" SNUG_ERROR(1e-6)
    SNUG_OPTIONS("out-of-range=assume") double decay(SNUG_RANGE(0,
                                                                5) double T) {
  return exp(-T);
}
