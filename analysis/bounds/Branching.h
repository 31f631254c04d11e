// The heuristics of branch and bound: where to cut a box, which points to try,
// and when to stop.
//
// Not trusted: BranchAndBound.cpp makes the cuts and bounds the parts. Its
// result holds for any choice made here, which only steers speed and tightness.
#ifndef SNUG_ANALYSIS_BOUNDS_BRANCHING_H
#define SNUG_ANALYSIS_BOUNDS_BRANCHING_H

#include "analysis/bounds/BranchAndBound.h"

namespace snug {

/// What a cell remembers of one axis, which is an input or a split variable.
struct AxisHistory {
  /// The last trial gained this much, from 0 to 1. An untried axis comes first.
  float Gain = 2;
  /// The cell had this depth at the last trial.
  uint16_t Tried = 0;
  /// The axis was cut this often.
  uint16_t Level = 0;
};

/// A box, with what its analysis gave.
struct Cell {
  /// The measure is at most this on all of Region.
  double Upper = Infinity;
  Box Region;
  /// Each encloses a split variable, or is a point if that is not to be cut.
  std::vector<Interval> SplitRanges;

  // The rest only guides the search.
  /// The inputs come first, and then the split variables.
  std::vector<AxisHistory> Axes;
  std::optional<unsigned> Comparison;
  uint64_t FaultInputs = 0;
  unsigned Depth = 0;
  unsigned Serial = 0;
};

/// The result of cutting a cell along one axis.
struct Trial {
  size_t Parts = 0;
  /// These are the parts that may hold a point.
  std::vector<Cell> Children;
};

class Brancher {
public:
  /// Cuts the cell along an axis at a point, and bounds the parts.
  using TryCut = std::function<const Trial &(unsigned Axis, double At)>;

  /// Found and Work are the progress of the search, which goes on changing.
  Brancher(const ErrorAnalysis &E, const Effort &Limits, const Maximum &Found,
           const size_t &Work)
      : E(E), Limits(Limits), Found(Found), Work(Work), Whole(E.wholeBox()) {}

  bool isDone(double Upper) const;
  /// Returns a point of the cell to try in this round, if one is due.
  std::optional<Box> probePoint(const Cell &C, unsigned Round) const;
  /// Whether a fault has outlasted many cuts of the cell.
  static bool looksSingular(const Cell &C);
  /// Returns the best of the axes that it tries, and updates their history.
  std::optional<unsigned> chooseAxis(const Cell &C,
                                     std::vector<AxisHistory> &Axes,
                                     const TryCut &Try) const;

private:
  bool narrowsInputs(unsigned Axis) const {
    return Axis < Whole.Ranges.size() || E.isRefined();
  }
  double inputCut(unsigned I, Interval X, bool Evenly) const;
  std::optional<double> cutPoint(const Cell &C, unsigned Axis) const;
  double remainingGap(double Parent, double Child) const;
  double gain(const Cell &C, unsigned Axis, const Trial &T) const;

  const ErrorAnalysis &E;
  const Effort &Limits;
  const Maximum &Found;
  const size_t &Work;
  Box Whole;
};

} // namespace snug

#endif
