// An even function has f(x) = f(|x|), and an odd one has f(x) = sign(x) f(|x|).
// The kernel runs its core on |x| and, for an odd function, flips the result's
// sign bit where that of x is set. Both steps are exact, so the kernel has the
// core's error bound.
//
// Trusted: the contract of each kernel that uses a symmetry rests on it.
#include "synthesis/metalibm/lemmas/SymmetryLemma.h"
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/lemmas/RunCore.h"

#include <cassert>

namespace snug::synthesis {
namespace {

Contract proveEven(const Candidate &Self) {
  return Self.Parts[0]->K->Guarantee;
}

Contract proveOdd(const Candidate &Self) {
  return withEitherSign(Self.Parts[0]->K->Guarantee);
}

} // namespace

CandidatePtr buildSymmetric(const Problem &P, const CandidatePtr &Core) {
  Parity Symmetry = parityOf(*P.F);
  assert(Symmetry != Parity::None && "f(|x|) must determine f(x)");
  bool Odd = Symmetry == Parity::Odd;
  auto New = std::make_shared<Candidate>();
  Term X = New->start(P);
  Term Value = runCore(*New, Core, *P.F, abs(P.domain()), abs(X));
  if (Odd)
    Value = Value.bitwise(Op::FlipSign, X, P.format().Width - 1);
  New->K->Result = Value.Id;
  New->Prove = Odd ? proveOdd : proveEven;
  New->RestsOn = [Odd, F = P.F](std::span<const double> At) {
    Ball Side = F->value(Ball(std::abs(At[0])));
    return ExactValue{Odd && At[0] < 0 ? -Side : Side};
  };
  return New;
}

} // namespace snug::synthesis
