// Loops in their natural shapes vectorize, with the guard on.
// REQUIRES: x86_64
// RUN: %snug-cxx -O2 -march=x86-64-v3 -Werror -Rpass=loop-vectorize -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s
#include <algorithm>
#include <complex>
#include <snug.h>
#include <vector>

#define GOAL SNUG_ERROR(1e-3)
#define UNIT SNUG_RANGE(0, 1)

void inPlace(UNIT GOAL std::vector<float> &All) {
  // CHECK: vectorized.cpp:[[@LINE+1]]:{{.*}} vectorized loop
  for (float &X : All)
    X = std::sin(X);
}

void arms(const float *X, UNIT const float *Y, GOAL float *Out, int N) {
  // CHECK: vectorized.cpp:[[@LINE+1]]:{{.*}} vectorized loop
  for (int I = 0; I < N; ++I)
    if (X[I] < 0.5f)
      Out[I] = std::sin(Y[I]);
    else
      Out[I] = std::exp(std::clamp(X[I], 0.0f, 1.0f));
}

struct Item {
  int Kind;
  UNIT double A, B;
  GOAL double Result;
};

void fields(Item *All, int N) {
  // CHECK: vectorized.cpp:[[@LINE+1]]:{{.*}} vectorized loop
  for (int I = 0; I < N; ++I)
    All[I].Result = All[I].Kind ? std::exp(All[I].A) : std::sin(All[I].B);
}

void twiddles(GOAL std::complex<float> *Out, SNUG_RANGE(1, 4096) int N) {
  // CHECK: vectorized.cpp:[[@LINE+1]]:{{.*}} vectorized loop
  for (int K = 0; K < N; ++K)
    Out[K] = std::polar(1.0f, -6.2831853f * K / N);
}
