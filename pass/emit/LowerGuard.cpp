// Lowers a guard. Its comparisons with constants are gathered into one range
// for each value, and each range gets the cheapest test that is equivalent.
//
// Trusted: a test that passes a value outside its range, or a NaN, lets the new
// code run where nothing was proven.
#include "pass/emit/Lowering.h"

#include "analysis/numeric/FloatFormat.h"

using namespace llvm;

namespace snug {
namespace {

struct Constraint {
  NodeId Subject;
  Interval Range;
};

/// Reads c <= x, x <= c or |x| <= c, for a constant c, as a range of x.
std::optional<Constraint> asConstraint(const Graph &G, const Node &N) {
  if (N.Kind != Op::LessEq)
    return std::nullopt;
  const Node &Left = G[N.Args[0]], &Right = G[N.Args[1]];
  if (Left.Kind == Op::Const && !std::isnan(Left.Value))
    return Constraint{N.Args[1], {Left.Value, Infinity}};
  if (Right.Kind != Op::Const || std::isnan(Right.Value))
    return std::nullopt;
  if (Left.Kind == Op::Abs)
    return Constraint{Left.Args[0], Interval::around(Right.Value)};
  return Constraint{N.Args[0], {-Infinity, Right.Value}};
}

bool isSquare(const Node &N) {
  return N.Kind == Op::Mul && N.Args[0] == N.Args[1];
}

} // namespace

GuardParts splitGuard(const Graph &G, NodeId Root) {
  GuardParts Parts;
  auto IsLeaf = [&](NodeId Id) { return G[Id].Kind != Op::And; };
  for (NodeId Id : G.operandClosure({&Root, 1}, IsLeaf)) {
    if (std::optional<Constraint> C = asConstraint(G, G[Id])) {
      Interval &Range = Parts.Ranges[C->Subject];
      Range = {std::max(Range.Lo, C->Range.Lo),
               std::min(Range.Hi, C->Range.Hi)};
    } else if (IsLeaf(Id)) {
      Parts.Tests.push_back(Id);
    }
  }
  return Parts;
}

Value *Lowering::guard(NodeId Root) {
  GuardParts Parts = splitGuard(G, Root);
  SmallVector<Value *> Tests;
  for (NodeId Id : Parts.Tests)
    Tests.push_back(value(Id));
  for (auto [Subject, Range] : Parts.Ranges)
    Tests.push_back(within(Subject, Range));
  return B.CreateAnd(Tests);
}

/// Emits the test Range.Lo <= x <= Range.Hi, which is false for a NaN.
Value *Lowering::within(NodeId Id, Interval Range) {
  FloatFormat F = FloatFormat::of(G.type(Id));
  // Under flushing, a floating comparison reads a subnormal number as zero and
  // an integer comparison does not. They can differ only if an end of the range
  // is below the normal numbers in magnitude.
  bool Flushed =
      M.FlushesSubnormals &&
      std::min(std::abs(Range.Lo), std::abs(Range.Hi)) < F.minNormal();
  if (Lanes == 1 && IsX86 && !Flushed && !Range.isEmpty())
    return bitsWithin(Id, Range);

  Value *X = value(Id);
  auto Number = [&](double C) { return ConstantFP::get(X->getType(), C); };
  if (Range.Lo == -Infinity)
    return B.CreateFCmpOLE(X, Number(Range.Hi));
  if (Range.Hi == Infinity)
    return B.CreateFCmpOGE(X, Number(Range.Lo));
  if (Range.Lo != -Range.Hi || Range.isEmpty()) {
    Value *Above = B.CreateFCmpOGE(X, Number(Range.Lo));
    return B.CreateAnd(Above, B.CreateFCmpOLE(X, Number(Range.Hi)));
  }

  // The test is |x| <= H, and most polynomials square their argument anyway.
  // Rounding is monotone, so |x| <= H implies fl(x^2) <= fl(H^2), and |x| > H
  // implies fl(x^2) >= fl(next(H)^2). The two tests are thus equivalent if
  // fl(next(H)^2) > fl(H^2). fl(H^2) must be normal, so that flushing changes
  // neither. The product of two floats is exact in double, so Squared rounds
  // once.
  auto Squared = [&](double C) { return F.nearest(C * C); };
  auto Square = find_if(Used, [&](NodeId User) {
    return isSquare(G[User]) && G[User].Args[0] == Id && !When.contains(User);
  });
  if (Square != Used.end() && Squared(Range.Hi) > F.minNormal() &&
      Squared(F.next(Range.Hi)) > Squared(Range.Hi))
    return B.CreateFCmpOLE(value(*Square), Number(Squared(Range.Hi)));
  return B.CreateFCmpOLE(B.CreateUnaryIntrinsic(Intrinsic::fabs, X),
                         Number(Range.Hi));
}

/// Emits the test of within() on the bits, which leaves the floating-point
/// pipes and loads to the polynomial. Numbers of one sign are ordered in
/// magnitude as their bits are, and the NaNs of that sign come after them all.
Value *Lowering::bitsWithin(NodeId Id, Interval Range) {
  assert(!Range.isEmpty() && "the unsigned test would wrap around");
  NumType Type = G.type(Id);
  unsigned Width = FloatFormat::of(Type).Width;
  auto BitsOf = [&](double C) { return APInt(Width, bitsOf(C, Type)); };
  Value *X = B.CreateBitCast(value(Id), B.getIntNTy(Width));
  if (!Range.contains(0.0)) {
    APInt Near = BitsOf(Range.Lo > 0 ? Range.Lo : Range.Hi);
    APInt Far = BitsOf(Range.Lo > 0 ? Range.Hi : Range.Lo);
    // Near <= X <= Far if and only if X - Near <= Far - Near, as unsigned
    // integers.
    return B.CreateICmpULE(B.CreateSub(X, B.getInt(Near)),
                           B.getInt(Far - Near));
  }
  APInt Positive = BitsOf(std::abs(Range.Hi));
  // For a symmetric range, the shift drops the sign bit.
  if (Range.Lo == -Range.Hi)
    return B.CreateICmpULE(B.CreateShl(X, 1), B.getInt(Positive.shl(1)));
  // As signed integers all negative numbers pass the first test, and as
  // unsigned ones all positive numbers pass the second.
  Value *Below = B.CreateICmpSLE(X, B.getInt(Positive));
  return B.CreateAnd(Below,
                     B.CreateICmpULE(X, B.getInt(BitsOf(-std::abs(Range.Lo)))));
}

} // namespace snug
