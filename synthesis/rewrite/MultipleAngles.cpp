// Expands multiple angles by Chebyshev polynomials. With s = sin t and c = cos
// t,
//
//   cos k t = T_k(c),        which for an even k is (-1)^(k / 2) T_k(s);
//   sin k t = s U_(k-1)(c),  which for an odd k is (-1)^((k - 1) / 2) T_k(s).
//
// Both kinds obey P_(k+1)(x) = 2 x P_k(x) - P_(k-1)(x), with T_0 = U_0 = 1, T_1
// = x and U_1 = 2 x.
//
// Trusted: a wrong coefficient would change the formula that is proven.
// checkRewriting compares the two formulas at sample points, which is a test
// and not a proof.
#include "synthesis/rewrite/MultipleAngles.h"

#include <cassert>
#include <set>
#include <utility>

namespace snug::synthesis {

constexpr unsigned MultipleLimit = 4;
/// A unit above this is positive, and so large that no remainder underflows.
constexpr double LeastUnit = 1e-30;

std::map<NodeId, Multiple> findMultiples(const Graph &G,
                                         std::span<const NodeId> Calls) {
  std::map<NodeId, std::map<NodeId, double>> Factors;
  for (NodeId Id : Calls) {
    NodeId Base = G[Id].Args[0];
    double Factor = 1;
    for (unsigned I = 0; I < 2 && Factor == 1; ++I)
      if (const Node &N = G[Base];
          N.Kind == Op::Mul && G[N.Args[I]].Kind == Op::Const) {
        Factor = G[N.Args[I]].Value;
        Base = N.Args[1 - I];
      }
    Factors[Base][Id] = Factor;
  }
  std::map<NodeId, Multiple> Found;
  for (const auto &[Base, Group] : Factors) {
    std::set<double> Distinct;
    for (auto [Id, Factor] : Group)
      Distinct.insert(Factor);
    for (double Unit : {*Distinct.begin(), *Distinct.begin() / 2}) {
      std::map<NodeId, Multiple> Own;
      bool BySine = false;
      for (auto [Id, Factor] : Group) {
        double Count = std::round(Factor / Unit);
        // The fused remainder is zero only if Factor = Count * Unit exactly.
        if (Unit > LeastUnit && Count <= MultipleLimit &&
            std::fma(Count, Unit, -Factor) == 0) {
          Own[Id] = {.Base = Base,
                     .Unit = Unit,
                     .Count = static_cast<unsigned>(Count)};
          BySine |= G[Id].Function == Fn::Sin;
        }
      }
      if (Distinct.size() < 2 || Own.size() < Group.size())
        continue;
      for (auto &[Id, Each] : Own)
        Each.BySine = BySine;
      Found.merge(Own);
      break;
    }
  }
  return Found;
}

Polynomial expandMultiple(Ring &Terms, Graph &G, Fn Function, NodeId Angle,
                          const Multiple &M) {
  assert((Function == Fn::Sin || Function == Fn::Cos) && M.Count >= 1 &&
         "the recurrence is for sin(k t) and cos(k t) with k >= 1");
  bool Sine = Function == Fn::Sin, Odd = M.Count % 2;
  bool SecondKind = Sine && !Odd, InSine = Sine ? Odd : !Odd && M.BySine;
  Polynomial X = Terms.atom(G.call(InSine ? Fn::Sin : Fn::Cos, Angle));
  Polynomial Twice = Terms.scale(X, Terms.number(2));
  Polynomial Before{{{}, Terms.number(1)}}, Now = SecondKind ? Twice : X;
  for (unsigned K = 1; K < M.Count - SecondKind; ++K) {
    Polynomial Next = Terms.multiply(Twice, Now);
    Next = Terms.add(std::move(Next), Terms.scale(Before, Terms.number(-1)));
    Before = std::exchange(Now, std::move(Next));
  }
  if (SecondKind)
    return Terms.multiply(Terms.atom(G.call(Fn::Sin, Angle)), Now);
  return Terms.scale(Now, Terms.number(InSine && M.Count / 2 % 2 ? -1 : 1));
}

} // namespace snug::synthesis
