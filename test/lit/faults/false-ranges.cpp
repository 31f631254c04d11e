// A range reaches no value that it was not declared for, and a sum's bound no
// value from the middle of an iteration.
// RUN: %snug-cxx -O2 -fopenmp -fno-caret-diagnostics -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=warning:
#include <algorithm>
#include <math.h>
#include <snug.h>

struct Row {
  int First;
  const unsigned char *Pixels;
  int Count;
  const int &first() const { return First; }
  const int &size() const { return Count; }
};
SNUG_RANGE(0, 255) Row Global;

#define BRIGHTNESS(Name, Count)                                                            \
  SNUG_ERROR(0.05) double Name(SNUG_RANGE(0, 255) const Row *R) {                          \
    double Sum = 0;                                                                        \
    for (int I = 0, N = Count; I < N; ++I)                                                 \
      Sum += exp(R->Pixels[I] / 256.);                                                     \
    return Sum;                                                                            \
  }
// CHECK-DAG: warning: {{.*}} 'getter': {{.*}} count has no range
BRIGHTNESS(getter, R->size())
// CHECK-DAG: warning: {{.*}} 'leading': {{.*}} count has no range
BRIGHTNESS(leading, R->first())
// CHECK-DAG: warning: {{.*}} 'least': {{.*}} count has no range
BRIGHTNESS(least, std::min(R->First, R->Count))
// CHECK-DAG: warning: {{.*}} 'global': {{.*}} count has no range
BRIGHTNESS(global, Global.size())
BRIGHTNESS(element, R->Pixels[0])

static void toRadians(double *Turns) { *Turns *= 6.28; }
// CHECK-DAG: warning: {{.*}} in '{{.*}}changed{{.*}}': the region reads a variable
void changed(SNUG_RANGE(0, 1) double A, SNUG_ERROR(1e-6) double *Out) {
  toRadians(&A);
#pragma omp parallel
  *Out = sin(A);
}

// CHECK-DAG: warning: {{.*}} in '{{.*}}inside{{.*}}': the region reads a variable
void inside(SNUG_RANGE(0, 1) double A, SNUG_ERROR(1e-6) double *Out) {
#pragma omp parallel
  A *= 6.28;
#pragma omp parallel
  *Out = sin(A);
}

// CHECK-DAG: warning: {{.*}} in '{{.*}}before{{.*}}': the region reads a variable
void before(SNUG_RANGE(0, 1) float A, SNUG_ERROR(1e-30) float *Out) {
  float V = sinf(A);
#pragma omp parallel
  *Out = V;
}

#define NESTED(Name, Body)                                                                 \
  SNUG_ERROR(1e-2) float Name(SNUG_RANGE(0, 1) const float *X, const int *Stop,            \
                              SNUG_RANGE(1, 20) int N) {                                   \
    float S = 0;                                                                           \
    for (int I = 0; I < N; ++I)                                                            \
      for (int J = 0; J < N; ++J) {                                                        \
        Body;                                                                              \
      }                                                                                    \
    return S;                                                                              \
  }
// CHECK-DAG: warning: {{.*}} 'between':
NESTED(between, S += 3; if (Stop[J]) break; S -= 3; S += sinf(X[J]))
NESTED(early, if (Stop[J]) break; S += sinf(X[J]))
NESTED(after, S += sinf(X[J]); if (Stop[J]) break)
