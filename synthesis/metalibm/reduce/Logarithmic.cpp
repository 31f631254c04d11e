// Shares a logarithm's error target between its core and the sum e L + f(m).
//
// Not trusted: lemmas/LogarithmicLemma.cpp builds and proves the kernel.
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/metalibm/lemmas/LogarithmicLemma.h"

namespace snug::synthesis {

void offerLogarithmic(BestCandidate &C) {
  // These guess by how much the proof of the sum magnifies the core's error.
  constexpr double RelativeGrowth = 1.1, AbsoluteGrowth = 1.01;
  const Problem &P = C.P;
  FloatFormat F = P.format();
  Interval X = P.domain();
  std::optional<Logarithm> L =
      C.exceeds(6) ? std::nullopt : asLogarithm(P, C.B.M);
  if (!L)
    return;
  Interval Values = hull(static_cast<double>(P.F->at(X.Lo)),
                         static_cast<double>(P.F->at(X.Hi)));
  if (!Values.isFinite() || L->Exponents == Interval(0))
    return;

  // The core's value is no larger than the result if both vanish at 1.
  bool Relative = P.Relative && P.F->at(1) == 0 &&
                  Values.mig() < std::abs(L->Step.nearest());
  double Reach = std::abs(L->Step.nearest()) * L->Exponents.mag();
  double Products = C.B.M.HasFma ? 1 : 2;
  double Effect = F.roundoff(Values.mag() * 1.05) + F.unit() * Products * Reach;
  double Allowed = P.Error, Size = 1;
  if (Relative)
    Effect = F.unit() * (2 * Products + 1.5);
  else if (P.Relative)
    Size = Values.mig();
  double Growth = Relative ? RelativeGrowth : AbsoluteGrowth;
  CandidatePtr Part = C.B.best({.F = P.F,
                                .Type = P.Type,
                                .Domain = {L->Mantissas},
                                .Relative = Relative,
                                .Error = (Allowed * Size - Effect) / Growth,
                                .Underflow = P.Underflow / 2,
                                .Schemes = Polynomials | Pieces,
                                .Ceiling = C.costToBeatAfter(3)});
  if (!Part)
    return;

  double Error = Relative ? Part->Error.Relative * Growth + Effect
                          : (Part->Error.Absolute * Growth + Effect) / Size;
  CandidatePtr New =
      buildLogarithmic(P, *L, Part, Relative, Error * Size, C.B.Rules, C.B.M);
  New->Form = "logarithmic reduction, " + Part->Form;
  New->Error = P.bound(Error, Part->Error.Underflow, Values.mag());
  C.scoreAndOffer(New);
}

} // namespace snug::synthesis
