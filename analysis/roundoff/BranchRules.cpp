// The rules for comparisons and selects. A Bool's enclosures are 0, 1 or [0,
// 1], and its error is 1 if the computed truth may differ from the exact one.
//
// Where they differ, the test is unstable: the code takes one arm and the
// formula the other, and the jump between the arms counts as error. Branch and
// bound confines that to where it can happen by assuming each Case of a
// comparison in turn. A case becomes limits on the comparison's operands.
// ErrorAnalysis.h gives the notation.
//
// Trusted: the error of a branch, and the ranges under a condition, come from
// here.
#include "analysis/roundoff/ErrorAnalysis.h"

#include <cassert>
#include <tuple>
#include <utility>

namespace snug {
namespace {

constexpr Interval Unknown{0, 1};

/// Encloses the truth of a comparison for all a in A and b in B.
Interval truth(Op Kind, Interval A, Interval B) {
  assert(isComparison(Kind) && "only a comparison has a truth value here");
  if (Kind == Op::Equal) {
    if (intersect(A, B).isEmpty())
      return 0;
    return A.isPoint() && A == B ? 1 : Unknown;
  }
  bool Strict = Kind == Op::Less;
  if (Strict ? A.Hi < B.Lo : A.Hi <= B.Lo)
    return 1;
  return (Strict ? A.Lo >= B.Hi : A.Lo > B.Hi) ? 0 : Unknown;
}

bool computedTruth(Case C) {
  return C == Case::True || C == Case::OnlyComputed || C == Case::ComputedTrue;
}
bool hasExactTruth(Case C) { return C < Case::ComputedTrue; }
bool exactTruth(Case C) { return C == Case::True || C == Case::OnlyExact; }

ErrorBound flips(bool May) {
  return May ? ErrorBound{.Absolute = 1} : ErrorBound::none();
}

} // namespace

void ErrorAnalysis::compare(TapeEntry &S, Case Assumed) {
  const Enclosure &A = arg(S, 0).Value, &B = arg(S, 1).Value;
  Enclosure &V = S.Value;
  // The comparison reads the rounded value of a product.
  FloatFormat F = FloatFormat::of(arg(S, 0).N.Type);
  auto Rounded = [&](Interval X) {
    return Interval(F.nearest(X.Lo), F.nearest(X.Hi));
  };
  V.Exact = truth(S.N.Kind, A.Exact, B.Exact);
  V.Computed = truth(S.N.Kind, Rounded(A.Computed), Rounded(B.Computed));
  // The two truths agree if both operands are exact, or if one is an exact zero
  // and the other keeps its sign.
  bool MayFlip = !A.Error.isZero() || !B.Error.isZero();
  auto KeepsSign = [](const Enclosure &X, const Enclosure &Zero) {
    return X.Error.keepsSign() && Zero.Error.isZero() &&
           Zero.Exact == Interval(0);
  };
  MayFlip &= !KeepsSign(A, B) && !KeepsSign(B, A);
  if (Assumed != Case::Open && !V.fault()) {
    if (hasExactTruth(Assumed))
      V.Exact = intersect(V.Exact, exactTruth(Assumed));
    V.Computed = intersect(V.Computed, computedTruth(Assumed));
  }
  V.Error = flips(MayFlip);
  S.Local = V.Error.Absolute;
  S.Slopes = {0, 0, 0};
  S.UlpExponent = 0;
  S.Decided = Assumed != Case::Open;
}

void ErrorAnalysis::connect(TapeEntry &S) {
  const Enclosure &A = arg(S, 0).Value;
  const Enclosure &B = S.N.Kind == Op::Not ? A : arg(S, 1).Value;
  auto Combine = [&](Interval X, Interval Y) {
    X = intersect(X, Unknown);
    Y = intersect(Y, Unknown);
    if (S.N.Kind == Op::Not)
      return Interval(1) - X;
    return S.N.Kind == Op::And
               ? X * Y
               : Interval(std::max(X.Lo, Y.Lo), std::max(X.Hi, Y.Hi));
  };
  Enclosure &V = S.Value;
  V.Exact = Combine(A.Exact, B.Exact);
  V.Computed = Combine(A.Computed, B.Computed);
  // One operand can decide, whatever the other is: x > 0 && log(x) < 1.
  if (V.Exact.isPoint())
    V.ExactFault = {};
  if (V.Computed.isPoint())
    V.ComputedFault = {};
  V.Error = flips(!A.Error.isZero() || !B.Error.isZero());
  S.Local = V.Error.Absolute;
  S.Slopes = {0, 0, 0};
  S.UlpExponent = 0;
}

/// Encloses a - b, for the exact values of the nodes A and B. The arms of a
/// branch often share a term or a factor c, which cancels by identities such as
/// (c + p) - (c + q) = p - q and c p - c q = c (p - q).
Interval ErrorAnalysis::difference(NodeId A, NodeId B, unsigned Depth) const {
  if (A == B)
    return 0;
  const TapeEntry &X = Tape[A], &Y = Tape[B];
  Interval Best =
      intersect(X.Value.Exact - Y.Value.Exact, (X.Form + -Y.Form).range());
  if (Depth == 0)
    return Best;
  auto Exact = [&](NodeId Id) { return Tape[Id].Value.Exact; };
  auto Keep = [&](Interval Other) { Best = intersect(Best, Other); };
  auto Inner = [&](unsigned I, unsigned J) {
    return difference(X.N.Args[I], Y.N.Args[J], Depth - 1);
  };
  for (unsigned I = 0; I < 2; ++I) {
    for (auto [Outer, Other, Sign] : {std::tuple(&X, B, 1), {&Y, A, -1}}) {
      const Node &N = Outer->N;
      if (N.Args[I] != Other)
        continue;
      if (N.Kind == Op::Add)
        Keep(Interval(Sign) * Exact(N.Args[1 - I]));
      if (N.Kind == Op::Mul)
        Keep(Interval(Sign) * Exact(Other) * (Exact(N.Args[1 - I]) - 1));
    }
    for (unsigned J = 0; J < 2; ++J) {
      if (X.N.Kind != Y.N.Kind || X.N.Args[I] != Y.N.Args[J])
        continue;
      if (X.N.Kind == Op::Add)
        Keep(Inner(1 - I, 1 - J));
      if (X.N.Kind == Op::Mul)
        Keep(Exact(X.N.Args[I]) * Inner(1 - I, 1 - J));
      if (X.N.Kind == Op::Sub && I == J)
        Keep(I == 0 ? -Inner(1, 1) : Inner(0, 0));
      if (X.N.Kind == Op::Div && I == 1 && J == 1)
        Keep(Inner(0, 0) / Exact(X.N.Args[1]));
    }
  }
  return Best;
}

void ErrorAnalysis::select(TapeEntry &S) {
  const Enclosure &Test = arg(S, 0).Value;
  Enclosure &V = S.Value;
  V = {Interval::empty(), Interval::empty(), ErrorBound::none(),
       Test.ExactFault, Test.ComputedFault};
  S.Slopes = {0, 0, 0};
  S.UlpExponent = UlpExponentOfZero;
  for (unsigned I : {1, 2}) {
    const TapeEntry &Arm = arg(S, I);
    double Truth = I == 1 ? 1 : 0;
    if (Test.Exact.contains(Truth)) {
      V.Exact = hull(V.Exact, Arm.Value.Exact);
      if (!V.ExactFault)
        V.ExactFault = Arm.Value.ExactFault;
      if (Test.Exact.isPoint())
        S.Form = Arm.Form;
    }
    if (Test.Computed.contains(Truth)) {
      V.Computed = hull(V.Computed, Arm.Value.Computed);
      if (!V.ComputedFault)
        V.ComputedFault = Arm.Value.ComputedFault;
      V.Error = join(V.Error, Arm.Value.Error);
      S.Slopes[I] = Test.Computed.isPoint() ? 1 : Unknown;
      S.UlpExponent = std::min(S.UlpExponent, roundedUlpExponent(Arm));
    }
  }
  if (Test.Error.isZero())
    return;
  // The code may take the arm p and the formula the arm q. Then
  // |p' - q| <= |p' - p| + |p - q|, the arm's own error plus the jump.
  S.Local = arg(S, 1).Value.ExactFault || arg(S, 2).Value.ExactFault
                ? Infinity
                : difference(S.N.Args[1], S.N.Args[2]).mag();
  if (!Iterates.empty() && S.Local < Infinity)
    S.Local = std::min(S.Local, jumpBetweenIterates(S));
  S.Jump = S.Local;
  narrowJump(S);
  V.Error = {.Absolute = addUp(V.Error.Absolute, S.Jump)};
}

/// Adds a limit to a node, and passes it down through the operations that can
/// be inverted.
void ErrorAnalysis::limit(NodeId Id, Limit TapeEntry::*Which, Limit L) {
  for (;;) {
    TapeEntry &S = Tape[Id];
    Limit &Old = S.*Which;
    Old = {intersect(Old.Range, L.Range), std::max(Old.Least, L.Least),
           L.Excluded ? L.Excluded : Old.Excluded};
    // Negation, an absolute value and the widening of a float are exact, so a
    // limit on the result is one on the operand.
    if (S.N.Kind == Op::Neg) {
      L = {-L.Range, L.Least,
           L.Excluded ? std::optional(-*L.Excluded) : std::nullopt};
    } else if (S.N.Kind == Op::Abs) {
      // |x| != e implies x != e only for e >= 0. For e < 0 it always holds.
      L = {Interval::around(L.Range.Hi), std::max(L.Range.Lo, L.Least),
           L.Excluded >= 0.0 ? L.Excluded : std::nullopt};
    } else if (S.N.Kind != Op::Convert || arg(S, 0).N.Type != NumType::Float) {
      return;
    } else if (Rules.FlushesSubnormals && Which == &TapeEntry::ComputedLimit &&
               L.Range.contains(0.0) && L.Least <= 0 && L.Excluded != 0.0) {
      // Any subnormal float may have been widened to the zero that is allowed.
      double Normal = FloatFormat::of(NumType::Float).minNormal();
      L = {hull(L.Range, Interval::around(Normal))};
    }
    Id = S.N.Args[0];
  }
}

/// a <= b gives a - b <= 0. With gradual underflow, a' < b' also gives
/// round(a' - b') != 0, which flushing would break.
void ErrorAnalysis::limitDifferences(const Node &Comparison, Case Assumed) {
  assert(Assumed != Case::Open && "an open comparison implies nothing");
  const TapeEntry &Left = Tape[Comparison.Args[0]],
                  &Right = Tape[Comparison.Args[1]];
  for (unsigned I = 0; I < 2 && Comparison.Kind != Op::Equal; ++I) {
    auto Sign = [&](bool Truth) {
      Limit L{(I == 0) == Truth ? Interval(-Infinity, 0)
                                : Interval(0, Infinity)};
      if ((Comparison.Kind == Op::Less) == Truth && !Rules.FlushesSubnormals)
        L.Excluded = 0;
      return L;
    };
    auto [First, End] =
        Differences.equal_range({Comparison.Args[I], Comparison.Args[1 - I]});
    for (; First != End; ++First) {
      if (hasExactTruth(Assumed))
        limit(First->second, &TapeEntry::ExactLimit, Sign(exactTruth(Assumed)));
      // The subtraction may read a product that the comparison has rounded.
      if (!Left.Fusable && !Right.Fusable)
        limit(First->second, &TapeEntry::ComputedLimit,
              Sign(computedTruth(Assumed)));
    }
  }
}

/// Turns the box's cases into limits on the operands of the comparisons.
/// Returns whether a later pass could give more.
bool ErrorAnalysis::setLimits(const Box &B, bool AfterPass) {
  if (!AfterPass && std::exchange(Limited, false))
    for (TapeEntry &S : Tape)
      S.ExactLimit = S.ComputedLimit = {};
  for (unsigned I = 0; I < B.SplitRanges.size(); ++I)
    if (B.SplitRanges[I] != Interval()) {
      Limited = true;
      limit(SplitVariables[I], &TapeEntry::ExactLimit, {B.SplitRanges[I]});
    }
  bool More = Limited && Refined;
  for (unsigned Slot = 0; Slot < Comparisons.size(); ++Slot) {
    Case Assumed = B.Cases[Slot];
    if (Assumed == Case::Open)
      continue;
    Limited = true;
    const Node &N = Tape[Comparisons[Slot]].N;
    FloatFormat F = FloatFormat::of(Tape[N.Args[0]].N.Type);
    if (!AfterPass)
      limitDifferences(N, Assumed);
    if (AfterPass && hasExactTruth(Assumed))
      limitQuotients(N, exactTruth(Assumed), /*Computed=*/false);
    if (AfterPass)
      limitQuotients(N, computedTruth(Assumed), /*Computed=*/true);
    More |= !Constraints.empty() || (Tape[N.Args[0]].N.Kind != Op::Const &&
                                     Tape[N.Args[1]].N.Kind != Op::Const);
    for (unsigned I = 0; I < 2; ++I) {
      const TapeEntry &Other = Tape[N.Args[1 - I]];
      bool Constant = Other.N.Kind == Op::Const;
      if (Constant ? std::isnan(Other.N.Value)
                   : !AfterPass || Other.Value.fault())
        continue;
      for (bool Computed : {false, true}) {
        if (!Computed && !hasExactTruth(Assumed))
          continue;
        bool Truth = Computed ? computedTruth(Assumed) : exactTruth(Assumed);
        Interval Y = Constant   ? Interval(Other.N.Value)
                     : Computed ? F.outward(Other.Value.Computed)
                                : Other.Value.Exact;
        // With y in Y, x <= y gives x <= Y.Hi, and x < y also gives x != Y.Hi.
        // The other orders are symmetric.
        Limit L;
        if (N.Kind != Op::Equal) {
          bool Below = (I == 0) == Truth;
          L.Range =
              Below ? Interval(-Infinity, Y.Hi) : Interval(Y.Lo, Infinity);
          if ((N.Kind == Op::Less) == Truth)
            L.Excluded = Below ? Y.Hi : Y.Lo;
        } else if (Truth) {
          L.Range = Y;
        } else if (Y.isPoint()) {
          L.Excluded = Y.Lo;
        }
        // A flushed operand compares as zero whatever its value.
        if (Computed && Rules.FlushesSubnormals && Y.mig() < F.minNormal())
          L = {hull(L.Range, Interval::around(F.minNormal())), 0, {}};
        limit(N.Args[I],
              Computed ? &TapeEntry::ComputedLimit : &TapeEntry::ExactLimit, L);
      }
    }
  }
  if (AfterPass)
    limitOperands();
  return More;
}

/// Intersects a node's enclosures with its limits.
void ErrorAnalysis::applyLimits(TapeEntry &S) {
  Enclosure &V = S.Value;
  // A comparison with what has no value says nothing about it.
  if (V.fault())
    return;
  auto Apply = [](Interval X, const Limit &L) {
    X = intersect(X, L.Range);
    if (L.Least > 0 && X.Lo > -L.Least)
      X.Lo = std::max(X.Lo, L.Least);
    if (L.Least > 0 && X.Hi < L.Least)
      X.Hi = std::min(X.Hi, -L.Least);
    return X;
  };
  V.Exact = Apply(V.Exact, S.ExactLimit);

  const Limit &L = S.ComputedLimit;
  if (S.N.Type == NumType::Real || S.N.Type == NumType::Bool ||
      (L.Range == Interval() && L.Least == 0 && !L.Excluded))
    return;
  FloatFormat F = FloatFormat::of(S.N.Type);
  Interval X = Apply(F.outward(V.Computed), L);
  if (X.Lo == L.Excluded && X.Lo < Infinity)
    X.Lo = F.next(X.Lo);
  if (X.Hi == L.Excluded && X.Hi > -Infinity)
    X.Hi = F.previous(X.Hi);
  // The limit is on the rounded value. A sum may read the unrounded one, which
  // lies between that value's neighbours.
  if (S.Fusable && !X.isEmpty() && !V.Error.isZero())
    X = {F.previous(X.Lo), F.next(X.Hi)};
  V.Computed = intersect(V.Computed, X);
}

} // namespace snug
