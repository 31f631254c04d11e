// Applies each operation of a graph to balls and to power series.
//
// Trusted: the Taylor models of SupNorm.cpp and all Real constants rest on it.
#include "analysis/functions/TaylorSeries.h"
#include "analysis/functions/CallWork.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/support/Work.h"

namespace snug {
namespace {

/// A sum of doubles can lose up to 2100 bits to cancellation.
constexpr slong FullPrecision = 2400;
/// A value with fewer correct bits is computed again, with more precision.
constexpr slong AmpleSeriesBits = 70;

/// These count the work of an operation on a ball, and on a term of a series.
constexpr uint64_t WorkPerValue = 80, WorkPerTerm = 60, CallWeight = 18;

void spendOn(std::span<const Node> Nodes, uint64_t Each, slong Precision) {
  uint64_t Calls = 0;
  for (const Node &N : Nodes)
    Calls += N.Kind == Op::Call ? relativeWork(N.Function) : 0;
  WorkLimit::spend((Nodes.size() + CallWeight * Calls) * Each *
                   (1 + Precision / 256));
}

Series power(const Series &X, const Series &Y, slong Length, slong Precision) {
  Series R;
  Ball Exponent = Y.coefficient(0);
  double N = Exponent.nearest();
  // An exponent whose series has one term is constant. If it is an integer, the
  // power is a product, which is smooth for a base of either sign.
  if (Y.length() <= 1 && arb_is_int(Exponent) && std::abs(N) < 1e6) {
    arb_poly_pow_ui_trunc_binexp(R, X, static_cast<ulong>(std::abs(N)), Length,
                                 Precision);
    if (N < 0)
      arb_poly_inv_series(R, R, Length, Precision);
    return R;
  }
  if (!arb_is_positive(X.coefficient(0)))
    return Series::unknown(Length);
  arb_poly_pow_series(R, X, Y, Length, Precision);
  return R;
}

Series angle(const Series &Y, const Series &X, slong Length, slong Precision) {
  Ball Y0 = Y.coefficient(0), X0 = X.coefficient(0);
  if (!arb_is_positive(X0) && !arb_is_nonzero(Y0))
    return Series::unknown(Length);
  // Off the cut, atan2 differs by a constant from atan(y / x) and -atan(x / y).
  bool Flat =
      !arb_is_nonzero(Y0) ||
      (arb_is_nonzero(X0) && std::abs(X0.nearest()) > std::abs(Y0.nearest()));
  Series R;
  arb_poly_div_series(R, Flat ? Y : X, Flat ? X : Y, Length, Precision);
  arb_poly_atan_series(R, R, Length, Precision);
  if (!Flat)
    arb_poly_neg(R, R);
  arb_atan2(Y0, Y0, X0, Precision);
  arb_poly_set_coeff_arb(R, 0, Y0);
  return R;
}

Series root(const Series &X, slong Length, slong Precision) {
  if (!arb_is_positive(X.coefficient(0)))
    return Series::unknown(Length);
  Series R;
  arb_poly_sqrt_series(R, X, Length, Precision);
  return R;
}

Series call(Fn F, const Series &A, const Series &B, slong Length,
            slong Precision) {
  Series R, Other;
  switch (F) {
  case Fn::Pow:
    return power(A, B, Length, Precision);
  case Fn::Atan2:
    return angle(A, B, Length, Precision);
  case Fn::Hypot:
    arb_poly_mullow(R, A, A, Length, Precision);
    arb_poly_mullow(Other, B, B, Length, Precision);
    arb_poly_add(R, R, Other, Precision);
    return root(R, Length, Precision);
  default:
    catalogue(F).Expand(R, A, Length, Precision);
    return R;
  }
}

bool isFinite(const Series &S) {
  const arb_poly_struct *P = S;
  return _arb_vec_is_finite(P->coeffs, P->length);
}

} // namespace

bool isSmooth(Op Kind) {
  switch (Kind) {
  case Op::Const:
  case Op::Pi:
  case Op::Neg:
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Div:
  case Op::Sqrt:
  case Op::Fma:
  case Op::MulAdd:
  case Op::Convert:
  case Op::Call:
    return true;
  default:
    return false;
  }
}

Ball operateOnBalls(const Node &N, std::span<const Ball> Values,
                    slong Precision) {
  Ball R;
  auto Arg = [&](unsigned K) -> arb_srcptr { return Values[N.Args[K]]; };
  switch (N.Kind) {
  case Op::Const:
    arb_set_d(R, N.Value);
    break;
  case Op::Pi:
    arb_const_pi(R, Precision);
    break;
  case Op::Convert:
    arb_set(R, Arg(0));
    break;
  case Op::Neg:
    arb_neg(R, Arg(0));
    break;
  case Op::Abs:
    arb_abs(R, Arg(0));
    break;
  case Op::Add:
    arb_add(R, Arg(0), Arg(1), Precision);
    break;
  case Op::Sub:
    arb_sub(R, Arg(0), Arg(1), Precision);
    break;
  case Op::Mul:
    arb_mul(R, Arg(0), Arg(1), Precision);
    break;
  case Op::Div:
    arb_div(R, Arg(0), Arg(1), Precision);
    break;
  case Op::Sqrt:
    arb_sqrt(R, Arg(0), Precision);
    break;
  case Op::Fma:
  case Op::MulAdd:
    arb_set(R, Arg(2));
    arb_addmul(R, Arg(0), Arg(1), Precision);
    break;
  case Op::Call:
    if (N.Function == Fn::Pow)
      arb_pow(R, Arg(0), Arg(1), Precision);
    else if (N.Function == Fn::Atan2)
      arb_atan2(R, Arg(0), Arg(1), Precision);
    else if (N.Function == Fn::Hypot)
      arb_hypot(R, Arg(0), Arg(1), Precision);
    else
      catalogue(N.Function).Value(R, Arg(0), Precision);
    break;
  default:
    arb_indeterminate(R);
  }
  return R;
}

Expansion::Expansion(const Graph &G, NodeId Root) {
  std::vector<NodeId> Closure = G.operandClosure(Root);
  for (NodeId Id : Closure) {
    Node N = G[Id];
    for (NodeId &Arg : N.Args)
      if (Arg != NoNode)
        Arg = std::ranges::lower_bound(Closure, Arg) - Closure.begin();
    Nodes.push_back(N);
  }
}

Ball Expansion::value(const Ball &X) const {
  Ball Y = value(X, 96);
  for (slong Precision : {BallPrecision, FullPrecision})
    if (arb_rel_accuracy_bits(Y) < AmpleSeriesBits)
      Y = value(X, Precision);
  return Y;
}

Ball Expansion::value(const Ball &X, slong Precision) const {
  std::vector<Ball> Values(Nodes.size());
  spendOn(Nodes, WorkPerValue, Precision);
  for (size_t I = 0; I < Nodes.size(); ++I) {
    const Node &N = Nodes[I];
    Values[I] = N.Kind == Op::Input ? X : operateOnBalls(N, Values, Precision);
    // Arb may drop an undefined part, as when it multiplies it by zero.
    if (!Values[I].isFinite())
      return Ball::unknown();
  }
  return Values.back();
}

Series Expansion::series(const Ball &X, slong Length, slong Precision) const {
  std::vector<Series> Values(Nodes.size());
  spendOn(Nodes, WorkPerTerm * Length, Precision);
  for (size_t I = 0; I < Nodes.size(); ++I) {
    const Node &N = Nodes[I];
    Series &R = Values[I];
    auto Arg = [&](unsigned K) -> const Series & {
      return Values[N.Args[N.Args[K] == NoNode ? 0 : K]];
    };
    switch (N.Kind) {
    case Op::Input:
      R = Series(X);
      arb_poly_set_coeff_si(R, 1, 1);
      break;
    case Op::Const:
      R = Series(Ball(N.Value));
      break;
    case Op::Pi:
      R = Series(ballPi());
      break;
    case Op::Convert:
      R = Arg(0);
      break;
    case Op::Neg:
      arb_poly_neg(R, Arg(0));
      break;
    case Op::Abs:
      // |f| is smooth only where f keeps its sign.
      if (!arb_is_nonzero(Arg(0).coefficient(0)))
        return Series::unknown(Length);
      R = Arg(0);
      if (arb_is_negative(R.coefficient(0)))
        arb_poly_neg(R, R);
      break;
    case Op::Add:
      arb_poly_add(R, Arg(0), Arg(1), Precision);
      break;
    case Op::Sub:
      arb_poly_sub(R, Arg(0), Arg(1), Precision);
      break;
    case Op::Mul:
    case Op::Fma:
    case Op::MulAdd:
      arb_poly_mullow_classical(R, Arg(0), Arg(1), Length, Precision);
      if (N.Kind != Op::Mul)
        arb_poly_add(R, R, Arg(2), Precision);
      break;
    case Op::Div:
      if (!arb_is_nonzero(Arg(1).coefficient(0)))
        return Series::unknown(Length);
      arb_poly_div_series(R, Arg(0), Arg(1), Length, Precision);
      break;
    case Op::Sqrt:
      R = root(Arg(0), Length, Precision);
      break;
    case Op::Call:
      R = call(N.Function, Arg(0), Arg(1), Length, Precision);
      break;
    default:
      return Series::unknown(Length);
    }
    if (!isFinite(R))
      return Series::unknown(Length);
  }
  return Values.back();
}

Ball constantValue(const Graph &G, NodeId Id) {
  Expansion Constant(G, Id);
  Ball Value = Constant.value(Ball(), BallPrecision);
  return arb_rel_accuracy_bits(Value) < BallPrecision - 64
             ? Constant.value(Ball(), FullPrecision)
             : Value;
}

} // namespace snug
