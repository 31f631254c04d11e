#include "synthesis/metalibm/Gappa.h"

namespace snug::synthesis {

Lemma roundingLemma(std::string Name, const Fragment & /*Code*/,
                    const ErrorBound & /*Error*/, bool /*Relative*/) {
  return {std::move(Name), nullptr};
}

} // namespace snug::synthesis
