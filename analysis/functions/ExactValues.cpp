// Evaluates a graph at one point in ball arithmetic.
//
// Not trusted: no bound is derived from it. It serves a second check, which a
// fault here would make too strict or too lax.
#include "analysis/functions/ExactValues.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/TaylorSeries.h"

namespace snug {
namespace {

/// The second precision is for results that cancellation leaves with fewer
/// than AmpleBits.
constexpr std::array<slong, 2> Precisions{160, 1280};
constexpr slong AmpleBits = 64;

Ball either(const Ball &A, const Ball &B, slong Precision) {
  Ball R;
  arb_union(R, A, B, Precision);
  return R;
}

Ball truth(bool Surely, bool SurelyNot) {
  return Surely ? Ball(1.0) : SurelyNot ? Ball() : Ball(Interval(0, 1));
}

/// Returns |X| with the sign of Sign. A zero may have either sign.
Ball withSign(Ball X, const Ball &Sign, slong Precision) {
  arb_abs(X, X);
  if (arb_is_nonzero(Sign))
    return arb_is_positive(Sign) ? X : -X;
  return either(X, -X, Precision);
}

Ball toInteger(Op Kind, const Ball &X, slong Precision) {
  Ball R = X;
  if (Kind == Op::Floor || Kind == Op::Ceil) {
    (Kind == Op::Floor ? arb_floor : arb_ceil)(R, X, Precision);
    return R;
  }
  arb_abs(R, X);
  if (Kind != Op::Trunc)
    arb_add(R, R, Ball(0.5), Precision);
  bool IsOddTie =
      Kind == Op::Rint && arb_is_int(R) && !arb_is_int_2exp_si(R, 1);
  Ball Above = R;
  arb_floor(R, R, Precision);
  if (IsOddTie)
    R = R - Ball(1.0);
  else if (Kind == Op::Rint && !arb_is_exact(Above) && arb_contains_int(Above))
    R = either(R, R - Ball(1.0), Precision);
  return withSign(R, X, Precision);
}

/// Whether an operation certainly has no value on these finite operands.
bool isUndefined(const Node &N, const Ball &A, const Ball &B) {
  if (N.Kind == Op::Div || N.Kind == Op::Fmod)
    return B.isZero();
  if (N.Kind != Op::Call)
    return N.Kind == Op::Sqrt && arb_is_negative(A);
  if (N.Function == Fn::Pow)
    return (A.isZero() && arb_is_negative(B)) ||
           (arb_is_negative(A) && !arb_contains_int(B));
  const FunctionInfo &Info = catalogue(N.Function);
  auto Beyond = Info.Open ? arb_le : arb_lt;
  return (Info.Domain.Lo > -Infinity && Beyond(A, Ball(Info.Domain.Lo))) ||
         (Info.Domain.Hi < Infinity && Beyond(Ball(Info.Domain.Hi), A));
}

/// One evaluation of a graph, at one point and one precision.
class Evaluation {
public:
  Evaluation(const Graph &G, std::span<const NodeId> Closure,
             std::span<const double> Inputs, slong Precision);
  ExactValue operator[](NodeId Id) const {
    return {Values[slot(Id)], Undefined[slot(Id)]};
  }

private:
  NodeId slot(NodeId Id) const {
    return std::ranges::lower_bound(Closure, Id) - Closure.begin();
  }
  ExactValue step(const Node &N) const;
  Ball operate(const Node &N) const;

