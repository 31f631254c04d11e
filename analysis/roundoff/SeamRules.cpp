// The rules for a branch whose arms meet, or nearly, where its comparison
// changes. That place is the seam. ErrorAnalysis.h gives the notation.
//
// Let the comparison be of a with b, and let p and q be the arms. Where it
// flips, a - b and a' - b' have opposite signs, so the margin a - b is
//   -theta ((a' - a) - (b' - b)), for some theta in [0, 1].
// Write p - q as a formula g(t) with g(a) = p - q. By the mean value theorem,
//   p - q = g(b) + g'(s) (a - b), for some s between a and b.
// The first term is the true jump, which is multiplied out so that equal terms
// cancel. The second is of the size of an error. The backward pass adds up its
// factors over all that depends on the comparison, where they may cancel too:
// z < 0 ? 1 - f(|z|) : f(|z|) then costs no more than a smooth function would.
//
// Trusted: the error of a branch that flips comes from here.
#include "analysis/functions/CancelTerms.h"
#include "analysis/roundoff/ExactFormulas.h"

namespace snug {
namespace {

/// A condition with more comparisons that may flip is charged the whole jump.
constexpr size_t FlippingLimit = 4;
/// The compared value is solved for its operands down to this depth.
constexpr unsigned SolveDepth = 3;
/// The slope at a seam goes to the backward pass, unless nothing can cancel it
/// there and it is this many times worse than the plain difference of the arms.
constexpr double KinkAllowance = 2;

bool isVariable(const Graph &G, NodeId Id) {
  return G[G[Id].Kind == Op::Neg ? G[Id].Args[0] : Id].Kind == Op::Input;
}

} // namespace

/// Skips a conversion from float, which changes neither x nor x'. What flushing
/// may change, passAdjoint charges.
NodeId ErrorAnalysis::beforeWidening(NodeId Id) const {
  const Node &N = Tape[Id].N;
  return N.Kind == Op::Convert && Tape[N.Args[0]].N.Type == NumType::Float
             ? N.Args[0]
             : Id;
}

void ErrorAnalysis::findSignTests() {
  std::unordered_map<NodeId, NodeId> Tests;
  for (NodeId Id : Comparisons) {
    const Node &N = Tape[Id].N;
    for (unsigned I = 0; I < 2 && N.Kind != Op::Equal; ++I)
      if (const Node &Other = Tape[N.Args[1 - I]].N;
          Other.Kind == Op::Const && Other.Value == 0)
        Tests[beforeWidening(N.Args[I])] = Id;
  }
  for (TapeEntry &S : Tape) {
    if (S.N.Kind == Op::Abs)
      if (auto Found = Tests.find(beforeWidening(S.N.Args[0]));
          Found != Tests.end())
        ++Tape[S.SignTest = Found->second].Readers;
    if (S.N.Kind == Op::Select) {
      NodeId Test = S.N.Args[0];
      while (Tape[Test].N.Kind == Op::Not)
        Test = Tape[Test].N.Args[0];
      ++Tape[Test].Readers;
    }
  }
}

/// Returns an s with |v| = s v, where a comparison of v with zero has a truth.
int ErrorAnalysis::signUnder(NodeId Test, bool Truth) const {
  const Node &Right = Tape[Tape[Test].N.Args[1]].N;
  return (Right.Kind == Op::Const && Right.Value == 0) == Truth ? -1 : 1;
}

/// With signs s and s' from the comparison, |a'| - |a| = s' (a' - a) +
/// (s' - s) a. The margin is a if the comparison is a < 0, and else -a.
void ErrorAnalysis::followSignTest(TapeEntry &S) const {
  const Enclosure &Test = Tape[S.SignTest].Value;
  if (Test.fault() || !Test.Exact.isPoint() || !Test.Computed.isPoint())
    return;
  int Exact = signUnder(S.SignTest, Test.Exact.Lo == 1),
      Computed = signUnder(S.SignTest, Test.Computed.Lo == 1);
  S.Slopes[0] = Computed;
  S.Crossed = S.SignTest;
  S.Kink = (Computed - Exact) * signUnder(S.SignTest, false);
}

/// Moves the adjoints of margins to the compared values, once the backward pass
/// has come down to the later of them. All that reads a margin is later still.
double ErrorAnalysis::passMargins(NodeId Id,
                                  std::map<NodeId, Interval> &Margins) {
  double Charged = 0;
  for (auto It = Margins.begin(); It != Margins.end();) {
    const Node &N = Tape[It->first].N;
    std::array Sides{beforeWidening(N.Args[0]), beforeWidening(N.Args[1])};
    if (std::ranges::none_of(Sides, [&](NodeId Side) {
          return Side == Id && !Tape[Side].Value.Error.isZero();
        })) {
      ++It;
      continue;
    }
    for (unsigned I = 0; I < 2; ++I) {
      Interval Part = It->second * (I == 0 ? Interval(-1, 0) : Interval(0, 1));
      Charged = addUp(Charged, passAdjoint(Tape[Sides[I]], Part));
    }
    It = Margins.erase(It);
  }
  return Charged;
}

/// Lists comparisons of which one flips wherever a Bool does. Returns false if
/// there may be another cause, or too many.
bool ErrorAnalysis::findFlipping(NodeId Id, std::vector<NodeId> &Found,
                                 unsigned Depth) const {
  const TapeEntry &S = Tape[Id];
  if (S.Value.Error.isZero())
    return true;
  if (S.Value.fault() || Depth == 0)
    return false;
  if (S.N.Kind == Op::Less || S.N.Kind == Op::LessEq) {
    if (std::ranges::count(Found, Id) == 0)
      Found.push_back(Id);
    return Found.size() <= FlippingLimit;
  }
  return (S.N.Kind == Op::Not || S.N.Kind == Op::And || S.N.Kind == Op::Or) &&
         std::ranges::all_of(S.N.operands(), [&](NodeId Arg) {
           return findFlipping(Arg, Found, Depth - 1);
         });
}

/// Builds g(t) and g(b) for the arms joined by Join. Any g with g(a) = p - q
/// will do, so the choice of what t stands for only decides how much cancels.
ErrorAnalysis::Subformulas ErrorAnalysis::buildSeam(ExactFormulas &F,
                                                    const Node &Select,
                                                    const Node &Test, Op Join) {
  std::array Sides{F.of(Test.Args[0]), F.of(Test.Args[1])};
  bool Swapped = F.G[Sides[0]].Kind == Op::Const ||
                 (isVariable(F.G, Sides[1]) && !isVariable(F.G, Sides[0]));
  NodeId T = F.G.input({.Type = NumType::Real});
  std::map<NodeId, NodeId> Solved;
  // If t stands for u + v, then t - v stands for u, and likewise for the rest.
  NodeId At = Sides[Swapped], Value = T;
  for (unsigned Depth = 0; F.G[At].Kind != Op::Const; ++Depth) {
    Solved[At] = Value;
    Node N = F.G[At];
    if (Depth == SolveDepth)
      break;
    if (N.Kind == Op::Neg) {
      At = N.Args[0];
      Value = F.op(Op::Neg, Value);
      continue;
    }
    if (N.Kind < Op::Add || N.Kind > Op::Div)
      break;
    bool Second = F.G[N.Args[0]].Kind == Op::Const;
    NodeId Other = N.Args[!Second];
    At = N.Args[Second];
    if (N.Kind == Op::Add || N.Kind == Op::Mul)
      Value = F.op(N.Kind == Op::Add ? Op::Sub : Op::Div, Value, Other);
    else if (Second)
      Value = F.op(N.Kind, Other, Value);
    else
      Value = F.op(N.Kind == Op::Sub ? Op::Add : Op::Mul, Value, Other);
  }
  NodeId Then = F.of(Select.Args[1]), Else = F.of(Select.Args[2]);
  NodeId Gap = F.substitute(F.op(Join, Then, Else), Solved);
  NodeId Jump = cancelTerms(F.G, F.substitute(Gap, {{T, Sides[!Swapped]}}));
  return {F.isolate(Jump), F.isolate(Gap, T), Swapped};
}

/// Bounds p - q, or p + q if Join is Op::Add, at the points at which the
/// comparison Test flips and its exact value is Truth.
std::optional<ErrorAnalysis::Seam> ErrorAnalysis::seamAt(NodeId Id, NodeId Test,
                                                         bool Truth, Op Join) {
  const Node &N = Tape[Test].N;
  const Subformulas *Parts = subformulas(
      Id, Test, Truth, {Test, static_cast<NodeId>(Join)},
      [&](ExactFormulas &F) { return buildSeam(F, Tape[Id].N, N, Join); });
  if (!Parts)
    return std::nullopt;
  const Enclosure &A = Tape[N.Args[Parts->Swapped]].Value,
                  &B = Tape[N.Args[!Parts->Swapped]].Value;
  double Margin = addUp(A.Error.Absolute, B.Error.Absolute);
  Interval Near = intersect(B.Exact, A.Exact + Interval::around(Margin));
  // The run of g also shows that no divisor in g(b) is zero.
  if (!(Margin < Infinity) || Near.isEmpty() || !Near.isFinite() ||
      !Parts->Varying->run(*this, Near, A.Exact, Margin))
    return std::nullopt;
  double Jump = Parts->Varying->value().mag();
  if (Parts->Cancelled->run(*this))
    Jump = std::min(Jump, Parts->Cancelled->value().mag());
  auto [Slope, Rest] = Parts->Varying->change();
  Jump = addUp(Jump, Rest);
  return Seam{.Slope = Parts->Swapped ? -Slope : Slope,
              .Rest = Jump,
              .Size = addUp(Jump, mulUp(Slope.mag(), Margin)),
              .Test = Test};
}

/// Does the same at all points at which the condition of a select flips.
std::optional<ErrorAnalysis::Seam> ErrorAnalysis::seamOf(NodeId Id, Op Join) {
  std::vector<NodeId> Flipping;
  // With few selects, the search is about to split an open one into cases.
  const Enclosure &Choice = arg(Tape[Id], 0).Value;
  bool IsOpen = !Choice.Exact.isPoint() || !Choice.Computed.isPoint();
  if (Rules.Plain || (IsOpen && SelectCount <= FewSelects) ||
      !findFlipping(Tape[Id].N.Args[0], Flipping))
    return std::nullopt;
  std::optional<Seam> All;
  for (NodeId Test : Flipping)
    for (bool Truth : {false, true}) {
      const Enclosure &V = Tape[Test].Value;
      if (!V.Exact.contains(Truth ? 1.0 : 0.0) ||
          !V.Computed.contains(Truth ? 0.0 : 1.0))
        continue;
      std::optional<Seam> One = seamAt(Id, Test, Truth, Join);
      if (!One)
        return std::nullopt;
      if (All)
        One = {hull(All->Slope, One->Slope), std::max(All->Rest, One->Rest),
               std::max(All->Size, One->Size), Test};
      All = One;
    }
  if (All && Flipping.size() > 1)
    All->Test = NoNode;
  return All;
}

/// Lowers a select's Jump and Local, which on entry both bound |p - q|.
void ErrorAnalysis::narrowJump(TapeEntry &S) {
  if (S.Value.fault() || S.Jump == 0 || arg(S, 1).Value.ExactFault ||
      arg(S, 2).Value.ExactFault)
    return;
  std::optional<Seam> Found = seamOf(idOf(S), Op::Sub);
  if (!Found)
    return;
  double Plain = S.Jump;
  S.Local = S.Jump = std::min(Plain, Found->Size);
  if (Found->Test == NoNode || !(Found->Size < Infinity) ||
      !(Found->Rest <= KinkAllowance * Plain) ||
      (Tape[Found->Test].Readers < 2 && Found->Size > KinkAllowance * Plain))
    return;
  // The error gains p - q where only the code takes p, and q - p where only the
  // formula does. Elsewhere it gains nothing, though the comparison may flip.
  const Enclosure &Test = arg(S, 0).Value;
  S.Local = Found->Rest;
  S.Crossed = Found->Test;
  S.Kink = Found->Slope * (Test.Computed - Test.Exact);
}

} // namespace snug
