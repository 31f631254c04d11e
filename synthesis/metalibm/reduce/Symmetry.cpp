// An even or an odd function needs approximating on one side of zero alone.
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/Generator.h"

namespace snug::synthesis {

void offerFolded(BestCandidate &C) {
  const Problem &P = C.P;
  Interval X = P.domain();
  // A polynomial has the symmetry for nothing, so only a costly fit can gain.
  if (X.Lo >= 0 || C.exceeds(9))
    return;
  Parity Symmetry = parityOf(*P.F);
  if (Symmetry == Parity::None)
    return;
  Problem Half = P;
  Half.Domain = {abs(X)};
  Half.Schemes &= ~Folding;
  Half.Ceiling = C.costToBeatAfter(0.5);
  CandidatePtr Part = C.B.best(Half);
  if (!Part)
    return;
  auto New = std::make_shared<Candidate>();
  Term Operand = New->start(P), Value = New->run(Part, abs(Operand));
  bool Odd = Symmetry == Parity::Odd;
  New->Form = (Odd ? "odd symmetry, " : "even symmetry, ") + Part->Form;
  New->Error = Part->Error;
  New->Prove = [Odd](Candidate &Self) {
    const Contract &Side = Self.Parts[0]->K->Guarantee;
    return Odd ? join(Side, {Side.Error, -Side.Exact, -Side.Computed}) : Side;
  };
  New->RestsOn = [Odd, F = P.F](std::span<const double> At) {
    Ball Side = F->value(Ball(std::abs(At[0])));
    return ExactValue{Odd && At[0] < 0 ? -Side : Side};
  };
  C.offer(New, Odd ? Value.bitwise(Op::FlipSign, Operand, P.format().Width - 1)
                   : Value);
}

} // namespace snug::synthesis
