// Prints code as a C function.
#ifndef SNUG_UTILS_METALIBM_PRINTC_H
#define SNUG_UTILS_METALIBM_PRINTC_H

#include "analysis/graph/Graph.h"

namespace snug {

/// Whether the printed file can define a function of this name.
bool isUsableName(const std::string &Name);

/// Source text, in both C99 and C++, that defines
/// `void Name(double *result, double x)`. It computes Root operation by
/// operation, under any -ffp-contract, and refuses to compile where it could
/// not. The graph has one input, and no Call, Approx or Real node below Root.
/// Every other name that it defines starts with Name.
std::string printC(const Graph &Code, NodeId Root, const std::string &Name);

} // namespace snug

#endif
