// Computes path predicates, as if-conversion does, in disjunctive normal form.
//
// A path from a root to a node gives a conjunction of conditions, and the node
// is needed where the conjunction of some path holds. The invariant is
//
//   the node is needed  =>  some term of the node's region is true.
//
// It holds because each path's conjunction includes all the literals of some
// term of the region. The conditions on a path that is taken are needed
// themselves, so they have their true values, and that term is true. Dropping a
// literal from a term keeps the invariant, and that is all that the limits do.
//
// Trusted: the emitter and the fallback skip or mask a node wherever its
// predicate is false, so the value of each output rests on the invariant.
#include "pass/emit/Demand.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/STLExtras.h"

using namespace llvm;

namespace snug {
namespace {

/// The most terms in a region, and the most literals in a term.
constexpr size_t TermLimit = 64, LiteralLimit = 256;
/// The greatest depth at which the parts of a condition are looked for.
constexpr unsigned ConditionDepth = 8;

/// Applies one of two equivalences to B, and returns whether one applied:
///
///   x | (x & y)  =  x          (x & c) | (x & y & !c)  =  (x & c) | (x & y)
///
/// The first leaves B equal to A.
bool shorten(const std::vector<unsigned> &A, std::vector<unsigned> &B) {
  if (A.size() > B.size() || A == B)
    return false;
  SmallVector<unsigned> OnlyInA;
  std::ranges::set_difference(A, B, std::back_inserter(OnlyInA));
  if (OnlyInA.empty())
    B = A;
  return OnlyInA.empty() ||
         (OnlyInA.size() == 1 && std::erase(B, OnlyInA[0] ^ 1) > 0);
}

/// Builds Bools in which NoNode stands for true.
struct PredicateBuilder {
  Graph &G;
  /// Whether a predicate may read the node: it depends on no chosen node that
  /// still lacks its predicate.
  function_ref<bool(NodeId)> IsReady;

  NodeId both(NodeId A, NodeId B) const {
    return A == NoNode || B == NoNode ? std::min(A, B) : G.op(Op::And, A, B);
  }
  NodeId either(NodeId A, NodeId B) const {
    return A == NoNode || B == NoNode ? NoNode : G.op(Op::Or, A, B);
  }

