// Splits a domain into pieces, and picks an operand's piece without a branch.
//
// Trusted: a fit is proven piece by piece, so the pieces must cover the domain
// and each must be just the operands for which the code picks it.
#ifndef SNUG_SYNTHESIS_METALIBM_CORE_DOMAINSPLITTING_H
#define SNUG_SYNTHESIS_METALIBM_CORE_DOMAINSPLITTING_H

#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// Returns M = 1.5 * 2^(p - 1), for the precision p. If |x| <= 2^(p - 2), then
/// x + M rounds to M + n for an integer n with |n - x| <= 1/2. The low bits of
/// that sum are n, in two's complement.
inline double roundingConstant(FloatFormat F) {
  return std::ldexp(1.5, F.Precision - 1);
}

class Partition {
public:
  enum Kind : uint8_t { Whole, Uniform, Logarithmic, Searched };

  struct Piece {
    /// Encloses the numbers of the format that belong to the piece.
    Interval Span;
    /// The piece's index in the tables.
    unsigned Slot = 0;
  };

  static Partition whole(Interval Domain);
  /// These two give at most Size pieces, or none if they do not apply.
  static Partition uniform(const Problem &P, unsigned Size, bool Fused);
  static Partition logarithmic(const Problem &P, unsigned Size);
  /// Picks the piece by binary search. Each but the first has a start in
  /// Starts.
  static Partition searched(const Problem &P, std::vector<double> Starts);

  /// Builds the node whose bits, from Shift on, index the tables.
  Term key(Term X) const;
  /// Builds the entry for X's piece, given one value for each piece.
  Term lookup(Term X, std::span<const double> Values) const;
  /// Builds X minus the origin of X's piece.
  Term offset(Term X) const;
  /// Returns the point, in or near a piece, that offset measures from.
  long double origin(const Piece &P, FloatFormat F) const;
  /// Returns the cuts that turn the code for all pieces into the code for P.
  std::vector<Cut> cuts(Term X, NodeId Root, const Piece &P) const;

  Kind How = Whole;
  unsigned Size = 1;
  std::vector<Piece> Pieces;

private:
  void findPieces(const Problem &P);
  double step(FloatFormat F) const { return F.nearest(1 / Scale); }

  double Scale = 0;
  bool Fused = false;
  unsigned Shift = 0;
  std::vector<double> Starts;
};

} // namespace snug::synthesis

#endif
