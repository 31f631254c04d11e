// The preserve option: exact values at special points, and results that stay
// inside the function's range.
#include "analysis/Interpreter.h"
#include "analysis/Taylor.h"
#include "synthesis/metalibm/Backend.h"
#include "synthesis/metalibm/Properties.h"

namespace snug::synthesis {
namespace {

Term equals(Term X, double Value) { return X.op(Op::Equal, X.constant(Value)); }

/// Puts the exact value in the place of Value wherever the operands are
/// special.
Term anchor(Candidate &New, Fn Function, Term Value, Interval &Anchors) {
  const Problem &P = New.Solves;
  Term X = New.operand(0);
  if (P.Domain.size() == 2) {
    Term Y = New.operand(1);
    if (Function == Fn::Pow &&
        (P.Domain[0].contains(1.0) || P.Domain[1].contains(0.0))) {
      Anchors = 1;
      return select(equals(X, 1).op(Op::Or, equals(Y, 0)), X.constant(1),
                    Value);
    }
    if (Function == Fn::Atan2 && P.Domain[0].contains(0.0) &&
        P.Domain[1].Hi > 0) {
      Anchors = 0;
      return select(equals(X, 0).op(Op::And, 0 < Y), X, Value);
    }
    return Value;
  }
  Expansion F(P.F->G, P.F->Root);
  for (double At : {0.0, 1.0, -1.0, 2.0, 10.0}) {
    Ball Exact = F.value(Ball(At));
    double Wanted = Exact.nearest(P.Type);
    // The base of a logarithm is special, though its value comes inexact.
    const FunctionInfo &Info = catalogue(Function);
    bool Special = At > 1 ? Info.isLogarithm() && Info.Base == At
                          : Exact.isFinite() && (Exact - Ball(Wanted)).isZero();
    if (!Special || !P.domain().contains(At) ||
        interpret(*X.G, Value.Id, {&At, 1}) == Wanted)
      continue;
    Anchors = hull(Anchors, Wanted);
    Value = select(equals(X, At), X.constant(Wanted), Value);
  }
  return Value;
}

} // namespace

CandidatePtr preserving(Backend &B, const Problem &P, CandidatePtr Inner) {
  const Node *Call = asBareCall(*P.F);
  // What needs mending depends on the proof. If that fails, so will the plan's.
  if (!Call || !B.prove(*Inner))
    return Inner;
  auto New = std::make_shared<Candidate>();
  Term X = New->start(P);
  Graph &Code = New->K->Code;
  std::array Operands{X.Id, P.Domain.size() == 2 ? New->operand(1).Id : NoNode};
  Term Plain{&Code, Code.approx(Inner->K, P.F->apply(Code, Operands),
                                Operands[0], Operands[1])};
  Term Value = Plain;
  Contract Promise = Inner->K->Promise;

  if (B.Options.PreserveRange) {
    Format F = P.format();
    Interval Range = catalogue(Call->Function).Range;
    if (const Node &Base = P.F->G[Call->Args[0]];
        Call->Function == Fn::Pow &&
        (Base.Kind == Op::Input ? P.Domain[0].Lo >= 0 : Base.Value > 0))
      Range.Lo = 0;
    // An end that is no integer is a multiple of pi, rounded outward.
    auto Inside = [&](double End) {
      return End == std::floor(End) ? End : F.previous(End);
    };
    Interval Numbers(-Inside(-Range.Lo), Inside(Range.Hi));
    if (Promise.Computed.Lo < Numbers.Lo)
      Value = greater(Value, X.constant(Numbers.Lo));
    if (Promise.Computed.Hi > Numbers.Hi)
      Value = lesser(Value, X.constant(Numbers.Hi));
    // Clamping moves a result toward the exact value, unless that lies between
    // the last number and the true end. It is then less than an ulp away.
    if (Numbers != Range)
      Promise.Error =
          join(Promise.Error, {F.ulp(Range.mag()), 2 * F.unit(), 0});
    Promise.Computed = {
        std::clamp(Promise.Computed.Lo, Numbers.Lo, Numbers.Hi),
        std::clamp(Promise.Computed.Hi, Numbers.Lo, Numbers.Hi)};
  }
  if (B.Options.PreserveAnchors) {
    Interval Anchors = Interval::empty();
    Value = anchor(*New, Call->Function, Value, Anchors);
    Promise.Computed = hull(Promise.Computed, Anchors);
    // A flushed operand is taken for zero. Each function has a slope of at most
    // 3 there, but for the roots and powers, whose fits cover no such operand.
    if (B.M.FlushesSubnormals && !Anchors.isEmpty()) {
      double Lost = 4 * P.format().minNormal();
      if (P.Domain.size() == 2 || Call->Function == Fn::Pow ||
          Call->Function == Fn::Cbrt)
        return nullptr;
      Promise.Error = join(Promise.Error, {Lost, 0, Lost});
    }
  }
  if (Value.Id == Plain.Id)
    return Inner;
  New->include(Inner);
  New->K->Result = Value.Id;
  New->Form = Inner->Form;
  New->Error = Promise.Error;
  New->Score = B.score(*New->K);
  New->Prove = [Promise](Candidate &) { return Promise; };
  return New;
}

} // namespace snug::synthesis
