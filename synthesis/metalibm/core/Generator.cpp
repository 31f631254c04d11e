// Searches for the cheapest candidate for a problem. Each scheme offers
// candidates with a guessed error and a score, and the cheapest that seems to
// meet the target wins. Proofs are slow, so only a chosen candidate is proven.
// What a proof finds corrects the guesses of later searches.
//
// Not trusted: AcceptProof.cpp checks that a candidate is for the right
// formula, and gives it no contract but the one that its proof returns.
#include "synthesis/metalibm/core/Generator.h"
#include "analysis/graph/Print.h"
#include "analysis/support/Work.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/machine/Trace.h"

namespace snug::synthesis {
namespace {

/// Unless an option says otherwise, the index of a table has at most these
/// bits.
constexpr unsigned DefaultTableBits = 8;
/// Pieces found by binary search cost at least so many multiply-adds.
constexpr double SearchedPiecesCost = 40;
/// A proven error so many times the guess shows that a form does not suit.
constexpr double WorstGuess = 1000;

std::string nameOf(const Candidate &C) {
  return C.Form + std::to_string(C.Degree);
}

bool isRefuted(const Candidate &C) {
  return C.State == Candidate::Refuted ||
         std::ranges::any_of(C.Parts,
                             [](auto &Part) { return isRefuted(*Part); });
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
  unsigned Most = 1U << std::min(Options.TableBits.value_or(DefaultTableBits),
                                 TableBitsLimit);
  unsigned InRegisters = M.PermuteBytes / (Type == NumType::Float ? 4 : 8);
  std::set<unsigned> Sizes;
  for (unsigned Size :
       {InRegisters / 2, InRegisters, 2 * InRegisters, 64U, Most})
    if (Size >= 4 || Size == Most)
      Sizes.insert(std::min(Size, Most));
  Sizes.erase(1);
  return {Sizes.begin(), Sizes.end()};
}

CandidatePtr Generator::search(const Problem &P) {
  if (!(P.Error > 0) || WorkLimit::isReached())
    return nullptr;
  // Rounding the error down to a power of two lets many problems share an
  // answer.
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
  if (P.Schemes & Identities)
    offerDropIn(C);
  // Finding the pieces is slow, and so is searching among them at run time.
  if ((P.Schemes & SearchedPieces) && P.Domain.size() == 1 &&
      !C.exceeds(SearchedPiecesCost) && !isSingular(P))
    offerSearchedPieces(C);
  // A search that was cut short says nothing of the next.
  if (WorkLimit::isReached())
    return C.Best;
  Answers[Key].push_back({.Error = P.Error,
                          .Underflow = P.Underflow,
                          .Ceiling = P.Ceiling,
                          .Schemes = P.Schemes,
                          .Best = C.Best});
  return C.Best;
}

CandidatePtr Generator::solve(const Problem &P) {
  CandidatePtr C = best(P);
  if (C && (Options.PreserveAnchors || Options.PreserveRange))
    return preserving(*this, P, C);
  return C;
}

bool Generator::learnFromProof(const Candidate &C,
                               const std::optional<Contract> &Guarantee) {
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
  if (!Guarantee || !(Size(Guarantee->Error) <=
                      WorstGuess * std::max(Size(C.Error), C.Solves.Error)))
    return false;
  if (Size(Guarantee->Error) > Size(C.Error) ||
      Guarantee->Error.Underflow > C.Solves.Underflow)
    Misses[C.Solves.key() + nameOf(C)] = Guarantee->Error;
  return true;
}

void BestCandidate::scoreAndOffer(const CandidatePtr &C) {
  C->Score = B.score(*C->K);
  offer(C);
}

void BestCandidate::offer(const CandidatePtr &C) {
  if (C->Score < costToBeat() && !isRefuted(*C) && !Banned(*C) &&
      P.measure(C->Error) <= P.Error)
    Best = C;
}

} // namespace snug::synthesis
