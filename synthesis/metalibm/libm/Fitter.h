// Fits the polynomials of drop-in kernels, and certifies their errors.
//
// Trusted: certify() is the proof of each polynomial's method error. The fit
// itself is not trusted.
#ifndef SNUG_SYNTHESIS_METALIBM_LIBM_FITTER_H
#define SNUG_SYNTHESIS_METALIBM_LIBM_FITTER_H

#include "analysis/numeric/Ball.h"
#include "synthesis/kernel/Problem.h"
#include "synthesis/metalibm/fit/Remez.h"

namespace snug::synthesis {

/// Asks for F(v) ~ head(v) + v^Order p(z), where z is v or its square. The head
/// is the part that the code computes most carefully.
struct SeriesSpec {
  FormulaPtr F;
  Interval Domain;
  /// These are the coefficients of 1, v, v^2 and so on.
  std::vector<Ball> Head{};
  unsigned Order = 0;
  bool Squared = false;
  /// If set, the polynomial stands for v / F(v) instead.
  bool Divides = false;
  /// If set, the fit all but passes through the point (v, F(v) (1 + excess)).
  std::optional<std::array<double, 2>> Through{};
};

struct SeriesFit {
  SeriesSpec Spec;
  /// The coefficients are numbers of the format, the lowest first.
  std::vector<double> Head, P;
  /// The fit a claims |a(v) - F(v)| <= Error |a(v)| on its domain.
  double Error = Infinity;
  std::optional<bool> Certified{};

  unsigned degree() const {
    return Spec.Order + ((Spec.Squared ? 2 : 1) * (P.size() - 1));
  }
  /// Proves that claim, once.
  bool certify();
};

/// Keeps the fits and the tables that the drafts of one kernel share.
class Fitter {
public:
  /// Returns the fit of least degree whose error is at most Tolerance, or null.
  SeriesFit *fit(const SeriesSpec &Spec, NumType Type, double Tolerance);

  /// Returns Entry(0) to Entry(Size - 1). They are computed once for each name.
  const std::vector<Ball> &table(const std::string &Name, unsigned Size,
                                 const std::function<Ball(unsigned)> &Entry);

private:
  struct Family {
    std::vector<GridPoint> Grid;
    /// At each point of the grid, the relative error is the tail's error times
    /// the first of these, plus the second.
    std::vector<std::array<Wide, 2>> Errors;
    Wide Centre = 0, Radius = 1;
    std::vector<std::unique_ptr<SeriesFit>> ByDegree;
  };
  static Family sample(const SeriesSpec &Spec, NumType Type);
  static SeriesFit solve(const SeriesSpec &Spec, NumType Type,
                         const Family &Data, unsigned Degree);

  std::map<std::string, Family> Families;
  std::map<std::string, std::vector<Ball>> Tables;
};

} // namespace snug::synthesis

#endif
