// The rules for a value that wraps round from w to -w, as t - round(t) does, or
// a distance to the nearest periodic image. Where rounding moves the point at
// which it wraps, its error is the whole period. Its magnitude does not jump
// though, so neither does an even function of it. ErrorAnalysis.h gives the
// notation.
//
// Trusted: these rules narrow enclosures and lower error bounds.
#include "analysis/functions/CancelTerms.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/roundoff/ExactFormulas.h"

namespace snug {
namespace {

constexpr size_t SawtoothPathLimit = 10;

bool isRounding(Op Kind) { return Kind >= Op::Floor && Kind <= Op::Rint; }

/// Returns a c for which an operation takes each v in V to an integer within
/// 1/2 of v - c. For fmod, the operation is the truncation of the quotient.
std::optional<double> roundingOffset(Op Kind, Interval V) {
  if (Kind == Op::Round || Kind == Op::Rint)
    return 0;
  if (Kind == Op::Floor || (Kind != Op::Ceil && V.Lo >= 0))
    return 0.5;
  if (Kind == Op::Ceil || V.Hi <= 0)
    return -0.5;
  return std::nullopt;
}

} // namespace

/// Path leads from an entry down to a rounding n of v, or to an fmod. With the
/// operands off the path fixed, the entry is an affine function w(n). This
/// builds w(v - c), or for fmod(a, b) it builds w(c b).
ErrorAnalysis::Subformulas
ErrorAnalysis::buildSawtooth(ExactFormulas &F, std::span<const NodeId> Path,
                             double Offset) const {
  const Node &Last = Tape[Path.back()].N;
  NodeId C = F.constant(Offset);
  NodeId Value = Last.Kind == Op::Fmod ? F.op(Op::Mul, F.of(Last.Args[1]), C)
                                       : F.op(Op::Sub, F.of(Last.Args[0]), C);
  for (size_t I = Path.size() - 1; I-- > 0;) {
    const Node &N = Tape[Path[I]].N;
    if (N.Kind == Op::Neg)
      Value = F.op(Op::Neg, Value);
    else if (N.Kind != Op::Convert)
      Value = N.Args[0] == Path[I + 1] ? F.op(N.Kind, Value, F.of(N.Args[1]))
                                       : F.op(N.Kind, F.of(N.Args[0]), Value);
  }
  return {F.isolate(cancelTerms(F.G, Value)), nullptr, false};
}

/// Let w have the slope L, and let m = w(v - c). Then w(n) = m - L s(v), where
/// |s(v)| is the distance from v - c to the integers, and has a slope of at
/// most 1. Also w(n') = m - L (s(v') + v - v'). So the magnitudes of the two
/// differ by at most 2 |m| + 2 |L| |v' - v|. For fmod(a, b) the same holds with
/// a in the place of v, and the distance to the multiples of b.
ErrorAnalysis::Magnitude ErrorAnalysis::sawtooth(NodeId Id) {
  std::vector<NodeId> Path{Id};
  for (;;) {
    const TapeEntry &S = Tape[Path.back()];
    Op Kind = S.N.Kind;
    if (isRounding(Kind) || Kind == Op::Fmod)
      break;
    if (!S.Wraps || Kind == Op::Select || Path.size() == SawtoothPathLimit)
      return {};
    bool Second =
        S.N.operands().size() == 2 && Kind != Op::Div &&
        arg(S, 1).Value.Error.Absolute > arg(S, 0).Value.Error.Absolute;
    Path.push_back(S.N.Args[Second]);
  }
  const TapeEntry &Last = Tape[Path.back()];
  const Enclosure &V = arg(Last, 0).Value;
  std::optional<double> Offset =
      roundingOffset(Last.N.Kind, hull(V.Exact, V.Computed));
  // Rest bounds |w' - w(n')|, and Slope bounds |L|.
  double Rest = 0, Slope = 1, Period = 1;
  if (Last.N.Kind == Op::Fmod) {
    const Enclosure &B = arg(Last, 1).Value;
    if (!B.Error.isZero() || !(B.Exact.Lo > 0))
      return {};
    Rest = Last.Local;
    Period = B.Exact.Hi;
  }
  if (!Offset || !V.Exact.isFinite())
    return {};
  for (size_t I = Path.size() - 1; I-- > 0;) {
    const TapeEntry &S = Tape[Path[I]];
    if (S.N.operands().size() == 2) {
      const Enclosure &B = arg(S, S.N.Args[0] == Path[I + 1]).Value;
      double Factor = 1, Off = B.Error.Absolute;
      if (!B.Exact.isFinite())
        return {};
      // a'b' - ab = (a' - a) b + a' (b' - b), and likewise with 1 / b for b.
      if (S.N.Kind == Op::Mul)
        Factor = B.Exact.mag();
      if (S.N.Kind == Op::Div) {
        Factor = divUp(1, B.Exact.mig());
        Off = divUp(mulUp(Off, Factor), B.Computed.mig());
      }
      if (S.N.Kind == Op::Mul || S.N.Kind == Op::Div)
        Off = mulUp(Off, Tape[Path[I + 1]].Value.Computed.mag());
      Rest = addUp(mulUp(Rest, Factor), Off);
      Slope = mulUp(Slope, Factor);
    }
    Rest = addUp(Rest, S.Local);
  }
  if (!(Slope < Infinity))
    return {};
  std::vector<NodeId> Key = Path;
  Key.insert(Key.end(), {static_cast<NodeId>(2 * *Offset + 1), NoNode});
  const Subformulas *Parts =
      subformulas(Id, NoNode, false, std::move(Key), [&](ExactFormulas &F) {
        return buildSawtooth(F, Path, *Offset);
      });
  if (!Parts || !Parts->Cancelled->run(*this))
    return {};
  double Centre = Parts->Cancelled->value().mag();
  return {.Size = addUp(Centre, mulUp(Slope, mulUp(Period, 0.5))),
          .Error =
              addUp(Rest, 2 * addUp(Centre, mulUp(Slope, V.Error.Absolute)))};
}

/// ||a'| |b'| - |a| |b|| <= ||a'| - |a|| |b'| + |a| ||b'| - |b||.
ErrorAnalysis::Magnitude ErrorAnalysis::magnitudeOfProduct(const TapeEntry &S,
                                                           unsigned Depth) {
  Magnitude A = magnitudeOf(S.N.Args[0], Depth);
  Magnitude B =
      S.N.Args[0] == S.N.Args[1] ? A : magnitudeOf(S.N.Args[1], Depth);
  return {.Size = mulUp(A.Size, B.Size),
          .Error = addUp(addUp(mulUp(A.Error, addUp(B.Size, B.Error)),
                               mulUp(A.Size, B.Error)),
                         S.Local)};
}

/// Where the code takes p and the formula q, ||p'| - |q|| is at most
/// ||p'| - |p|| plus the lesser of |p - q| and |p + q|.
ErrorAnalysis::Magnitude ErrorAnalysis::magnitudeOfSelect(NodeId Id,
                                                          unsigned Depth) {
  const TapeEntry &S = Tape[Id];
  double Error = 0, Jump = S.Jump;
  for (unsigned I : {1, 2})
    if (arg(S, 0).Value.Computed.contains(I == 1 ? 1.0 : 0.0))
      Error = std::max(Error, magnitudeOf(S.N.Args[I], Depth).Error);
  if (Jump > 0 && Jump < Infinity)
    if (std::optional<Seam> Mirrored = seamOf(Id, Op::Add))
      Jump = std::min(Jump, Mirrored->Size);
  return {.Error = addUp(Error, Jump)};
}

ErrorAnalysis::Magnitude ErrorAnalysis::magnitudeOf(NodeId Id, unsigned Depth) {
  const TapeEntry &S = Tape[Id];
  const Enclosure &V = S.Value;
  Magnitude Best{V.Exact.mag(), V.Error.Absolute};
  // Only where x and x' may differ in sign is there anything to gain.
  if (Depth == 0 || !S.Wraps || V.fault() || !(Best.Error > V.Exact.mig()))
    return Best;
  Magnitude Other;
  if (S.N.Kind == Op::Select) {
    Other = magnitudeOfSelect(Id, Depth - 1);
  } else if (S.N.Kind == Op::Mul) {
    Other = magnitudeOfProduct(S, Depth - 1);
  } else if (S.N.Kind == Op::Neg || S.N.Kind == Op::Convert) {
    Other = magnitudeOf(S.N.Args[0], Depth - 1);
    Other.Error = addUp(Other.Error, S.Local);
  } else if (S.N.Kind == Op::Div) {
    // ||a'| / |b'| - |a| / |b|| <= (||a'| - |a|| + |x| |b' - b|) / |b'|.
    const Enclosure &B = arg(S, 1).Value;
    double Top = addUp(magnitudeOf(S.N.Args[0], Depth - 1).Error,
                       mulUp(Best.Size, B.Error.Absolute));
    Other.Error = addUp(divUp(Top, B.Computed.mig()), S.Local);
  } else if (S.N.Kind == Op::Add || S.N.Kind == Op::Sub) {
    Other = sawtooth(Id);
  }
  return {std::min(Best.Size, Other.Size), std::min(Best.Error, Other.Error)};
}

/// Narrows an entry whose value depends only on the magnitudes of its operands.
void ErrorAnalysis::narrowFold(TapeEntry &S) {
  Enclosure &V = S.Value;
  if (V.fault() || !(S.Local < Infinity) || Rules.Plain)
    return;
  Magnitude Found;
  auto Of = [&](unsigned I) { return magnitudeOf(S.N.Args[I]); };
  if (S.N.Kind == Op::Abs) {
    Found = Of(0);
  } else if (S.N.Kind == Op::Mul) {
    // If x and x' have one sign, their distance is that of their magnitudes.
    if (Interval Both = hull(V.Exact, V.Computed); Both.Lo >= 0 || Both.Hi <= 0)
      Found = magnitudeOfProduct(S, MagnitudeDepth);
  } else if (S.N.Function == Fn::Hypot) {
    Found.Error = addUp(addUp(Of(0).Error, Of(1).Error), S.Local);
  } else if (S.N.Function == Fn::Pow
                 ? arg(S, 1).N.Kind == Op::Const &&
                       std::fmod(arg(S, 1).N.Value, 2) == 0 &&
                       arg(S, 1).Value.Error.isZero()
                 : catalogue(S.N.Function).Symmetry == Parity::Even) {
    // Each t between |a| and |a'| has t or -t between a and a', and |f'| is
    // even.
    Found.Error = addUp(mulUp(S.Slopes[0].mag(), Of(0).Error), S.Local);
  }
  V.Exact = intersect(V.Exact, Interval::around(Found.Size));
  V.Error.Absolute = std::min(V.Error.Absolute, Found.Error);
}

} // namespace snug
