// Random graphs: all that the analyser claims must hold at random points.
#include "analysis/bounds/Bounds.h"
#include "analysis/functions/ExactValues.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/graph/GraphBuilder.h"
#include "analysis/graph/Print.h"
#include "test/unit/analysis/Oracle.h"

#include <gtest/gtest.h>

namespace snug::test {
namespace {

class Generator {
public:
  /// If Piecewise is set, many operations have arms that meet, and the inputs
  /// have errors that often flip them.
  explicit Generator(uint64_t Seed, bool Piecewise = false);
  std::string describe() const;
  /// Returns some conditions on the nodes so far, of which a few hold exactly.
  /// It may choose a new root.
  Assumption assumption();

  Dice D;
  Graph G;
  ArithmeticModel Rules;
  NodeId Root = NoNode;
  NodeId When = NoNode;

private:
  double number(FloatFormat F) {
    return SharesEnds ? D.landmark(F) : D.number(F);
  }
  Interval range(FloatFormat F);
  Term operand(NumType Type);
  Term condition(NumType Type, unsigned Depth = 1);
  Term branch(Term A, Term B);
  Term approximate(Term X, Fn F);
  Term seam(Term A, Term B);
  Term fold(Term A, Term B);
  Term univariate(Term Z);
  Term operation(NumType Type);
  Term iteration(NumType Type);

