// A formula becomes a Laurent polynomial with interval coefficients. Its
// variables are the nodes that are not multiplied out: inputs, calls, and
// whatever has too many terms. Any node may serve as a variable, so the limits
// here only decide how much cancels.
//
// Trusted: the jump between two arms that meet is bounded on its result.
#include "analysis/functions/CancelTerms.h"
#include "analysis/functions/IntervalExtensions.h"

#include <map>

namespace snug {
namespace {

constexpr size_t MonomialLimit = 48;
constexpr int ExponentLimit = 16;

/// This maps each variable to its exponent, which is not zero.
using Monomial = std::map<NodeId, int>;
using Laurent = std::map<Monomial, Interval>;

void addMonomial(Laurent &Sum, const Monomial &Powers, Interval Coefficient) {
  Interval &Total = Sum.try_emplace(Powers, 0).first->second;
  Total = Total + Coefficient;
  if (Total == Interval(0))
    Sum.erase(Powers);
}

Laurent constantLaurent(Interval Value) {
  Laurent Sum;
  addMonomial(Sum, {}, Value);
  return Sum;
}

Laurent powerOfVariable(NodeId Id, int Exponent) {
  return {{Monomial{{Id, Exponent}}, Interval(1)}};
}

std::optional<Interval> constantIn(const Laurent &A) {
  if (A.empty())
    return Interval(0);
  if (A.size() == 1 && A.begin()->first.empty())
    return A.begin()->second;
  return std::nullopt;
}

Laurent multiplyOut(const Laurent &A, const Laurent &B) {
  Laurent Sum;
  for (const auto &[First, C] : A)
    for (const auto &[Second, D] : B) {
      Monomial Powers = First;
      for (auto [Id, Exponent] : Second) {
        Powers[Id] += Exponent;
        if (Powers[Id] == 0)
          Powers.erase(Id);
      }
      addMonomial(Sum, Powers, C * D);
    }
  return Sum;
}

/// Returns 1 / A, where A is the node Id. A product that is not zero has no
/// factor that is.
Laurent reciprocalOf(const Laurent &A, NodeId Id) {
  if (A.size() != 1 || A.begin()->second.contains(0.0))
    return powerOfVariable(Id, -1);
  Monomial Powers = A.begin()->first;
  for (auto &[Variable, Exponent] : Powers)
    Exponent = -Exponent;
  return {{Powers, Interval(1) / A.begin()->second}};
}

bool isManageable(const Laurent &A) {
  return A.size() <= MonomialLimit && std::ranges::all_of(A, [](auto &Term) {
           return Term.second.isFinite() &&
                  std::ranges::all_of(Term.first, [](auto &Power) {
                    return std::abs(Power.second) <= ExponentLimit;
                  });
         });
}

/// Encloses an operation that is not a polynomial, on constant operands.
std::optional<Interval> foldConstants(const Node &N, Interval A, Interval B) {
  if (N.Kind == Op::Abs)
    return abs(A);
  if (N.Kind == Op::Sqrt && A.Lo >= 0)
    return sqrt(A);
  if (N.Kind == Op::Call && N.Function == Fn::Pow)
    return enclosePow(A, B);
  if (N.Kind == Op::Call && N.operands().size() == 1)
    return enclose(N.Function, A);
  return std::nullopt;
}

std::optional<Laurent> expandNode(const Node &N, const Laurent &A,
                                  const Laurent &B) {
  switch (N.Kind) {
  case Op::Neg:
    return multiplyOut(A, constantLaurent(-1));
  case Op::Add:
  case Op::Sub: {
    Laurent Sum = A;
    for (const auto &[Powers, C] : B)
      addMonomial(Sum, Powers, N.Kind == Op::Add ? C : -C);
    return Sum;
  }
  case Op::Mul:
    return multiplyOut(A, B);
  case Op::Div:
    return multiplyOut(A, reciprocalOf(B, N.Args[1]));
  default:
    break;
  }
  std::optional<Interval> First = constantIn(A), Second = constantIn(B);
  if (N.Kind == Op::Call && N.Function == Fn::Pow && Second == Interval(2))
    return multiplyOut(A, A);
  if (First && Second)
    if (std::optional<Interval> Value = foldConstants(N, *First, *Second))
      return constantLaurent(*Value);
  return std::nullopt;
}

} // namespace

NodeId cancelTerms(Graph &G, NodeId Root) {
  std::unordered_map<NodeId, Laurent> Expanded;
  for (NodeId Id : G.operandClosure(Root)) {
    const Node &N = G[Id];
    std::optional<Laurent> Own;
    if (N.Kind == Op::Const)
      Own = constantLaurent(N.Value);
    else if (!N.operands().empty())
      Own = expandNode(N, Expanded.at(N.Args[0]),
                       Expanded.at(N.operands().back()));
    Expanded[Id] = Own && isManageable(*Own) ? *Own : powerOfVariable(Id, 1);
  }
  NodeId Sum = G.constant(NumType::Real, 0);
  for (const auto &[Powers, C] : Expanded.at(Root)) {
    NodeId Product = G.input({.Type = NumType::Real, .Range = C});
    for (auto [Id, Exponent] : Powers)
      for (int I = 0; I < std::abs(Exponent); ++I)
        Product = G.op(Exponent > 0 ? Op::Mul : Op::Div, Product, Id);
    Sum = G.op(Op::Add, Sum, Product);
  }
  return Sum;
}

} // namespace snug
