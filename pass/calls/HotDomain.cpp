// Asks for a kernel as if the expected ranges were facts, and then makes them
// so by adding their test to its guard.
//
// Trusted: a kernel that was proven for an expected range must test it.
#include "pass/calls/HotDomain.h"
#include "analysis/graph/GraphBuilder.h"
#include "analysis/graph/Print.h"
#include "analysis/numeric/FloatFormat.h"
#include "pass/cache/KernelCache.h"
#include "pass/calls/Tags.h"
#include "pass/emit/Outlined.h"
#include "pass/profile/CallSites.h"
#include "pass/profile/TestedRanges.h"
#include "pass/profile/Widen.h"
#include "synthesis/DropIn.h"

#include "llvm/Analysis/LoopInfo.h"

using namespace llvm;

namespace snug {
namespace {

/// The kernels come in few sizes, so most of the room comes from those.
constexpr double HotDomainRoom = 1.0 / 512;
/// A narrower kernel is taken if it costs at most this share of the other.
constexpr double HotKernelShare = 0.95;
/// Up to this magnitude, a sine and a cosine are one polynomial each.
constexpr double SmallAngleLimit = 1.6;

/// Adds to the guard all that Hot knows of the operands and Known does not.
void guardExpected(DropIn &Kernel, const CallRequest &Hot,
                   const CallRequest &Known) {
  Graph &G = Kernel.Code;
  for (unsigned I = Hot.arity(); I-- > 0;) {
    const OperandFacts &Used = Hot.Operands[I], &Proven = Known.Operands[I];
    if (Used.Range.contains(Proven.Range) &&
        (Used.MayBeNaN || !Proven.MayBeNaN))
      continue;
    NodeId Test = liesIn({&G, G.inputNode(I)}, Used.Range).Id;
    Kernel.Domain =
        G.inputs()[I].Name +
        (Used.Range.isPoint() ? " is " + printNumber(Used.Range.Lo, Hot.Type)
                              : " in " + printRange(Used.Range)) +
        (Kernel.InDomain == NoNode ? "" : " and " + Kernel.Domain);
    Kernel.InDomain =
        Kernel.InDomain == NoNode ? Test : G.op(Op::And, Test, Kernel.InDomain);
  }
}

/// Returns the kernels for a sine and a cosine as one. On small angles, their
/// two polynomials need no reduction to share.
Outcome<DropIn> findSeparately(CallRequest Both, const Machine &M,
                               const Options &Chosen) {
  Both.Form = CallForm::Single;
  Outcome<DropIn> Sine = findDropIn(Both, M, Chosen);
  Both.Function = Fn::Cos;
  Outcome<DropIn> Cosine = findDropIn(Both, M, Chosen);
  if (!Sine || !Cosine || Sine->InDomain != NoNode ||
      Cosine->InDomain != NoNode)
    return Failure{"the angle is not small"};
  const Graph &From = Cosine->Code;
  std::vector<NodeId> Map(From.size());
  for (NodeId Id : From.operandClosure(Cosine->Values)) {
    std::array<NodeId, 3> Args = From[Id].Args;
    for (NodeId &Operand : Args)
      Operand = Operand == NoNode ? NoNode : Map[Operand];
    Map[Id] = From[Id].Kind == Op::Input ? Sine->Code.inputNode(0)
                                         : Sine->Code.copy(From, Id, Args);
  }
  Sine->Values.push_back(Map[Cosine->Values[0]]);
  Sine->Ulps = std::max(Sine->Ulps, Cosine->Ulps);
  Sine->Degree = std::max(Sine->Degree, Cosine->Degree);
  return Sine;
}

} // namespace

void takeHint(LibmUse &Use, const Instruction &Call) {
  std::optional<CallHint> Hint = hintOn(&Call);
  if (!Hint)
    return;
  Use.IsCold = Hint->IsCold;
  CallRequest Seen{
      .Function = Use.Function, .Form = Use.Form, .Type = Use.Type};
  FloatFormat Of = FloatFormat::of(Use.Type);
  for (auto [Facts, Range] : zip(Seen.Operands, Hint->Operands)) {
    // A comparison may not tell a subnormal number from zero.
    if (Range.isPoint() && Range.mag() < Of.minNormal())
      Range = Interval::around(Of.minNormal());
    Facts = {Range.isPoint() && Of.nearest(Range.Lo) == Range.Lo
                 ? Range
                 : widenBy(Range, HotDomainRoom),
             false};
  }
  // LLVM merges equal calls only if their tags are equal too, which they mostly
  // are once the ranges are canonical.
  Seen = canonical(Seen);
  Use.Expected = {Seen.Operands[0].Range, Seen.Operands[1].Range};
}

bool staysCold(const Instruction &Tag, const LoopInfo &Loops,
               const ModuleCalls &Calls) {
  if (!findTag(&Tag, Calls).value_or(LibmUse()).IsCold)
    return false;
  auto IsHot = [&](const Instruction &I) {
    if (std::optional<LibmUse> Use = findTag(&I, Calls))
      return !Use->IsCold;
    return isa<CallInst>(I) && cast<CallInst>(I).hasFnAttr(VariantsAttribute);
  };
  const Loop *L = Loops.getLoopFor(Tag.getParent());
  return !L || !L->isInnermost() ||
         none_of(L->blocks(), [&](const BasicBlock *Block) {
           return any_of(*Block, IsHot);
         });
}

Outcome<DropIn> findKernelFor(const CallRequest &Wanted,
                              const ExpectedRanges &Expected, const Machine &M,
                              const Options &Chosen) {
  Outcome<DropIn> General = findDropIn(Wanted, M, Chosen);
  CallRequest Hot = Wanted;
  for (auto [Facts, Range] : zip(Hot.Operands, Expected))
    if (!Range.contains(Facts.Range) && !Facts.isConstant())
      Facts = {Range, false};
  Hot = canonical(Hot);
  bool IsSmallAngle = General && Hot.Form == CallForm::SinCos &&
                      Expected[0].mag() <= SmallAngleLimit;
  if (Hot == Wanted && !IsSmallAngle)
    return General;
  Outcome<DropIn> Narrow = IsSmallAngle ? findSeparately(Hot, M, Chosen)
                                        : findDropIn(Hot, M, Chosen);
  if (!Narrow || Narrow->Code.inputs().size() != Hot.arity())
    return General;
  guardExpected(*Narrow, Hot, Wanted);
  Narrow->Method += " for the profile's operands";
  std::vector<NodeId> Roots = Narrow->Values;
  Roots.push_back(Narrow->InDomain);
  CostModel Costs(M, Wanted.Goal, Wanted.Type);
  if (General)
    Narrow->LibmCost = General->LibmCost;
  Narrow->Cost = Costs.function(Narrow->Code, Roots);
  if (General &&
      Costs.score(Narrow->Cost) > HotKernelShare * Costs.score(General->Cost))
    return General;
  return Narrow;
}

} // namespace snug
