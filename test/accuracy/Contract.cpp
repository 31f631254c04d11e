// The rules of docs/drop-in.md, one result at a time.
#include "Contract.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include <mpfr.h>

namespace accuracy {
namespace {

constexpr mpfr_prec_t ReferenceBits = 120;

/// Rounding towards zero keeps a value just under a power of two in its binade.
int evaluate(const std::string &Name, mpfr_ptr R, mpfr_ptr X, mpfr_ptr Y) {
#define UNARY(F) {#F, mpfr_##F}
  static constexpr struct {
    std::string_view Name;
    int (*Run)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
  } Unary[] = {UNARY(sin),  UNARY(cos),   UNARY(tan),   UNARY(asin),
               UNARY(acos), UNARY(atan),  UNARY(sinh),  UNARY(cosh),
               UNARY(tanh), UNARY(asinh), UNARY(acosh), UNARY(atanh),
               UNARY(exp),  UNARY(exp2),  UNARY(exp10), UNARY(expm1),
               UNARY(log),  UNARY(log2),  UNARY(log10), UNARY(log1p),
               UNARY(erf),  UNARY(erfc),  UNARY(cbrt)};
  for (const auto &F : Unary)
    if (F.Name == Name)
      return F.Run(R, X, MPFR_RNDZ);
  if (Name == "pow")
    return mpfr_pow(R, X, Y, MPFR_RNDZ);
  if (Name == "atan2")
    return mpfr_atan2(R, X, Y, MPFR_RNDZ);
  if (Name == "hypot")
    return mpfr_hypot(R, X, Y, MPFR_RNDZ);
  if (Name != "exp_cos" && Name != "exp_sin")
    std::abort();
  int Inexact = (Name == "exp_cos" ? mpfr_cos : mpfr_sin)(R, Y, MPFR_RNDZ);
  // The sine of zero is exact, and so is any multiple of it.
  if (mpfr_zero_p(R))
    return Inexact;
  mpfr_exp(X, X, MPFR_RNDZ);
  mpfr_mul(R, R, X, MPFR_RNDZ);
  return 1;
}

bool isSpecial(double X) { return X == 0 || !std::isfinite(X); }

/// Returns whether the result must be libm's own, to the bit.
bool isPinned(const Call &C, Point At, const Truth &T, double Libm) {
  if (!std::isfinite(Libm) || T.IsExactZero)
    return true;
  if (C.Function == "pow")
    return isSpecial(At.X) || isSpecial(At.Y) || At.X == 1;
  if (C.Function == "atan2")
    return isSpecial(At.X) || isSpecial(At.Y);
  int Exponent = 0;
  return (isSpecial(At.X) && isSpecial(At.Y)) ||
         (C.Function == "exp2" && At.X == std::rint(At.X)) ||
         (C.Function == "log2" && std::frexp(At.X, &Exponent) == 0.5);
}

} // namespace

bool Call::isPeriodic() const {
  return Function == "sin" || Function == "cos" || Function == "tan" ||
         Function.starts_with("exp_");
}

Truth trueValue(const Call &C, Point At) {
  MPFR_DECL_INIT(X, ReferenceBits);
  MPFR_DECL_INIT(Y, ReferenceBits);
  MPFR_DECL_INIT(R, ReferenceBits);
  mpfr_set_d(X, At.X, MPFR_RNDN);
  mpfr_set_d(Y, At.Y, MPFR_RNDN);
  bool IsExact = evaluate(C.Function, R, X, Y) == 0;
  Truth T{.UlpExponent = C.leastExponent(),
          .IsExactZero = IsExact && mpfr_zero_p(R)};
  if (mpfr_regular_p(R))
    T.UlpExponent = static_cast<int>(std::clamp<long>(
        mpfr_get_exp(R) - C.precision(), T.UlpExponent, C.greatestExponent()));
  mpfr_mul_2si(R, R, -T.UlpExponent, MPFR_RNDZ);
  T.High = mpfr_get_d(R, MPFR_RNDN);
  mpfr_sub_d(R, R, T.High, MPFR_RNDN);
  T.Low = mpfr_get_d(R, MPFR_RNDN);
  return T;
}

double errorInUlps(const Truth &T, double Got) {
  return std::abs(std::ldexp(Got, -T.UlpExponent) - T.High - T.Low);
}

bool isSame(double A, double B) {
  return std::isnan(A) ? std::isnan(B)
                       : A == B && std::signbit(A) == std::signbit(B);
}

void Tally::fault(Point At, double Got, const std::string &What) {
  char Place[100];
  std::snprintf(Place, sizeof(Place), "x = %a, y = %a gives %a, ", At.X, At.Y,
                Got);
  if (Faults++ == 0)
    FirstFault = Place + What;
}

double Tally::judge(const Call &C, double Bound, Point At, const Truth &T,
                    double Got, double Libm) {
  if (isPinned(C, At, T, Libm)) {
    char Wanted[50];
    std::snprintf(Wanted, sizeof(Wanted), "where libm gives %a", Libm);
    if (!isSame(Got, Libm))
      fault(At, Got, Wanted);
    return 0;
  }
  double Error = errorInUlps(T, Got);
  if (Error > Worst) {
    Worst = Error;
    WorstAt = At;
  }
  if (!(Error <= Bound))
    fault(At, Got, "which is off by " + std::to_string(Error) + " ulps");
  else if (!Range{C.round(C.Image.Lo), C.round(C.Image.Hi)}.contains(Got))
    fault(At, Got, "which is outside the function's range");
  else if (std::signbit(Got) != std::signbit(Libm))
    fault(At, Got, "which has the wrong sign");
  return Error;
}

void Tally::print(const Call &C, size_t Build, double OrdinaryFallbacks) const {
  std::printf("%s\t%zu\t%lld\t%lld\t%g\t%.9g\t%a\t%a\t%lld\t%s\n",
              C.Name.c_str(), Build, Tried, Fallbacks, OrdinaryFallbacks, Worst,
              WorstAt.X, WorstAt.Y, Faults, FirstFault.c_str());
  std::fflush(stdout);
}

} // namespace accuracy
