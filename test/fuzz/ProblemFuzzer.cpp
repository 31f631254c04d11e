// Any bytes give a well-formed problem, or an error with its place.
#include "utils/metalibm/ProblemFile.h"

using namespace snug;

static bool isWellFormed(const Problem &P) {
  Interval Domain = P.Formula.inputs().at(0).Range;
  for (NodeId Id : P.Formula.operandClosure(P.Goal.Value)) {
    const Node &N = P.Formula[Id];
    if (!std::isfinite(N.Value) ||
        (N.Type == NumType::Real) == (N.Kind == Op::Input))
      return false;
  }
  return Domain.isFinite() && !Domain.isEmpty() && P.Goal.Relative > 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char *Bytes, size_t Size) {
  Outcome<Problem> P = readProblem({Bytes, Size}, "file");
  if (P ? !isWellFormed(*P) : !P.failure().Message.starts_with("file:"))
    std::abort();
  return 0;
}
