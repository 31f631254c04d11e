// Finds points that meet conditions, one input at a time.
//
// A condition such as "a unit vector" holds on too thin a set for random points
// to hit. So a point that fails is moved along one input until the comparison
// that fails changes sides, which a bisection finds. A point that passes is
// moved likewise until it is about to fail, since errors peak at the edge that
// a condition draws around a pole.
//
// Not trusted: the points guide estimates and checks, and no proof reads them.
#include "synthesis/program/FeasiblePoints.h"
#include "analysis/functions/Interpreter.h"

#include <random>

namespace snug::synthesis {
namespace {

/// The node evaluations to spend on moving all the points.
constexpr size_t MoveWork = 1500000;
/// The most moves of one point, the stops at which a move looks along its
/// input, and the bisections between two stops.
constexpr unsigned MoveLimit = 12, StopCount = 6, MoveBisections = 56;
/// One in so many of the points that pass is also moved to the edge.
constexpr size_t EdgePeriod = 4;
/// The sides of an equation may differ by this many units of roundoff.
constexpr long double EquationSlack = 4;
/// Connectives are followed to this depth.
constexpr unsigned ConnectiveDepth = 12;

using Values = std::span<const long double>;

bool nearlyHolds(const Graph &G, NodeId Id, Values At) {
  const Node &N = G[Id];
  if (N.Kind != Op::Equal || G.type(N.Args[0]) == NumType::Bool)
    return At[Id] != 0;
  long double A = At[N.Args[0]], B = At[N.Args[1]];
  return A == B ||
         std::abs(A - B) <= EquationSlack * std::abs(A) *
                                FloatFormat::of(G.type(N.Args[0])).unit();
}

std::vector<NodeId> requirementsOf(const Graph &G, const Target &Part) {
  std::vector<NodeId> All = conjunctsOf(G, Part.When);
  std::ranges::copy(conjunctsOf(G, Part.Assumed.Holds),
                    std::back_inserter(All));
  return All;
}

class PointMover {
public:
  PointMover(const Graph &G, std::vector<NodeId> Required, size_t &Work)
      : G(G), Required(std::move(Required)),
        Nodes(G.operandClosure(this->Required)), Now(G.size() + 1), Work(Work) {
  }

  bool passes(const Point &At) { return failing(At) == NoNode; }
  /// Returns whether the point passes in the end.
  bool moveInside(Point &At);
  /// Returns whether the point has moved, and still passes.
  bool moveToEdge(Point &At);

private:
  void evaluate(const Point &At);
  NodeId failing(const Point &At);
  NodeId comparisonIn(NodeId Id);
  std::optional<Point> cross(Point &At, NodeId Comparison);
  size_t pick(size_t Count) { return Random() % Count; }

