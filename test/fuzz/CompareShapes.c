// Runs each generated function with and without Snug on the same inputs, and
// prints the position of each that differs by more than the target.
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = ARRAY_SIZE };
struct Item {
  double u;
  int kind;
  float w;
  short k;
};
typedef double Shape(double, double, int, int, bool, const double *,
                     const struct Item *, double *, double *);
extern Shape *const fast_all[], *const plain_all[];

// The thresholds of the generated conditions come up often.
static double draw(void) {
  return rand() % 8 ? 2 * drand48() - 1 : (rand() % 9 - 4) / 4.0;
}

static bool agreeOnce(Shape *fast, Shape *plain) {
  double in[SIZE], out[2][SIZE + 1] = {0}, trace[2][SIZE] = {0};
  struct Item items[SIZE];
  for (int i = 0; i < SIZE; ++i) {
    in[i] = draw();
    items[i] = (struct Item){draw(), rand() % 9 / 2 * (rand() % 2), draw(),
                             rand() % 5};
  }
  double x = draw(), y = draw();
  int n = rand() % (SIZE + 1), m = rand() % 6;
  bool flag = rand() % 2;
  out[0][SIZE] = fast(x, y, n, m, flag, in, items, out[0], trace[0]);
  out[1][SIZE] = plain(x, y, n, m, flag, in, items, out[1], trace[1]);
  for (int i = 0; i <= SIZE; ++i)
    if (!(fabs(out[0][i] - out[1][i]) <= TARGET + 1e-13))
      return false;
  // What no target covers keeps its every bit.
  return memcmp(trace[0], trace[1], sizeof trace[0]) == 0;
}

int main(void) {
  for (int f = 0; fast_all[f]; ++f)
    for (int run = 0; run < 2000; ++run)
      if (!agreeOnce(fast_all[f], plain_all[f])) {
        printf("%d\n", f);
        break;
      }
}
