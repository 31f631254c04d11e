// Finds the cheapest kernel for a problem, and proves it when it is chosen.
//
// This follows Metalibm's method: detect the function's properties, reduce the
// argument by them, split the domain, fit polynomials, and reconstruct.
#ifndef SNUG_SYNTHESIS_METALIBM_BACKEND_H
#define SNUG_SYNTHESIS_METALIBM_BACKEND_H

#include "synthesis/metalibm/Problem.h"

#include <set>

namespace snug::synthesis {

class Ladder;

class Backend {
public:
  Backend(const Settings &Options, const Machine &M, NumType LoopType);

  /// The cheapest candidate that seems to meet the problem, or null. It keeps
  /// what the preserve option asks for.
  CandidatePtr solve(const Problem &P);
  /// The same for a part of a kernel, which need keep nothing.
  CandidatePtr best(const Problem &P);
  /// Fills in the kernel's contract, which may be worse than was guessed.
  bool prove(Candidate &C);

  double score(const Kernel &K) const;
  /// The sizes of table worth trying, in ascending order.
  std::vector<unsigned> tableSizes(NumType Type) const;
  unsigned maxDegree() const { return Options.MaxDegree.value_or(DegreeLimit); }

  const Settings Options;
  const Machine M;
  const CostModel Costs;
  Model Rules;
  /// Whether the domain may be split even where tables are not allowed.
  bool AlwaysSplits = false;
  /// Whether a call may be left to libm.
  bool KeepsCalls = true;
  /// Whether to try only the schemes that usually win, for a large program.
  bool Hurried = false;
  /// How many more proofs of programs may fail before none is tried twice.
  int Retries = 20;
  /// The first of Snug's checks of its own work that failed. No plan is
  /// accepted once this is set.
  std::optional<Failure> Defect;
  /// How many more times Sollya may run.
  unsigned SollyaRuns = 6;
  /// The errors of fits on a few pieces of a split, by problem and degree.
  std::map<std::string, double> Scouts;
  /// The fits that have been made, by problem.
  std::map<std::string, std::vector<std::shared_ptr<Ladder>>> Ladders;

private:
  /// Checks what the proof of a candidate took for granted.
  bool validate(const Candidate &C);

  struct Answer {
    double Error, Floor, Ceiling;
    unsigned Schemes;
    CandidatePtr Best;
  };
  std::map<std::string, std::vector<Answer>> Answers;
  /// The forms that could not be proven, by problem.
  std::set<std::string> Refuted;
  /// The errors that were proven to be larger than guessed, by problem and
  /// form.
  std::map<std::string, ErrorBound> Misses;
};

/// Keeps the best of the candidates for one problem.
class Contest {
public:
  Contest(Backend &B, const Problem &P, std::function<bool(Candidate &)> Banned)
      : B(B), P(P), Banned(std::move(Banned)) {}

  /// Sets the candidate's result, and scores it.
  void offer(const CandidatePtr &C, Term Result);
  void offer(const CandidatePtr &C);
  /// The score to beat.
  double bar() const { return Best ? Best->Score : P.Ceiling; }
  /// The score that a part must beat, if so many multiply-adds surround it.
  double barLess(double Terms) const {
    return bar() - Terms * B.Costs.termScore(P.Type, 1);
  }
  /// Whether so many multiply-adds are sure to lose.
  bool exceeds(double Terms) const {
    return Terms * B.Costs.termScore(P.Type, 1) >= bar();
  }

  Backend &B;
  const Problem &P;
  CandidatePtr Best;

private:
  std::function<bool(Candidate &)> Banned;
};

// The schemes. Each offers what it can for the contest's problem.
void offerPolynomials(Contest &C);
void offerRationals(Contest &C);
void offerPieces(Contest &C);
void offerSearchedPieces(Contest &C);
void offerPeriodic(Contest &C);
void offerExponential(Contest &C);
void offerExpm1(Contest &C);
void offerLogarithmic(Contest &C);
void offerFolded(Contest &C);
void offerSaturated(Contest &C);
void offerPromoted(Contest &C);
void offerIdentities(Contest &C);

/// Wraps a candidate for one libm call so that it keeps the call's anchors and
/// range, where the options ask for that and it does not already.
CandidatePtr preserving(Backend &B, const Problem &P, CandidatePtr Inner);

} // namespace snug::synthesis

#endif
