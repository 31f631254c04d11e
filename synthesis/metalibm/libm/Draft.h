// A drop-in kernel under construction, with what its proof must show.
//
// A scheme writes code whose exact value is the function, by an identity that
// its comments state. It leaves a list of cases that cover all the operands
// that pass the guard. Throughout this folder, u is the unit roundoff and p the
// precision.
//
// Trusted: the method errors and the guard that it records are those of the
// proof.
#ifndef SNUG_SYNTHESIS_METALIBM_LIBM_DRAFT_H
#define SNUG_SYNTHESIS_METALIBM_LIBM_DRAFT_H

#include "synthesis/machine/CallRequest.h"
#include "synthesis/metalibm/core/DomainSplitting.h"
#include "synthesis/metalibm/libm/Fitter.h"
#include "synthesis/metalibm/proof/CaseProver.h"

namespace snug::synthesis {

/// The later ways to evaluate a polynomial take more products and less time.
enum class Evaluation : uint8_t { Horner, EvenAndOdd, Estrin };

/// What the search decides.
struct DraftChoice {
  /// Each scheme numbers its own variants from zero.
  unsigned Variant = 0;
  Evaluation Order = Evaluation::Horner;
  /// Whether a float function is computed in double.
  bool Promoted = false;
  /// A polynomial may use this share of the error.
  double Share = 1;
};

using Obligation = std::function<bool(CaseProver &)>;

class Draft {
public:
  /// Goal is the accuracy in the type of the request.
  Draft(const CallRequest &Wanted, Accuracy Goal, const Machine &M,
        DraftChoice Choice, Fitter &Fits);
  Draft(const Draft &) = delete;
  Draft &operator=(const Draft &) = delete;

  const CallRequest &Wanted;
  const Machine &M;
  const DraftChoice Choice;
  Fitter &Fits;
  /// The code computes in this type, and must reach this accuracy in it.
  const NumType Type;
  const FloatFormat Format;
  const Accuracy Goal;
  /// This is the format of the operands and the results.
  const FloatFormat Outer;

  Graph G;
  std::vector<Term> Values;
  std::optional<Term> Guard;
  Obligation Prove;
  std::string Method, Domain;
  /// This is set if a fit or a table cannot be had. The code is then void.
  bool Failed = false;
  /// This is the largest share of the error that a fit has used.
  double UsedShare = 0;
  /// This maps each Op::MethodError of a polynomial to its fit.
  std::map<NodeId, SeriesFit *> Claims;

  /// Returns an operand, in the type that the code computes in.
  Term operand(unsigned I = 0) { return input(I).to(Type); }
  Term input(unsigned I) { return {&G, G.inputNode(I)}; }
  Term number(double X) { return {&G, G.constant(Type, X)}; }
  /// Returns the nearest number to X, whose exact value is X.
  Term constant(const Ball &X);
  /// Does the same for the entries of a table.
  Term lookup(Term Key, std::span<const Ball> Entries, unsigned Shift = 0);
  /// Whether the options allow a table of this size.
  bool allowsTable(unsigned Entries) const;
  /// Returns A B + C, which is rounded once if the machine can do that.
  Term fma(Term A, Term B, Term C) const { return mulAdd(A, B, C, M.HasFma); }
  Term fma(Term A, double B, Term C) { return fma(A, number(B), C); }
  Term fma(Term A, double B, double C) { return fma(A, number(B), number(C)); }

  /// Returns the relative error that the whole kernel may have, roughly.
  double tolerance() const { return Goal.Error * Format.unit(); }
  /// Returns a fit whose error is within its share, times Scale.
  SeriesFit &fit(const SeriesSpec &Spec, double Scale = 1);
  /// Evaluates a polynomial. So many of the lowest terms are added last, as
  /// Horner's rule does, which keeps the roundoff least.
  Term polynomial(Term Z, std::span<const double> Coefficients,
                  unsigned Leading = 0);
  /// Says that X is computed with a fit in V. Were the fit exact, the exact
  /// value of X would change by at most the fit's error times |Weight|.
  Term approximates(Term X, SeriesFit &Fit, Term V, Term Weight);
  Term approximates(Term X, SeriesFit &Fit, Term V) {
    return approximates(X, Fit, V, X);
  }
  /// Evaluates an odd fit on V, whose exact square is Z, and keeps the sign of
  /// a zero. The fit has the order 1 and no head, or the order 3 and the head
  /// v.
  Term oddSeries(SeriesFit &Fit, Term V, Term Z);

  /// Returns V + V^2 P for the value P of a polynomial, and keeps the sign of a
  /// zero. Leading is the polynomial's value at zero.
  Term linearPlus(Term V, Term P, double Leading);

  /// Guards an operand to a range, unless it is known to lie there. Returns the
  /// values that remain. The draft fails if there are none.
  Interval serve(unsigned Operand, Interval Range);
  /// Guards a computed value to a range, unless that holds Known, which must
  /// enclose the value.
  void require(Term X, Interval Range, Interval Known = {});
  void require(Term Test);
  /// Returns the range of the function, with its ends rounded to nearest.
  Interval functionRange() const;

private:
  SeriesFit Missing;
};

FormulaPtr formulaFor(Fn F);
/// Returns the Real sum, which is not part of the code.
inline Term exactSum(Term A, Term B) {
  return A.to(NumType::Real) + B.to(NumType::Real);
}

} // namespace snug::synthesis

#endif
