// The schemes of drop-in kernels, and the parts that several of them use.
//
// Trusted: it states what each part computes, and the schemes rely on that.
#ifndef SNUG_SYNTHESIS_METALIBM_LIBM_SCHEMES_H
#define SNUG_SYNTHESIS_METALIBM_LIBM_SCHEMES_H

#include "synthesis/metalibm/libm/Draft.h"
#include "synthesis/metalibm/proof/ReductionError.h"

namespace snug::synthesis {

/// A scheme fills in a draft, or returns false if it has no such variant.
using DraftScheme = bool (*)(Draft &);
/// No scheme has more variants.
inline constexpr unsigned VariantLimit = 24;

bool draftExponential(Draft &D);
bool draftExpm1(Draft &D);
bool draftSinhOrCosh(Draft &D);
bool draftTanh(Draft &D);
bool draftLogarithm(Draft &D);
bool draftLogarithmByTable(Draft &D);
/// This one serves log1p, asinh, acosh and atanh.
bool draftInverseHyperbolic(Draft &D);
bool draftSinOrCos(Draft &D);
bool draftTan(Draft &D);
bool draftComplexExp(Draft &D);
bool draftAsinOrAcos(Draft &D);
bool draftAtan(Draft &D);
bool draftAtan2(Draft &D);
bool draftErfByTable(Draft &D);
bool draftCbrt(Draft &D);
bool draftHypot(Draft &D);
bool draftPow(Draft &D);
bool draftPowByTable(Draft &D);
bool draftPowByProducts(Draft &D);
bool draftPowOfMantissa(Draft &D);
/// This one is a single polynomial, for an operand that is known to be small.
bool draftSmallOperand(Draft &D);
/// This one is a single polynomial that is clamped, for erf and tanh.
bool draftSaturated(Draft &D);

// Exponentials.cpp

/// Returns the largest |y| for which 2^y is a normal number with room to spare.
inline double exponentLimit(const Draft &D) { return D.Outer.MaxExponent - 2; }

/// Reduces X by a step, with as few parts as keep the error of r below Allowed
/// for |k| <= Most.
std::optional<Reduction> reduceFor(Draft &D, Term X, Interval Domain,
                                   const Ball &Step, double Allowed,
                                   double Most = Infinity);

/// This is b^(k h + r) without its power of two, where b^h = 2^(1 / Entries).
struct ExponentialCore {
  Term Value;
  /// With a table in two parts, Value is the rounded sum of these, and
  /// |Low| < |High| / 8.
  Term High, Low;
  Term Key;
  unsigned Entries = 1;

  /// Multiplies by the power of two. That is exact if X and the result are
  /// normal numbers.
  Term scaled(Term X) const {
    return X.bitwise(Op::Scale, Key, std::countr_zero(Entries));
  }
  /// Proves Root for each entry, given the cut for r.
  bool prove(CaseProver &P, Term Root, const Cut &Reduced) const;
};

struct ExponentialForm {
  unsigned Entries = 1;
  /// Whether the term r is added on its own. The base must then be e.
  bool Linear = false;
  /// Whether each entry has a second part, for its rounding error.
  bool TwoParts = false;
};

/// The low bits of Key are k, and |r| <= Radius. A base of 1 stands for e.
ExponentialCore exponentialCore(Draft &D, double Base, Term Key, Term R,
                                double Radius, ExponentialForm Form,
                                double Scale = 1);

// Logarithms.cpp

/// The operand is 2^Exponent Mantissa, with the mantissa in [Least, 2 Least).
struct Decomposition {
  Term Exponent, Mantissa;
  Interval Exponents, Mantissas;
};
/// The first operand must be a positive normal number, or is made so by Abs.
Decomposition decompose(Draft &D, double Least, bool Abs = false);

/// This is a value that is computed with a relative error, and its cases.
struct LogarithmPart {
  /// The value is High + Low, which is not rounded, or else High alone.
  Term High;
  std::optional<Term> Low;
  std::function<std::vector<Case>(Term Root)> Cases;
};
inline constexpr unsigned LogarithmForms = 5;
/// Returns the logarithm of the first operand. A base of 1 stands for e.
std::optional<LogarithmPart> logarithm(Draft &D, double Base, unsigned Form,
                                       double Scale = 1);
inline Ball naturalLog(double Base) {
  return Base == 1 ? Ball(1.0) : ballLog(Ball(Base));
}
inline Interval positiveNormals(const Draft &D) {
  return {D.Outer.minNormal(), D.Outer.max()};
}
/// Adds the cases of e and of the first cut, at whose value Zero the result is
/// zero for e = 0. That cut takes no other value between its Neighbours.
void addLogarithmCases(std::vector<Case> &Cases, Term Root,
                       const Decomposition &X, std::vector<Cut> Cuts,
                       Interval Neighbours, double Zero);
/// Proves Root, which is Log or is computed from it, in each of its cases.
bool proveLogarithm(CaseProver &P, const LogarithmPart &Log, Term Root);
/// Makes Value, which is Log or is computed from it, the draft's result.
bool finishLogarithm(Draft &D, const LogarithmPart &Log, Term Value);

/// The variable v of a logarithm's series is m - 1 for the mantissa m, or else
/// Width (m - 1) / (m + 1).
struct LogarithmSeries {
  /// A base of 1 stands for e.
  double Base = 1;
  /// With a width of 1, the result is half the logarithm.
  double Width = 2;
  unsigned Form = 0;
  /// Whether the exponent that is passed is -e, and +0 for e = 0. The result
  /// then keeps the sign of a zero v.
  bool Negated = false;
  double Scale = 1;

  bool isQuotient() const { return Form < 3; }
  /// Encloses v for a mantissa in [1 / sqrt 2, sqrt 2], with a margin.
  Interval domain() const;
};
/// Returns log(2^e m), or nothing if the form does not suit the base.
std::optional<Term> logarithmOf(Draft &D, Term E, Term V,
                                const LogarithmSeries &By);

// LogarithmTables.cpp

/// These are the sizes that logarithmByTable() takes.
inline constexpr unsigned LogarithmTableSizes[] = {16, 32, 128};
/// Returns the logarithm of the first operand. A base of 1 stands for e.
std::optional<LogarithmPart>
logarithmByTable(Draft &D, double Base, unsigned Entries, double Scale = 1);
/// Returns the natural logarithm in two parts, by a table of 2^Bits entries,
/// for Bits <= 7. It needs FMA and double.
std::optional<LogarithmPart> logarithmInTwoParts(Draft &D, unsigned Bits,
                                                 double Scale);

// Circular.cpp

struct SineAndCosine {
  Term Sine, Cosine;
  /// Each reduced angle with k != 0 has |r| >= LeastAngle.
  double LeastAngle = 0;
  Obligation Prove;
};
/// Returns both for an operand, by one reduction to a quadrant.
std::optional<SineAndCosine> sineAndCosine(Draft &D, unsigned Operand,
                                           double Scale = 1);

// Polynomials.cpp

/// Returns an odd polynomial for F on V, for |V| up to about End, that gives at
/// least 1 at End. F(End) must be 1 or just below it.
Term reachingOne(Draft &D, Fn F, Term V, Interval Domain, double End,
                 bool LeadingTerm);

} // namespace snug::synthesis

#endif
