// Interval arithmetic tells which operations need a mask. Unlike the analyser,
// it follows the code where that runs outside its domain. An infinite end means
// that the value may be that infinity. No value is a NaN, since an operation
// that could make one is masked.
//
// Not trusted: a fault here can raise a spurious exception flag or cost time.
// Which values are needed is decided in Demand.cpp.
#include "pass/emit/Masks.h"
#include "pass/emit/Lowering.h"

#include "analysis/numeric/FloatFormat.h"

using namespace llvm;

namespace snug {
namespace {

using Ranges = std::array<Interval, 3>;

/// Up to this count, 2^count is a normal double.
constexpr double ScaleCountLimit = 1000;
/// No Op::Exponent is larger in magnitude: it has at most 12 bits, with a sign.
constexpr double ExponentLimit = 2048;

/// Encloses what the reals in X round or are flushed to.
Interval rounded(Interval X, FloatFormat F) {
  X = F.outward(X);
  return X.mig() < F.minNormal() ? hull(X, 0) : X;
}

bool sumMayRaise(Interval A, Interval B, FloatFormat F) {
  // Less than half an ulp takes no finite number to infinity.
  return std::min(A.mag(), B.mag()) >= F.ulp(F.max()) / 2 &&
         (A + B).mag() > F.max();
}

bool productMayRaise(Interval A, Interval B, FloatFormat F) {
  auto Shrinks = [](Interval X) { return X.mig() > 0 && X.mag() <= 1; };
  return !Shrinks(A) && !Shrinks(B) &&
         !(A.isFinite() && B.isFinite() && (A * B).mag() <= F.max());
}

bool mayRaise(const Node &N, const Ranges &Args) {
  FloatFormat F = FloatFormat::of(N.Type);
  auto [A, B, C] = Args;
  switch (N.Kind) {
  case Op::Add:
    return sumMayRaise(A, B, F);
  case Op::Sub:
    return sumMayRaise(A, -B, F);
  case Op::Mul:
    return productMayRaise(A, B, F);
  case Op::Fma:
  case Op::MulAdd:
    return productMayRaise(A, B, F) || sumMayRaise(rounded(A * B, F), C, F);
  case Op::Div:
    return B.mig() == 0 || !(A.isFinite() || B.isFinite()) ||
           (B.mig() < 1 && (A / B).mag() > F.max());
  case Op::Sqrt:
    return A.Lo < 0;
  case Op::Fmod:
    return B.mig() == 0 || !A.isFinite();
  case Op::Convert:
    return F.isFloat() && A.mag() > F.max();
  default:
    return false;
  }
}

/// The numbers that Op::Scale may add to the exponent, if they are few.
std::optional<Interval> countOf(const Node &N, Interval Key) {
  if (!(Key.Lo > 0) || !Key.isFinite())
    return std::nullopt;
  // The bits of positive numbers are in the order of the numbers.
  uint64_t First = bitsOf(Key.Lo, N.Type) >> N.Shift;
  uint64_t Spread = (bitsOf(Key.Hi, N.Type) >> N.Shift) - First;
  FloatFormat F = FloatFormat::of(N.Type);
  unsigned Bits = F.Width - F.Precision + 1;
  auto Least = static_cast<double>(SignExtend64(First, Bits));
  double Most = Least + static_cast<double>(Spread);
  return Most <= static_cast<double>(maxIntN(Bits))
             ? std::optional(Interval(Least, Most))
             : std::nullopt;
}

/// The result of an Op::Scale that stays among the normal numbers.
Interval scaled(const Node &N, const Ranges &Args) {
  std::optional<Interval> Count = countOf(N, Args[1]);
  if (!Count || Count->mag() > ScaleCountLimit)
    return {};
  return Args[0] * Interval(std::exp2(Count->Lo), std::exp2(Count->Hi));
}

Interval enclose(const Graph &G, const Node &N, const Ranges &Args) {
  auto [A, B, C] = Args;
  if (N.Type == NumType::Bool)
    return {0, 1};
  switch (N.Kind) {
  case Op::Const:
    return std::isnan(N.Value) ? Interval() : N.Value;
  case Op::Neg:
    return -A;
  case Op::Abs:
    return abs(A);
  case Op::Add:
    return A + B;
  case Op::Sub:
    return A - B;
  case Op::Mul:
    return N.Args[0] == N.Args[1] && A == B ? square(A) : A * B;
  case Op::Fma:
  case Op::MulAdd:
    return rounded(A * B, FloatFormat::of(N.Type)) + C;
  case Op::Div:
    return A / B;
  case Op::Sqrt:
    return sqrt(A);
  case Op::Convert:
    return A;
  case Op::Min:
    return {std::min(A.Lo, B.Lo), std::min(A.Hi, B.Hi)};
  case Op::Max:
    return {std::max(A.Lo, B.Lo), std::max(A.Hi, B.Hi)};
  case Op::Select:
    return hull(B, C);
  case Op::CopySign:
  case Op::FlipSign:
  case Op::Fmod:
    return Interval::around(A.mag());
  case Op::Floor:
  case Op::Ceil:
  case Op::Trunc:
  case Op::Round:
  case Op::Rint:
    return {std::floor(A.Lo), std::ceil(A.Hi)};
  case Op::Lookup:
    return {std::ranges::min(G.table(N.Index)),
            std::ranges::max(G.table(N.Index))};
  case Op::Scale:
    return scaled(N, Args);
  case Op::Exponent:
    return Interval::around(ExponentLimit);
  case Op::Mantissa:
    return {N.Value, 2 * N.Value};
  default:
    return {};
  }
}

class MaskFinder {
public:
  MaskFinder(Graph &G, ArrayRef<NodeId> Roots) : G(G), Needs(G, Roots) {}

