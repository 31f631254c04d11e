// Offers a drop-in kernel for a problem that is one libm call, at an accuracy
// near libm's own. The other schemes seldom reach that.
//
// Trusted: the kernel's contract is derived here from its proven error.
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/IntervalExtensions.h"
#include "analysis/functions/Remainders.h"
#include "analysis/support/Work.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/metalibm/core/Generator.h"
#include "synthesis/metalibm/libm/DraftSearch.h"

namespace snug::synthesis {
namespace {

/// These are the relative errors that are tried, in multiples of u. The last is
/// tried only if no other scheme has a candidate.
constexpr double NearLibmErrors[] = {1.5, 2.5, 4, 8, 64};
/// A problem that allows more is left to the other schemes.
constexpr double NearLibmLimit = 1024;
constexpr double DraftShare = 0.5;

/// Returns nothing if the formula is more than a call on its operands and on
/// constants.
std::optional<CallRequest> requestFor(const Problem &P,
                                      const Settings &Options) {
  const Graph &G = P.F->G;
  const Node &Call = G[P.F->Root];
  if (Call.Kind != Op::Call || isRemainder(Call))
    return std::nullopt;
  CallRequest Wanted{.Function = Call.Function,
                     .Type = P.Type,
                     .Goal = Options.Goal,
                     .TableBits = Options.TableBits,
                     .MaxDegree = Options.MaxDegree};
  for (unsigned I = 0; I < Wanted.arity(); ++I) {
    const Node &Arg = G[Call.Args[I]];
    if (Arg.Kind == Op::Input)
      Wanted.Operands[I] = {P.format().outward(P.Domain[Arg.Index]), false};
    else if (Arg.Kind == Op::Const &&
             P.format().nearest(Arg.Value) == Arg.Value)
      Wanted.Operands[I] = {Arg.Value, false};
    else
      return std::nullopt;
  }
  return Wanted;
}

std::optional<Interval> valuesOf(const CallRequest &Wanted) {
  Interval X = Wanted.Operands[0].Range, Y = Wanted.Operands[1].Range;
  if (!X.isFinite() || (Wanted.arity() == 2 && !Y.isFinite()))
    return std::nullopt;
  switch (Wanted.Function) {
  case Fn::Pow:
    return enclosePow(X, Y);
  case Fn::Hypot:
    return encloseHypot(X, Y);
  case Fn::Atan2:
    // On the branch cut, the kernel reads the sign of a zero.
    return atan2Jumps(X, Y, false) ? std::nullopt
                                   : std::optional(encloseAtan2(X, Y, false));
  default:
    return enclose(Wanted.Function, X);
  }
}

/// Whether lowering leaves each product unfused, as the kernel's proof assumes.
bool lowersAsWritten(const Kernel &K, const Machine &M) {
  auto Fused = [](const Graph &G, std::span<const NodeId> Roots) {
    return std::ranges::count(G.operandClosure(Roots), Op::Fma,
                              [&](NodeId Id) { return G[Id].Kind; });
  };
  Lowered L = lower(K.Code, {&K.Result, 1}, M);
  return Fused(L.Code, L.Roots) == Fused(K.Code, {&K.Result, 1});
}

CandidatePtr candidateFor(const Problem &P, CallRequest Wanted, Interval Values,
                          double Error, const Machine &M) {
  FloatFormat F = P.format();
  // With flushing, a subnormal operand counts as zero. That moves a function of
  // one operand by at most twice as much, and pow or atan2 by any amount.
  bool Flushed = false;
  for (unsigned I = 0; I < Wanted.arity(); ++I)
    Flushed |=
        M.FlushesSubnormals && Wanted.Operands[I].Range.mig() < F.minNormal();
  if (Flushed && Wanted.arity() == 2)
    return nullptr;
  // The schemes have cases next to zero, which must not be empty.
  Interval &X = Wanted.Operands[0].Range;
  if (Wanted.arity() == 1 && Wanted.Function != Fn::Cbrt &&
      catalogue(Wanted.Function).Domain.contains(-0.5))
    X = hull(X, Interval::around(std::min(X.mag(), 0.5)));
  Outcome<ProvenDropIn> Found =
      searchDrafts(Wanted, {.Error = Error, .Relative = true}, M);
  if (!Found || Found->Code.InDomain != NoNode)
    return nullptr;

  auto New = std::make_shared<Candidate>();
  New->start(P);
  Graph &Code = New->K->Code;
  const Graph &From = Found->Code.Code;
  std::vector<NodeId> Map(From.size());
  for (NodeId Id : From.operandClosure(Found->Code.Values)) {
    Node N = From[Id];
    for (NodeId &Arg : N.Args)
      Arg = Arg == NoNode ? NoNode : Map[Arg];
    if (N.Kind != Op::Input) {
      Map[Id] = Code.copy(From, Id, N.Args);
      continue;
    }
    const Node &Arg = P.F->G[P.F->G[P.F->Root].Args[N.Index]];
    Map[Id] = Arg.Kind == Op::Input ? Code.inputNode(Arg.Index)
                                    : Code.constant(P.Type, Arg.Value);
  }
  New->K->Result = Map[Found->Code.Values[0]];
  if (!lowersAsWritten(*New->K, M))
    return nullptr;

  double Eta = M.FlushesSubnormals ? F.minNormal() : F.minSubnormal();
  ErrorBound Bound{.Relative = mulUp(Found->Error.Error, F.unit()),
                   .Underflow =
                       mulUp(Found->Error.Underflows + (Flushed ? 3 : 0), Eta)};
  if (Values.mig() > F.minNormal() / F.unit() / F.unit())
    Bound = {.Relative = Bound.relativeAt(Values.mig())};
  Bound.Absolute = Bound.at(Values.mag());
  New->Error = Bound;
  New->Form = Found->Code.Method;
  New->Degree = Found->Code.Degree;
  // A drop-in kernel stays in the function's range.
  Contract Guarantee{Bound, Values,
                     intersect(Bound.around(Values),
                               F.outward(catalogue(Wanted.Function).Range))};
  New->Prove = [Guarantee](Candidate &) { return Guarantee; };
  return New;
}

} // namespace

void offerDropIn(BestCandidate &C) {
  const Problem &P = C.P;
  std::optional<CallRequest> Wanted = requestFor(P, C.B.Options);
  std::optional<Interval> Values = Wanted ? valuesOf(*Wanted) : std::nullopt;
  if (!Values || !(Values->mag() < P.format().max() / 2))
    return;
  double Allowed =
      P.Error / (P.Relative ? 1 : Values->mag()) / P.format().unit() / 1.001;
  const double *Above = std::ranges::upper_bound(NearLibmErrors, Allowed);
  if (Above == std::begin(NearLibmErrors) || Allowed > NearLibmLimit ||
      (Above == std::end(NearLibmErrors) && C.Best))
    return;
  auto [Entry, Fresh] =
      C.B.DropIns.try_emplace(P.key() + std::to_string(Above[-1]));
  if (Fresh) {
    // Few drafts are proven late, and the other schemes need work too.
    WorkLimit Own = WorkLimit::share(DraftShare);
    Entry->second = candidateFor(P, *Wanted, *Values, Above[-1], C.B.M);
  }
  if (Entry->second)
    C.scoreAndOffer(Entry->second);
}

} // namespace snug::synthesis
