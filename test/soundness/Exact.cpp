#include "test/soundness/Exact.h"

#include <mpfr.h>

#include <functional>
#include <utility>

namespace exact {

struct Number {
  mpfr_t Mpfr;
};

Real::Real(double X) : Value(new Number) {
  mpfr_init_set_d(Value->Mpfr, X, MPFR_RNDN);
}

Real::Real(const Real &Other) : Real() { *this = Other; }

Real &Real::operator=(const Real &Other) {
  if (this != &Other)
    mpfr_set(Value->Mpfr, Other.Value->Mpfr, MPFR_RNDN);
  return *this;
}

Real::~Real() {
  mpfr_clear(Value->Mpfr);
  delete Value;
}

Real &Real::operator+=(const Real &Other) { return *this = *this + Other; }
Real &Real::operator-=(const Real &Other) { return *this = *this - Other; }
Real &Real::operator*=(const Real &Other) { return *this = *this * Other; }

double Real::nearest() const { return mpfr_get_d(Value->Mpfr, MPFR_RNDN); }

void Real::setPrecision(int Bits) { mpfr_set_default_prec(Bits); }

static unsigned long Path = 0;

unsigned long Real::takePath() { return std::exchange(Path, 0); }

static bool ZeroByZero = false;

bool Real::takeZeroByZero() { return std::exchange(ZeroByZero, false); }

static void record(double Outcome) {
  Path = (31 * Path) + std::hash<double>()(Outcome) + 1;
}

// NOLINTNEXTLINE(readability-identifier-naming): Exact.def names it as MPFR's.
static int mpfr_log_abs_gamma(mpfr_ptr R, mpfr_srcptr X, mpfr_rnd_t Rounding) {
  int Sign = 0;
  return mpfr_lgamma(R, &Sign, X, Rounding);
}

#define STEPS(Name, Function)                                                  \
  Real Name(const Real &X) {                                                   \
    Real R;                                                                    \
    mpfr_##Function(R.Value->Mpfr, X.Value->Mpfr, MPFR_RNDN);                  \
    record(R.nearest());                                                       \
    return R;                                                                  \
  }
#define UNARY(Name, Function)                                                  \
  Real Name(const Real &X) {                                                   \
    Real R;                                                                    \
    mpfr_##Function(R.Value->Mpfr, X.Value->Mpfr, MPFR_RNDN);                  \
    return R;                                                                  \
  }
#define BINARY(Name, Function)                                                 \
  Real Name(const Real &X, const Real &Y) {                                    \
    Real R;                                                                    \
    mpfr_##Function(R.Value->Mpfr, X.Value->Mpfr, Y.Value->Mpfr, MPFR_RNDN);   \
    ZeroByZero |= mpfr_nan_p(R.Value->Mpfr) && mpfr_zero_p(X.Value->Mpfr) &&   \
                  mpfr_zero_p(Y.Value->Mpfr);                                  \
    return R;                                                                  \
  }
#define COMPARISON(Name, Function)                                             \
  bool Name(const Real &X, const Real &Y) {                                    \
    bool Holds = mpfr_##Function(X.Value->Mpfr, Y.Value->Mpfr) != 0;           \
    record(Holds);                                                             \
    return Holds;                                                              \
  }
#include "test/soundness/Exact.def"

Real fma(const Real &X, const Real &Y, const Real &Z) { return X * Y + Z; }

} // namespace exact
