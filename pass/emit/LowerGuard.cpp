// Lowers a guard. Its comparisons with constants are gathered into one range
// for each value, and each range gets the cheapest test that is equivalent.
#include "pass/emit/Lowering.h"

#include "analysis/numeric/FloatFormat.h"

using namespace llvm;

namespace snug {
namespace {

struct Constraint {
  NodeId Subject;
  Interval Range;
};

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

Value *Lowering::within(NodeId Id, Interval Range) {
  FloatFormat F = FloatFormat::of(G.type(Id));
  // Flushing would make the two kinds of comparison differ at zero.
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

  // Most polynomials square their argument anyway. Rounding is monotone, so the
  // test on the square is the same if it fails for the next larger number. The
  // product of two floats is exact in double, so Squared rounds once.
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

/// Integer comparisons leave the floating-point pipes and loads to the
/// polynomial. Numbers of one sign are ordered in magnitude as their bits are,
/// and the NaNs of that sign come after them all.
Value *Lowering::bitsWithin(NodeId Id, Interval Range) {
  NumType Type = G.type(Id);
  unsigned Width = FloatFormat::of(Type).Width;
  auto BitsOf = [&](double C) { return APInt(Width, bitsOf(C, Type)); };
  Value *X = B.CreateBitCast(value(Id), B.getIntNTy(Width));
  if (!Range.contains(0.0)) {
    APInt Near = BitsOf(Range.Lo > 0 ? Range.Lo : Range.Hi);
    APInt Far = BitsOf(Range.Lo > 0 ? Range.Hi : Range.Lo);
    return B.CreateICmpULE(B.CreateSub(X, B.getInt(Near)),
                           B.getInt(Far - Near));
  }
  APInt Positive = BitsOf(std::abs(Range.Hi));
  if (Range.Lo == -Range.Hi)
    return B.CreateICmpULE(B.CreateShl(X, 1), B.getInt(Positive.shl(1)));
  // As signed integers all negative numbers pass the first test, and as
  // unsigned ones all positive numbers pass the second.
  Value *Below = B.CreateICmpSLE(X, B.getInt(Positive));
  return B.CreateAnd(Below,
                     B.CreateICmpULE(X, B.getInt(BitsOf(-std::abs(Range.Lo)))));
}

} // namespace snug
