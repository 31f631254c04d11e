// For x = +-t with 0 <= t <= T, each node of the code computes either a value
// that lies in one small interval, or s t + n eta for s in a ball and n in a
// range. The slope s does not depend on the binade of t, so one pass over the
// code covers all of them. The true value is f'(z) x for some z between 0 and
// x, and the error is the difference of the two slopes.
//
// Trusted: the error of each kernel that is zero at zero rests on it.
#include "synthesis/metalibm/proof/TinyOperands.h"

#include "analysis/functions/TaylorSeries.h"

namespace snug::synthesis {
namespace {

/// The computed value is Size t + n eta with |n| <= Underflows if it is Linear,
/// and else Size. A Bool is 0 or 1.
struct TinyValue {
  Ball Size = Ball::unknown();
  bool Linear = false;
  double Underflows = 0;
};

class TinyEvaluation {
public:
  TinyEvaluation(const Graph &G, NumType Type, double Sign)
      : G(G), Type(Type), F(FloatFormat::of(Type)), Sign(Sign) {}

  TinyValue run(NodeId Root) {
    Values.resize(Root + 1);
    for (NodeId Id : G.operandClosure(Root))
      Values[Id] = step(G[Id]);
    return Values[Root];
  }

private:
  /// Encloses a value for all t. Eta is at most the least normal number.
  Ball hullOf(const TinyValue &V) const {
    if (!V.Linear)
      return V.Size;
    return V.Size * Ball(Interval(0, tinyLimit(Type))) +
           Ball(Interval::around(V.Underflows)) * Ball(F.minNormal());
  }

  TinyValue product(const TinyValue &A, const TinyValue &B) const {
    if (B.Linear && !A.Linear)
      return product(B, A);
    Ball Factor = hullOf(B);
    return {A.Size * Factor, A.Linear,
            mulUp(A.Underflows, Factor.range().mag())};
  }

  TinyValue sum(const TinyValue &A, const TinyValue &B) const {
    auto IsLinear = [](const TinyValue &V) {
      return V.Linear || V.Size.isZero();
    };
    if (IsLinear(A) && IsLinear(B))
      return {A.Size + B.Size, true, addUp(A.Underflows, B.Underflows)};
    return {hullOf(A) + hullOf(B)};
  }

  bool isNegligible(const TinyValue &V) const {
    return V.Size.isZero() || (V.Linear && V.Size.range().mag() < F.unit() / 4);
  }

  /// Rounding or flushing gives a number that is no farther from a value than
  /// zero is. So it multiplies the value by a factor in [0, 2].
  static TinyValue roundedAnyhow(const TinyValue &V) {
    return {V.Size * Ball(Interval(0, 2)), V.Linear, mulUp(2, V.Underflows)};
  }

  TinyValue round(const TinyValue &V) const {
    if (isNegligible(V))
      return roundedAnyhow(V);
    // The standard model gives round(v) = v (1 + delta) + eta.
    if (V.Linear)
      return {V.Size * (Ball(1.0) + Ball(Interval::around(F.unit()))), true,
              addUp(mulUp(V.Underflows, 1 + 2 * F.unit()), 1)};
    if (!V.Size.isFinite() || V.Size.range().mig() < F.minNormal())
      return {};
    // Rounding is monotone, so the rounded ends enclose the result.
    Ball Lo, Hi;
    arb_get_interval_arf(arb_midref(arb_ptr(Lo)), arb_midref(arb_ptr(Hi)),
                         V.Size, BallPrecision);
    return {Ball(Interval(Lo.nearest(Type), Hi.nearest(Type)))};
  }

  /// Rounds Number + Other, where Number is a number of the format. The result
  /// is no farther from that sum than Number is, which is |Other|.
  TinyValue roundedSum(const TinyValue &Number, const TinyValue &Other) const {
    return Number.Linear && isNegligible(Other)
               ? sum(Number, roundedAnyhow(Other))
               : round(sum(Number, Other));
  }

  /// Whether a product by this value leaves any tiny number unrounded.
  static bool isExactFactor(const TinyValue &V) {
    Interval X = V.Size.range();
    return !V.Linear && X.isPoint() && isPowerOfTwo(X.Lo) && X.mag() >= 1;
  }

