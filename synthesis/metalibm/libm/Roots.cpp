// Drop-in kernels for cbrt and hypot. For a = 2^(3 q + j) m, with j one of -1,
// 0 and 1,
//
//   cbrt a = 2^q 2^(j / 3) cbrt m.
//
// Any y near that is improved by cbrt a = y (1 - h)^(-1/3), for h = 1 - y^3 /
// a.
//
// Trusted: the identities and the lists of cases are proven by hand.
#include "synthesis/metalibm/libm/Schemes.h"

namespace snug::synthesis {
namespace {

/// Returns a range in which a value's errors from underflow are below u / 1024
/// of it, and its small multiples do not overflow.
Interval wellScaled(FloatFormat F) {
  return {std::ldexp(F.minNormal(), F.Precision + 10), F.max() / 8};
}

Term cubeRootOf(Term X) { return X.call(Fn::Cbrt); }

} // namespace

bool draftCbrt(Draft &D) {
  // The relative errors of the first guess, which variant 0 does not improve.
  constexpr double Guesses[] = {0, 0x1p-8, 0x1p-11, 0x1p-14, 0x1p-17};
  if (D.Choice.Variant >= std::size(Guesses) || !D.allowsTable(4))
    return false;
  double Guess = Guesses[D.Choice.Variant];
  Term X = D.operand(), A = abs(X);
  D.require(abs(D.input(0)), wellScaled(D.Outer),
            abs(D.Wanted.Operands[0].Range));
  if (D.Guard)
    D.Domain = "x finite and not tiny";
  Decomposition Parts = decompose(D, 0.75, true);
  // The number 4 e / 3 + 1 is within 1/3 of 4 q + j + 1, so it rounds to that.
  // The key's two low bits are then j + 1, and those above them are q.
  double Shift = roundingConstant(D.Format);
  Term Key = D.fma(Parts.Exponent, D.Format.nearest(4.0 / 3), Shift + 1);
  const std::vector<Ball> &Thirds = D.Fits.table("cbrt", 4, [](unsigned I) {
    return I == 1 ? Ball(1.0)
                  : ballExp(ballLog(Ball(2.0)) * Ball(I - 1.0) / Ball(3.0));
  });
  Term V = Parts.Mantissa - 1;

  double Used = D.UsedShare;
  SeriesFit &First =
      D.fit({.F = makeFormula([](Term T) { return cubeRootOf(T + 1); }),
             .Domain = Parts.Mantissas - Interval(1),
             .Head = {Ball(1.0)},
             .Order = 1},
            Guess == 0 ? 1 : Guess / (D.tolerance() * D.Choice.Share));
  Term Root = D.approximates(D.fma(V, D.polynomial(V, First.P), D.number(1)),
                             First, V) *
              D.lookup(Key, Thirds);
  auto ProveRoot = [=](CaseProver &P) {
    return std::ranges::all_of(std::array{2, 0, 1}, [&](int At) {
      return P.meets({.Root = Root,
                      .Cuts = {given(Parts.Mantissa, Parts.Mantissas),
                               given(Key, Shift + At)}});
    });
  };
  Term Y = Root.bitwise(Op::Scale, Key, 2);
  D.Method = "reduction of the exponent, polynomial";
  if (Guess == 0) {
    D.Values = {copysign(Y, X)};
    D.Prove = ProveRoot;
    return true;
  }

  // If y is within e <= 2^-7 of the root, relatively, then |h| <= 3.03 e.
  D.UsedShare = Used;
  double U = D.Format.unit(), Off = First.Error * 1.05 + 8 * U;
  Interval Domain = Interval::around(3.03 * Off + 4 * U);
  Term H = D.fma(-(Y * Y), Y, A) / A;
  SeriesFit &Step =
      D.fit({.F = makeFormula([](Term T) { return 1 / cubeRootOf(1 - T); }),
             .Domain = Domain,
             .Head = {Ball(1.0)},
             .Order = 1});
  Term P = D.polynomial(H, Step.P), Rise = Y * H;
  Term Sum = D.fma(Rise, P, Y);
  Term Value = D.approximates(Sum, Step, H);
  D.Values = {copysign(Value, X)};
  D.Method += ", one correction";
  // The square, and without FMA the cube, round by u y^3 each. The difference
  // and the quotient round by u |h| each, and underflow costs u / 512.
  double Error =
      U * ((D.M.HasFma ? 1 : 2) * (1 + 2 * Domain.Hi) + 3 * Domain.Hi + 0x1p-9);
  D.Prove = [=](CaseProver &Whole) {
    CaseProver Start = Whole.forPart(Off / U);
    // The last step is the same in each binade of y.
    return Off <= 0x1p-7 && ProveRoot(Start) &&
           Whole.meets(
               {.Root = Value,
                .Cuts = {given(Y, {1, 2}),
                         {.Node = H.Id, .Range = Domain, .Error = {Error}}}});
  };
  return true;
}

bool draftHypot(Draft &D) {
  if (D.Choice.Variant != 0)
    return false;
  Term X = D.operand(0), Y = D.operand(1), Sum = D.fma(X, X, Y * Y);
  // The squares of floats neither overflow nor underflow in double.
  Interval Range = D.Choice.Promoted
                       ? Interval(0, D.Outer.max() * D.Outer.max() / 2)
                       : wellScaled(D.Format);
  Interval Known =
      square(D.Wanted.Operands[0].Range) + square(D.Wanted.Operands[1].Range);
  Known = Known * Interval(0.5, 2);
  D.require(Sum, {-Infinity, Range.Hi}, Known);
  // Two zeros are common, and give zero.
  if (Known.Lo < Range.Lo)
    D.require((Range.Lo <= Sum).op(Op::Or, abs(X) + abs(Y) <= 0));
  if (D.Guard)
    D.Domain = "finite operands, not both tiny";
  Term Value = sqrt(Sum);
  D.Values = {Value};
  D.Method = "root of the sum of squares";
  D.Prove = [=](CaseProver &P) {
    // Scaling both operands by a power of two scales each value exactly, but
    // for a square that underflows.
    P.Slack = 0x1p-8;
    return P.meets(
               {.Root = Value, .Cuts = {given(X, {1, 2}), given(Y, {0, 2})}}) &&
           P.meets(
               {.Root = Value, .Cuts = {given(X, {0, 2}), given(Y, {1, 2})}});
  };
  return true;
}

} // namespace snug::synthesis
