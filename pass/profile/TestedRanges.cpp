// Narrows the formulas to the ranges from a profile, and writes their tests.
//
// Trusted: a range from a profile is a hint, so the proof may use it only where
// the new code tests it.
#include "pass/profile/TestedRanges.h"
#include "analysis/graph/Print.h"
#include "analysis/numeric/FloatFormat.h"
#include "pass/emit/Demand.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/IR/Dominators.h"

using namespace llvm;

namespace snug {
namespace {

/// A sentence quotes about so many characters of an operand's formula.
constexpr size_t QuotedOperandLength = 60;

/// Returns a range that includes the given one and has no subnormal end, which
/// a comparison might read as zero.
Interval withNormalEnds(Interval Range, FloatFormat Of) {
  auto Raise = [&](double End) {
    return std::abs(End) >= Of.minNormal() ? End : End > 0 ? Of.minNormal() : 0;
  };
  return {0 - Raise(-Range.Lo), Raise(Range.Hi)};
}

/// Lists the inputs that an output reads, or that its assumption does.
SmallVector<uint32_t> inputsRead(const Graph &G, NodeId Value, NodeId Assumed) {
  SmallVector<uint32_t> Found;
  for (NodeId Id : G.operandClosure(std::array{Value, Assumed}))
    if (G[Id].Kind == Op::Input)
      Found.push_back(G[Id].Index);
  return Found;
}

/// The bound at a site with MayDisagree also covers the value that an input
/// would have had in the arm not taken. No code can test that value.
bool canBeTested(uint32_t Index, const Translation &T,
                 const DominatorTree &DT) {
  return none_of(T.Sites, [&](const TargetSite &S) {
    return !S.Blocked && S.MayDisagree && is_contained(S.Inputs, Index) &&
           !DT.dominates(T.Sources[Index].V, S.Marker);
  });
}

void narrowInput(Input &In, InputSource &Source, Interval Tested,
                 const Machine &M) {
  FloatFormat Of = FloatFormat::of(In.Type);
  if (In.Integer)
    Tested = {std::floor(Tested.Lo), std::ceil(Tested.Hi)};
  Tested = withNormalEnds(Tested, Of);
  // With flushing, the test takes zero to have the sign of the other end.
  if (M.FlushesSubnormals && !In.Integer && Tested == Interval(0))
    Tested.Hi = Of.minNormal();
  Tested = intersect(Tested, In.Range);
  if (Of.inward(Tested).isEmpty())
    return;
  Source.Tested = Tested;
  In.Declared = true;
  // Rounding is monotone, so an integer n with |fl(n)| < 2^p is exact.
  if (In.Integer && Tested.mag() < std::ldexp(1.0, Of.Precision))
    In.RelativeError = 0;
  // The test sees the received value r. The exact one has |r - x| <= E + R |x|,
  // so |x| <= (|r| + E) / (1 - R).
  double Largest =
      divUp(addUp(Tested.mag(), In.Error), addDown(1, -In.RelativeError));
  double Off = In.RelativeError == 0
                   ? In.Error
                   : addUp(In.Error, mulUp(In.RelativeError, Largest));
  In.Range = intersect(In.Range, Tested + Interval::around(Off));
}

/// The output does not test an input that only the branches around its site
/// read. So those conditions get a copy of the input, with its old range.
void hideFromConditions(Translation &T, TargetSite &S,
                        const std::vector<Input> &Old) {
  Graph &G = T.Formulas;
  SmallVector<uint32_t> Read =
      inputsRead(G, S.Goal.Value, S.Goal.Assumed.Holds);
  DenseMap<NodeId, NodeId> Map{};
  for (NodeId Id : G.operandClosure(S.Goal.When)) {
    Node N = G[Id];
    for (NodeId &Operand : N.Args)
      Operand = Operand == NoNode ? NoNode : Map[Operand];
    if (N.Kind != Op::Input)
      Map[Id] = G.copy(G, Id, N.Args);
    else if (T.Sources[N.Index].Tested && !is_contained(Read, N.Index))
      Map[Id] = addInput(T, Old[N.Index], {.V = T.Sources[N.Index].V});
    else
      Map[Id] = Id;
  }
  if (S.Goal.When != NoNode)
    S.Goal.When = Map[S.Goal.When];
}

std::string describeLimit(const Graph &G, const OperandLimit &Limit) {
  auto Quote = [&](NodeId Id) {
    return "'" + printFormula(G, Id, QuotedOperandLength) + "'";
  };
  return (Limit.Range.isEmpty()
              ? Quote(Limit.User) + " is not needed"
              : Quote(Limit.Operand) + " is in " + printRange(Limit.Range)) +
         (Limit.Least > 0
              ? " and at least " + printNumber(Limit.Least) + " in magnitude"
              : "") +
         ", as the profile suggests; elsewhere the original code runs";
}

/// Makes a value assume the limits on the operands in its formula. The planner
/// tests an assumption, so any is sound.
void assumeLimits(Graph &G, NodeId Value, Assumption &Assumed,
                  ArrayRef<OperandLimit> Limits) {
  std::vector<NodeId> Used = G.operandClosure(Value);
  Predicates Needed = Demand(G, Value).addPredicates(G, [&](NodeId Id) {
    return is_contained(map_range(Limits, std::mem_fn(&OperandLimit::User)),
                        Id);
  });
  for (const OperandLimit &Limit : Limits) {
    if (!binary_search(Used, Limit.User))
      continue;
    Term X{&G, Limit.Operand};
    FloatFormat Of = FloatFormat::of(X.type());
    std::optional<Term> Holds;
    if (!Limit.Range.isEmpty())
      Holds = liesIn(X, Of.outward(Limit.Range));
    if (Holds && Limit.Least > 0)
      Holds = Holds->op(Op::And, Of.down(Limit.Least) <= abs(X));
    if (auto Arm = Needed.find(Limit.User); Arm != Needed.end()) {
      Term Skipped = Term{&G, Arm->second}.op(Op::Not);
      Holds = Holds ? Skipped.op(Op::Or, *Holds) : Skipped;
    }
    if (Holds)
      assume(G, Assumed, Holds->Id);
  }
}

void limitOperands(Translation &T, ArrayRef<OperandLimit> Limits) {
  Graph &G = T.Formulas;
  DenseSet<uint32_t> Sums;
  for (TargetSite &S : T.Sites) {
    if (S.Blocked || S.MayDisagree)
      continue;
    std::vector<NodeId> Roots{S.Goal.Value};
    assumeLimits(G, S.Goal.Value, S.Goal.Assumed, Limits);
    for (uint32_t Index : S.Inputs)
      if (std::optional<Sum> &Parts = G.inputs()[Index].Accumulates) {
        Roots.push_back(Parts->Term);
        if (Sums.insert(Index).second)
          assumeLimits(G, Parts->Term, Parts->Assumed, Limits);
      }
    std::vector<NodeId> Used = G.operandClosure(Roots);
    for (const OperandLimit &Limit : Limits)
      if (binary_search(Used, Limit.User))
        S.Assumptions.push_back(describeLimit(G, Limit));
  }
}

void describeSums(const Translation &T, TargetSite &S) {
  for (uint32_t Index : S.Inputs) {
    if (!T.Sources[Index].Sum)
      continue;
    std::string Name = "the sum '" + T.Formulas.inputs()[Index].Name + "'";
    S.Assumptions.push_back(
        "each term of " + Name +
        " is tested by itself; if one runs the original code, the others keep "
        "their errors, and no bound is claimed");
    if (std::optional<uint32_t> Count = T.Sources[Index].TermCount;
        Count && T.Sources[*Count].Tested)
      S.Assumptions.push_back(
          Name + " has at most " + printNumber(T.Sources[*Count].Tested->Hi) +
          " terms, as the profile suggests; otherwise the original code runs");
  }
}

/// Lists the inputs whose ranges an output must test. If a sum has too many
/// terms, each of them runs the original code, and so does all that reads it
/// unless the count varies.
SmallVector<uint32_t> inputsToTest(const Output &Out, const Translation &T) {
  SmallVector<uint32_t> Found =
      inputsRead(T.Formulas, Out.Original, Out.Assumed);
  for (auto [Index, Source] : enumerate(T.Sources)) {
    if (!Source.TermCount)
      continue;
    const Sum &Parts = *T.Formulas.inputs()[Index].Accumulates;
    if (Parts.Term == Out.Original ||
        (!Source.CountVaries &&
         (is_contained(Found, Index) || Parts.Initial == Out.Original)))
      Found.push_back(*Source.TermCount);
  }
  erase_if(Found, [&](uint32_t Index) { return !T.Sources[Index].Tested; });
  return Found;
}

} // namespace

Term liesIn(Term X, Interval Range) {
  Range = FloatFormat::of(X.type()).inward(Range);
  if (Range.isPoint())
    return X.op(Op::Equal, X.constant(Range.Lo));
  return Range.Lo == -Range.Hi ? abs(X) <= Range.Hi
                               : (Range.Lo <= X).op(Op::And, X <= Range.Hi);
}

NodeId addInput(Translation &T, Input In, InputSource Source) {
  NodeId Node = T.Formulas.input(std::move(In));
  T.Origins.resize(T.Formulas.size());
  T.Origins[Node] = Source.V;
  T.Sources.push_back(std::move(Source));
  return Node;
}

void restrictTo(const ProfiledRanges &Ranges, Translation &T,
                const DominatorTree &DT, const Machine &M) {
  std::vector<Input> &Inputs = T.Formulas.inputs();
  std::vector<Input> Old = Inputs;
  for (auto [Index, Range] : Ranges.Inputs)
    if (canBeTested(Index, T, DT))
      narrowInput(Inputs[Index], T.Sources[Index], Range, M);
  for (auto [In, Source] : zip(Inputs, T.Sources))
    if (Source.TermCount && Inputs[*Source.TermCount].Range.Hi < 0x1p53) {
      Sum &Parts = *In.Accumulates;
      Parts.MaxCount =
          std::min(Parts.MaxCount, Inputs[*Source.TermCount].Range.Hi);
      Parts.MinCount = std::min(Parts.MinCount, Parts.MaxCount);
    }
  if (!Ranges.Operands.empty())
    limitOperands(T, Ranges.Operands);
  for (TargetSite &S : T.Sites) {
    if (S.Blocked)
      continue;
    hideFromConditions(T, S, Old);
    if (!Ranges.Inputs.empty() || !Ranges.Operands.empty())
      describeSums(T, S);
  }
  T.Origins.resize(T.Formulas.size());
}

void addRangeTests(Plan &Made, const Translation &T, const Machine &M) {
  if (none_of(T.Sources,
              [](const InputSource &S) { return S.Tested.has_value(); }))
    return;
  Graph &Code = Made.Code;
  for (Output &Out : Made.Outputs) {
    auto Require = [&](Term Test) {
      std::vector<NodeId> Present = conjunctsOf(Code, Out.InDomain);
      if (any_of(conjunctsOf(Code, Test.Id),
                 [&](NodeId Id) { return !is_contained(Present, Id); }))
        Out.InDomain = Out.InDomain == NoNode
                           ? Test.Id
                           : Code.op(Op::And, Test.Id, Out.InDomain);
    };
    // A term that ran the original code may take its sum out of the range that
    // the proof derived, where the errors of this output could be magnified.
    for (uint32_t Index : inputsRead(T.Formulas, Out.Original, Out.Assumed))
      if (const Input &In = Code.inputs()[Index];
          T.Sources[Index].Sum && !In.Range.isEmpty() && In.Range != Interval())
        Require(liesIn({&Code, Code.inputNode(Index)},
                       withNormalEnds(In.Range, FloatFormat::of(In.Type))));
    for (uint32_t Index : inputsToTest(Out, T)) {
      Term X{&Code, Code.inputNode(Index)};
      Interval Range = *T.Sources[Index].Tested;
      Require(liesIn(X, Range));
      // A subnormal number of the wrong sign may compare as zero.
      if (M.FlushesSubnormals && !Code.inputs()[Index].Integer &&
          (Range.Lo == 0 || Range.Hi == 0))
        Require(0.0 < copysign(X.constant(1), X) * (Range.Lo == 0 ? 1 : -1));
    }
  }
}

} // namespace snug
