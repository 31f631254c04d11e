// Takes the value from Arb, and subtracts the nearest double three times.
//
// Trusted: the result replaces a call in the user's program.
#include "analysis/functions/ConstantCalls.h"

#include "analysis/functions/ExactValues.h"
#include "analysis/support/FloatEnvironment.h"

namespace snug {

std::optional<std::array<double, 3>> valueInThreeParts(Fn F, double X) {
  ScopedFloatEnvironment Environment;
  Graph G;
  NodeId Root = G.call(F, G.constant(NumType::Double, X));
  Ball Left = exactValue(G, Root, {}).Value;
  if (!Left.isFinite() ||
      !Interval(0x1p-500, 0x1p500).contains(abs(Left.range())))
    return std::nullopt;
  std::array<double, 3> Parts{};
  for (double &Part : Parts) {
    Part = Left.nearest();
    Left = Left - Ball(Part);
  }
  if (!(Left.range().mag() <= std::abs(Parts[0]) * 0x1p-141))
    return std::nullopt;
  return Parts;
}

} // namespace snug
