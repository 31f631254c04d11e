// Numbers of many bits with the operators and functions of C, so that the text
// of a kernel also compiles to its exact value. It includes nothing and inlines
// nothing, because thousands of kernels are compiled with it.
#ifndef SNUG_TEST_SOUNDNESS_EXACT_H
#define SNUG_TEST_SOUNDNESS_EXACT_H

#pragma GCC visibility push(default)
namespace exact {

struct Number;

class Real {
public:
  Real(double X = 0);
  Real(const Real &Other);
  Real &operator=(const Real &Other);
  ~Real();

  Real &operator+=(const Real &Other);
  Real &operator-=(const Real &Other);
  Real &operator*=(const Real &Other);

  double nearest() const;
  /// Of the numbers made from now on.
  static void setPrecision(int Bits);
  /// A hash of the outcomes of all comparisons, and of floor and its kin, since
  /// the last call. The formula may jump between inputs whose paths differ.
  static unsigned long takePath();
  /// Whether an operation on two zeros has had no value since the last call.
  static bool takeZeroByZero();

  Number *Value;
};

#define UNARY(Name, Mpfr) Real Name(const Real &X);
#define STEPS UNARY
#define BINARY(Name, Mpfr) Real Name(const Real &X, const Real &Y);
#define COMPARISON(Name, Mpfr) bool Name(const Real &X, const Real &Y);
#include "Exact.def"
Real fma(const Real &X, const Real &Y, const Real &Z);

} // namespace exact
#pragma GCC visibility pop

#endif
