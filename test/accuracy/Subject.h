// The table of compiled calls that subjects.py writes.
#ifndef SNUG_TEST_ACCURACY_SUBJECT_H
#define SNUG_TEST_ACCURACY_SUBJECT_H

/// Each function takes two operands, of which it may ignore one. The arrays are
/// of the call's type, and Other takes the second result of sincos and cexp.
struct Compiled {
  void (*Loop)(const void *X, const void *Y, void *Out, void *Other,
               long Count);
  /// These two take and return doubles, whatever the call's type.
  double (*Scalar)(double X, double Y);
  double (*Libm)(double X, double Y);
  int IsFloat;
};

struct Point {
  double X, Y;
};

/// What Serve.c answers for one point.
struct Results {
  double Scalar, Loop, Libm;
  /// The number of calls to libm that the scalar code made.
  long long Fallbacks;
};

#endif