  TinyValue multiplyAdd(const TinyValue &A, const TinyValue &B,
                        const TinyValue &C) const {
    TinyValue Product = product(A, B);
    bool IsNumber = Product.Linear && (isExactFactor(A) || isExactFactor(B));
    return IsNumber && isNegligible(C) ? roundedSum(Product, C)
           : C.Size.isZero()           ? round(sum(Product, C))
                                       : roundedSum(C, Product);
  }

  TinyValue step(const Node &N) const;

  const Graph &G;
  NumType Type;
  FloatFormat F;
  double Sign;
  std::vector<TinyValue> Values;
};

TinyValue TinyEvaluation::step(const Node &N) const {
  auto Arg = [&](unsigned I) -> const TinyValue & { return Values[N.Args[I]]; };
  auto Negated = [](const TinyValue &V) {
    return TinyValue{-V.Size, V.Linear, V.Underflows};
  };
  // Any other operation, and any that is Real, gives a value that is unknown.
  if (N.Kind == Op::Input)
    return N.Index == 0 ? TinyValue{Ball(Sign), true} : TinyValue{};
  if (N.Type != Type && N.Type != NumType::Bool)
    return {};
  switch (N.Kind) {
  case Op::Const:
    return {Ball(N.Value)};
  case Op::MethodError:
    return Arg(0);
  case Op::Convert:
    return round(Arg(0));
  case Op::Neg:
    return Negated(Arg(0));
  case Op::Abs:
    if (Arg(0).Underflows > 0 || !arb_is_nonzero(Arg(0).Size))
      return {};
    return arb_is_negative(Arg(0).Size) ? Negated(Arg(0)) : Arg(0);
  case Op::Add:
  case Op::Sub: {
    TinyValue B = N.Kind == Op::Sub ? Negated(Arg(1)) : Arg(1);
    return isNegligible(B) ? roundedSum(Arg(0), B) : roundedSum(B, Arg(0));
  }
  case Op::Mul:
    return multiplyAdd(Arg(0), Arg(1), {Ball(0.0)});
  case Op::Fma:
    return multiplyAdd(Arg(0), Arg(1), Arg(2));
  case Op::Div:
    if (Arg(1).Linear)
      return {};
    return multiplyAdd(Arg(0), {Ball(1.0) / Arg(1).Size}, {Ball(0.0)});
  case Op::Sqrt: {
    Ball Root;
    arb_sqrt(Root, hullOf(Arg(0)), BallPrecision);
    return round({Root});
  }
  case Op::Less:
  case Op::LessEq: {
    Ball Gap = hullOf(Arg(1)) - hullOf(Arg(0));
    if (!arb_is_nonzero(Gap))
      return {};
    return {Ball(arb_is_positive(Gap) ? 1.0 : 0.0)};
  }
  case Op::Select:
    if (!Arg(0).Size.isFinite())
      return {};
    return Arg(Arg(0).Size.isZero() ? 2 : 1);
  default:
    return {};
  }
}

} // namespace

std::optional<TinyError> boundTinyOperands(const Fragment &Code,
                                           const Formula &F, NumType Type) {
  Expansion True(F.G, F.Root);
  if (Code.G.inputs().size() != 1 || !True.value(Ball(0.0)).isZero())
    return std::nullopt;
  Interval Range = Code.G.inputs()[0].Range;
  Ball Slope =
      True.series(Ball(Interval::around(tinyLimit(Type))), 2, BallPrecision)
          .coefficient(1);
  TinyError Total;
  for (double Sign : {1, -1}) {
    if (Sign < 0 && Range.Lo >= 0)
      continue;
    TinyValue Y = TinyEvaluation(Code.G, Type, Sign).run(Code.Root);
    Ball Off = (Y.Size - Ball(Sign) * Slope) / Slope;
    if (!Y.Linear || !Off.isFinite())
      return std::nullopt;
    Total.Relative = std::max(
        Total.Relative, divUp(Off.range().mag(), FloatFormat::of(Type).unit()));
    Total.Underflows = std::max(Total.Underflows, Y.Underflows);
  }
  return Total;
}

} // namespace snug::synthesis
