// An identity such as tan x = sin x / cos x becomes a sketch with a hole for
// each function on its right-hand side. The planner shares the error target
// among the holes, and verifyAndRefine bounds the error of the whole against
// its own exact value. By the identity, that value is the formula's.
//
// Trusted: proveComposite turns that bound into a contract, and the identity is
// only tested at points. The domains and shares in offer are guesses that the
// proof checks.
#include "synthesis/metalibm/reduce/Composite.h"
#include "synthesis/budget/VerifyAndRefine.h"

#include <cassert>

namespace snug::synthesis {
namespace {

/// The fractions of the error target that the holes may spend: when the cost is
/// estimated, and when the kernel is proven.
constexpr double EstimateFraction = 0.88, ProofFraction = 0.98;
/// The kernel claims the estimated error times this margin.
constexpr double ClaimMargin = 1.15;
/// The work that enclosing the result may take.
constexpr size_t ResultRangeWork = 6000;

/// Makes the assembled program the candidate's code, and its kernels the parts.
void adopt(Candidate &Self, const Assembly &Code, const Allocation &A) {
  Self.K->Code = Code.S.G;
  Self.K->Result = Code.S.Targets[0].Value;
  Self.Parts.clear();
  Self.Degree = 0;
  Self.Pieces = 1;
  for (const CandidatePtr &Part : A.Picks)
    Self.include(Part);
}

/// The planner proves |computed - exact| <= q (Absolute + Relative |exact|) for
/// the sketch's target and a ratio q. The contract restates that, for the code
/// that the planner proved.
std::optional<Contract> proveComposite(Candidate &Self, Generator &B,
                                       const Sketch &D) {
  Verification S = verifyAndRefine(B, D, samplePoints(D.S), B.Rules,
                                   {.Fraction = ProofFraction});
  if (!S.Proven)
    return std::nullopt;
  adopt(Self, S.Code, S.Chosen);
  const Target &Goal = D.S.Targets[0];
  Interval Computed =
      boundRange(Self.K->Code, Self.K->Result, {}, B.Rules, ResultRangeWork);
  double Underflow = mulUp(S.ErrorRatio[0], Goal.Absolute),
         Part = mulUp(S.ErrorRatio[0], Goal.Relative);
  ErrorBound Error{Underflow, Infinity, 0};
  if (Self.Solves.Relative) {
    // |exact| <= |computed| + Part |exact| + Underflow, so
    // |exact| <= (|computed| + Underflow) / (1 - Part).
    assert(Part < 1 && "offer limits the relative error to 1/8");
    Error = {Infinity, Part, Underflow};
    Error.Absolute =
        Error.at(divUp(addUp(Computed.mag(), Underflow), addDown(1, -Part)));
  }
  return Contract{Error, Computed + Interval::around(Error.Absolute), Computed};
}

} // namespace

Composite::Composite(BestCandidate &C, std::string Form)
    : C(C), Form(std::move(Form)) {
  Candidate Blank;
  Blank.start(C.P);
  D.S.G = std::move(Blank.K->Code);
}

Term Composite::hole(std::span<const Term> Operands, FormulaPtr F,
                     unsigned Schemes) {
  Hole New{.F = std::move(F), .Operands = {}, .Domain = {}, .Schemes = Schemes};
  for (Term X : Operands)
    New.Operands.push_back(X.Id);
  return {&D.S.G, D.mark(D.S.G, std::move(New))};
}

Term Composite::hole(Term X, const std::function<Term(Term)> &Body,
                     unsigned Schemes) {
  return hole({&X, 1}, makeFormula(Body), Schemes);
}

Term Composite::hole(Term X, Fn F, unsigned Schemes) {
  return hole(X, [&](Term T) { return T.call(F); }, Schemes);
}

Term Composite::pi(double Factor) {
  Term Pi{&D.S.G, D.S.G.add({.Kind = Op::Pi, .Type = NumType::Real})};
  return (Pi * Factor).to(C.P.Type);
}

void Composite::offer(Term Result) {
  const Problem &P = C.P;
  Generator &B = C.B;
  double Error = P.Relative ? std::min(P.Error, 0.125) : P.Error;
  // No rounding fits in a smaller term, and without one the proof avoids them.
  double Underflow =
      P.Underflow < P.format().minSubnormal() ? 0 : P.Underflow * 0.9;
  D.S.Targets = {P.Relative ? Target{Result.Id, Underflow, Error}
                            : Target{Result.Id, Error, 0}};
  std::vector<std::vector<Condition>> Conditions = conditionsOf(D.S);
  for (Hole &At : D.Holes)
    for (NodeId Operand : At.Operands) {
      bool DependsOnApproximation =
          std::ranges::any_of(D.S.G.operandClosure(Operand), [&](NodeId Id) {
            return std::ranges::count(D.Holes, Id, &Hole::Node) > 0;
          });
      Interval X = domainOf(D.S.G, Operand, Conditions[At.Node], B.Rules,
                            DependsOnApproximation);
      At.Domain.push_back(
          restrict(X, *At.F, At.Domain.size(), D.S.G.type(Operand)));
    }
  std::optional<Allocation> A =
      allocate(B, D, estimateSensitivities(D, samplePoints(D.S), B.Rules),
               {.Fraction = EstimateFraction, .Ceiling = C.costToBeat()});
  if (!A)
    return;
  // Claiming no more than is needed leaves the rest to other kernels.
  Target &Goal = D.S.Targets[0];
  double Used = std::clamp(A->Total * ClaimMargin, 0x1p-10, 1.0);
  (P.Relative ? Goal.Relative : Goal.Absolute) *= Used;

  auto New = std::make_shared<Candidate>();
  New->Solves = P;
  adopt(*New, assemble(D, A->Picks), *A);
  New->Form = Form;
  for (const CandidatePtr &Part : New->Parts)
    New->Form += (Part == New->Parts[0] ? ": " : "; ") + Part->Form;
  New->Error = P.Relative ? ErrorBound{Infinity, Goal.Relative, Goal.Absolute}
                          : ErrorBound{Goal.Absolute, Infinity, 0};
  New->Prove = [&B, D = D](Candidate &Self) {
    return proveComposite(Self, B, D);
  };
  New->RestsOn = [G = D.S.G, Root = Result.Id](std::span<const double> At) {
    return exactValue(G, Root, At);
  };
  New->Score = B.score(*New->K);
  C.offer(New);
}

} // namespace snug::synthesis
