// Fits p to (F(v) - head(v)) / v^Order, weighted so that the relative error of
// the whole is least. The head is subtracted in Arb, so long double suffices
// even for errors far below an ulp.
//
// Trusted: certify() is the proof of each polynomial's method error. The fit
// itself is not trusted.
#include "synthesis/metalibm/libm/Fitter.h"

#include "analysis/bounds/SupNorm.h"
#include "analysis/functions/TaylorSeries.h"

#include <numbers>
#include <sstream>

namespace snug::synthesis {
namespace {

constexpr unsigned GridSize = 160, MostTerms = 24;
/// The claimed error is that on the grid times this factor.
constexpr double GridMargin = 1.06;
/// A point that the fit must pass through weighs so much more than the others.
constexpr Wide ThroughWeight = 64;

template <typename Number>
Number horner(std::span<const double> Coefficients, Number Z, Number Zero) {
  Number Sum = Zero;
  for (size_t K = Coefficients.size(); K-- > 0;)
    Sum = Sum * Z + Coefficients[K];
  return Sum;
}

std::string keyOf(const SeriesSpec &Spec, NumType Type) {
  std::ostringstream Key;
  Key << std::hexfloat << Spec.F->Key << static_cast<int>(Type) << ' '
      << Spec.Domain.Lo << Spec.Domain.Hi << ' ' << Spec.Order << Spec.Squared
      << Spec.Divides;
  for (const Ball &Coefficient : Spec.Head)
    Key << ' ' << Coefficient.wide();
  if (Spec.Through)
    Key << '@' << (*Spec.Through)[0] << (*Spec.Through)[1];
  return Key.str();
}

} // namespace

Fitter::Family Fitter::sample(const SeriesSpec &Spec, NumType Type) {
  Interval Span = Spec.Squared ? square(Spec.Domain) : Spec.Domain;
  Family Data;
  Data.Centre = Span.mid();
  Data.Radius = Span.width() / 2;
  Expansion F(Spec.F->G, Spec.F->Root);
  auto Add = [&](double V, double Excess, Wide Emphasis) {
    Ball At(V), Power(1.0), Head, Rounding, Divisor;
    for (size_t K = 0; K <= std::max<size_t>(Spec.Head.size(), Spec.Order);
         ++K, Power = Power * At) {
      if (K == Spec.Order)
        Divisor = Power;
      if (K >= Spec.Head.size())
        continue;
      Head = Head + Spec.Head[K] * Power;
      Rounding =
          Rounding + (Ball(Spec.Head[K].nearest(Type)) - Spec.Head[K]) * Power;
    }
    Ball Value = F.value(At, BallPrecision);
    if (Spec.Divides)
      Value = At / Value;
    Ball Goal = Value + Value * Ball(Excess);
    Wide Z = Spec.Squared ? Wide{V} * V : V;
    Wide Weight = (Divisor / Value).wide();
    Data.Grid.push_back({.T = (Z - Data.Centre) / Data.Radius,
                         .Value = ((Goal - Head) / Divisor).wide(),
                         .Weight = std::abs(Weight) * Emphasis});
    Data.Errors.push_back({Weight, (Rounding / Value).wide() + Excess});
  };
  std::optional<std::array<double, 2>> Through = Spec.Through;
  for (unsigned I = 0; I < GridSize; ++I) {
    // The points are Chebyshev's, but the first is moved off an end at zero.
    double Angle = std::numbers::pi * (I == 0 && Span.Lo == 0 ? 0.3 : I);
    double Z = Span.mid() - Span.width() / 2 * std::cos(Angle / (GridSize - 1));
    double V = Spec.Squared ? std::sqrt(Z) : Z;
    if (Through && (*Through)[0] <= V) {
      Add((*Through)[0], (*Through)[1], ThroughWeight);
      Through.reset();
    }
    if (V != 0)
      Add(V, 0, 1);
  }
  return Data;
}

SeriesFit Fitter::solve(const SeriesSpec &Spec, NumType Type,
                        const Family &Data, unsigned Degree) {
  FloatFormat F = FloatFormat::of(Type);
  SeriesFit Fit{.Spec = Spec, .Head = {}, .P = {}};
  for (const Ball &Coefficient : Spec.Head)
    Fit.Head.push_back(Coefficient.nearest(Type));
  Quotient Best = remez(Data.Grid, Degree, 0);
  if (Best.Error == Infinity)
    return Fit;
  Fit.P = toPowers(Best.Numerator, Data.Centre, Data.Radius, 1, F);
  Wide Most = 0, Noise = 0;
  for (size_t I = 0; I < Data.Grid.size(); ++I) {
    const GridPoint &At = Data.Grid[I];
    Wide Z = Data.Centre + Data.Radius * At.T;
    auto Tail = horner<Wide>(Fit.P, Z, 0);
    auto [Weight, Rest] = Data.Errors[I];
    Most = std::max(Most, std::abs(Weight * (Tail - At.Value) + Rest));
    Noise = std::max(Noise, std::abs(Weight * At.Value) * 0x1p-62L);
  }
  Fit.Error = static_cast<double>((Most + Noise) * GridMargin / (1 - Most));
  if (!(Fit.Error > 0 && Fit.Error < 0.25))
    Fit.Error = Infinity;
  return Fit;
}

SeriesFit *Fitter::fit(const SeriesSpec &Spec, NumType Type, double Tolerance) {
  auto [Entry, Fresh] = Families.try_emplace(keyOf(Spec, Type));
  Family &Data = Entry->second;
  if (Fresh)
    Data = sample(Spec, Type);
  for (unsigned Degree = 0; Degree < MostTerms; ++Degree) {
    auto &Fits = Data.ByDegree;
    if (Degree == Fits.size())
      Fits.push_back(
          std::make_unique<SeriesFit>(solve(Spec, Type, Data, Degree)));
    if (Fits[Degree]->Error <= Tolerance)
      return Fits[Degree].get();
    // Once the rounding of the coefficients dominates, no degree helps.
    if (Degree >= 4 && !(Fits[Degree]->Error < Fits[Degree - 2]->Error * 0.8))
      break;
  }
  return nullptr;
}

const std::vector<Ball> &
Fitter::table(const std::string &Name, unsigned Size,
              const std::function<Ball(unsigned)> &Entry) {
  std::vector<Ball> &Table = Tables[Name + '/' + std::to_string(Size)];
  while (Table.size() < Size)
    Table.push_back(Entry(Table.size()));
  return Table;
}

bool SeriesFit::certify() {
  if (Certified)
    return *Certified;
  FormulaPtr Code = makeFormula([&](Term V) {
    Term Z = Spec.Squared ? V * V : V, Zero = V.constant(0);
    Term Tail = horner(P, Z, Zero);
    for (unsigned K = 0; K < Spec.Order; ++K)
      Tail = Tail * V;
    Term Whole = horner(Head, V, Zero) + Tail;
    return Spec.Divides ? V / Whole : Whole;
  });
  std::optional<SupNormBound> Found =
      supNorm({Spec.F->G, Spec.F->Root}, {Code->G, Code->Root},
              {.Domain = Spec.Domain,
               .Relative = true,
               .Zero = 0.0,
               .Expected = Error / (GridMargin - 0.01)});
  // |a - F| <= R |F| gives |F| <= |a| / (1 - R). If v / a is what is compared,
  // then |a - v / F| <= R |a|.
  double R = Found ? Found->Error.Relative : Infinity;
  Certified = R < 1 && divUp(R, addDown(1, -R)) <= Error;
  return *Certified;
}

} // namespace snug::synthesis
