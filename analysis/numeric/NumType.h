// The types that a node of a graph can have.
//
// Trusted: a node's type decides which rounding its bound allows for.
#ifndef SNUG_ANALYSIS_NUMERIC_NUMTYPE_H
#define SNUG_ANALYSIS_NUMERIC_NUMTYPE_H

#include <cstdint>

namespace snug {

/// Real operations do not round. They state what is approximated, and are
/// never emitted.
enum class NumType : uint8_t { Bool, Float, Double, Real };

} // namespace snug

#endif
