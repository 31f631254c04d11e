/* Applies a Blackman window. The loop counter needs no range: it gets one from
 * that of `size`. */
#include <math.h>
#include <snug.h>

void apply_window(SNUG_RANGE(-1, 1) const float *samples,
                  SNUG_ERROR(1e-5) float *windowed,
                  SNUG_RANGE(2, 65536) int size) {
  for (int i = 0; i < size; ++i) {
    float phase = 6.2831853f * i / (size - 1);
    windowed[i] =
        samples[i] * (0.42f - 0.5f * cosf(phase) + 0.08f * cosf(2 * phase));
  }
}
