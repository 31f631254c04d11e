#include "synthesis/select/UnivariateRegions.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/TaylorSeries.h"

namespace snug::synthesis {
namespace {

/// The most nodes in one span, and so the longest walk along a chain.
constexpr size_t SpanLimit = 96;

bool hasNoSingularity(const Formula &F) {
  return std::ranges::none_of(F.G.operandClosure(F.Root), [&](NodeId Id) {
    const Node &N = F.G[Id];
    if (N.Kind != Op::Call)
      return N.Kind == Op::Sqrt ||
             (N.Kind == Op::Div && F.G[N.Args[1]].Kind != Op::Const);
    const FunctionInfo &Info = catalogue(N.Function);
    return Info.Domain != Interval() || Info.Form == Shape::Binary ||
           Info.Form == Shape::Branches || N.Function == Fn::Cbrt;
  });
}

} // namespace

UnivariateRegions::UnivariateRegions(WorkingProgram Program,
                                     const ArithmeticModel &Rules)
    : S(std::move(Program)), Rules(Rules), Roots(S.roots()),
      Live(S.G.operandClosure(Roots)), Parents(S.G.size(), NoNode),
      Users(S.G.size()), Fixed(S.fixedNodes()), Constant(S.G.size()),
      DependsOnApproximation(S.G.size()), Conditions(conditionsOf(S)) {
  for (NodeId Root : Roots)
    Users[Root].push_back(NoNode);
  for (NodeId Id : Live) {
    const Node &N = S.G[Id];
    bool Smooth =
        isSmooth(N.Kind) && N.Type != NumType::Bool && std::isfinite(N.Value);
    std::optional<NodeId> Parent;
    for (NodeId Arg : N.operands()) {
      if (Users[Arg].empty() || Users[Arg].back() != Id)
        Users[Arg].push_back(Id);
      DependsOnApproximation[Id] =
          DependsOnApproximation[Id] || DependsOnApproximation[Arg];
      Smooth &= S.G.type(Arg) != NumType::Bool;
      if (!Constant[Arg])
        Parent = Parent ? commonAncestor(*Parent, Arg) : Arg;
    }
    Constant[Id] = Smooth && !Parent;
    if (Smooth && !Fixed[Id])
      Parents[Id] = Parent.value_or(NoNode);
    if (N.Kind == Op::Call && !Fixed[Id] && !Constant[Id]) {
      Calls.push_back(Id);
      DependsOnApproximation[Id] = true;
    }
    if (N.Kind == Op::Input && S.G.inputs()[N.Index].Accumulates)
      DependsOnApproximation[Id] = true;
  }
}

NodeId UnivariateRegions::commonAncestor(NodeId A, NodeId B) const {
  for (size_t Step = 0; A != B; ++Step) {
    if (A == NoNode || B == NoNode || Step == SpanLimit)
      return NoNode;
    NodeId &Later = A > B ? A : B;
    Later = Parents[Later];
  }
  return A;
}

/// The nodes that a span stands for, in ascending order.
std::vector<NodeId> UnivariateRegions::inside(const Region &Part) const {
  auto IsOutside = [&](NodeId Id) {
    return Id == Part.Variable || Id == bottom(Part) || Constant[Id];
  };
  std::vector<NodeId> Cone = S.G.operandClosure({&Part.Root, 1}, IsOutside);
  std::erase_if(Cone, IsOutside);
  return Cone;
}

bool UnivariateRegions::isAffineStep(NodeId Id) const {
  if (Id == NoNode || Parents[Id] == NoNode)
    return false;
  const Node &N = S.G[Id];
  if (N.Kind == Op::Add || N.Kind == Op::Sub || N.Kind == Op::Mul)
    return Constant[N.Args[0]] || Constant[N.Args[1]];
  return N.Kind == Op::Neg || N.Kind == Op::Convert ||
         (N.Kind == Op::Div && Constant[N.Args[1]]);
}

Selection UnivariateRegions::deepest(unsigned Depth) const {
  Selection Chosen;
  std::vector<bool> Used(S.G.size());
  for (NodeId Root : Roots)
    Used[Root] = true;
  // How far each node is above a call.
  std::vector<size_t> Above(S.G.size(), SpanLimit);
  for (NodeId Id : Live)
    for (NodeId Arg : S.G[Id].operands())
      Above[Id] =
          S.G[Id].Kind == Op::Call ? 0 : std::min(Above[Id], Above[Arg] + 1);
  for (auto It = Live.rbegin(); It != Live.rend(); ++It) {
    NodeId Id = *It;
    if (!Used[Id])
      continue;
    for (NodeId Variable = Parents[Id];
         Variable != NoNode && Above[Id] < SpanLimit && Depth > 0;
         Variable = Parents[Variable]) {
      std::vector<NodeId> Nodes = inside({Id, Variable});
      std::map<NodeId, unsigned> Heights;
      bool HasCall = false;
      for (NodeId Each : Nodes) {
        unsigned Height = 0;
        for (NodeId Arg : S.G[Each].operands())
          Height = std::max(Height, Heights[Arg]);
        Heights[Each] = Height + (S.G[Each].Kind != Op::Convert);
        HasCall |= S.G[Each].Kind == Op::Call;
      }
      if (Nodes.size() > SpanLimit ||
          (Heights[Id] > 0 && Heights[Id] - 1 > Depth))
        break;
      if (HasCall && Nodes.size() > 1)
        Chosen[Id] = {Id, Variable};
    }
    if (Chosen.contains(Id))
      Used[Chosen[Id].Variable] = true;
    else
      for (NodeId Arg : S.G[Id].operands())
        Used[Arg] = true;
  }
  return Chosen;
}

Selection UnivariateRegions::affine() const {
  Selection Chosen;
  for (NodeId Call : Calls) {
    Region Part{Call, Parents[Call]};
    if (Part.Variable == NoNode)
      continue;
    for (unsigned I = 0; I < 4 && Users[Part.Root].size() == 1 &&
                         isAffineStep(Users[Part.Root][0]);
         ++I)
      Part.Root = Users[Part.Root][0];
    for (unsigned I = 0; I < 4 && isAffineStep(Part.Variable); ++I)
      Part.Variable = Parents[Part.Variable];
    if (inside(Part).size() > 1)
      Chosen[Part.Root] = Part;
  }
  return Chosen;
}

std::vector<std::vector<Region>> UnivariateRegions::moves() const {
  auto IsCall = [&](NodeId Id) {
    return Id != NoNode && S.G[Id].Kind == Op::Call;
  };
  std::vector<std::vector<Region>> Groups, Singles;
  for (NodeId Variable : Live) {
    if (Constant[Variable] ||
        (Parents[Variable] != NoNode && !IsCall(Variable) &&
         S.G[Variable].Kind != Op::Sqrt &&
         std::ranges::none_of(Users[Variable], IsCall)))
      continue;
    // The functions of this variable, and whether each has a call in it.
    std::map<NodeId, bool> Family{{Variable, false}};
    for (NodeId Id : Live)
      if (Id > Variable && Family.contains(Parents[Id]) &&
          Family.size() < SpanLimit)
        Family[Id] = IsCall(Id) ||
                     std::ranges::any_of(S.G[Id].operands(), [&](NodeId Arg) {
                       return Family.contains(Arg) && Family.at(Arg);
                     });
    std::vector<Region> Tops, Bare;
    for (auto [Id, HasCall] : Family) {
      const std::vector<NodeId> &Next = Users[Id];
      if (!HasCall)
        continue;
      bool Top = std::ranges::any_of(
          Next, [&](NodeId User) { return !Family.contains(User); });
      NodeId Start = Id;
      while (Start != Variable && isAffineStep(Start))
        Start = Parents[Start];
      if (Top)
        Tops.push_back({Id, Variable});
      if (IsCall(Id) && Parents[Id] == Variable)
        Bare.push_back({Id, Variable});
      if (Top || IsCall(Start) || Next.size() > 1 || IsCall(Next[0]) ||
          S.G[Next[0]].Kind == Op::Div || S.G[Next[0]].Kind == Op::Sqrt)
        Singles.push_back({{Id, Variable}});
      for (NodeId User : Users[Variable])
        if (Top && User < Id && S.G[User].Kind == Op::Sqrt)
          Groups.push_back({{Id, User, true}});
    }
    for (const std::vector<Region> &Group : {Tops, Bare})
      if (Group.size() > 1)
        Groups.push_back(Group);
  }
  Groups.insert(Groups.end(), Singles.begin(), Singles.end());
  return Groups;
}

/// The nodes that are computed, in ascending order.
std::vector<NodeId> UnivariateRegions::used(const Selection &Chosen) const {
  std::vector<bool> Used(S.G.size());
  for (NodeId Root : Roots)
    Used[Root] = true;
  std::vector<NodeId> Found;
  for (auto It = Live.rbegin(); It != Live.rend(); ++It) {
    if (!Used[*It])
      continue;
    Found.push_back(*It);
    if (auto Part = Chosen.find(*It); Part != Chosen.end())
      Used[Part->second.Variable] = true;
    else
      for (NodeId Arg : S.G[*It].operands())
        Used[Arg] = true;
  }
  std::ranges::reverse(Found);
  return Found;
}

Selection UnivariateRegions::with(Selection Chosen,
                                  std::span<const Region> Regions) const {
  for (const Region &New : Regions)
    std::erase_if(Chosen, [&](const auto &Old) {
      return std::ranges::count(inside(Old.second), New.Root) > 0;
    });
  for (const Region &New : Regions)
    if (inside(New).size() > 1)
      Chosen[New.Root] = New;
  std::vector<NodeId> Used = used(Chosen);
  std::erase_if(Chosen, [&](const auto &Old) {
    return !std::ranges::binary_search(Used, Old.first);
  });
  return Chosen;
}

void UnivariateRegions::encloseAll() {
  Rough.resize(S.G.size());
  for (NodeId Root : Roots)
    if (ErrorAnalysis E(S.G, Root, {}, Rules); E.run(E.wholeBox()))
      E.forEachLive([&](NodeId Id, const Enclosure &V, double) {
        Rough[Id] = V.Computed;
      });
}

Interval UnivariateRegions::domain(NodeId Variable, NodeId User,
                                   const Formula &F, unsigned Operand) {
  if (isLarge() && Rough.empty())
    encloseAll();
  bool IsRough =
      isLarge() && Conditions[User].empty() && Rough[Variable].mag() < 1e9;
  auto [Entry, Fresh] = Domains.try_emplace({Variable, Conditions[User]});
  if (Fresh)
    Entry->second = IsRough ? Rough[Variable]
                            : domainOf(S.G, Variable, Conditions[User], Rules,
                                       DependsOnApproximation[Variable]);
  Interval X = Entry->second;
  if (DependsOnApproximation[Variable] && X.isFinite() && !X.isEmpty() &&
      hasNoSingularity(F))
    X = X + Interval::around(std::min(X.width() / 128, 0.125));
  // Ends with few digits let many calls share one kernel.
  auto Above = [&](double End) {
    double Unit =
        End == 0 ? 1 : std::ldexp(1.0, std::max(std::ilogb(End) - 2, -1000));
    return std::ceil(
               (End +
                (DependsOnApproximation[Variable] ? std::abs(End) / 64 : 0)) /
               Unit) *
           Unit;
  };
  if (IsRough)
    X = {-Above(-X.Lo), Above(X.Hi)};
  NumType Type = S.G.type(Variable);
  return restrict(X.isEmpty() ? X : FloatFormat::of(Type).outward(X), F,
                  Operand, Type);
}

NodeId UnivariateRegions::markCall(Sketch &D, Rewriter &R, NodeId Id) {
  std::vector<NodeId> Variables;
  for (NodeId Arg : S.G[Id].operands())
    if (!Constant[Arg] && std::ranges::count(Variables, Arg) == 0)
      Variables.push_back(Arg);
  R.copy(Id);
  Hole New{.F = formulaOf(S.G, Id, Variables),
           .Operands = {},
           .Domain = {},
           .Call = R[Id]};
  for (NodeId Variable : Variables) {
    New.Domain.push_back(domain(Variable, Id, *New.F, New.Operands.size()));
    New.Operands.push_back(R[Variable]);
  }
  return D.mark(R.To.G, std::move(New));
}

NodeId UnivariateRegions::markRegion(Sketch &D, Rewriter &R,
                                     const Region &Part) {
  FormulaPtr F = formulaOf(S.G, Part.Root, {&Part.Variable, 1}, Part.Squared);
  Interval X = domain(Part.Variable, Part.Root, *F, 0);
  NodeId Value =
      D.mark(R.To.G, {.F = F, .Operands = {R[Part.Variable]}, .Domain = {X}});
  return R.To.G.convert(S.G.type(Part.Root), Value);
}

Sketch UnivariateRegions::sketch(const Selection &Chosen) {
  Sketch D;
  Rewriter R(S);
  for (NodeId Id : used(Chosen)) {
    if (auto Part = Chosen.find(Id); Part != Chosen.end())
      R.set(Id, markRegion(D, R, Part->second));
    else if (std::ranges::binary_search(Calls, Id))
      R.set(Id, markCall(D, R, Id));
    else
      R.copy(Id);
  }
  D.S = R.finish();
  return D;
}

} // namespace snug::synthesis