  bool Piecewise;
  std::vector<Term> Pool;
  /// Whether ranges and constants come from one small set, so that a value
  /// often meets a threshold, a pole or the end of a domain at the end of its
  /// range.
  bool SharesEnds = D.oneIn(2);
};

Interval Generator::range(FloatFormat F) {
  double A = number(F), B = number(F);
  if (std::isinf(A))
    A = std::copysign(1, A);
  if (!SharesEnds && D.oneIn(2))
    B = D.pick({A, F.next(A), A + 9 * F.ulp(A), A * 1.001, A * 1.5, A + 1e-3});
  return hull(A, F.nearest(B));
}

Term Generator::operand(NumType Type) {
  if (D.oneIn(5))
    return {&G, G.constant(Type, number(FloatFormat::of(Type)))};
  return (D.oneIn(2) ? Pool.back() : Pool[D.below(Pool.size())]).to(Type);
}

Term Generator::condition(NumType Type, unsigned Depth) {
  if (Depth > 0 && D.oneIn(3)) {
    Term First = condition(Type, Depth - 1);
    return D.oneIn(3) ? First.op(Op::Not)
                      : First.op(D.pick({Op::And, Op::Or}), condition(Type, 0));
  }
  if (D.oneIn(12))
    return {&G,
            G.input({.Name = "flag", .Type = NumType::Bool, .Range = {0, 1}})};
  Term A = operand(Type), B = operand(Type);
  // A limit on such a value passes to its operand.
  if (D.oneIn(3))
    A = A.op(D.pick({Op::Abs, Op::Abs, Op::Neg}));
  // A threshold that the value reaches is where a branch flips.
  if (D.oneIn(SharesEnds ? 6 : 2)) {
    std::vector<Sample> At = sample(G, A.Id, Rules, Dice(D.below(4)), 100);
    if (!At.empty())
      B = A.constant(At.back().Computed);
  }
  if (D.oneIn(2))
    std::swap(A, B);
  return A.op(D.pick({Op::Less, Op::Less, Op::LessEq, Op::Equal}), B);
}

Term Generator::branch(Term A, Term B) {
  switch (D.below(8)) {
  case 0:
    return D.oneIn(2) ? lesser(A, B) : greater(A, B);
  case 1:
    return select(A < 0, -A, A);
  case 2: {
    Term Test = condition(A.type());
    Op Kind = D.pick({Op::Add, Op::Sub, Op::Mul, Op::Div});
    Term Shared = operand(A.type());
    Term Then = A.op(Kind, Shared);
    return select(Test, Then, D.oneIn(3) ? A : B.op(Kind, Shared));
  }
  case 3: {
    Term Test = A.op(D.pick({Op::Less, Op::LessEq}), B);
    return select(Test, B - A, D.oneIn(2) ? A - B : B - A);
  }
  default:
    return select(condition(A.type()), A, B);
  }
}

/// A kernel whose domain may or may not hold the operand, or else the call.
Term Generator::approximate(Term X, Fn F) {
  FloatFormat Numbers = FloatFormat::of(X.type());
  Interval Domain =
      D.oneIn(4) ? range(Numbers) : boundRange(G, X.Id, {}, Rules, 100);
  std::optional<Interval> Values = enclose(F, Domain);
  if (!Values || !Interval(1e-30, 1e30).contains(Values->mag()))
    return X.call(F);
  ErrorBound Error{Values->mag() * 1e-4, Infinity, 0};
  if (D.oneIn(2))
    Error = {Infinity, 1e-4, 2 * Numbers.minSubnormal()};
  auto K = std::make_shared<Kernel>();
  K->Result = K->Code.input({.Type = X.type(), .Range = Domain});
  K->Guarantee = {Error, *Values, Error.around(*Values)};
  return {&G, G.approx(K, X.to(NumType::Real).call(F).Id, X.Id)};
}

/// A branch whose arms meet, or nearly, where A equals B or zero.
Term Generator::seam(Term A, Term B) {
  Fn F = D.pick({Fn::Exp, Fn::Atan, Fn::Cos, Fn::Erfc});
  auto Smooth = [&](Term X) {
    return D.oneIn(2) ? X.call(F) : approximate(X, F);
  };
  Term K = operand(A.type()), Zero = A.constant(0);
  Term Test = A.op(D.pick({Op::Less, Op::LessEq}), B);
  switch (D.below(8)) {
  case 0: {
    Term Z = D.oneIn(2) ? A - B : A;
    Test = D.oneIn(2) ? Z < 0 : Zero <= Z;
    Term Tail = Smooth(D.oneIn(2) ? abs(Z) : select(Z < 0, -Z, Z));
    return select(Test, D.pick({1.0, 2.0}) - Tail, Tail);
  }
  case 1:
    return select(abs(A) < B, 0.5 * A * A, B * (abs(A) - 0.5 * B));
  case 2:
    return select(abs(A) < B, Zero, A - copysign(B, A));
  case 3:
    return select(Test, Smooth(A / K), Smooth(B / K) * (1 + (A - B) / K));
  case 4:
    return select(Test.op(D.pick({Op::And, Op::Or}), K < A), (A - B) * (A - K),
                  Zero);
  case 5:
    return select(A.op(D.pick({Op::Add, Op::Sub, Op::Mul, Op::Div}), K) < B, A,
                  D.oneIn(2) ? K : B / K);
  case 6:
    return select(Test.op(Op::Not), K * A, K * B) + select(Test, A, B * 2 - A);
  default:
    return select(Test, K * (B * A - 0.5 * A * A), 0.5 * K * B * B);
  }
}

/// An even function of a value that wraps round, or nearly so.
Term Generator::fold(Term A, Term B) {
  Term Period = D.oneIn(2) ? B : A.constant(D.pick({1.0, 2.0, 0.75, -3.0}));
  Op Kind = D.pick({Op::Floor, Op::Ceil, Op::Trunc, Op::Round, Op::Rint});
  Term W = A - Period * (A / Period).op(Kind);
  if (D.oneIn(3))
    W = A.op(Op::Fmod, Period);
  if (D.oneIn(2))
    W = W - Period * D.pick({0.5, 0.5, -0.5, 0.25});
  if (D.oneIn(4))
    W = select(0.5 * Period < A, A - Period,
               select(A < -0.5 * Period, A + Period, A));
  if (D.oneIn(3))
    W = W.op(D.pick({Op::Mul, Op::Div}), operand(A.type()));
  switch (D.below(5)) {
  case 0:
    return W * W;
  case 1:
    return W.call(D.pick({Fn::Cos, Fn::Cosh}));
  case 2:
    return {&G, G.call(D.pick({Fn::Hypot, Fn::Pow}), W.Id, W.constant(2).Id)};
  default:
    return abs(W);
  }
}

/// A function of one value that is long enough to get a table.
Term Generator::univariate(Term Z) {
  Term Size = D.oneIn(2) ? abs(Z) : Z * Z, K = 1 / (1 + 0.25 * Size);
  Term Tail = (K * (0.25 + K * (K - 0.75))) * approximate(-Size, Fn::Exp);
  return D.oneIn(4) ? Tail + Z : select(Z < 0, Tail, 1 - Tail);
}

Term Generator::operation(NumType Type) {
  Term A = operand(Type), B = operand(Type);
  if (Piecewise && D.oneIn(2))
    return D.oneIn(4)   ? univariate(A.op(D.pick({Op::Sub, Op::Mul}), B)) * B
           : D.oneIn(3) ? fold(A, B)
                        : seam(A, B);
  if (SharesEnds && D.oneIn(4))
    return select(condition(Type), A, B);
  switch (D.below(16)) {
  case 0:
    return A.op(D.pick({Op::Neg, Op::Abs, Op::Sqrt, Op::Sqrt}));
  case 1:
    if (D.oneIn(2))
      return A.op(
          D.pick({Op::Floor, Op::Ceil, Op::Trunc, Op::Round, Op::Rint}));
    return A.op(D.pick({Op::Min, Op::Max, Op::CopySign, Op::Fmod}), B);
  case 2: {
    Op Kind = D.pick({Op::Fma, Op::MulAdd});
    return {&G, G.op(Kind, A.Id, B.Id, operand(Type).Id)};
  }
  case 3:
    return branch(A, B);
  case 4:
    return approximate(A, static_cast<Fn>(D.below(UnaryCount)));
  case 5:
  case 6: {
    auto F = static_cast<Fn>(D.below(FunctionCount));
    if (D.oneIn(8))
      F = D.pick({Fn::Pow, Fn::Atan2});
    return {&G, G.call(F, A.Id, functionArity(F) == 2 ? B.Id : NoNode)};
  }
  case 7: {
    Term Top = A.op(D.pick({Op::Max, Op::Add}), B)
                   .op(D.pick({Op::Max, Op::Add}), operand(Type));
    return A.op(D.pick({Op::Sub, Op::Div}), Top);
  }
  case 8: {
    FloatFormat F = FloatFormat::of(Type);
    Term Step = A.constant(F.nearest(D.pick({1.0, 1.0, 0.5, 2 * PiRange.Lo})));
    Term Phase = D.oneIn(2) ? A.op(Op::Fmod, Step) : A - A.op(Op::Floor);
    return (Phase * F.nearest(D.pick({1.0, 2 * PiRange.Lo, 6.28})) + B)
        .call(Fn::Sin);
  }
  case 9: {
    Term Weight = abs(operand(Type));
    return sqrt(mulAdd(A, A, D.oneIn(2) ? Weight * B * B : Weight * (B * B),
                       D.oneIn(2)));
  }
  case 10:
    if (auto F = static_cast<Fn>(D.below(UnaryCount)); D.oneIn(2))
      return (D.oneIn(2) ? A.call(F) : approximate(A, F)) / A;
    return (D.oneIn(2) ? -A : A).op(D.pick({Op::Mul, Op::Div}), B) * A;
  default:
    return A.op(D.pick({Op::Add, Op::Sub, Op::Mul, Op::Mul, Op::Div}), B);
  }
}

/// An unrolled loop that may or may not converge. Its tolerance is close to the
/// errors, so that they often move its exit.
Term Generator::iteration(NumType Type) {
  auto Parameter = [&](double Middle) {
    double Radius = D.pick({0x1p-20, 0x1p-8, 0x1p-3});
    return Term{&G, G.input({.Name = "p" + std::to_string(G.inputs().size()),
                             .Type = Type,
                             .Range = {Middle - Radius, Middle + Radius},
                             .Error = D.pick({0.0, 0.0, 1e-3})})};
  };
  Term A = Parameter(D.pick({0.25, 0.5, -0.5, 1.5}));
  Term B = Parameter(D.pick({0.0, 0.5, 2.0}));
  Fn F = D.pick({Fn::Sin, Fn::Cos, Fn::Atan, Fn::Tanh, Fn::Exp});
  unsigned Shape = D.below(7);
  bool UsesKernels = D.oneIn(2), ReturnsCall = D.oneIn(4);
  auto Next = [&](Term X) {
    Term Y = UsesKernels ? approximate(X, F) : X.call(F);
    switch (Shape) {
    case 0:
      return B + A * Y;
    case 1:
      return X - (X - A * Y - B) / (1 - A * X.call(Fn::Cos));
    case 2:
      return X + (B - X) * A * Y;
    case 3:
      return Term{&G, G.call(Fn::Atan2, (B + A * Y).Id, (A + X).Id)};
    case 4:
      return sqrt(B + -(A * Y) + 1);
    case 5:
      return X - lesser(A * Y - B, A / 2);
    default:
      return X - select(Y < A, Y * A, X / 2 - B);
    }
  };
  std::vector<Term> States{B};
  for (unsigned Count = 3 + D.below(4); Count > 0; --Count)
    States.push_back(Next(States.back()));
  auto Result = [&](Term X) { return ReturnsCall ? X.call(Fn::Sin) : X; };
  double Tolerance = D.pick({0.0, 0x1p-20, 0x1p-13, 0x1p-10, 0x1p-6});
  Term Last = Result(States.back());
  for (size_t I = States.size() - 2; I > 0 && Tolerance > 0; --I)
    Last = select(abs(States[I] - States[I - 1]) < Tolerance, Result(States[I]),
                  Last);
  return Last;
}

Generator::Generator(uint64_t Seed, bool Piecewise)
    : D(Seed), Piecewise(Piecewise) {
  Rules = {.FlushesSubnormals = D.oneIn(5),
           .RoundedInputs = D.oneIn(4),
           .Plain = D.oneIn(8),
           .AvoidsUnderflowTerm = D.oneIn(2)};
  NumType Usual = D.pick({NumType::Float, NumType::Double});
  auto Type = [&] {
    return D.oneIn(8) ? D.pick({NumType::Float, NumType::Double}) : Usual;
  };
  for (unsigned I = 0, Count = 1 + D.below(3); I < Count; ++I) {
    Input In{.Name = "x" + std::to_string(I), .Type = Type()};
    In.Range = range(FloatFormat::of(In.Type));
    In.Integer = D.oneIn(12);
    if (In.Integer)
      In.Range = {std::floor(In.Range.Lo), std::ceil(In.Range.Hi)};
    else if (D.oneIn(5))
      In.Error = D.pick({1e-12, 1e-6, 1e-2, 0.7});
    if (Piecewise && !D.oneIn(4)) {
      double Centre = D.pick({0.0, 0.0, 0.5, 1.0, -1.0, 1.5, 2.0});
      In.Integer = false;
      In.Range = Interval(Centre) +
                 Interval::around(D.pick({0x1p-10, 0x1p-6, 0.25, 4.0}));
      In.Error = In.Range.width() * D.pick({0.0, 0x1p-12, 0.125, 0.5});
    }
    Pool.push_back({&G, G.input(In)});
  }
  if (D.oneIn(6))
    When = condition(Usual).Id;
  for (unsigned Count = 1 + D.below(Piecewise ? 3 : 7); Count > 0; --Count)
    Pool.push_back(operation(Type()));
  Root = (!Piecewise && Seed % 16 == 0 ? iteration(Usual) : Pool.back()).Id;
}

Assumption Generator::assumption() {
  Assumption Assumed;
  for (unsigned Count = 1 + D.below(5); Count > 0; --Count) {
    NodeId Part = condition(G.type(Root), D.below(2)).Id;
    // An order bounds the quotient of its sides.
    if (Node Test = G[Part]; isComparison(Test.Kind) && D.oneIn(4)) {
      Term Top{&G, Test.Args[0]};
      Top = D.oneIn(2) ? Top : Top * operand(Top.type());
      Root = (Top / Term{&G, Test.Args[1]}).Id;
    }
    // The conditions are made to hold together at one point at least.
    std::vector<Sample> At = sample(G, G.size() - 1, Rules, Dice(0), 100);
    if (!At.empty() && At[Part].Computed == 0)
      Part = G.op(Op::Not, Part);
    for (NodeId *All : {&Assumed.Holds, &Assumed.HoldsExactly})
      if (All == &Assumed.Holds || D.oneIn(4))
        *All = *All == NoNode ? Part : G.op(Op::And, *All, Part);
  }
  Assumed.How = D.pick({Assumption::Tested, Assumption::Promised});
  return Assumed;
}

std::string Generator::describe() const {
  std::string Text = printGraph(G, std::array{Root, When});
  for (const Input &In : G.inputs())
    Text += In.Name + " from " + printNumber(In.Range.Lo) + " to " +
            printNumber(In.Range.Hi) + " off by " + printNumber(In.Error) +
            "\n";
  return Text + (Rules.FlushesSubnormals ? "flushing " : "") +
         (Rules.RoundedInputs ? "rounded inputs" : "");
}

/// Returns what is wrong with the samples of all nodes, or nothing.
using Check = std::function<std::string(const std::vector<Sample> &)>;

/// Cancellation can fool a low precision, so a high one confirms each fault.
testing::AssertionResult holds(const Generator &Case, unsigned Points,
                               const Check &Wrong) {
  for (unsigned Point = 0; Point < Points; ++Point) {
    std::string Why;
    for (int Precision : {192, 9000}) {
      std::vector<Sample> At =
          sample(Case.G, Case.G.size() - 1, Case.Rules, Dice(Point), Precision);
      Why = At.empty() ? "" : Wrong(At);
      if (Why.empty())
        break;
      for (const Sample &S : At)
        Why += "\n" + printNumber(S.Computed) + " for " +
               printNumber(S.Exact.nearest());
    }
    if (!Why.empty())
      return testing::AssertionFailure() << Why << "\n" << Case.describe();
  }
  return testing::AssertionSuccess();
}

std::string violation(const Sample &S, const Enclosure &V, FloatFormat F) {
  // What is indeterminate counts as a fault of the computed value alone.
  bool NoValue = V.ComputedFault && S.Indeterminate;
  if (!V.ExactFault && !S.exactIn(V.Exact) && !NoValue)
    return "exact value outside " + printRange(V.Exact);
  // What reads a subnormal may take it for zero.
  bool AsZero =
      std::abs(S.Computed) < F.minNormal() && V.Computed.contains(0.0);
  if (!V.ComputedFault && !V.Computed.contains(S.Computed) && !AsZero)
    return "computed value outside " + printRange(V.Computed);
  if (!V.fault() && !S.obeys(V.Error))
    return "error above " + printNumber(V.Error.Absolute) + " or " +
           printNumber(V.Error.Relative) + " and " +
           printNumber(V.Error.Underflow);
  return "";
}

TEST(Soundness, EveryNodeOnTheWholeBox) {
  unsigned Bounded = 0, Count = scaled(2500);
  for (unsigned Seed = 0; Seed < Count; ++Seed) {
    Generator Case(Seed);
    ErrorAnalysis E(Case.G, Case.Root, {}, Case.Rules);
    ASSERT_TRUE(E.run(E.wholeBox())) << Seed << "\n" << Case.describe();
    Bounded += E.result().Error.Absolute < Infinity;
    // The product inside a multiply-add has that node's number too.
    std::unordered_map<NodeId, Enclosure> Claims;
    E.forEachLive([&](NodeId Id, const Enclosure &V, double) {
      if (Case.G.type(Id) != NumType::Real)
        Claims[Id] = V;
    });
    auto Wrong = [&](const std::vector<Sample> &At) -> std::string {
      for (const auto &[Id, V] : Claims) {
        FloatFormat F = FloatFormat::of(Case.G.type(Id));
        std::string Why = violation(At[Id], V, F);
        // An operand is bounded as it is read.
        if (!Why.empty() && Id != Case.Root && Case.Rules.FlushesSubnormals &&
            std::abs(At[Id].Computed) < F.minNormal())
          Why = violation({At[Id].Exact, 0}, V, F);
        if (!Why.empty())
          return "%" + std::to_string(Id) + ": " + Why;
      }
      return "";
    };
    EXPECT_TRUE(holds(Case, 12, Wrong)) << "seed " << Seed;
  }
  EXPECT_GT(Bounded, Count / 2);
}

TEST(Soundness, TargetsAndRangesAfterSubdivision) {
  unsigned Bounded = 0, Count = scaled(700);
  for (unsigned Seed = 0; Seed < Count; ++Seed) {
    Generator Case(Seed + (uint64_t{1} << 32));
    Target Goal{Case.Root, Case.D.pick({0.0, 1.0, 1e-20}), 1, Case.When};
    if (Goal.Absolute == 1)
      Goal.Relative = 0;
    double Excess = boundError(Case.G, Goal, Case.Rules, {.Work = 3000}).Upper;
    Bounded += Excess < Infinity;
    Condition Used{.Node = Case.When};
    Interval Range =
        boundRange(Case.G, Case.Root, {&Used, Case.When == NoNode ? 0U : 1U},
                   Case.Rules, 500);
    auto Wrong = [&](const std::vector<Sample> &At) -> std::string {
      if (Case.When != NoNode && At[Case.When].Computed == 0)
        return "";
      Enclosure Claim{{}, Range, {}, {Fault::Domain}, {}};
      if (Range == Interval())
        Claim.ComputedFault = Claim.ExactFault;
      if (Excess < Infinity) {
        Claim.ExactFault = Claim.ComputedFault = {};
        Claim.Error = {Infinity, mulUp(Excess, Goal.Relative),
                       mulUp(Excess, Goal.Absolute)};
      }
      return violation(At[Case.Root], Claim,
                       FloatFormat::of(Case.G.type(Case.Root)));
    };
    EXPECT_TRUE(holds(Case, 30, Wrong)) << "seed " << Seed;
  }
  EXPECT_GT(Bounded, Count / 3);
}

TEST(Soundness, TargetsUnderAssumptions) {
  unsigned Met = 0, Count = scaled(500);
  for (unsigned Seed = 0; Seed < Count; ++Seed) {
    Generator Case(Seed + (uint64_t{4} << 32));
    Assumption Assumed = Case.assumption();
    Target Goal{.Value = Case.Root, .Absolute = 1, .Assumed = Assumed};
    double Error = boundError(Case.G, Goal, Case.Rules, {.Work = 3000}).Upper;
    Interval Range =
        boundRange(Case.G, Case.Root, conditionsFor(Case.G, NoNode, Assumed),
                   Case.Rules, 500);
    auto Wrong = [&](const std::vector<Sample> &At) -> std::string {
      // A condition on what is indeterminate has no exact truth.
      auto IsExactlyTrue = [&](NodeId Id) {
        return At[Id].Exact == 1.0 &&
               std::ranges::none_of(Case.G.operandClosure(Id), [&](NodeId Arg) {
                 return At[Arg].Indeterminate;
               });
      };
      if (At[Assumed.Holds].Computed == 0 ||
          !std::ranges::all_of(conjunctsOf(Case.G, Assumed.HoldsExactly),
                               IsExactlyTrue))
        return "";
      Enclosure Claim{{}, Range, {}, {Fault::Domain}, {}};
      if (Range == Interval())
        Claim.ComputedFault = Claim.ExactFault;
      if (Error < Infinity) {
        ++Met;
        Claim = {{}, Range, {.Absolute = Error}, {}, {}};
      }
      return violation(At[Case.Root], Claim,
                       FloatFormat::of(Case.G.type(Case.Root)));
    };
    EXPECT_TRUE(holds(Case, 20, Wrong))
        << "seed " << Seed << "\n"
        << printGraph(Case.G, std::array{Assumed.Holds, Assumed.HoldsExactly});
  }
  EXPECT_GT(Met, Count);
}

/// Each sample is checked on a box that assumes its own cases, and is narrow or
/// wide around it. That reaches the thin boxes on which a comparison flips.
TEST(Soundness, SeamsFoldsAndTables) {
  unsigned Flipped = 0, Count = scaled(600);
  for (unsigned Seed = 0; Seed < Count; ++Seed) {
    Generator Made(Seed + (uint64_t{4} << 32), /*Piecewise=*/true);
    ErrorAnalysis E(Made.G, Made.Root, {}, Made.Rules);
    if (Made.D.oneIn(2))
      E.refine();
    std::vector<NodeId> Tests = Made.G.operandClosure(Made.Root);
    std::erase_if(Tests,
                  [&](NodeId Id) { return !isComparison(Made.G[Id].Kind); });
    auto Wrong = [&](const std::vector<Sample> &At) -> std::string {
      Box B = E.wholeBox();
      double Reach = Made.D.pick({0.0, 1e-3, 0.1, Infinity});
      for (unsigned I = 0; I < B.Ranges.size(); ++I) {
        double X = At[Made.G.inputNode(E.inputs()[I])].Exact.nearest();
        Interval Near = Interval(X) + Interval::around(Reach);
        if (!E.isExact(I))
          Near = {nextDown(Near.Lo), nextUp(Near.Hi)};
        if (std::isfinite(X))
          B.Ranges[I] = intersect(
              B.Ranges[I], FloatFormat::of(E.input(I).Type).outward(Near));
      }
      for (size_t I = 0; I < Tests.size(); ++I) {
        const Sample &Test = At[Tests[I]];
        bool Exact = Test.Exact == 1, Computed = Test.Computed == 1;
        Flipped += Exact != Computed;
        if (!Made.D.oneIn(8) && (Exact || Test.Exact == 0))
          B.Cases[I] = Exact ? (Computed ? Case::True : Case::OnlyExact)
                             : (Computed ? Case::OnlyComputed : Case::False);
      }
      if (!E.run(B))
        return "the sample's box is said to be empty";
      return violation(At[Made.Root], E.result(),
                       FloatFormat::of(Made.G.type(Made.Root)));
    };
    for (unsigned Point = 0; Point < 24; ++Point) {
      Dice Before = Made.D;
      auto Fails = [&](int Precision) {
        Made.D = Before;
        std::vector<Sample> At = sample(Made.G, Made.G.size() - 1, Made.Rules,
                                        Dice(Point), Precision);
        return At.empty() ? "" : Wrong(At);
      };
      if (!Fails(192).empty())
        EXPECT_EQ(Fails(9000), "")
            << "seed " << Seed << " point " << Point << "\n"
            << Made.describe();
    }
  }
  EXPECT_GT(Flipped, Count / 2);
}

TEST(Soundness, Contracts) {
  unsigned Bounded = 0, Count = scaled(400);
  for (unsigned Seed = 0; Seed < Count; ++Seed) {
    Generator Case(Seed + (uint64_t{2} << 32));
    Wanted Want{.Relative = Case.D.oneIn(2),
                .Underflow = Case.D.pick({0.0, 1e-300, 1e-9}),
                .Work = 2000};
    Contract C = boundContract(Case.G, Case.Root, Case.Rules, Want);
    if (C.Error.at(1) == Infinity)
      continue;
    ++Bounded;
    auto Wrong = [&](const std::vector<Sample> &At) {
      return violation(At[Case.Root], {C.Exact, C.Computed, C.Error, {}, {}},
                       FloatFormat::of(Case.G.type(Case.Root)));
    };
    EXPECT_TRUE(holds(Case, 30, Wrong)) << "seed " << Seed;
  }
  EXPECT_GT(Bounded, Count / 3);
}

TEST(Soundness, ExactValuesHoldThoseOfMpfr) {
  unsigned Tight = 0, Count = scaled(1500);
  for (unsigned Seed = 0; Seed < Count; ++Seed) {
    Generator Case(Seed + (uint64_t{3} << 32));
    auto Wrong = [&](const std::vector<Sample> &At) -> std::string {
      std::vector<double> Inputs;
      for (uint32_t I = 0; I < Case.G.inputs().size(); ++I) {
        const Sample &In = At[Case.G.inputNode(I)];
        if (!(In.Exact == In.Computed))
          return "";
        Inputs.push_back(In.Computed);
      }
      ExactValue Found = exactValue(Case.G, Case.Root, Inputs);
      Tight += arb_rel_accuracy_bits(Found.Value) > 60;
      Interval Range = Found.Value.range();
      return Range == Interval() || At[Case.Root].exactIn(Range)
                 ? ""
                 : "outside " + printRange(Range);
    };
    EXPECT_TRUE(holds(Case, 2, Wrong)) << "seed " << Seed;
  }
  EXPECT_GT(Tight, Count / 2);
}

} // namespace
} // namespace snug::test
