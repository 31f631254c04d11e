// Implements the option "preserve": exact values at special points, called
// anchors, and results that stay inside the function's range. The wrapper
// either returns the proven kernel's result, or replaces it by a constant. Its
// contract is the join of the kernel's with a bound for each replacement.
//
// Trusted: the wrapper's contract is derived here, beside the code that it is
// for.
#include "analysis/functions/Interpreter.h"
#include "analysis/functions/Remainders.h"
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/core/Generator.h"

#include <numeric>

namespace snug::synthesis {
namespace {

Term equals(Term X, double Value) { return X.op(Op::Equal, X.constant(Value)); }

/// A node of the wrapper, and the contract that holds of it.
struct Anchored {
  Term Value;
  Contract Guarantee;

  /// Gives Result where Test holds. Error must bound |Result - f(x)| there.
  void pin(Term Test, double Result,
           const ErrorBound &Error = ErrorBound::none()) {
    Value = select(Test, Value.constant(Result), Value);
    Guarantee.Computed = hull(Guarantee.Computed, Result);
    Guarantee.Error = join(Guarantee.Error, Error);
  }
};

/// Pins the special values of pow and atan2, which are exact. Fails if a
/// flushed operand could be taken for a special one.
bool anchorPair(Candidate &New, Fn Function, const Machine &M, Anchored &Code) {
  Interval Xs = New.Solves.Domain[0], Ys = New.Solves.Domain[1];
  Term X = New.operand(0), Y = New.operand(1);
  NodeId Before = Code.Value.Id;
  if (Function == Fn::Pow) {
    if (Ys.Lo == -Infinity && Xs.Hi > 1)
      Code.pin(equals(Y, -Infinity).op(Op::And, 1 < X), 0);
    if (Ys.Hi == Infinity && Xs.mig() < 1)
      Code.pin(equals(Y, Infinity).op(Op::And, abs(X) < 1), 0);
    if (Xs.contains(1.0) || Ys.contains(0.0))
      Code.pin(equals(X, 1).op(Op::Or, equals(Y, 0)), 1);
  } else if (Function == Fn::Atan2 && Xs.contains(0.0) && Ys.Hi > 0) {
    // The zero keeps its sign.
    Code.Value = select(equals(X, 0).op(Op::And, 0 < Y), X, Code.Value);
    Code.Guarantee.Computed = hull(Code.Guarantee.Computed, 0);
  }
  return !M.FlushesSubnormals || Code.Value.Id == Before;
}

/// Pins the exact values at special points. Fails if flushing leaves no bound.
bool anchorPoints(Candidate &New, Fn Function, const Machine &M,
                  Anchored &Code) {
  const Problem &P = New.Solves;
  Term X = New.operand(0);
  Expansion F(P.F->G, P.F->Root);
  for (double At : {0.0, 1.0, -1.0, 2.0, 10.0}) {
    Ball Exact = F.value(Ball(At));
    double Wanted = Exact.nearest(P.Type);
    // A logarithm is exactly 1 at its base, though Arb's ball is not a point.
    const FunctionInfo &Info = catalogue(Function);
    bool Special = At > 1 ? Info.isLogarithm() && Info.Base == At
                          : Exact.isFinite() && (Exact - Ball(Wanted)).isZero();
    if (!Special || !P.domain().contains(At) ||
        interpret(*X.G, Code.Value.Id, {&At, 1}) == Wanted)
      continue;
    double Lost = 0;
    if (At == 0 && M.FlushesSubnormals) {
      // A subnormal x may be taken for zero, and |f(x) - f(0)| <= |x| max |f'|.
      double Normal = P.format().minNormal();
      Series Near = F.series(Ball(Interval::around(Normal)), 2, 64);
      Lost = mulUp(Near.coefficient(1).range().mag(), Normal);
    }
    if (Lost == Infinity)
      return false;
    Code.pin(equals(X, At), Wanted, {Lost, 0, Lost});
  }
  return true;
}

/// Where the formula tends to an integer at End, an infinity, pins that limit
/// for all operands at which it is also the rounded value. So exp gives zero
/// for minus infinity and for any mask as low as -1e9, as libm does.
void anchorLimit(Candidate &New, double End, Anchored &Code) {
  const Problem &P = New.Solves;
  FloatFormat F = P.format();
  auto Rounded = [&](double Size) {
    return F.nearest(static_cast<double>(P.F->at(std::copysign(Size, End))));
  };
  double Limit = Rounded(Infinity);
  if (!std::isfinite(Limit) || Limit != std::floor(Limit))
    return;
  // The bits of positive doubles are in the order of their values.
  auto Inner = std::bit_cast<uint64_t>(1.0),
       Outer = std::bit_cast<uint64_t>(Infinity);
  while (Inner + 1 < Outer) {
    uint64_t Middle = std::midpoint(Inner, Outer);
    (Rounded(std::bit_cast<double>(Middle)) == Limit ? Outer : Inner) = Middle;
  }
  double Edge = std::copysign(F.up(std::bit_cast<double>(Outer)), End);

  // The edge is a guess. The analyser shows |f(x) - Limit| <= Off beyond it.
  Formula Tail = *P.F;
  Tail.G.inputs()[0].Range = intersect(P.domain(), hull(Edge, End));
  ErrorAnalysis E(Tail.G, Tail.Root, {}, {});
  if (Tail.G.inputs()[0].Range.isEmpty() || !E.run(E.wholeBox()))
    return;
  Interval Values = E.result().Exact;
  double Off = (Values - Interval(Limit)).mag();
  if (!(Off <= F.ulp(Limit)))
    return;
  Term X = New.operand(0);
  Code.pin(End < 0 ? X <= Edge : Edge <= X, Limit,
           Limit == 0 ? ErrorBound{Off, 0, Off}
                      : ErrorBound{Off, divUp(Off, Values.mig()), 0});
}

/// Clamps the result to the numbers of the format inside the function's range.
void clampToRange(const Problem &P, const Node &Call, Anchored &Code) {
  auto &[Value, Guarantee] = Code;
  FloatFormat F = P.format();
  Interval Range = catalogue(Call.Function).Range;
  if (const Node &Base = P.F->G[Call.Args[0]];
      Call.Function == Fn::Pow &&
      (Base.Kind == Op::Input ? P.Domain[0].Lo >= 0 : Base.Value > 0))
    Range.Lo = 0;
  // An end that is no integer is a multiple of pi, rounded outward.
  auto Inside = [&](double End) {
    return End == std::floor(End) ? End : F.previous(End);
  };
  Interval Numbers(-Inside(-Range.Lo), Inside(Range.Hi));
  if (Guarantee.Computed.Lo < Numbers.Lo)
    Value = greater(Value, Value.constant(Numbers.Lo));
  if (Guarantee.Computed.Hi > Numbers.Hi)
    Value = lesser(Value, Value.constant(Numbers.Hi));
  // Clamping does not increase |result - f(x)|, unless f(x) lies between the
  // last number and the true end. The error is then below an ulp of that end,
  // which is at most 2 u |f(x)| for the unit roundoff u.
  if (Numbers != Range)
    Guarantee.Error =
        join(Guarantee.Error, {F.ulp(Range.mag()), 2 * F.unit(), 0});
  Guarantee.Computed = {
      std::clamp(Guarantee.Computed.Lo, Numbers.Lo, Numbers.Hi),
      std::clamp(Guarantee.Computed.Hi, Numbers.Lo, Numbers.Hi)};
}

} // namespace

CandidatePtr preserving(Generator &B, const Problem &P, CandidatePtr Inner) {
  const Node *Call = asBareCall(*P.F);
  // The wrapper starts from the proven contract. If the kernel has none, the
  // planner will reject it too.
  if (!Call || isRemainder(*Call) || !B.prove(*Inner))
    return Inner;
  auto New = std::make_shared<Candidate>();
  Term X = New->start(P);
  Graph &Code = New->K->Code;
  std::array Operands{X.Id, P.Domain.size() == 2 ? New->operand(1).Id : NoNode};
  Term Plain{&Code, Code.approx(Inner->K, P.F->apply(Code, Operands),
                                Operands[0], Operands[1])};
  Anchored Wrapped{.Value = Plain, .Guarantee = Inner->K->Guarantee};

  if (B.Options.PreserveRange)
    clampToRange(P, *Call, Wrapped);
  if (B.Options.PreserveAnchors) {
    bool IsPair = P.Domain.size() == 2;
    if (!(IsPair ? anchorPair : anchorPoints)(*New, Call->Function, B.M,
                                              Wrapped))
      return nullptr;
    if (!IsPair)
      for (double End : {-Infinity, Infinity})
        anchorLimit(*New, End, Wrapped);
  }
  if (Wrapped.Value.Id == Plain.Id)
    return Inner;
  New->include(Inner);
  New->K->Result = Wrapped.Value.Id;
  New->Form = Inner->Form;
  New->Error = Wrapped.Guarantee.Error;
  New->Score = B.score(*New->K);
  New->Prove = [Guarantee = Wrapped.Guarantee](Candidate &) {
    return Guarantee;
  };
  return New;
}

} // namespace snug::synthesis
