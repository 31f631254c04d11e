// A draft is proven by its cases and by the certificates of its polynomials.
// Both are about finite operands, so zeros' signs and infinities are checked by
// running the code, and NaNs by following them through it.
//
// Trusted: a drop-in kernel is accepted here.
#include "synthesis/metalibm/libm/VerifyDraft.h"

#include "analysis/bounds/ExactConstants.h"
#include "analysis/functions/ExactValues.h"
#include "analysis/functions/Interpreter.h"
#include "synthesis/machine/Trace.h"
#include "synthesis/metalibm/libm/SpecialOperands.h"

namespace snug::synthesis {
namespace {

/// With flushing, the manual allows for this many roundings that underflow.
constexpr double MostUnderflows = 16;

/// Copies the nodes that run, and returns what Root became.
NodeId copyCode(const Graph &From, NodeId Root, Graph &Into,
                std::vector<NodeId> &Map) {
  if (Map[Root] != NoNode)
    return Map[Root];
  Node N = From[Root];
  if (N.Kind == Op::MethodError)
    return Map[Root] = copyCode(From, N.Args[0], Into, Map);
  for (NodeId &Arg : N.Args)
    if (Arg != NoNode)
      Arg = copyCode(From, Arg, Into, Map);
  return Map[Root] = Into.copy(From, Root, N.Args);
}

/// Finds the nodes that are sure to be a NaN, or false, if an input is a NaN.
std::vector<bool> spoiledBy(const Graph &G, NodeId Input) {
  std::vector<bool> Spoiled(G.size());
  for (NodeId Id = 0; Id < G.size(); ++Id) {
    const Node &N = G[Id];
    auto Is = [&](NodeId Arg) -> bool { return Spoiled[Arg]; };
    if (N.Kind == Op::Select)
      Spoiled[Id] = Is(N.Args[2]) && (Is(N.Args[0]) || Is(N.Args[1]));
    else if (N.Kind == Op::CopySign || N.Kind == Op::FlipSign)
      Spoiled[Id] = Is(N.Args[0]);
    else if (N.Kind == Op::Or)
      Spoiled[Id] = std::ranges::all_of(N.operands(), Is);
    else if (!isBitwise(N.Kind) && N.Kind != Op::Not && N.Kind != Op::Min &&
             N.Kind != Op::Max)
      Spoiled[Id] = Id == Input || std::ranges::any_of(N.operands(), Is);
  }
  return Spoiled;
}

void guardNaNs(DropIn &Code, const CallRequest &Wanted) {
  Graph &G = Code.Code;
  for (unsigned I = 0; I < Wanted.arity(); ++I) {
    std::vector<bool> Spoiled = spoiledBy(G, G.inputNode(I));
    // A NaN need not give a NaN in a function of two operands, as in pow(1, y).
    bool Passes = (Wanted.arity() == 1 || Wanted.Operands[1].isConstant()) &&
                  std::ranges::all_of(Code.Values, [&](NodeId Id) -> bool {
                    return Spoiled[Id];
                  });
    if (!Wanted.Operands[I].MayBeNaN ||
        (Code.InDomain != NoNode && Spoiled[Code.InDomain]) || Passes)
      continue;
    NodeId IsNumber = G.op(Op::Equal, G.inputNode(I), G.inputNode(I));
    Code.InDomain = Code.InDomain == NoNode
                        ? IsNumber
                        : G.op(Op::And, Code.InDomain, IsNumber);
    if (Code.Domain.empty())
      Code.Domain = "any number";
  }
}

/// This is the call as a graph, with one root for each result.
struct Reference {
  Graph G;
  std::vector<NodeId> Roots;

