/* A softmax in which masked scores are minus infinity. The range on `shifted`
 * starts the analysis there, so the search for the maximum may be anything. */
#include <math.h>
#include <snug.h>

void softmax(const float *scores, float *weights, int count) {
  float top = -INFINITY;
  for (int i = 0; i < count; ++i)
    top = fmaxf(top, scores[i]);

  float total = 0;
  for (int i = 0; i < count; ++i) {
    SNUG_RANGE(-INFINITY, 0) float shifted = scores[i] - top;
    SNUG_ERROR(1e-6) float weight = expf(shifted);
    weights[i] = weight;
  }
  for (int i = 0; i < count; ++i)
    total += weights[i];
  for (int i = 0; i < count; ++i)
    weights[i] /= total;
}
