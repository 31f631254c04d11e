#include "synthesis/metalibm/core/Generator.h"
#include "analysis/bounds/ExactConstants.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/Print.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/machine/Trace.h"

namespace snug::synthesis {
namespace {

std::string nameOf(const Candidate &C) {
  return C.Form + std::to_string(C.Degree);
}

bool isRefuted(const Candidate &C) {
  return C.State == Candidate::Refuted ||
         std::ranges::any_of(C.Parts,
                             [](auto &Part) { return isRefuted(*Part); });
}

/// A second line of defence for the proofs that are written by hand: the code
/// runs at a few points, and must keep its promise there.
bool keepsPromise(const Problem &P, const Kernel &K) {
  Expansion F(P.F->G, P.F->Root);
  Interval X = P.format().inward(intersect(P.domain(), Interval::around(1e30)));
  for (double Part : {0.0, 0.137, 0.391, 0.503, 0.829, 1.0}) {
    double At =
        std::clamp(P.format().nearest(X.Lo + Part * X.width()), X.Lo, X.Hi);
    Ball Exact = F.value(Ball(At));
    double Computed = interpret(K.Code, K.Result, {&At, 1});
    if (!X.isEmpty() && Exact.isFinite() &&
        (!K.Guarantee.Computed.contains(Computed) ||
         (Ball(Computed) - Exact).range().mig() >
             K.Guarantee.Error.at(Exact.range().mag())))
      return false;
  }
  return true;
}

/// Whether the formula has a singularity, removable or not, at zero or at an
/// end of the domain or very near one. No fit could be certified there.
bool isSingular(const Problem &P) {
  Interval X = P.domain();
  ErrorAnalysis E(P.F->G, P.F->Root, {}, {.Plain = true});
  bool Divides =
      std::ranges::any_of(P.F->G.operandClosure(P.F->Root), [&](NodeId Id) {
        return P.F->G[Id].Kind == Op::Div;
      });
  return X.isFinite() &&
         std::ranges::any_of(std::array{X.Lo, X.Hi, 0.0}, [&](double At) {
           Box B = E.wholeBox();
           Interval Near = intersect(
               X, Interval(At) + Interval::around(X.width() * 0x1p-44));
           std::ranges::fill(B.Ranges, Near);
           if (Near.isEmpty() || !E.run(B) ||
               E.result().ExactFault.Kind == Fault::Domain)
             return false;
           long double Size =
               std::abs(P.F->at(Near.Lo)) + std::abs(P.F->at(Near.Hi));
           return E.result().ExactFault ||
                  (Divides && E.result().Exact.mag() > 1e9 * (Size + 1));
         });
}

} // namespace

double Generator::score(const Kernel &K) const {
  Lowered L = lower(K.Code, {&K.Result, 1}, M);
  return Costs.score(Costs.work(L.Code, L.Roots));
}

std::vector<unsigned> Generator::tableSizes(NumType Type) const {
  unsigned Most = 1U << std::min(Options.TableBits.value_or(8), TableBitsLimit);
  unsigned InRegisters = M.PermuteBytes / (Type == NumType::Float ? 4 : 8);
  std::set<unsigned> Sizes;
  for (unsigned Size :
       {InRegisters / 2, InRegisters, 2 * InRegisters, 64U, Most})
    if (Size >= 4 || Size == Most)
      Sizes.insert(std::min(Size, Most));
  Sizes.erase(1);
  return {Sizes.begin(), Sizes.end()};
}

CandidatePtr Generator::best(const Problem &P) {
  if (!(P.Error > 0))
    return nullptr;
  // Errors with one digit let many problems share one answer.
  if (double Round = std::ldexp(1.0, std::ilogb(P.Error));
      FastSearch && Round < P.Error) {
    Problem Near = P;
    Near.Error = Round;
    if (CandidatePtr Shared = best(Near))
      return Shared;
  }
  std::string Key = P.key();
  // The best for a looser error is the best for this one too, if it meets it.
  for (const Answer &A : Answers[Key]) {
    if (A.Best && isRefuted(*A.Best)) {
      // A wrapper whose part has failed may do better with another part.
      if (A.Best->State == Candidate::Refuted)
        Refuted.insert(Key + A.Best->Form);
    } else if (A.Schemes == P.Schemes && A.Error >= P.Error &&
               A.Underflow >= P.Underflow &&
               (A.Best ? P.measure(A.Best->Error) <= P.Error
                       : A.Ceiling >= P.Ceiling)) {
      return A.Best && A.Best->Score < P.Ceiling ? A.Best : nullptr;
    }
  }

  BestCandidate C(*this, P, [&](Candidate &New) {
    // A reduction is built anew for each error, but is no better than last
    // time.
    if (auto Old = Misses.find(Key + nameOf(New));
        Old != Misses.end() && !New.Parts.empty())
      New.Error = join(New.Error, Old->second);
    return Refuted.contains(Key + New.Form);
  });
  if (P.Domain.size() == 1 && !isSingular(P)) {
    // The likely winners come first, so that the others can give up early.
    if (P.Schemes & Polynomials)
      offerPolynomials(C);
    if (P.Schemes & Reductions) {
      offerPeriodic(C);
      offerExponential(C);
      offerExpm1(C);
      offerLogarithmic(C);
    }
    if (P.Schemes & Saturation)
      offerSaturated(C);
    if ((P.Schemes & Pieces) && !(FastSearch && C.Best))
      offerPieces(C);
    if ((P.Schemes & Polynomials) && !(FastSearch && C.Best))
      offerRationals(C);
    if ((P.Schemes & Folding) && !(FastSearch && C.Best))
      offerFolded(C);
  }
  if (P.Schemes & Identities)
    offerIdentities(C);
  if (P.Schemes & Promotion)
    offerPromoted(C);
  // Finding the pieces is slow, and so is searching among them at run time.
  if ((P.Schemes & SearchedPieces) && P.Domain.size() == 1 && !C.exceeds(40) &&
      !isSingular(P))
    offerSearchedPieces(C);
  Answers[Key].push_back({P.Error, P.Underflow, P.Ceiling, P.Schemes, C.Best});
  return C.Best;
}

CandidatePtr Generator::solve(const Problem &P) {
  CandidatePtr C = best(P);
  if (C && (Options.PreserveAnchors || Options.PreserveRange))
    return preserving(*this, P, C);
  return C;
}

bool Generator::validate(const Candidate &C) {
  const Formula &F = *C.Solves.F;
  const Kernel &K = *C.K;
  std::optional<Failure> Found;
  if (!hasExactConstants(K.Code, {&K.Result, 1}))
    Found = Failure{"the code for '" + printFormula(F.G, F.Root, 60) +
                    "' has a constant that is not the one in its proof"};
  else if (C.RestsOn)
    Found = checkIdentity(F.G, F.Root, K.Code.inputs(), C.RestsOn);
  if (!Defect)
    Defect = Found;
  return !Found;
}

bool Generator::prove(Candidate &C) {
  if (C.State != Candidate::Untried)
    return C.State == Candidate::Proven;
  for (const CandidatePtr &Part : C.Parts)
    if (!prove(*Part))
      return false;
  std::optional<Contract> Guarantee = C.Prove(C);
  C.Prove = nullptr;
  if (isTracing())
    trace("kernel", printFormula(C.Solves.F->G, C.Solves.F->Root),
          printRange(C.Solves.domain()), C.Form, C.Degree, "guessed",
          C.Solves.measure(C.Error), "proved",
          Guarantee ? (C.Solves.Relative ? Guarantee->Error.Relative
                                         : Guarantee->Error.Absolute)
                    : Infinity,
          "floor", Guarantee ? Guarantee->Error.Underflow : 0);
  auto Size = [&](const ErrorBound &E) {
    return C.Solves.Relative ? E.Relative : E.Absolute;
  };
  // So bad a guess shows that the form does not suit the problem.
  if (Guarantee && !(Size(Guarantee->Error) <=
                     1000 * std::max(Size(C.Error), C.Solves.Error)))
    Guarantee.reset();
  if (Guarantee && (Size(Guarantee->Error) > Size(C.Error) ||
                    Guarantee->Error.Underflow > C.Solves.Underflow))
    Misses[C.Solves.key() + nameOf(C)] = Guarantee->Error;
  if (Guarantee) {
    C.K->Guarantee = *Guarantee;
    C.Error = Guarantee->Error;
  }
  bool Holds = Guarantee && validate(C) &&
               (C.Solves.Domain.size() > 1 || keepsPromise(C.Solves, *C.K));
  C.State = Holds ? Candidate::Proven : Candidate::Refuted;
  return Holds;
}

void BestCandidate::offer(const CandidatePtr &C, Term Result) {
  C->K->Result = Result.Id;
  C->Score = B.score(*C->K);
  offer(C);
}

void BestCandidate::offer(const CandidatePtr &C) {
  if (C->Score < costToBeat() && !isRefuted(*C) && !Banned(*C) &&
      P.measure(C->Error) <= P.Error)
    Best = C;
}

} // namespace snug::synthesis
