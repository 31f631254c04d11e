// The table of kernels that the harness writes for Serve.c.
#ifndef SNUG_TEST_SOUNDNESS_SERVE_H
#define SNUG_TEST_SOUNDNESS_SERVE_H

typedef void Code(void);

struct Subject {
  int Arity;
  /// Of the parameters and the result: that of float or of double.
  unsigned Size;
  Code *Scalar, *Loop, *Plain;
};

extern const struct Subject Subjects[];

#endif
