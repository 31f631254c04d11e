// Checks the operands and types of each operation, and what refers to them.
//
// Trusted: it keeps damaged code from the emitter.
#include "pass/cache/WellFormed.h"

namespace snug {
namespace {

bool typeHolds(NumType Type, double Value) {
  if (Type == NumType::Bool)
    return Value == 0 || Value == 1;
  return Type == NumType::Double || !std::isfinite(Value) ||
         (std::abs(Value) <= std::numeric_limits<float>::max() &&
          static_cast<float>(Value) == Value);
}

bool hasRightOperands(const Graph &G, const Node &N, CodeKind Kind) {
  std::span<const NodeId> Args = N.operands();
  auto Takes = [&](std::initializer_list<NumType> Types) {
    return std::ranges::equal(Args, Types, {},
                              [&](NodeId Arg) { return G.type(Arg); });
  };
  NumType T = N.Type;
  bool IsBool = T == NumType::Bool;
  switch (N.Kind) {
  case Op::Input:
    return (!IsBool || Kind == CodeKind::Plan) && Takes({});
  case Op::Const:
    return Takes({}) && typeHolds(T, N.Value);
  case Op::Neg:
  case Op::Abs:
  case Op::Sqrt:
  case Op::Floor:
  case Op::Ceil:
  case Op::Trunc:
  case Op::Round:
  case Op::Rint:
  case Op::Lookup:
    return !IsBool && Takes({T});
  case Op::Exponent:
  case Op::Mantissa:
  case Op::Binade:
    return !IsBool && Takes({T}) && typeHolds(T, N.Value);
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Div:
  case Op::Min:
  case Op::Max:
  case Op::CopySign:
  case Op::Fmod:
  case Op::Scale:
  case Op::FlipSign:
    return !IsBool && Takes({T, T});
  case Op::Fma:
  case Op::MulAdd:
    return !IsBool && Takes({T, T, T});
  case Op::Convert:
    return Args.size() == 1 && !Takes({T});
  case Op::Less:
  case Op::LessEq:
  case Op::Equal:
    return IsBool && (Takes({NumType::Float, NumType::Float}) ||
                      Takes({NumType::Double, NumType::Double}) ||
                      (N.Kind == Op::Equal && Takes({T, T})));
  case Op::Not:
    return IsBool && Takes({T});
  case Op::And:
  case Op::Or:
    return IsBool && Takes({T, T});
  case Op::Select:
    return Takes({NumType::Bool, T, T});
  case Op::Call:
    return Kind == CodeKind::Plan && !IsBool &&
           (functionArity(N.Function) == 1 ? Takes({T}) : Takes({T, T}));
  case Op::Pi:
  case Op::Approx:
  case Op::MethodError:
    break;
  }
  return false;
}

bool isCost(const Cycles &C) {
  return C.Call >= 0 && C.Latency >= 0 && C.Loop >= 0;
}

} // namespace

bool isWellFormed(const Graph &G, const Node &N, CodeKind Kind) {
  size_t Count = N.operands().size();
  for (size_t I = 0; I < N.Args.size(); ++I)
    if (I < Count ? N.Args[I] >= G.size() : N.Args[I] != NoNode)
      return false;
  return (N.Type == NumType::Bool || N.Type == NumType::Float ||
          N.Type == NumType::Double) &&
         static_cast<unsigned>(N.Function) < FunctionCount &&
         N.Shift < (N.Type == NumType::Float ? 32 : 64) &&
         hasRightOperands(G, N, Kind);
}

bool isWellFormed(std::span<const double> Table, NumType Type) {
  return std::has_single_bit(Table.size()) &&
         std::ranges::all_of(Table,
                             [&](double X) { return typeHolds(Type, X); });
}

bool isWellFormed(const DropIn &Found, const CallRequest &Request) {
  const Graph &G = Found.Code;
  auto Has = [&](NodeId Id, NumType Type) {
    return Id < G.size() && G.type(Id) == Type;
  };
  auto IsResult = [&](NodeId Id) { return Has(Id, Request.Type); };
  auto IsOperand = [&](const Input &In) {
    return In.Type == Request.Type && isPrintable(In.Name);
  };
  return G.inputs().size() == Request.arity() &&
         std::ranges::all_of(G.inputs(), IsOperand) &&
         Found.Values.size() == (Request.Form == CallForm::Single ? 1 : 2) &&
         std::ranges::all_of(Found.Values, IsResult) &&
         (Found.InDomain == NoNode || Has(Found.InDomain, NumType::Bool)) &&
         Found.Ulps >= 0 && Found.Ulps <= Request.Ulps && isCost(Found.Cost) &&
         isCost(Found.LibmCost) && isPrintable(Found.Method) &&
         isPrintable(Found.Domain);
}

bool isWellFormed(const Plan &Found, const Program &P) {
  const Graph &G = Found.Code;
  auto IsFormula = [&](NodeId Id) {
    return Id == NoNode || Id < P.Formulas.size();
  };
  auto IsOutput = [&](const Output &O) {
    return O.Original < P.Formulas.size() && O.Value < G.size() &&
           G.type(O.Value) == P.Formulas.type(O.Original) &&
           IsFormula(O.Assumed) &&
           (O.InDomain == NoNode ||
            (O.InDomain < G.size() && G.type(O.InDomain) == NumType::Bool));
  };
  auto IsApproximation = [&](const Approximation &A) {
    return IsFormula(A.Origin) && !A.Domain.empty() &&
           (A.Type == NumType::Float || A.Type == NumType::Double);
  };
  auto IsResult = [&](const TargetResult &R) {
    return R.State <= Status::Unproven && IsFormula(R.Culprit) &&
           std::ranges::all_of(R.Remedies, IsFormula, &Advice::Subject) &&
           std::ranges::all_of(R.KeptCalls, IsFormula, &KeptCall::Origin) &&
           std::ranges::all_of(R.Approximations, IsApproximation);
  };
  return Found.Results.size() == P.Targets.size() &&
         std::ranges::all_of(Found.Results, IsResult) &&
         std::ranges::all_of(Found.Outputs, IsOutput) &&
         (Found.Outputs.empty() ||
          std::ranges::equal(G.inputs(), P.Formulas.inputs(), {}, &Input::Type,
                             &Input::Type));
}

bool isPrintable(std::string_view Text) {
  return std::ranges::all_of(Text, [](char C) { return C >= ' ' && C <= '~'; });
}

} // namespace snug
