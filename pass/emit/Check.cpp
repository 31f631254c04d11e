// Checks that the code of an output can be emitted as it was proven.
//
// Trusted: this is the last check that each constant in the code is the number
// that the proof used, and that no node is left without an instruction.
#include "pass/emit/Emit.h"

#include "analysis/graph/Print.h"
#include "analysis/numeric/FloatFormat.h"

#include "llvm/ADT/STLExtras.h"

using namespace llvm;

namespace snug {
namespace {

bool isExact(double X, NumType Type) {
  if (Type == NumType::Bool)
    return X == 0 || X == 1;
  return std::isnan(X) || FloatFormat::of(Type).nearest(X) == X;
}

/// Returns the constants that the node puts into the code. The type of the node
/// must hold each of them exactly.
ArrayRef<double> constantsOf(const Graph &G, const Node &N) {
  if (N.Kind == Op::Lookup)
    return G.table(N.Index);
  if (N.Kind == Op::Const || N.Kind >= Op::Exponent)
    return N.Value;
  return {};
}

} // namespace

std::optional<Failure> checkCode(const OutputSource &Source) {
  auto Refuse = [](const std::string &What) {
    return internalFault("the new code has " + What);
  };
  const Graph &G = Source.Code;
  for (NodeId Id :
       G.operandClosure(std::array{Source.Out.Value, guardOf(Source)})) {
    const Node &N = G[Id];
    if (N.Type == NumType::Real || N.Kind == Op::Pi || N.Kind == Op::Approx ||
        N.Kind == Op::MethodError)
      return Refuse("an operation that no instruction computes");
    for (double X : constantsOf(G, N))
      if (!isExact(X, N.Type))
        return Refuse("the constant " + printNumber(X) +
                      ", which its type does not hold exactly");
  }
  return std::nullopt;
}

} // namespace snug