  explicit Reference(const CallRequest &Wanted) {
    Term X{&G, G.input({.Type = Wanted.Type})};
    Term Y{&G, G.input({.Type = Wanted.Type})};
    if (Wanted.Form == CallForm::SinCos)
      Roots = {X.call(Fn::Sin).Id, X.call(Fn::Cos).Id};
    else if (Wanted.Form == CallForm::ComplexExp)
      Roots = {(X.call(Fn::Exp) * Y.call(Fn::Cos)).Id,
               (X.call(Fn::Exp) * Y.call(Fn::Sin)).Id};
    else
      Roots = {
          G.call(Wanted.Function, X.Id, Wanted.arity() == 2 ? Y.Id : NoNode)};
  }
};

/// Whether the facts allow the operands, and the guard passes them.
bool serves(const DropIn &Code, const CallRequest &Wanted, const Operands &At) {
  for (unsigned I = 0; I < Wanted.arity(); ++I)
    if (!Wanted.Operands[I].Range.contains(At[I]))
      return false;
  return Code.InDomain == NoNode ||
         interpret(Code.Code, Code.InDomain, At) != 0;
}

} // namespace

DropIn codeOf(Draft &D) {
  DropIn Code{.Code = {},
              .Values = {},
              .Method = D.Method,
              .Domain = D.Domain,
              .Cost = {},
              .LibmCost = {}};
  for (Term &Value : D.Values)
    Value = Value.to(D.Wanted.Type);
  std::vector<NodeId> Map(D.G.size(), NoNode);
  for (unsigned I = 0; I < D.Wanted.arity(); ++I)
    Map[D.G.inputNode(I)] = Code.Code.input(D.G.inputs()[I]);
  if (D.Guard)
    Code.InDomain = copyCode(D.G, D.Guard->Id, Code.Code, Map);
  for (Term Value : D.Values)
    Code.Values.push_back(copyCode(D.G, Value.Id, Code.Code, Map));
  guardNaNs(Code, D.Wanted);
  for (auto [Id, Fit] : D.Claims)
    if (Map[Id] != NoNode)
      Code.Degree = std::max(Code.Degree, Fit->degree());
  if (D.Choice.Promoted)
    Code.Method += ", in double";

  CostModel Costs(D.M, D.Wanted.Goal, D.Wanted.Type);
  std::vector<NodeId> Roots = Code.Values;
  Roots.push_back(Code.InDomain);
  Code.Cost = Costs.function(Code.Code, Roots);
  Reference Libm(D.Wanted);
  Code.LibmCost = Costs.function(Libm.G, Libm.Roots);
  return Code;
}

bool keepsSpecialValues(const DropIn &Code, const CallRequest &Wanted,
                        bool ExactCases) {
  Reference Libm(Wanted);
  FloatFormat F = FloatFormat::of(Wanted.Type);
  auto Gives = [&](unsigned I, const Operands &At, double Expected) {
    double Found = interpret(Code.Code, Code.Values[I], At);
    if (std::bit_cast<uint64_t>(Found) == std::bit_cast<uint64_t>(Expected) ||
        (std::isnan(Found) && std::isnan(Expected)))
      return true;
    trace("  gives", Found, "at", At[0], At[1], "for", Expected);
    return false;
  };
  for (unsigned I = 0; I < Code.Values.size(); ++I) {
    // C defines these results, so the host's libm is as good as any.
    for (const Operands &At : specialOperands(Wanted)) {
      double Expected = interpret(Libm.G, Libm.Roots[I], At);
      bool Defined =
          Wanted.Function != Fn::Hypot && Wanted.Form != CallForm::ComplexExp;
      if ((Defined || !std::isnormal(Expected) || Expected == 1) &&
          serves(Code, Wanted, At) && !Gives(I, At, Expected))
        return false;
    }
    for (const Operands &At : anchorOperands(Wanted, ExactCases)) {
      Operands Held{F.nearest(At[0]), F.nearest(At[1])};
      if (serves(Code, Wanted, Held) &&
          !Gives(I, Held,
                 exactValue(Libm.G, Libm.Roots[I], Held)
                     .Value.nearest(Wanted.Type)))
        return false;
    }
  }
  return true;
}

std::optional<DraftError> proveDraft(Draft &D, Accuracy Goal) {
  std::vector<NodeId> Roots;
  Roots.reserve(D.Values.size());
  for (Term Value : D.Values)
    Roots.push_back(Value.Id);
  CaseProver P(D.Type, D.Goal, D.M.FlushesSubnormals);
  if (D.Failed || !hasExactConstants(codeOf(D).Code, codeOf(D).Values) ||
      !D.Prove(P) || P.Underflows > MostUnderflows)
    return std::nullopt;
  for (NodeId Id : D.G.operandClosure(Roots))
    if (auto Claim = D.Claims.find(Id);
        Claim != D.Claims.end() && !Claim->second->certify()) {
      trace("  a fit is not certified");
      return std::nullopt;
    }
  if (!D.Choice.Promoted)
    return DraftError{P.Worst, P.Underflows};
  // The inverse of beforeNarrowing(). What underflows in double is far below
  // the least float, and the last term covers it.
  double Before = addUp(std::ldexp(P.Worst, -29), 0x1p-60);
  double Error = Goal.Relative ? addUp(mulUp(Before, 1 + 0x1p-24), 1)
                               : afterRounding(Before);
  if (Error > Goal.Error)
    return std::nullopt;
  return DraftError{Error, 2};
}

bool meetsErrorAtSamples(const DropIn &Code, const CallRequest &Wanted,
                         bool Flushes) {
  Reference True(Wanted);
  FloatFormat F = FloatFormat::of(Wanted.Type);
  for (const Operands &At : sampleOperands(Wanted)) {
    if (!serves(Code, Wanted, At))
      continue;
    std::vector<ExactValue> Exact = exactValues(True.G, True.Roots, At);
    for (unsigned I = 0; I < Code.Values.size(); ++I) {
      double Found = interpret(Code.Code, Code.Values[I], At);
      double Allowed = Code.Ulps * F.ulp(Exact[I].Value.range().mag()) +
                       (Flushes ? MostUnderflows * F.minNormal() : 0);
      if (Exact[I].Undefined || !std::isfinite(Found) ||
          (Ball(Found) - Exact[I].Value).range().mig() > Allowed) {
        trace("  gives", Found, "at", At[0], At[1]);
        return false;
      }
    }
  }
  return true;
}

} // namespace snug::synthesis
