// Splits a domain into pieces, and picks an operand's piece without a branch.
#ifndef SNUG_SYNTHESIS_METALIBM_CORE_DOMAINSPLITTING_H
#define SNUG_SYNTHESIS_METALIBM_CORE_DOMAINSPLITTING_H

#include "synthesis/kernel/Problem.h"

namespace snug::synthesis {

/// Added to a number of small size, it rounds that to an integer, which is then
/// the low bits of the sum.
inline double roundingConstant(FloatFormat F) {
  return std::ldexp(1.5, F.Precision - 1);
}

class Partition {
public:
  enum Kind : uint8_t { Whole, Uniform, Logarithmic, Searched };

  struct Piece {
    /// From the first number of the format in the piece to the last.
    Interval Span;
    /// Its place in the tables.
    unsigned Slot = 0;
  };

  static Partition whole(Interval Domain);
  /// These give at most Size pieces, or none if they do not apply.
  static Partition uniform(const Problem &P, unsigned Size, bool Fused);
  static Partition logarithmic(const Problem &P, unsigned Size);
  /// A binary search among the first numbers of all pieces but the first.
  static Partition searched(const Problem &P, std::vector<double> Starts);

  /// The node whose bits, from Shift on, index the tables.
  Term key(Term X) const;
  /// The entry for X's piece, given one value for each piece.
  Term lookup(Term X, std::span<const double> Values) const;
  /// X less a point in its piece.
  Term offset(Term X) const;
  /// That point.
  long double origin(const Piece &P, FloatFormat F) const;
  /// Turns the code for all pieces into the code for one.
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
