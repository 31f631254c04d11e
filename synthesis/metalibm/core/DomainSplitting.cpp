// Domain splitting gives each piece of a domain its own polynomial, as Metalibm
// does (Kupriianova and Lauter, 2014). The code computes a key from the
// operand, and bits of the key index the tables of coefficients. The key is a
// scaled and rounded operand for uniform pieces, the operand itself for
// logarithmic ones, and the outcome of a binary search for pieces of any
// widths.
//
// The ends of the pieces are not derived from a formula. findPieces runs the
// key's own code to find them, so they allow for each rounding in it.
//
// Trusted: a fit is proven piece by piece, on the pieces and cuts found here.
#include "synthesis/metalibm/core/DomainSplitting.h"
#include "analysis/functions/Interpreter.h"

#include <cassert>
#include <numeric>

namespace snug::synthesis {
namespace {

/// Maps the format's numbers, in order, to consecutive integers. Both zeros
/// map to 0.
int64_t rank(double X, FloatFormat F) {
  int64_t Bits = F.isFloat()
                     ? std::bit_cast<int32_t>(static_cast<float>(std::abs(X)))
                     : std::bit_cast<int64_t>(std::abs(X));
  return X < 0 ? -Bits : Bits;
}

double unrank(int64_t Rank, FloatFormat F) {
  double X = F.isFloat()
                 ? std::bit_cast<float>(static_cast<int32_t>(std::abs(Rank)))
                 : std::bit_cast<double>(std::abs(Rank));
  return Rank < 0 ? -X : X;
}

} // namespace

Partition Partition::whole(Interval Domain) {
  Partition Parts;
  Parts.Pieces = {{Domain, 0}};
  return Parts;
}

Partition Partition::uniform(const Problem &P, unsigned Size, bool Fused) {
  Partition Parts;
  Parts.How = Uniform;
  Parts.Size = Size;
  Parts.Fused = Fused;
  // The pieces are centred on multiples of their width, wherever the ends are.
  Interval X = P.domain();
  for (unsigned Step = 1; Step <= 32; ++Step) {
    double Scale = P.format().nearest((Size - Step / 31.9) / X.width());
    if (std::round(X.Hi * Scale) - std::round(X.Lo * Scale) < Size) {
      Parts.Scale = Scale;
      break;
    }
  }
  if (Parts.Scale > 0x1p-60 && Parts.Scale < 0x1p60 &&
      X.mag() * Parts.Scale < roundingConstant(P.format()) / 8)
    Parts.findPieces(P);
  return Parts;
}

Partition Partition::logarithmic(const Problem &P, unsigned Size) {
  Partition Parts;
  FloatFormat F = P.format();
  Interval X = P.domain();
  if (X.mig() < F.minNormal())
    return Parts;
  Parts.How = Logarithmic;
  Parts.Size = Size;
  while ((rank(X.mag(), F) >> Parts.Shift) -
             (rank(X.mig(), F) >> Parts.Shift) >=
         Size)
    ++Parts.Shift;
  if (Parts.Shift < static_cast<unsigned>(F.Precision))
    Parts.findPieces(P);
  return Parts;
}

Partition Partition::searched(const Problem &P, std::vector<double> Starts) {
  Partition Parts;
  Parts.How = Searched;
  Parts.Size = std::bit_ceil(Starts.size() + 1);
  // No start is zero or subnormal, so x < Start has one outcome whether or not
  // x is flushed.
  for (double &Start : Starts)
    Start = std::abs(Start) < P.format().minNormal()
                ? P.format().minNormal()
                : P.format().nearest(Start);
  std::ranges::sort(Starts);
  Starts.resize(Parts.Size - 1, Infinity);
  Parts.Starts = std::move(Starts);
  Parts.findPieces(P);
  return Parts;
}

Term Partition::key(Term X) const {
  double Magic = roundingConstant(FloatFormat::of(X.type()));
  if (How == Uniform)
    return mulAdd(X, X.constant(Scale), X.constant(Magic), Fused);
  if (How != Searched)
    return X;
  Term Key = select(X < Starts[Size / 2 - 1], X.constant(Magic),
                    X.constant(Magic + Size * 0.5));
  for (unsigned Step = Size / 4; Step > 0; Step /= 2) {
    std::vector<double> Next(Size, Infinity);
    for (unsigned At = 0; At < Size; At += 2 * Step)
      Next[At] = Starts[At + Step - 1];
    Key = select(X < Term{X.G, X.G->lookup(Key.Id, Next)}, Key, Key + Step);
  }
  return Key;
}

/// Finds the last number of each piece by bisection. The key is monotone in the
/// operand, as rounding is, so the index is constant between two operands that
/// share it. No piece is kept if there are more than Size.
void Partition::findPieces(const Problem &P) {
  assert(std::has_single_bit(Size) && "Op::Lookup masks its index");
  FloatFormat F = P.format();
  Graph G;
  NodeId Key = key({&G, G.input({.Type = P.Type})}).Id;
  std::vector<NodeId> Closure = G.operandClosure(Key);
  std::vector<double> Values(G.size() + 1);
  auto IndexAt = [&](int64_t Rank) {
    for (NodeId Id : Closure) {
      auto Arg = [&](unsigned I) {
        return Values[std::min(G[Id].Args[I], G.size())];
      };
      Values[Id] = G[Id].Kind == Op::Input
                       ? unrank(Rank, F)
                       : operate(G, G[Id], Arg(0), Arg(1), Arg(2));
    }
    return std::abs(rank(Values[Key], F)) >> Shift;
  };
  Interval X = F.inward(P.domain());
  for (int64_t First = rank(X.Lo, F), End = rank(X.Hi, F); First <= End;) {
    int64_t Index = IndexAt(First), Last = First;
    for (int64_t Beyond = End + 1; Last + 1 < Beyond;) {
      int64_t Middle = std::midpoint(Last, Beyond);
      (IndexAt(Middle) == Index ? Last : Beyond) = Middle;
    }
    if (Pieces.size() == Size)
      return Pieces.clear();
    Pieces.push_back({{unrank(First, F), unrank(Last, F)},
                      static_cast<unsigned>(Index % Size)});
    First = Last + 1;
  }
}

Term Partition::lookup(Term X, std::span<const double> Values) const {
  assert(Values.size() == Pieces.size() && "each piece needs one value");
  if (std::ranges::count(Values, Values[0]) == std::ssize(Values))
    return X.constant(Values[0]);
  std::vector<double> Table(Size);
  for (size_t I = 0; I < Pieces.size(); ++I)
    Table[Pieces[I].Slot] = Values[I];
  return {X.G, X.G->lookup(key(X).Id, std::move(Table), Shift)};
}

Term Partition::offset(Term X) const {
  FloatFormat F = FloatFormat::of(X.type());
  if (How == Uniform)
    return mulAdd(key(X) - roundingConstant(F), X.constant(-step(F)), X, Fused);
  std::vector<double> Origins;
  Origins.reserve(Pieces.size());
  for (const Piece &P : Pieces)
    Origins.push_back(static_cast<double>(origin(P, F)));
  return X - lookup(X, Origins);
}

long double Partition::origin(const Piece &P, FloatFormat F) const {
  if (How != Uniform)
    return F.nearest(P.Span.mid());
  return std::round(P.Span.mid() * Scale) * static_cast<long double>(step(F));
}

std::vector<Cut> Partition::cuts(Term X, NodeId Root, const Piece &P) const {
  std::vector<Cut> Cuts{{.Node = X.Id, .Range = P.Span}};
  if (How == Whole)
    return Cuts;
  // The tables' entries and the integer in a uniform key depend on the index
  // alone, so each has one value on the whole piece.
  NodeId Key = key(X).Id;
  NodeId Integer =
      How == Uniform ? (key(X) - roundingConstant(FloatFormat::of(X.type()))).Id
                     : NoNode;
  const Graph &G = *X.G;
  double At = interpret(G, Key, {&P.Span.Lo, 1});
  for (NodeId Id : G.operandClosure(Root))
    if (G[Id].Kind == Op::Lookup && G[Id].Args[0] == Key)
      Cuts.push_back({.Node = Id, .Range = operate(G, G[Id], At, 0, 0)});
    else if (Id == Integer)
      Cuts.push_back(
          {.Node = Id,
           .Range = At - roundingConstant(FloatFormat::of(X.type()))});
  return Cuts;
}

} // namespace snug::synthesis
