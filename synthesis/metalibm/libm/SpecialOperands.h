// The operands at which a drop-in kernel is run before it is accepted.
//
// Trusted: the results at zeros, infinities and anchors are checked only at the
// operands that are listed here.
#ifndef SNUG_SYNTHESIS_METALIBM_LIBM_SPECIALOPERANDS_H
#define SNUG_SYNTHESIS_METALIBM_LIBM_SPECIALOPERANDS_H

#include "synthesis/machine/CallRequest.h"

namespace snug::synthesis {

/// The second is zero for a function of one operand.
using Operands = std::array<double, 2>;

/// Lists operands of which at least one is a zero or an infinity.
std::vector<Operands> specialOperands(const CallRequest &Wanted);

/// Lists operands at which the result must be correctly rounded. With
/// ExactCases, the list has some that are not promised.
std::vector<Operands> anchorOperands(const CallRequest &Wanted,
                                     bool ExactCases);

/// Lists finite operands of many sizes, which are numbers of the type.
std::vector<Operands> sampleOperands(const CallRequest &Wanted);

} // namespace snug::synthesis

#endif
