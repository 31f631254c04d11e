// A continuous function has its extremes on an interval at the endpoints or at
// critical points. Arb encloses the values at the endpoints, and the shape in
// the function table says where the critical points are.
//
// Trusted: the range of every call, and the proof that it is defined, rest on
// it.
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/Remainders.h"

#include <cassert>

namespace snug {
namespace {

constexpr slong Precision = 64;
/// A value with fewer correct bits is computed again, with more precision.
constexpr slong AmpleEndBits = 55;
constexpr double Largest = std::numeric_limits<double>::max();

} // namespace

// The results are cached, because subdivision asks for the same endpoints many
// times.
Interval encloseAtPoint(Fn F, double X) {
  struct Slot {
    uint64_t Bits = ~uint64_t{0};
    Fn Function = Fn::Sin;
    Interval Value;
  };
  thread_local std::vector<Slot> Cache(1 << 12);
  auto Bits = std::bit_cast<uint64_t>(X);
  Slot &S = Cache[((Bits ^ Bits >> 29) + static_cast<unsigned>(F)) *
                      0x9e3779b97f4a7c15 >>
                  52];
  if (S.Bits != Bits || S.Function != F) {
    Ball Y;
    catalogue(F).Value(Y, Ball(X), Precision);
    // Next to a zero that is no double, most of the bits cancel.
    if (arb_rel_accuracy_bits(Y) < AmpleEndBits)
      catalogue(F).Value(Y, Ball(X), 4 * Precision);
    S = {Bits, F, Y.range()};
  }
  return S.Value;
}

namespace {

/// Encloses f(X), or its limit at an infinite X, for an f that is monotone on
/// each side of zero.
Interval atMonotone(Fn F, double X) {
  const FunctionInfo &Info = catalogue(F);
  constexpr double Far = 0x1p20;
  Interval Y = encloseAtPoint(F, std::clamp(X, -Largest, Largest));
  if (std::abs(X) <= Far || (std::isfinite(X) && Y != Interval()))
    return Y;
  // Arb gives up on huge exponentials. By monotonicity, f(X) lies between the
  // limit and the value at any point of that sign that is nearer to zero.
  if (Y == Interval())
    Y = encloseAtPoint(F, std::copysign(Far, X));
  bool Up =
      Info.Form == Shape::Valley || (Info.Form == Shape::Rising) == (X > 0);
  return hull(Y, Up ? Info.Range.Hi : Info.Range.Lo);
}

/// Encloses sin or cos on a finite X.
Interval wave(Fn F, Interval X) {
  Interval Y = hull(encloseAtPoint(F, X.Lo), encloseAtPoint(F, X.Hi));
  if (X.isPoint())
    return Y;
  // The critical points are where Turns is an integer. The value there is 1 if
  // that integer is even, and else -1.
  Interval Turns = X / PiRange - Interval(F == Fn::Sin ? 0.5 : 0);
  double First = std::ceil(Turns.Lo), Last = std::floor(Turns.Hi);
  if (First < Last || Turns.mag() > 0x1p51)
    return {-1, 1};
  return First > Last ? Y : hull(Y, std::fmod(First, 2) == 0 ? 1 : -1);
}

/// Encloses a remainder by its values at the ends of the part of X on which it
/// is monotone, and by its definition on the rest.
std::optional<Interval> encloseRemainder(Fn F, Interval X) {
  if (catalogue(F).Symmetry == Parity::Even)
    X = abs(X);
  double Radius = monotoneRadius(F);
  Interval Y = Interval::empty();
  if (Interval Near = intersect(X, Interval::around(Radius)); !Near.isEmpty())
    Y = hull(encloseAtPoint(F, Near.Lo), encloseAtPoint(F, Near.Hi));
  for (Interval Side : {Interval(-Infinity, -Radius), {Radius, Infinity}})
    if (Interval Far = intersect(X, Side); !Far.isEmpty()) {
      std::optional<Interval> Part = encloseByDefinition(F, Far);
      if (!Part)
        return std::nullopt;
      Y = hull(Y, *Part);
    }
  return Y;
}

/// Encloses X^Y for X >= 0, with the limits at zero and at the infinities.
Interval powAtPoint(double X, double Y) {
  if (Y == 0 || X == 1)
    return 1;
  if (Y == 1)
    return X;
  bool Grows = (X > 1) == (Y > 0);
  if (X == 0 || std::isinf(X) || std::isinf(Y))
    return Grows ? Interval(Largest, Infinity) : Interval(0);
  Interval Log = Interval(Y) * encloseAtPoint(Fn::Log, X);
  // e^1000 exceeds every double, and e^-1000 is below every positive one.
  if (Log.mig() > 1000)
    return Grows ? Interval(Largest, Infinity) : Interval(0, nextUp(0));
  Ball R;
  arb_pow(R, Ball(X), Ball(Y), 2 * Precision);
  return intersect(R.range(), {0, Infinity});
}

/// The extremes of a function that is monotone in each operand are at corners.
template <typename Function>
Interval corners(Interval A, Interval B, Function F) {
  Interval R = F(A.Lo, B.Lo);
  if (!A.isPoint())
    R = hull(R, F(A.Hi, B.Lo));
  if (!B.isPoint())
    R = hull(R, corners(A, B.Hi, F));
  return R;
}

} // namespace

std::optional<Interval> enclose(Fn F, Interval X) {
  const FunctionInfo &Info = catalogue(F);
  assert(Info.Form != Shape::Binary && "the function must have one operand");
  auto IsPole = [&](double End) {
    return Info.Open && std::isfinite(End) && X.contains(End);
  };
  if (!Info.Domain.contains(X) || IsPole(Info.Domain.Lo) ||
      IsPole(Info.Domain.Hi))
    return std::nullopt;
  if (Info.Form == Shape::Remainder)
    return encloseRemainder(F, X);
  if (Info.Form == Shape::Other) {
    std::optional<Interval> Y = Info.Enclose(X);
    return Y ? std::optional(intersect(*Y, Info.Range)) : Y;
  }
  if (Info.Form == Shape::Wave || Info.Form == Shape::Branches) {
    if (!X.isFinite())
      return std::nullopt;
    if (Info.Form == Shape::Wave)
      return intersect(wave(F, X), Info.Range);
    // The tangent rises between its poles, which are the zeros of the cosine.
    if (wave(Fn::Cos, X).contains(0.0))
      return std::nullopt;
    return hull(encloseAtPoint(F, X.Lo), encloseAtPoint(F, X.Hi));
  }
  if (Info.Form == Shape::Valley)
    X = abs(X);
  return intersect(hull(atMonotone(F, X.Lo), atMonotone(F, X.Hi)), Info.Range);
}

std::optional<Interval> enclosePow(Interval X, Interval Y) {
  if (X.contains(0.0) && Y.Lo < 0)
    return std::nullopt;
  if (X.Lo >= 0)
    return corners(X, Y, powAtPoint);
  // A negative base needs an integer exponent, whose parity is that of the
  // power.
  if (!Y.isPoint() || !Y.isFinite() || std::floor(Y.Lo) != Y.Lo)
    return std::nullopt;
  if (std::fmod(Y.Lo, 2) == 0)
    return corners(abs(X), Y, powAtPoint);
  return corners(X, Y, [](double A, double B) {
    return A < 0 ? -powAtPoint(-A, B) : powAtPoint(A, B);
  });
}

Interval encloseHypot(Interval X, Interval Y) {
  auto At = [](double A, double B) {
    if (std::isinf(A) || std::isinf(B))
      return Interval(Largest, Infinity);
    Ball R;
    arb_hypot(R, Ball(A), Ball(B), Precision);
    return R.range();
  };
  return {At(X.mig(), Y.mig()).Lo, At(X.mag(), Y.mag()).Hi};
}

bool atan2Jumps(Interval Y, Interval X, bool SignClear) {
  return Y.contains(0.0) && (SignClear ? X.contains(0.0) : X.Lo <= 0);
}

Interval encloseAtan2(Interval Y, Interval X, bool SignClear) {
  Interval All = catalogue(Fn::Atan2).Range;
  if (SignClear) {
    All.Lo = 0;
    Y = abs(Y);
  }
  if (atan2Jumps(Y, X, SignClear) || !X.isFinite() || !Y.isFinite())
    return All;
  // The angles of a box that the cut does not cross are extreme at corners.
  return intersect(All, corners(Y, X, [](double A, double B) {
                     Ball R;
                     arb_atan2(R, Ball(A), Ball(B), Precision);
                     return R.range();
                   }));
}

} // namespace snug
