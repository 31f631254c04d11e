// The rules for the complex functions that reduce to real ones:
//
//   cabs(x + iy) = hypot(x, y)
//   carg(x + iy) = atan2(y, x)
//   cexp(x + iy) = exp(x) cos(y) + i exp(x) sin(y)
//
// Trusted: the bound of such a call is proven for the right-hand side.
#include "pass/read/MathCalls.h"
#include "pass/translate/Translator.h"

#include "llvm/Analysis/TargetLibraryInfo.h"

using namespace llvm;

namespace snug {

/// Part chooses the real or the imaginary part of a complex result.
NodeId Translator::complexCall(CallBase &Call, const MathCall &Math,
                               unsigned Part) {
  if (std::optional<Failure> Doubt =
          doubtAbout(Call, Math, FAM.getResult<TargetLibraryAnalysis>(F)))
    return block(&Call, Doubt->Message);
  std::array<NodeId, 2> Parts{};
  for (unsigned I : {0, 1}) {
    Value *Given = Call.arg_size() == 2
                       ? Call.getArgOperand(I)
                       : insertedMember(Call.getArgOperand(0), I);
    if (!Given)
      return block(&Call, "Snug cannot see the parts of this complex number; "
                          "write the formula in real numbers");
    Parts[I] = need(Given);
  }
  if (is_contained(Parts, NoNode))
    return NoNode;
  auto [Real, Imaginary] = Parts;
  Now.Operands.push_back(&Call);
  // These formulas are not the library's own code, so they always replace it.
  Now.Traits |= Rounds | Rewritten;
  if (Math.Function == Fn::Hypot)
    return G.call(Fn::Hypot, Real, Imaginary);
  if (Math.Function == Fn::Atan2)
    return G.call(Fn::Atan2, Imaginary, Real);
  NodeId Turn = G.call(Part ? Fn::Sin : Fn::Cos, Imaginary);
  if (G[Real].Kind == Op::Const && G[Real].Value == 0)
    return Turn;
  return G.op(Op::Mul, G.call(Fn::Exp, Real), Turn);
}

} // namespace snug
