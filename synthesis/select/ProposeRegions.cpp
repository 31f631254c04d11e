// Proposes selections of regions, the moves between them, and the domain of
// each hole. Every region pairs a node with one of its ancestors in the
// dominator tree, or with the square root of one.
//
// Not trusted: any such region has the right value, formulaOf asserts that its
// root depends on no other input, and verifyProgram checks the domains.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/IntervalExtensions.h"
#include "synthesis/select/UnivariateRegions.h"

namespace snug::synthesis {
namespace {

/// The most affine steps that a call takes into its region, on either side.
constexpr unsigned AffineStepLimit = 4;
/// In a large program, a rough enclosure below this magnitude is good enough.
constexpr double RoughMagnitudeLimit = 1e9;
/// The margins for an operand that comes from approximations: a fraction of its
/// range's width, up to a limit, and a fraction of each end of a rough range.
constexpr double OperandMargin = 1.0 / 128, OperandMarginLimit = 0.125,
                 RoughEndMargin = 1.0 / 64;

bool hasNoSingularity(const Formula &F) {
  return std::ranges::none_of(F.G.operandClosure(F.Root), [&](NodeId Id) {
    const Node &N = F.G[Id];
    if (N.Kind != Op::Call)
      return N.Kind == Op::Sqrt ||
             (N.Kind == Op::Div && F.G[N.Args[1]].Kind != Op::Const);
    const FunctionInfo &Info = catalogue(N.Function);
    return Info.Domain != Interval() || Info.Form == Shape::Binary ||
           Info.Form == Shape::Branches || N.Function == Fn::Cbrt ||
           !enclose(N.Function, Interval(-1, 1));
  });
}

} // namespace

/// Returns the nodes that a region stands for, in ascending order.
std::vector<NodeId> UnivariateRegions::inside(const Region &Part) const {
  auto IsOutside = [&](NodeId Id) {
    return Id == Part.Variable || Id == bottom(Part) || Constant[Id];
  };
  std::vector<NodeId> Nodes = S.G.operandClosure({&Part.Root, 1}, IsOutside);
  std::erase_if(Nodes, IsOutside);
  return Nodes;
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
  std::vector<size_t> Above(S.G.size(), RegionSizeLimit);
  for (NodeId Id : Live)
    for (NodeId Arg : S.G[Id].operands())
      Above[Id] =
          S.G[Id].Kind == Op::Call ? 0 : std::min(Above[Id], Above[Arg] + 1);
  for (auto It = Live.rbegin(); It != Live.rend(); ++It) {
    NodeId Id = *It;
    if (!Used[Id])
      continue;
    for (NodeId Variable = Parents[Id];
         Variable != NoNode && Above[Id] < RegionSizeLimit && Depth > 0;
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
      if (Nodes.size() > RegionSizeLimit ||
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
    for (unsigned I = 0; I < AffineStepLimit && Users[Part.Root].size() == 1 &&
                         isAffineStep(Users[Part.Root][0]);
         ++I)
      Part.Root = Users[Part.Root][0];
    for (unsigned I = 0; I < AffineStepLimit && isAffineStep(Part.Variable);
         ++I)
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
    std::map<NodeId, bool> Descendants{{Variable, false}};
    for (NodeId Id : Live)
      if (Id > Variable && Descendants.contains(Parents[Id]) &&
          Descendants.size() < RegionSizeLimit)
        Descendants[Id] =
            IsCall(Id) ||
            std::ranges::any_of(S.G[Id].operands(), [&](NodeId Arg) {
              return Descendants.contains(Arg) && Descendants.at(Arg);
            });
    // Tops are the largest regions in this variable, and Bare its single calls.
    std::vector<Region> Tops, Bare;
    for (auto [Id, HasCall] : Descendants) {
      const std::vector<NodeId> &Next = Users[Id];
      if (!HasCall)
        continue;
      bool Top = std::ranges::any_of(
          Next, [&](NodeId User) { return !Descendants.contains(User); });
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
          Groups.push_back({{.Root = Id, .Variable = User, .Squared = true}});
    }
    for (const std::vector<Region> &Group : {Tops, Bare})
      if (Group.size() > 1)
        Groups.push_back(Group);
  }
  Groups.insert(Groups.end(), Singles.begin(), Singles.end());
  return Groups;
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
  bool IsRough = isLarge() && Conditions[User].empty() &&
                 Rough[Variable].mag() < RoughMagnitudeLimit;
  auto [Entry, Fresh] = Domains.try_emplace({Variable, Conditions[User]});
  if (Fresh)
    Entry->second = IsRough ? Rough[Variable]
                            : domainOf(S.G, Variable, Conditions[User], Rules,
                                       DependsOnApproximation[Variable]);
  Interval X = Entry->second;
  if (DependsOnApproximation[Variable] && X.isFinite() && !X.isEmpty() &&
      hasNoSingularity(F))
    X = X + Interval::around(
                std::min(X.width() * OperandMargin, OperandMarginLimit));
  // Ends with few digits let many calls share one kernel.
  auto Above = [&](double End) {
    double Unit =
        End == 0 ? 1 : std::ldexp(1.0, std::max(std::ilogb(End) - 2, -1000));
    return std::ceil((End + (DependsOnApproximation[Variable]
                                 ? std::abs(End) * RoughEndMargin
                                 : 0)) /
                     Unit) *
           Unit;
  };
  if (IsRough)
    X = {-Above(-X.Lo), Above(X.Hi)};
  NumType Type = S.G.type(Variable);
  return restrict(X.isEmpty() ? X : FloatFormat::of(Type).outward(X), F,
                  Operand, Type);
}

} // namespace snug::synthesis
