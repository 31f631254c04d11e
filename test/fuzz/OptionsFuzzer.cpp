// Any bytes give options within their limits, or a message.
#include "pass/read/Options.h"

using namespace snug;

static bool isWellFormed(const Options &O) {
  const Settings &S = O.Planner;
  Target Goal = retarget({.Absolute = 1e-9, .Relative = 1e-3, .Ulps = 4}, O);
  for (unsigned F = 0; F < FunctionCount; ++F)
    for (NumType Type : {NumType::Float, NumType::Double})
      if (double Ulps = O.Calls.ulps(static_cast<Fn>(F), Type).value_or(1);
          !(Ulps >= 0.5 && Ulps <= 0x1p52))
        return false;
  return S.TableBits.value_or(0) <= TableBitsLimit &&
         S.MaxDegree.value_or(1) - 1 < DegreeLimit &&
         S.LibmUlps.value_or(1) >= 0.5 && Goal.Absolute > 0 &&
         Goal.Relative > 0 && std::isfinite(Goal.Absolute) &&
         std::isfinite(Goal.Relative) && Goal.Ulps > 0 &&
         std::isfinite(Goal.Ulps);
}

extern "C" int LLVMFuzzerTestOneInput(const char *Bytes, size_t Size) {
  Outcome<Options> O = parseOptions({Bytes, Size});
  if (O ? !isWellFormed(*O) : O.failure().Message.empty())
    std::abort();
  return 0;
}