  std::span<const NodeId> Closure;
  slong Precision;
  /// These two are indexed like Closure.
  std::vector<Ball> Values;
  std::vector<bool> Undefined;
};

Evaluation::Evaluation(const Graph &G, std::span<const NodeId> Closure,
                       std::span<const double> Inputs, slong Precision)
    : Closure(Closure), Precision(Precision) {
  Values.reserve(Closure.size());
  for (NodeId Id : Closure) {
    Node N = G[Id];
    for (NodeId &Arg : N.Args)
      if (Arg != NoNode)
        Arg = slot(Arg);
    ExactValue Next =
        N.Kind == Op::Input ? ExactValue{Ball(Inputs[N.Index])} : step(N);
    Values.push_back(std::move(Next.Value));
    Undefined.push_back(Next.Undefined);
  }
}

ExactValue Evaluation::step(const Node &N) const {
  auto Operand = [&](unsigned I) {
    return ExactValue{Values[N.Args[I]], Undefined[N.Args[I]]};
  };
  auto Is = [&](unsigned I, bool Truth) {
    return arb_equal_si(Values[N.Args[I]], Truth) != 0;
  };
  // These operations need not read all of their operands.
  if (N.Kind == Op::Approx)
    return Operand(0);
  if (N.Kind == Op::Select && (Is(0, true) || Is(0, false)))
    return Operand(Is(0, true) ? 1 : 2);
  bool Connects = N.Kind == Op::And || N.Kind == Op::Or;
  for (unsigned I = 0; Connects && I < 2; ++I)
    if (Is(I, N.Kind == Op::Or))
      return Operand(I);

  std::span<const NodeId> Args = N.operands();
  if (std::ranges::any_of(Args, [&](NodeId Arg) { return Undefined[Arg]; }))
    return {.Undefined =
                !Connects && (N.Kind != Op::Select || Undefined[Args[0]])};
  if (!std::ranges::all_of(Args,
                           [&](NodeId Arg) { return Values[Arg].isFinite(); }))
    return {};
  if (!Args.empty() &&
      isUndefined(N, Values[Args.front()], Values[Args.back()]))
    return {.Undefined = true};
  return {operate(N)};
}

Ball Evaluation::operate(const Node &N) const {
  if (N.operands().empty())
    return operateOnBalls(N, Values, Precision);
  const Ball &A = Values[N.Args[0]], &B = Values[N.operands().back()];
  Ball R;
  switch (N.Kind) {
  case Op::Min:
  case Op::Max:
    (N.Kind == Op::Min ? arb_min : arb_max)(R, A, B, Precision);
    return R;
  case Op::CopySign:
    return withSign(A, B, Precision);
  case Op::Floor:
  case Op::Ceil:
  case Op::Trunc:
  case Op::Round:
  case Op::Rint:
    return toInteger(N.Kind, A, Precision);
  case Op::Fmod: {
    arb_div(R, A, B, Precision);
    Ball Rest = A;
    arb_submul(Rest, toInteger(Op::Trunc, R, Precision), B, Precision);
    return Rest;
  }
  case Op::Less:
    return truth(arb_lt(A, B), arb_ge(A, B));
  case Op::LessEq:
    return truth(arb_le(A, B), arb_gt(A, B));
  case Op::Equal:
    return truth(arb_eq(A, B), arb_ne(A, B));
  case Op::Not:
    return Ball(1.0) - A;
  case Op::And:
  case Op::Or: // No operand decides alone, so they are equal or one is open.
    return either(A, B, Precision);
  case Op::Select:
    return either(Values[N.Args[1]], B, Precision);
  default:
    break;
  }
  // On the cut, the angle depends on the sign of a zero, which a real lacks.
  if (N.Kind == Op::Call && N.Function == Fn::Atan2 && !arb_is_nonzero(A) &&
      !arb_is_positive(B))
    return Ball(catalogue(Fn::Atan2).Range);
  return operateOnBalls(N, Values, Precision);
}

} // namespace

bool differ(const ExactValue &A, const ExactValue &B) {
  if (A.Value.isFinite() && B.Value.isFinite())
    return !arb_overlaps(A.Value, B.Value);
  return (A.Undefined && B.Value.isFinite()) ||
         (B.Undefined && A.Value.isFinite());
}

std::vector<ExactValue> exactValues(const Graph &G,
                                    std::span<const NodeId> Roots,
                                    std::span<const double> Inputs) {
  std::vector<NodeId> Closure = G.operandClosure(Roots);
  std::vector<ExactValue> Found;
  for (slong Precision : Precisions) {
    Evaluation All(G, Closure, Inputs, Precision);
    Found.clear();
    for (NodeId Root : Roots)
      Found.push_back(All[Root]);
    if (std::ranges::all_of(Found, [](const ExactValue &Each) {
          return Each.Undefined ||
                 arb_rel_accuracy_bits(Each.Value) >= AmpleBits;
        }))
      break;
  }
  return Found;
}

ExactValue exactValue(const Graph &G, NodeId Root,
                      std::span<const double> Inputs) {
  return exactValues(G, {&Root, 1}, Inputs)[0];
}

} // namespace snug
