// Finds where a program may have a removable singularity, and guesses the
// factor z that vanishes there. LaurentForms then proves that z cancels, or
// fails. Enclosures and the order of the guesses only decide what is tried.
//
// Trusted: a node is replaced only by one with its exact value. Nothing may get
// a value that had none, but for the zeros of the divisors that are cancelled.
#include "synthesis/rewrite/CancelZeros.h"
#include "analysis/bounds/Bounds.h"
#include "analysis/functions/FunctionTable.h"
#include "synthesis/rewrite/CentreOnRoot.h"
#include "synthesis/rewrite/LaurentForms.h"

#include <set>

namespace snug::synthesis {
namespace {

/// A value comes near zero if it may be this small a part of its magnitude.
constexpr double NearZeroFraction = 1.0 / 16;
/// A pole may cancel up to this many operations after its division.
constexpr unsigned PoleDistanceLimit = 8;
/// Factors are sought among this many nodes, and one node loses this many.
constexpr size_t NeighbourLimit = 48, CancelledFactorLimit = 4;
/// The search ends after so many new nodes, or products of terms.
constexpr size_t ScratchNodeLimit = 200000, FormWorkLimit = 400000;
/// The node evaluations to spend on proving that an operation has a value, and
/// on a sum.
constexpr size_t DomainWork = 8000, SumWork = 20000;

bool isLogarithmic(const Node &N) {
  return N.Kind == Op::Call && catalogue(N.Function).isLogarithm();
}

/// Whether an operation may have no value, other than by a division by zero.
bool hasDomain(const Node &N) {
  if (N.Kind != Op::Call)
    return N.Kind == Op::Sqrt || N.Kind == Op::Fmod;
  return N.Function == Fn::Pow || catalogue(N.Function).Domain != Interval();
}

/// Copies what the targets use, and so drops the nodes of failed attempts.
WorkingProgram withoutScratch(const WorkingProgram &S) {
  Rewriter R(S);
  for (NodeId Id : S.G.operandClosure(S.roots()))
    R.copy(Id);
  return R.finish();
}

class ZeroCanceller {
public:
  ZeroCanceller(const WorkingProgram &S, Zeros Which)
      : S(S), Which(Which), R(S), G(R.To.G), Forms(G), Ranges(S.G.size()),
        Sensitive(S.G.size()), Distance(S.G.size(), PoleDistanceLimit),
        Reached(S.G.size()) {}
  std::optional<WorkingProgram> run();

private:
  void survey();
  bool isNearZero(NodeId Old) const {
    Interval X = Ranges[Old];
    return X.mig() <= (Which == Zeros::All ? NearZeroFraction * X.mag() : 0);
  }
  std::vector<NodeId> neighbours(NodeId Id) const;
  LaurentForms &formsAbout(NodeId Zero, NumType Type) {
    return Laurent.try_emplace({Zero, Type}, G, Forms, Zero, Type)
        .first->second;
  }
  bool isTested(NodeId Bool) const;
  bool hasValue(NodeId Old);
  bool keepsDomain(NodeId Old, NodeId New);
  void requireExactly(WorkingProgram &New, Assumption &Assumed) const;
  std::optional<NodeId> rewrite(NodeId Old, bool Factors);
  bool replace(NodeId Old, std::optional<NodeId> New);
  bool keepRelativeAccuracy(NodeId Old);

