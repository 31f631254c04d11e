// Fits one form of approximation to one problem, at rising degrees.
//
// Not trusted: VerifyFit.cpp bounds the error of each fit that is chosen.
#ifndef SNUG_SYNTHESIS_METALIBM_FIT_DEGREESEARCH_H
#define SNUG_SYNTHESIS_METALIBM_FIT_DEGREESEARCH_H

#include "synthesis/metalibm/core/DomainSplitting.h"
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/metalibm/fit/Remez.h"

namespace snug::synthesis {

/// The form Offset + (x - Zero)^Order * R(z). The variable z is x less some
/// origin or, if there is a centre, the square of x less that.
struct FitForm {
  double Offset = 0;
  double Zero = 0;
  unsigned Order = 0;
  std::optional<double> Centre{};
  /// How far the formula is from having the symmetry about the centre.
  double Asymmetry = 0;
  /// Whether the formula vanishes between Zero and a neighbour in the format.
  bool Straddles = false;
};

/// What R is: a polynomial, a quotient of two of like degree, or one's inverse.
enum class Ratio : uint8_t { Polynomial, Balanced, Inverse };

/// The values of R that would be exact, on a grid in each piece.
struct Samples {
  struct Piece {
    std::vector<GridPoint> Grid;
    /// Points that the grid would miss: at the ends of the domain, and near
    /// zero.
    std::vector<GridPoint> Checks;
    /// The formula's values at all those points.
    std::vector<Wide> Exact;
    /// x, or with a centre z, is Middle + Radius * T.
    Wide Middle = 0, Radius = 1;
  };
  FitForm Form;
  Partition Parts;
  /// This is empty unless the formula is finite and, for a relative error, of
  /// one sign.
  std::vector<Piece> Pieces;
  Wide Largest = 0;

  Samples(const Problem &P, FitForm Form, Partition Parts);
  static std::optional<Piece> take(const Problem &P, const FitForm &Form,
                                   Interval Span, unsigned Count);
};

class DegreeSearch {
public:
  DegreeSearch(Problem P, std::shared_ptr<const Samples> Data, Ratio Kind)
      : P(std::move(P)), Data(std::move(Data)), Kind(Kind) {}

  /// Offers the least degree that meets C's error target, if it can win.
  void offer(BestCandidate &C);

  const Problem P;
  const std::shared_ptr<const Samples> Data;
  const Ratio Kind;

private:
  /// What z is measured from.
  enum class Origin : uint8_t { Zero, Middle, Piece };

  struct FitAtDegree {
    /// There is one fit for each piece. Those not yet made have no numerator.
    std::vector<Quotient> Fits;
    bool Failed = false;
    /// What rounding the coefficients has added to the error.
    double Loss = Infinity;
    /// The candidates, by whether their bounds have no underflow term and
    /// whether Sollya rounded their coefficients.
    std::map<std::pair<bool, bool>, std::vector<CandidatePtr>> Made;
  };

  /// The coefficients of the numerator and the denominator, for each piece.
  struct Coefficients {
    std::vector<std::vector<double>> Numerator, Denominator;
    double Error = 0;
  };

  std::pair<unsigned, unsigned> degrees(unsigned Step) const;
  unsigned degreeInX(unsigned Step) const;
  double margin(unsigned Step) const;
  bool reaches(unsigned Step, double Error);
  const std::vector<CandidatePtr> &offerStep(BestCandidate &C, unsigned Step,
                                             bool BySollya);

  // EvaluationScheme.cpp defines these.
  Wide originOf(Origin From, size_t Piece) const;
  Coefficients round(unsigned Step, Origin From) const;
  Coefficients roundBySollya(unsigned Step, Origin From) const;
  double errorOf(const Coefficients &K, Origin From) const;
  Term write(Term X, const Coefficients &K, Origin From, unsigned Chains,
             bool Fused) const;
  double roundingError(const Kernel &K) const;
  std::string describe(unsigned Step) const;
  std::vector<CandidatePtr> buildCandidates(Generator &B, unsigned Step,
                                            bool NoUnderflow, bool BySollya);

  std::map<unsigned, FitAtDegree> ByDegree;
  /// The piece that last missed, which is likely to miss again.
  size_t Hardest = 0;
};

} // namespace snug::synthesis

#endif
