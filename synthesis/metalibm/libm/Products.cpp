// Drop-in kernels for pow with a constant exponent that is a small multiple of
// 1/4. They take products by repeated squaring, square roots, and a reciprocal.
//
// Trusted: the lists of cases, and the effect of underflow, are proven by hand.
#include "synthesis/metalibm/libm/Schemes.h"

namespace snug::synthesis {
namespace {

constexpr double LargestProductExponent = 64;

/// The value is High + Low, where Low, if there is one, makes up for the
/// roundings of High.
struct Product {
  Term High;
  std::optional<Term> Low{};
};

/// FMA gives the rounding error of a product exactly. The exact value of that
/// correction is zero, and the analyser finds that the errors cancel.
Product multiply(Draft &D, const Product &A, const Product &B,
                 bool Compensated) {
  Product Result{A.High * B.High};
  if (!Compensated)
    return Result;
  Term Low = D.fma(A.High, B.High, -Result.High);
  if (A.Low && A.High.Id == B.High.Id)
    Low = D.fma(A.High + A.High, *A.Low, Low);
  else if (A.Low)
    Low = D.fma(B.High, *A.Low, Low);
  Result.Low = Low;
  return Result;
}

Term integerPower(Draft &D, Term X, unsigned N, bool Compensated) {
  Product Power{X};
  for (int Bit = std::bit_width(N) - 1; Bit-- > 0;) {
    Power = multiply(D, Power, Power, Compensated);
    if (N >> Bit & 1)
      Power = multiply(D, Power, {X}, Compensated);
  }
  return Power.Low ? Power.High + *Power.Low : Power.High;
}

} // namespace

bool draftPowByProducts(Draft &D) {
  const OperandFacts &Base = D.Wanted.Operands[0],
                     &Facts = D.Wanted.Operands[1];
  double Y = Facts.Range.Lo, Size = std::abs(Y);
  D.Method = "products";
  if ((Facts.isConstant() && Y == 0) ||
      (Base.isConstant() && Base.Range == 1)) {
    D.Values = {D.number(1)};
    D.Prove = [](CaseProver &) { return true; };
    return true;
  }
  bool Compensated = D.Choice.Variant == 1;
  if (!Facts.isConstant() || !(Size <= LargestProductExponent) ||
      4 * Size != std::rint(4 * Size) || D.Choice.Variant > 1 ||
      (Compensated && (!D.M.HasFma || Size < 3)))
    return false;
  auto N = static_cast<unsigned>(Size),
       Quarters = static_cast<unsigned>(4 * Size) % 4;

  // In this range, no value is within 2^(p + 16) of underflow, or overflows.
  // The errors of corrections that underflow are then below u / 256 of the
  // result.
  double Reach = std::floor((exponentLimit(D) - D.Outer.Precision - 16) /
                            std::max(Size, 1.5));
  Interval Range(std::exp2(-Reach), std::exp2(Reach));
  // A plain product may underflow too, and may come near overflow.
  bool MayUnderflow = Quarters == 0 && Y > 0 && !Compensated;
  if (MayUnderflow)
    Range = {0, D.Outer.down(std::exp2(exponentLimit(D) / Size))};
  if (Range.isPoint())
    return false;
  Term X = D.operand(), Tested = Quarters == 0 ? abs(D.input(0)) : D.input(0);
  D.require(Tested, Range, Quarters == 0 ? abs(Base.Range) : Base.Range);
  // A zero gives +0 unless the power is negative or an odd integer.
  if (D.Guard && !MayUnderflow && Y > 0 && std::fmod(Y, 2) != 1)
    D.Guard = D.Guard->op(Op::Or, Tested.op(Op::Equal, Tested.constant(0)));
  if (D.Guard)
    D.Domain = "a result far from overflow and underflow";

  Term A = Quarters == 0 ? X : abs(X);
  std::optional<Term> Value;
  if (N > 0)
    Value = integerPower(D, A, N, Compensated);
  if (Quarters != 0) {
    Term Root = sqrt(A);
    Root = Quarters == 2 ? Root : Quarters == 1 ? sqrt(Root) : sqrt(A * Root);
    Value = Value ? *Value * Root : Root;
    D.Method = "products and square roots";
  }
  D.Values = {Y < 0 ? 1 / *Value : *Value};
  D.Prove = [=, Root = D.Values[0]](CaseProver &P) {
    // Scaling x by 2, 4 or 16 scales each value exactly, and its sign changes
    // only signs. Underflow makes the ulp of the result larger. If an earlier
    // product underflows too, then |x| < 1/3 shrinks both that error and those
    // before, which leaves the total below the bound without underflow, or 1.
    P.Slack = 0x1p-8;
    P.Underflows = MayUnderflow ? 2 : 0;
    double Period = Quarters == 0 ? 2 : Quarters == 2 ? 4 : 16;
    return P.meets(MayUnderflow && N > 2 && !P.Goal.Relative ? 1.0 : 0.0) &&
           P.meets({.Root = Root, .Cuts = {given(A, {1, Period})}});
  };
  return true;
}

} // namespace snug::synthesis