  /// Returns a ready Bool P such that (Test == Truth) implies P. For the second
  /// call in x > 0 && log(x) < 1 ? log(x) : 0, P is x > 0.
  NodeId implied(NodeId Test, bool Truth, unsigned Depth) const {
    if (IsReady(Test))
      return Truth ? Test : G.op(Op::Not, Test);
    if (Depth == 0)
      return NoNode;
    Node N = G[Test];
    auto Part = [&](unsigned I, bool Is) {
      return implied(N.Args[I], Is, Depth - 1);
    };
    if (N.Kind == Op::Not)
      return Part(0, !Truth);
    if (N.Kind == Op::And || N.Kind == Op::Or) {
      std::array Parts{Part(0, Truth), Part(1, Truth)};
      return Truth == (N.Kind == Op::And) ? both(Parts[0], Parts[1])
                                          : either(Parts[0], Parts[1]);
    }
    if (N.Kind != Op::Select)
      return NoNode;
    std::array Parts{Part(0, true), Part(1, Truth), Part(0, false),
                     Part(2, Truth)};
    NodeId Then = both(Parts[0], Parts[1]);
    return either(Then, both(Parts[2], Parts[3]));
  }
};

} // namespace

std::vector<NodeId> schedule(const Graph &G, ArrayRef<NodeId> Roots,
                             const Predicates &When,
                             function_ref<bool(NodeId)> IsDone) {
  std::vector<NodeId> Order, Pending(Roots.rbegin(), Roots.rend());
  DenseSet<NodeId> Placed;
  auto IsMissing = [&](NodeId Id) {
    return !Placed.contains(Id) && !(IsDone && IsDone(Id));
  };
  while (!Pending.empty()) {
    NodeId Id = Pending.back();
    if (!IsMissing(Id)) {
      Pending.pop_back();
      continue;
    }
    SmallVector<NodeId, 4> Before;
    if (auto Found = When.find(Id); Found != When.end())
      Before.push_back(Found->second);
    append_range(Before, G[Id].operands());
    if (const auto *Next = find_if(Before, IsMissing); Next != Before.end()) {
      Pending.push_back(*Next);
    } else {
      Placed.insert(Id);
      Order.push_back(Id);
    }
  }
  return Order;
}

Demand::Demand(const Graph &G, ArrayRef<NodeId> Roots)
    : Order(schedule(G, Roots, Predicates())) {
  for (auto [Position, Id] : enumerate(Order))
    Positions[Id] = Position;
  // The first region is Always, whose one term is empty and so true. Every
  // other node starts with no term, which is false.
  intern({Term()});
  Regions.assign(Order.size(), intern({}));
  for (NodeId Root : Roots)
    Regions[Positions[Root]] = Always;
  for (NodeId Id : reverse(Order)) {
    const Node &N = G[Id];
    bool Chooses =
        N.Kind == Op::Select || N.Kind == Op::And || N.Kind == Op::Or;
    for (unsigned I = 0; I < N.operands().size(); ++I) {
      Region Use = regionOf(Id);
      if (Chooses && I > 0) {
        NodeId Test = N.Args[0];
        bool Truth = I == 1 && N.Kind != Op::Or;
        for (; G[Test].Kind == Op::Not; Test = G[Test].Args[0])
          Truth = !Truth;
        Use = restrict(Use, (2 * Positions[Test]) + Truth);
      }
      Region &Operand = Regions[Positions[N.Args[I]]];
      Operand = unite(Operand, Use);
    }
  }
}

Demand::Region Demand::intern(Terms Any) {
  for (bool Changed = true; Changed;) {
    sort(Any);
    Any.erase(unique(Any), Any.end());
    Changed = false;
    for (const Term &A : Any)
      for (Term &B : Any)
        Changed |= shorten(A, B);
  }
  if (Any.size() > TermLimit) {
    // Each term implies the conjunction of the literals that all terms share.
    Term Common = Any[0];
    for (const Term &Each : Any)
      std::erase_if(Common, [&](Literal L) { return !binary_search(Each, L); });
    Any = {Common};
  }
  auto [Entry, IsNew] = Known.try_emplace(std::move(Any), Definitions.size());
  if (IsNew)
    Definitions.push_back(&Entry->first);
  return Entry->second;
}

Demand::Region Demand::restrict(Region Outer, Literal Added) {
  Terms Any = *Definitions[Outer];
  std::erase_if(Any, [&](Term &All) { return binary_search(All, Added ^ 1); });
  for (Term &All : Any)
    if (All.size() < LiteralLimit && !binary_search(All, Added))
      All.insert(lower_bound(All, Added), Added);
  return intern(std::move(Any));
}

Demand::Region Demand::unite(Region A, Region B) {
  if (A == B || A == Always || Definitions[B]->empty())
    return A;
  if (B == Always || Definitions[A]->empty())
    return B;
  Terms Any = *Definitions[A];
  append_range(Any, *Definitions[B]);
  return intern(std::move(Any));
}

Predicates Demand::addPredicates(Graph &G,
                                 function_ref<bool(NodeId)> IsChosen) const {
  // Waits[P] is one past the last position of a chosen node on which the node
  // at P depends. The predicate of the node at P reads only nodes Q with
  // Waits[Q] <= P, so there is no cycle.
  std::vector<unsigned> Waits(Order.size());
  std::vector<unsigned> Chosen;
  for (auto [Position, Id] : enumerate(Order)) {
    for (NodeId Arg : G[Id].operands())
      Waits[Position] = std::max(Waits[Position], Waits[Positions.lookup(Arg)]);
    if (Regions[Position] != Always && IsChosen(Id)) {
      Waits[Position] = Position + 1;
      Chosen.push_back(Position);
    }
  }

  Predicates When;
  for (unsigned Position : Chosen) {
    auto IsReady = [&](NodeId Id) {
      return Waits[Positions.lookup(Id)] <= Position;
    };
    PredicateBuilder Build{G, IsReady};
    std::optional<NodeId> Any;
    for (const Term &Literals : *Definitions[Regions[Position]]) {
      NodeId All = NoNode;
      for (Literal L : Literals)
        All =
            Build.both(All, Build.implied(Order[L / 2], L % 2, ConditionDepth));
      Any = Any ? Build.either(*Any, All) : All;
    }
    if (Any != NoNode)
      When[Order[Position]] = Any ? *Any : G.constant(NumType::Bool, 0);
  }
  return When;
}

} // namespace snug