  const WorkingProgram &S;
  Zeros Which;
  Rewriter R;
  Graph &G;
  RationalForms Forms;
  std::map<std::pair<NodeId, NumType>, LaurentForms> Laurent;
  /// The members from here on are indexed by the old nodes.
  std::vector<Interval> Ranges;
  /// This is set where a node's relative error may matter: under a target that
  /// is not absolute, or under a quotient whose divisor may be zero.
  std::vector<bool> Sensitive;
  /// Distance counts the operations since a divisor that comes near zero, and
  /// Reached says that such a divisor may even be zero.
  std::vector<unsigned> Distance;
  std::vector<bool> Reached;
  /// This is filled when it is first needed.
  std::vector<std::vector<Condition>> Conditions;
  /// A dropped operation has a value only by these parts of tested assumptions.
  std::set<NodeId> ReliedOn;
};

void ZeroCanceller::survey() {
  std::vector<NodeId> Tops;
  for (const Target &Goal : S.Targets)
    for (NodeId Root : S.rootsOf(Goal)) {
      if (ErrorAnalysis E(S.G, Root, {}, {.Plain = true}); E.run(E.wholeBox()))
        E.forEachLive([&](NodeId Id, const Enclosure &V, double) {
          Ranges[Id] = V.Exact;
        });
      if (!isAbsoluteOnly(Goal))
        Tops.push_back(Root);
    }
  for (NodeId Id : S.G.operandClosure(S.roots())) {
    const Node &N = S.G[Id];
    if (N.Kind == Op::Convert || N.Kind == Op::Neg ||
        (N.Kind >= Op::Add && N.Kind <= Op::Div))
      for (NodeId Arg : N.operands()) {
        Distance[Id] = std::min(Distance[Id], Distance[Arg] + 1);
        Reached[Id] = Reached[Id] || Reached[Arg];
      }
    if (N.Kind == Op::Div && isNearZero(N.Args[1]))
      Distance[Id] = 0;
    if (N.Kind == Op::Div && Ranges[N.Args[1]].contains(0.0)) {
      Reached[Id] = true;
      Tops.push_back(Id);
    }
  }
  for (NodeId Id : S.G.operandClosure(Tops))
    Sensitive[Id] = true;
}

/// Returns the nearest nodes that Id depends on, in descending order, without
/// the constants.
std::vector<NodeId> ZeroCanceller::neighbours(NodeId Id) const {
  std::vector<NodeId> Found{Id};
  for (size_t I = 0; I < Found.size() && Found.size() < NeighbourLimit; ++I)
    if (G[Found[I]].Kind != Op::Select)
      for (NodeId Arg : G[Found[I]].operands())
        if (G[Arg].Kind != Op::Const && G.type(Arg) != NumType::Real &&
            G.type(Arg) != NumType::Bool && std::ranges::count(Found, Arg) == 0)
          Found.push_back(Arg);
  std::ranges::sort(Found, std::greater());
  return Found;
}

bool ZeroCanceller::isTested(NodeId Bool) const {
  for (const Target &Goal : S.Targets)
    for (const Target &Part : S.partsOf(Goal))
      if (std::ranges::count(conjunctsOf(S.G, Part.Assumed.test()), Bool) > 0)
        return true;
  return false;
}

/// Whether an operation has an exact value wherever the formula uses it. What
/// the old nodes compute says nothing of what new code will, so the proof takes
/// exact conditions. Those are what choose an arm of the formula, and a test
/// makes sure of one by a margin.
bool ZeroCanceller::hasValue(NodeId Old) {
  if (Conditions.empty())
    Conditions = conditionsOf(S);
  std::vector<Condition> Given;
  std::vector<Condition> Tests;
  for (Condition C : Conditions[Old]) {
    bool IsTest = !C.Foreign && !C.OnExact && isTested(C.Node);
    // Foreign code stays as it is, and so do the operands of a tested equation.
    bool Stays = C.Foreign || (IsTest && S.G[C.Node].Kind == Op::Equal);
    C.OnExact |= !Stays;
    (IsTest && !Stays ? Tests : Given).push_back(C);
  }
  auto IsProven = [&] {
    ErrorAnalysis E(S.G, Old, Given, {});
    auto Fails = [](const ErrorAnalysis &At) {
      return At.result().ExactFault ? Infinity : 0;
    };
    return maximize(E, Fails, {.Goal = 0, .Hopeless = 0, .Work = DomainWork})
               .Upper <= 0;
  };
  if (IsProven())
    return true;
  Given.insert(Given.end(), Tests.begin(), Tests.end());
  if (Tests.empty() || !IsProven())
    return false;
  for (Condition C : Tests)
    ReliedOn.insert(C.Node);
  return true;
}

/// Adds the parts in ReliedOn to the exact ones of an assumption of New.
void ZeroCanceller::requireExactly(WorkingProgram &New,
                                   Assumption &Assumed) const {
  std::vector<NodeId> Parts = conjunctsOf(New.G, Assumed.test());
  NodeId &All = Assumed.HoldsExactly;
  for (NodeId Old : ReliedOn)
    if (std::ranges::count(Parts, R[Old]) > 0)
      All = All == NoNode ? R[Old] : New.G.op(Op::And, All, R[Old]);
  New.Origins.resize(New.G.size(), NoNode);
}

/// Whether New has a value only where the old node has one, or divides by zero.
/// Each operation with a domain must stay, or be proven to keep inside it. Each
/// input must stay too, as the sums and the guards need.
bool ZeroCanceller::keepsDomain(NodeId Old, NodeId New) {
  std::vector<NodeId> Kept = G.operandClosure(New);
  return std::ranges::all_of(S.G.operandClosure(Old), [&](NodeId Id) {
    const Node &N = S.G[Id];
    if ((N.Kind != Op::Input && !hasDomain(N)) ||
        std::ranges::binary_search(Kept, R[Id]))
      return true;
    return N.Kind != Op::Input && hasValue(Id);
  });
}

/// Cancels one factor in what the old node has become, or else takes one out.
std::optional<NodeId> ZeroCanceller::rewrite(NodeId Old, bool Factors) {
  NodeId Id = R[Old];
  std::vector<NodeId> Near = neighbours(Id), Guesses, Shifted;
  NumType Type = NumType::Float;
  for (NodeId Each : Near)
    if (G.type(Each) == NumType::Double)
      Type = NumType::Double;
  // Cancelling a call's whole operand leaves the least code. A factor that is
  // taken out must be accurate, which one near the inputs is.
  for (NodeId Each : Near)
    if (Node N = G[Each]; N.Kind == Op::Call) {
      if (isLogarithmic(N) || N.Function == Fn::Pow)
        Shifted.push_back(N.Args[0]);
      else if (!Factors)
        Guesses.push_back(N.Args[0]);
    }
  if (Factors && std::ranges::none_of(Near, [&](NodeId Each) {
        return G[Each].Kind == Op::Call;
      }))
    return std::nullopt;
  Guesses.insert(Guesses.end(), Near.rbegin(), std::prev(Near.rend()));
  FoldingBuilder Build(G, Type);
  for (NodeId Each : Factors ? std::vector<NodeId>() : Shifted)
    Guesses.push_back(Build.subtract(Each, Build.number(1)));

  for (NodeId Zero : Guesses) {
    if (G.size() > S.G.size() + ScratchNodeLimit ||
        Forms.work() > FormWorkLimit)
      break;
    if (Build.isConstant(Zero))
      continue;
    LaurentForms &About = formsAbout(Zero, Type);
    std::optional<NodeId> New = Factors ? About.factor(Id) : About.cancel(Id);
    if (New && keepsDomain(Old, *New))
      return G.convert(G.type(Id), *New);
  }
  return std::nullopt;
}

bool ZeroCanceller::replace(NodeId Old, std::optional<NodeId> New) {
  // The nodes of a failed attempt need an origin too.
  R.set(Old, New.value_or(R[Old]));
  return New.has_value();
}

/// Writes a sum or a logarithm that comes near zero as a product.
bool ZeroCanceller::keepRelativeAccuracy(NodeId Old) {
  const Node &N = S.G[Old];
  bool IsSum = N.Kind == Op::Add || N.Kind == Op::Sub;
  if (!Sensitive[Old] || !isNearZero(Old) || (!IsSum && !isLogarithmic(N)))
    return false;
  if (std::optional<NodeId> New =
          IsSum ? centreOnRoot(G, Forms, R[Old]) : std::nullopt;
      New && keepsDomain(Old, *New)) {
    R.To.Centred = true;
    return replace(Old, New);
  }
  return replace(Old, rewrite(Old, /*Factors=*/true));
}

std::optional<WorkingProgram> ZeroCanceller::run() {
  survey();
  std::vector<bool> Fixed = S.fixedNodes();
  bool Gained = false;
  for (NodeId Id : S.G.operandClosure(S.roots())) {
    R.copy(Id);
    if (Fixed[Id])
      continue;
    for (size_t Count = 0;
         Distance[Id] < PoleDistanceLimit && Count < CancelledFactorLimit &&
         replace(Id, rewrite(Id, /*Factors=*/false));
         ++Count)
      Gained |= Which == Zeros::OfDivisors || !Reached[Id];
    if (Which == Zeros::All)
      Gained |= keepRelativeAccuracy(Id);
  }
  if (!Gained)
    return std::nullopt;
  R.To.Cancelled = true;
  WorkingProgram New = R.finish();
  for (Target &Goal : New.Targets)
    requireExactly(New, Goal.Assumed);
  for (Input &In : New.G.inputs())
    if (In.Accumulates)
      requireExactly(New, In.Accumulates->Assumed);
  return withoutScratch(New);
}

} // namespace

std::optional<WorkingProgram> cancelZeros(const WorkingProgram &S, Zeros Which,
                                          const ArithmeticModel &Rules) {
  if (Which == Zeros::OfDivisors &&
      std::ranges::none_of(S.G.operandClosure(S.roots()), [&](NodeId Id) {
        return S.G[Id].Kind == Op::Div &&
               S.G[S.G[Id].Args[1]].Kind != Op::Const;
      }))
    return std::nullopt;
  std::optional<WorkingProgram> New = ZeroCanceller(S, Which).run();
  // A sum had no range while its term could be 0/0.
  if (New)
    resolveSums(New->G, Rules, SumWork);
  return New;
}

} // namespace snug::synthesis
