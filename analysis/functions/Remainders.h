// The Taylor remainders of libm's functions. For a function f whose Taylor
// polynomial at zero, below degree k, is p, the remainder of order k is
//
//   r(x) = (f(x) - p(x)) / x^k,   r(0) = f^(k)(0) / k!.
//
// Examples are sinc x = sin(x) / x and exprel x = (exp(x) - 1) / x. They are
// smooth wherever f is, and are what is left of a 0/0 once its common factor is
// cancelled. A graph calls them like any function, by values of Fn from
// FunctionCount on. No library has them, so such a call never reaches the code.
//
// Trusted: the analyser and the Taylor models assume what is said here.
#ifndef SNUG_ANALYSIS_FUNCTIONS_REMAINDERS_H
#define SNUG_ANALYSIS_FUNCTIONS_REMAINDERS_H

#include "analysis/functions/FunctionTable.h"

namespace snug {

struct Remainder {
  std::string_view Name;
  Fn Base = Fn::Exp;
  unsigned Order = 1;
  /// This is f^(k)(0) where that is an integer, and else zero.
  double Derivative = 0;
};

inline bool isRemainder(Fn F) {
  return static_cast<unsigned>(F) >= FunctionCount;
}
inline bool isRemainder(const Node &N) {
  return N.Kind == Op::Call && isRemainder(N.Function);
}

/// Returns the remainder of Base of the least order above Order. The Taylor
/// coefficients of Base between those two orders are zero.
std::optional<Fn> nextRemainder(Fn Base, unsigned Order = 0);

/// The functions from here on take only a remainder.
const Remainder &remainderOf(Fn F);
const FunctionInfo &remainderInfo(Fn F);

/// Returns a bound on |x| up to which the remainder is monotone: in |x| if it
/// is even, and else in x.
double monotoneRadius(Fn F);
/// Encloses the remainder by its definition, on an X without zero. It returns
/// nothing if the base may have no value there.
std::optional<Interval> encloseByDefinition(Fn F, Interval X);

} // namespace snug

#endif
