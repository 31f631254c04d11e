// The result of a call that may throw does not exist on its unwind path.
// RUN: %snug-cxx -O2 -Werror -Xclang -llvm-verify-each %s -o %t && %t
// RUN: %snug-cxx -O0 -Werror -Xclang -llvm-verify-each %s -o %t && %t
#include <math.h>
#include <snug.h>

int calls;
__attribute__((weak)) bool ready() {
  if (++calls < 2) throw 1;
  return calls & 1;
}

__attribute__((noinline)) SNUG_ERROR(1e-6)
double retry(SNUG_RANGE(0, 1) double x, bool enabled, bool give_up, int tries) {
  double y = exp(x);
  if (enabled)
    for (int i = 0; i < tries; ++i) {
      try {
        if (ready()) { y = sin(x); break; }
        if (give_up) { y = cos(x); break; }
      } catch (...) {
      }
    }
  return y;
}

__attribute__((weak)) int kind() {
  if (++calls < 2) throw 1;
  return calls;
}

// The same with an integer that a switch tests.
__attribute__((noinline)) SNUG_ERROR(1e-6)
double dispatch(SNUG_RANGE(0, 1) double x, bool enabled, int tries) {
  double y = exp(x);
  if (enabled)
    for (int i = 0; i < tries; ++i)
      try {
        switch (kind()) {
        case 2: return sin(x);
        case 3: return cos(x);
        }
      } catch (...) {
      }
  return y;
}

int main() {
  volatile double x = 0.5, far = 5;
  bool right = fabs(retry(x, true, true, 5) - cos(x)) <= 1e-6;
  calls = 0;
  right &= retry(far, true, true, 5) == cos(far);
  calls = 0;
  right &= fabs(dispatch(x, true, 1) - exp(x)) <= 1e-6;
  right &= fabs(dispatch(x, true, 5) - sin(x)) <= 1e-6;
  right &= dispatch(far, true, 5) == cos(far);
  return !right;
}
