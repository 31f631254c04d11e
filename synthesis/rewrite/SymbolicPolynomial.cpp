// Arithmetic on symbolic polynomials, and their evaluation by a greedy
// multivariate Horner scheme. A coefficient is never rounded on its own: it
// stays a Real node under a conversion, so the final proof counts its rounding.
//
// Trusted: a wrong term would change the formula that is proven. checkRewriting
// compares the two formulas at sample points, which is a test and not a proof.
#include "synthesis/rewrite/SymbolicPolynomial.h"
#include "analysis/functions/TaylorSeries.h"

#include <cassert>
#include <set>

namespace snug::synthesis {
namespace {

/// Whether the coefficient is provably equal to Value.
bool equals(const Coefficient &C, double Value) {
  return (C.Value - Ball(Value)).isZero();
}

Term plus(std::optional<Term> A, Term B) {
  if (!A)
    return B;
  const Graph &G = *B.G;
  if (G[B.Id].Kind == Op::Neg)
    return *A - Term{B.G, G[B.Id].Args[0]};
  return G[A->Id].Kind == Op::Neg ? B - Term{B.G, G[A->Id].Args[0]} : *A + B;
}

Term power(Term X, size_t Count) {
  assert(Count >= 1 && "the recursion ends at 1");
  if (Count == 1)
    return X;
  Term Half = power(X, Count / 2);
  return Count % 2 ? Half * Half * X : Half * Half;
}

} // namespace

const Coefficient *asConstant(const Polynomial &P) {
  return P.size() == 1 && P.begin()->first.empty() ? &P.begin()->second
                                                   : nullptr;
}

std::optional<size_t> degreeIn(const Polynomial &P, NodeId &Base) {
  size_t Degree = 0;
  for (const auto &[Factors, C] : P) {
    Degree = std::max(Degree, Factors.size());
    for (NodeId Factor : Factors) {
      if (Base != NoNode && Base != Factor)
        return std::nullopt;
      Base = Factor;
    }
  }
  return Degree;
}

Coefficient Ring::simplest(NodeId Node, Ball Value) {
  if (double Near = Value.nearest(); (Value - Ball(Near)).isZero())
    return number(Near);
  return {Node, std::move(Value)};
}

/// A term that cancels stays, with a zero coefficient, since its factors may
/// have no value.
Polynomial Ring::add(Polynomial A, const Polynomial &B) {
  for (const auto &[Factors, C] : B)
    if (auto [Entry, Fresh] = A.try_emplace(Factors, C); !Fresh)
      Entry->second = simplest(G.op(Op::Add, Entry->second.Node, C.Node),
                               Entry->second.Value + C.Value);
  return A;
}

Polynomial Ring::scale(Polynomial A, const Coefficient &By) {
  for (auto &[Factors, C] : A)
    if (!equals(By, 1))
      C = equals(C, 1)
              ? By
              : simplest(G.op(Op::Mul, By.Node, C.Node), By.Value * C.Value);
  return A;
}

Polynomial Ring::multiply(const Polynomial &A, const Polynomial &B) {
  Polynomial Total;
  for (const auto &[Left, C] : A) {
    Polynomial Part;
    for (const auto &[Right, D] : B) {
      Monomial Factors;
      std::ranges::merge(Left, Right, std::back_inserter(Factors));
      Part.emplace(std::move(Factors), D);
    }
    Total = add(std::move(Total), scale(std::move(Part), C));
  }
  return Total;
}

Coefficient Ring::reciprocal(const Coefficient &C) {
  return simplest(G.op(Op::Div, number(1).Node, C.Node), Ball(1.0) / C.Value);
}

Ring::Dependence Ring::dependenceOf(NodeId Id) {
  while (Dependences.size() <= Id) {
    auto Next = static_cast<NodeId>(Dependences.size());
    const Node &N = G[Next];
    Dependence L{.HasCall = N.Kind == Op::Call};
    bool Own = N.Kind == Op::Input || !isSmooth(N.Kind);
    for (NodeId Arg : N.operands())
      if (Dependence Of = Dependences[Arg]; Of.Variable != NoNode) {
        Own |= L.Variable != NoNode && L.Variable != Of.Variable;
        L = {Of.Variable, L.HasCall || Of.HasCall};
      }
    Dependences.push_back(Own ? Dependence{Next, false} : L);
  }
  return Dependences[Id];
}

Term Ring::rounded(const Coefficient &C, NumType Type) {
  double Near = C.Value.nearest(Type);
  return {&G,
          equals(C, Near) ? G.constant(Type, Near) : G.convert(Type, C.Node)};
}

Term Ring::product(const Monomial &Factors, const Coefficient &C,
                   NumType Type) {
  if (Factors.empty())
    return rounded(C, Type);
  // Factors that wait for a call come last, and take the coefficient with them.
  std::map<std::pair<bool, NodeId>, Term> Groups;
  std::set<NodeId> Calling;
  for (NodeId Factor : Factors)
    if (dependenceOf(Factor).HasCall)
      Calling.insert(dependenceOf(Factor).Variable);
  for (size_t I = 0, Count = 0; I < Factors.size(); I += Count) {
    Count = std::ranges::count(Factors, Factors[I]);
    Term Part = power({&G, Factors[I]}, Count);
    NodeId Variable = dependenceOf(Factors[I]).Variable;
    if (auto [Entry, Fresh] =
            Groups.try_emplace({Calling.contains(Variable), Variable}, Part);
        !Fresh)
      Entry->second = Entry->second * Part;
  }
  if (!equals(C, 1) && !equals(C, -1)) {
    Term &Scaled =
        Calling.empty() ? Groups.begin()->second : Groups.rbegin()->second;
    Scaled = rounded(C, Type) * Scaled;
  }
  Term Total = Groups.begin()->second;
  for (auto It = std::next(Groups.begin()); It != Groups.end(); ++It)
    Total = Total * It->second;
  return equals(C, -1) ? -Total : Total;
}

/// Takes out the factor that most terms have, for as long as two share one.
Term Ring::horner(Polynomial P, NumType Type) {
  std::map<NodeId, unsigned> Counts;
  for (const auto &[Factors, C] : P)
    for (NodeId Factor : std::set(Factors.begin(), Factors.end()))
      ++Counts[Factor];
  std::pair<unsigned, NodeId> Best{0, 0};
  for (auto [Factor, Count] : Counts)
    Best = std::max(Best, {Count, Factor});
  if (Best.first < 2) {
    std::optional<Term> Total;
    for (const auto &[Factors, C] : P)
      Total = plus(Total, product(Factors, C, Type));
    return Total.value_or(rounded(number(0), Type));
  }
  Polynomial With, Without;
  ptrdiff_t Common = PTRDIFF_MAX;
  for (const auto &[Factors, C] : P)
    if (ptrdiff_t Count = std::ranges::count(Factors, Best.second))
      Common = std::min(Common, Count);
  for (auto &[Factors, C] : P) {
    Monomial Rest = Factors;
    auto First = std::ranges::find(Rest, Best.second);
    bool Has = First != Rest.end();
    if (Has)
      Rest.erase(First, First + Common);
    (Has ? With : Without).emplace(std::move(Rest), std::move(C));
  }
  Term Part = power({&G, Best.second}, Common) * horner(std::move(With), Type);
  return Without.empty() ? Part : plus(horner(std::move(Without), Type), Part);
}

NodeId Ring::write(const Polynomial &P, NumType Type) {
  auto VariableOf = [&](const Monomial &Factors) {
    bool One = !Factors.empty() && std::ranges::all_of(Factors, [&](NodeId Id) {
      return dependenceOf(Id).Variable == dependenceOf(Factors[0]).Variable;
    });
    return One ? dependenceOf(Factors[0]).Variable : NoNode;
  };
  // The terms in one variable that has a call can become one approximation.
  std::map<NodeId, Polynomial> Groups;
  for (const auto &[Factors, C] : P)
    if (VariableOf(Factors) != NoNode &&
        std::ranges::any_of(
            Factors, [&](NodeId Id) { return dependenceOf(Id).HasCall; }))
      Groups[VariableOf(Factors)];
  Polynomial Others;
  for (const auto &[Factors, C] : P) {
    auto Group =
        Factors.empty() ? Groups.begin() : Groups.find(VariableOf(Factors));
    (Group == Groups.end() ? Others : Group->second).emplace(Factors, C);
  }
  std::optional<Term> Total;
  if (!Others.empty())
    Total = horner(std::move(Others), Type);
  for (auto &[Variable, Group] : Groups)
    Total = plus(Total, horner(std::move(Group), Type));
  return Total.value_or(rounded(number(0), Type)).Id;
}

} // namespace snug::synthesis
