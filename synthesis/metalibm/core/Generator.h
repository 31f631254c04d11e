// Finds the cheapest kernel for a problem, and proves it when it is chosen.
//
// This follows the method of Metalibm (Kupriianova and Lauter, 2014; Brunie et
// al., 2015): detect the function's properties, reduce the argument by them,
// split the domain, fit polynomials, and reconstruct.
//
// Not trusted: it declares the search, whose results AcceptProof.cpp checks.
#ifndef SNUG_SYNTHESIS_METALIBM_CORE_GENERATOR_H
#define SNUG_SYNTHESIS_METALIBM_CORE_GENERATOR_H

#include "synthesis/kernel/KernelGenerator.h"

#include <set>

namespace snug::synthesis {

class DegreeSearch;

class Generator final : public KernelGenerator {
public:
  using KernelGenerator::KernelGenerator;

  CandidatePtr solve(const Problem &P) override;
  CandidatePtr best(const Problem &P) override;
  bool prove(Candidate &C) override;

  double score(const Kernel &K) const;
  /// The sizes of table worth trying, in ascending order.
  std::vector<unsigned> tableSizes(NumType Type) const;
  unsigned maxDegree() const { return Options.MaxDegree.value_or(DegreeLimit); }

  /// Whether the domain may be split even where tables are not allowed.
  bool AlwaysSplits = false;
  /// How many more times Sollya may run.
  unsigned SollyaRuns = 6;
  /// The errors of fits on a few pieces of a split, by problem and degree.
  std::map<std::string, double> SampledFitErrors;
  /// The fits that have been made, by problem.
  std::map<std::string, std::vector<std::shared_ptr<DegreeSearch>>>
      DegreeSearches;
  /// The drop-in kernels that have been sought, by problem and error.
  std::map<std::string, CandidatePtr> DropIns;

private:
  CandidatePtr search(const Problem &P);
  /// Records how a proof compared with the guess, for later searches. Returns
  /// whether there is a contract that is worth keeping.
  bool learnFromProof(const Candidate &C,
                      const std::optional<Contract> &Guarantee);
  /// Checks what the proof of a candidate took for granted.
  bool validate(const Candidate &C);

  struct Answer {
    double Error, Underflow, Ceiling;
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
class BestCandidate {
public:
  BestCandidate(Generator &B, const Problem &P,
                std::function<bool(Candidate &)> Banned)
      : B(B), P(P), Banned(std::move(Banned)) {}

  void scoreAndOffer(const CandidatePtr &C);
  /// Keeps a scored candidate if it is the cheapest so far that seems accurate
  /// enough.
  void offer(const CandidatePtr &C);
  double costToBeat() const { return Best ? Best->Score : P.Ceiling; }
  /// The score that a part must beat, if so many multiply-adds surround it.
  double costToBeatAfter(double Terms) const {
    return costToBeat() - Terms * B.Costs.termScore(P.Type, 1);
  }
  /// Whether so many multiply-adds are sure to lose.
  bool exceeds(double Terms) const {
    return Terms * B.Costs.termScore(P.Type, 1) >= costToBeat();
  }

  Generator &B;
  const Problem &P;
  CandidatePtr Best;

private:
  std::function<bool(Candidate &)> Banned;
};

/// A reduction whose own error takes this share of the target is not used.
inline constexpr double MostReductionShare = 0.8;
/// Below this share, a more accurate reduction is not tried.
inline constexpr double SmallReductionShare = 0.125;

// Each of these offers the candidates of one scheme for C's problem.
void offerPolynomials(BestCandidate &C);
void offerRationals(BestCandidate &C);
void offerPieces(BestCandidate &C);
void offerSearchedPieces(BestCandidate &C);
void offerPeriodic(BestCandidate &C);
void offerExponential(BestCandidate &C);
void offerExpm1(BestCandidate &C);
void offerLogarithmic(BestCandidate &C);
void offerFolded(BestCandidate &C);
void offerSaturated(BestCandidate &C);
void offerPromoted(BestCandidate &C);
void offerIdentities(BestCandidate &C);
void offerRemainderIdentity(BestCandidate &C);
void offerDropIn(BestCandidate &C);

/// Wraps a candidate for one libm call so that it keeps the call's anchors and
/// range, where the options ask for that and it does not already.
CandidatePtr preserving(Generator &B, const Problem &P, CandidatePtr Inner);

} // namespace snug::synthesis

#endif