  const Graph &G;
  std::vector<NodeId> Required, Nodes;
  std::vector<long double> Now;
  size_t &Work;
  // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): output must be repeatable.
  std::mt19937_64 Random{1};
};

void PointMover::evaluate(const Point &At) {
  Work += Nodes.size();
  for (NodeId Id : Nodes) {
    const Node &N = G[Id];
    auto Arg = [&](unsigned I) { return Now[std::min(N.Args[I], G.size())]; };
    Now[Id] = N.Kind == Op::Input ? At[N.Index]
                                  : operateWide(N, Arg(0), Arg(1), Arg(2));
  }
}

/// Returns the first requirement that fails, or NoNode.
NodeId PointMover::failing(const Point &At) {
  evaluate(At);
  for (NodeId Id : Required)
    if (!nearlyHolds(G, Id, Now))
      return Id;
  return NoNode;
}

/// Picks a comparison or a flag that helps to give the Bool its present value.
NodeId PointMover::comparisonIn(NodeId Id) {
  for (unsigned Depth = 0; Depth < ConnectiveDepth; ++Depth) {
    const Node &N = G[Id];
    if (N.Kind != Op::Not && N.Kind != Op::And && N.Kind != Op::Or)
      break;
    size_t Side = pick(N.operands().size());
    Id = N.Args[N.Kind == Op::Not || Now[N.Args[Side]] == Now[Id] ? Side
                                                                  : 1 - Side];
  }
  return Id;
}

/// Moves one input of the comparison until its operands are about to change
/// their order, and returns the point just beyond. If they never do, the input
/// goes to where they come closest.
std::optional<Point> PointMover::cross(Point &At, NodeId Comparison) {
  std::vector<NodeId> Inputs = G.operandClosure(Comparison);
  std::erase_if(Inputs, [&](NodeId Id) { return G[Id].Kind != Op::Input; });
  if (Inputs.empty())
    return std::nullopt;
  uint32_t Index = G[Inputs[pick(Inputs.size())]].Index;
  const Input &In = G.inputs()[Index];
  const Node &N = G[Comparison];
  Point Probe = At;
  // The gap is negative where the comparison is true, but for an equation.
  auto Gap = [&](double X) {
    Probe[Index] = X;
    evaluate(Probe);
    if (!isComparison(N.Kind))
      return 0.5L - Now[Comparison];
    long double Difference = Now[N.Args[0]] - Now[N.Args[1]];
    return Difference == 0 && N.Kind == Op::LessEq
               ? -std::numeric_limits<long double>::min()
               : Difference;
  };
  long double Least = Gap(At[Index]);
  bool Side = Least < 0;
  // A stop would hardly hit the thin set on which |d| is small, but d changes
  // its sign there.
  NodeId Signed = isComparison(N.Kind) && !Side && G[N.Args[0]].Kind == Op::Abs
                      ? G[N.Args[0]].Args[0]
                      : NoNode;
  bool Sign = Signed != NoNode && Now[Signed] < 0;
  auto IsBeyond = [&](long double There) {
    return (There < 0) != Side ||
           (Signed != NoNode && (Now[Signed] < 0) != Sign);
  };
  double Low = numberFor(In, -Infinity), High = numberFor(In, Infinity);
  for (size_t Stop = 0, First = pick(StopCount); Stop < StopCount; ++Stop) {
    double Part =
        static_cast<double>((First + Stop) % StopCount) / (StopCount - 1);
    double Far = numberFor(In, Low * (1 - Part) + High * Part);
    long double There = Gap(Far);
    if (std::isnan(There))
      continue;
    if (!IsBeyond(There)) {
      if (!(std::abs(There) >= std::abs(Least))) {
        Least = There;
        At[Index] = Far;
      }
      continue;
    }
    for (unsigned Step = 0; Step < MoveBisections; ++Step) {
      double Middle = numberFor(In, At[Index] / 2 + Far / 2);
      if (Middle == At[Index] || Middle == Far)
        break;
      (IsBeyond(Gap(Middle)) ? Far : At[Index]) = Middle;
    }
    Probe[Index] = Far;
    return Probe;
  }
  return std::nullopt;
}

bool PointMover::moveInside(Point &At) {
  for (unsigned Move = 0; Move < MoveLimit && Work < MoveWork; ++Move) {
    NodeId Fails = failing(At);
    if (Fails == NoNode)
      return true;
    if (std::optional<Point> Beyond = cross(At, comparisonIn(Fails)))
      At = std::move(*Beyond);
  }
  return passes(At);
}

bool PointMover::moveToEdge(Point &At) {
  for (unsigned Move = 0; Move < MoveLimit && Work < MoveWork; ++Move) {
    evaluate(At);
    if (cross(At, comparisonIn(Required[pick(Required.size())])))
      return passes(At);
  }
  return false;
}

} // namespace

bool isFeasible(const Graph &G, const Target &Part, Values At) {
  return std::ranges::all_of(requirementsOf(G, Part),
                             [&](NodeId Id) { return nearlyHolds(G, Id, At); });
}

void meetConditions(const WorkingProgram &S, std::vector<Point> &Points) {
  size_t Work = 0;
  std::vector<std::vector<NodeId>> Sets;
  for (const Target &Goal : S.Targets) {
    std::vector<NodeId> Required;
    for (const Target &Part : S.partsOf(Goal))
      std::ranges::copy(requirementsOf(S.G, Part),
                        std::back_inserter(Required));
    if (std::ranges::count(Sets, Required) == 0)
      Sets.push_back(std::move(Required));
  }
  // The targets take turns, so that each gets its share of the points.
  std::vector<PointMover> Movers;
  Movers.reserve(Sets.size());
  for (const std::vector<NodeId> &Required : Sets)
    Movers.emplace_back(S.G, Required, Work);
  for (size_t I = 0, Count = Points.size(); I < Count && !Sets.empty(); ++I) {
    size_t Turn = I % Sets.size();
    if (Sets[Turn].empty())
      continue;
    Point At = Points[I];
    if (Movers[Turn].passes(At)) {
      if (I / Sets.size() % EdgePeriod == 0 && Movers[Turn].moveToEdge(At))
        Points.push_back(std::move(At));
    } else if (Movers[Turn].moveInside(At)) {
      // Another target may need the point where it was.
      (Sets.size() == 1 ? Points[I] : Points.emplace_back()) = std::move(At);
    }
  }
}

} // namespace snug::synthesis