  Masks run(const DenseMap<NodeId, Interval> &Known) {
    for (NodeId Id : Needs.order()) {
      const Node &N = G[Id];
      Ranges Args;
      for (unsigned I = 0; I < N.operands().size(); ++I)
        Args[I] = Needed[N.Args[I]];
      Needed[Id] = N.Kind == Op::Input
                       ? rounded(Known.lookup(Id), FloatFormat::of(N.Type))
                       : result(N, Args);
      if (Needs.regionOf(Id) != Demand::Always) {
        Interval Seen = N.operands().empty() ? Needed[Id] : mask(Id);
        Idle[Id] = Seen;
      }
    }
    Found.When = Needs.addPredicates(
        G, [&](NodeId Id) { return Found.Operands.contains(Id); });
    return std::move(Found);
  }

private:
  Interval result(const Node &N, const Ranges &Args) const {
    Interval X = enclose(G, N, Args);
    return X.Lo <= X.Hi ? rounded(X, FloatFormat::of(N.Type)) : Interval();
  }

  /// The values of an operand where the nodes of a region are not needed.
  Interval outside(Demand::Region R, NodeId Operand) {
    if (Needs.regionOf(Operand) == Demand::Always)
      return Needed[Operand];
    return Needs.regionOf(Operand) == R ? Idle[Operand]
                                        : hull(Idle[Operand], Needed[Operand]);
  }

  /// Chooses the node's masks, and returns its values where it is not needed.
  Interval mask(NodeId Id) {
    const Node &N = G[Id];
    Demand::Region R = Needs.regionOf(Id);
    Ranges Args;
    SmallVector<unsigned, 3> Candidates;
    for (unsigned I = 0; I < N.operands().size(); ++I) {
      Args[I] = outside(R, N.Args[I]);
      Candidates.push_back(I);
    }
    // Past the normal numbers, a step on the exponent's bits may give a NaN.
    FloatFormat F = FloatFormat::of(N.Type);
    auto IsNormal = [&](Interval X) {
      return Interval(F.minNormal(), F.max()).contains(abs(X));
    };
    if (N.Kind == Op::Call ||
        (N.Kind == Op::Scale &&
         !(IsNormal(Args[0]) && IsNormal(scaled(N, Args))))) {
      Found.Operands[Id] = {};
      return MaskValue;
    }

    // A mask that the region has already is free, and a constant is the least
    // likely cause. Among equals the last comes first, as it may be a divisor.
    auto Rank = [&](unsigned I) {
      return std::tuple(Masked.contains({R, N.Args[I]}),
                        G[N.Args[I]].Kind != Op::Const,
                        N.Kind == Op::Div ? 0 : Args[I].mag(), I);
    };
    sort(Candidates, [&](unsigned I, unsigned J) { return Rank(I) > Rank(J); });
    for (unsigned I : Candidates) {
      if (!Masked.contains({R, N.Args[I]}) ? !mayRaise(N, Args)
                                           : !mayRaise(N, Ranges()))
        break;
      Masked.insert({R, N.Args[I]});
      Found.Operands[Id].set(I);
      Args[I] = MaskValue;
    }
    return result(N, Args);
  }

  Graph &G;
  Demand Needs;
  /// The values of each node where it is needed, and where it is not.
  DenseMap<NodeId, Interval> Needed, Idle;
  DenseSet<std::pair<Demand::Region, NodeId>> Masked;
  Masks Found;
};

} // namespace

Masks findMasks(Graph &Code, ArrayRef<NodeId> Roots,
                const DenseMap<NodeId, Interval> &Known) {
  return MaskFinder(Code, Roots).run(Known);
}

} // namespace snug
