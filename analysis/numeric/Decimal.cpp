// Converts numbers to decimal text with std::to_chars and MPFR.
//
// Trusted: a printed bound, and a constant in generated C, rest on it.
#include "analysis/numeric/Decimal.h"

#include <charconv>

#include <mpfr.h>

namespace snug {

std::string printNumber(double X, NumType Type) {
  char Text[32];
  char *End = std::end(Text);
  return {Text, Type == NumType::Float
                    ? std::to_chars(Text, End, static_cast<float>(X)).ptr
                    : std::to_chars(Text, End, X).ptr};
}

std::string printBound(double X) {
  char Text[32];
  MPFR_DECL_INIT(Value, 53);
  // A double fits in 53 bits exactly, and "RU" rounds toward +infinity.
  mpfr_set_d(Value, X, MPFR_RNDN);
  mpfr_snprintf(Text, sizeof Text, "%.3RUg", Value);
  return Text;
}

} // namespace snug
