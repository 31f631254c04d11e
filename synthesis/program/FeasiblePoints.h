// Moves sample points to where the conditions of a program hold.
//
// Not trusted: the points guide estimates and checks, and no proof reads them.
#ifndef SNUG_SYNTHESIS_PROGRAM_FEASIBLEPOINTS_H
#define SNUG_SYNTHESIS_PROGRAM_FEASIBLEPOINTS_H

#include "synthesis/program/SamplePoints.h"

namespace snug::synthesis {

/// Whether the condition and the assumption of a target, or of a part of a sum,
/// hold at the point that has these values. An equation need hold only as
/// closely as its type allows.
bool isFeasible(const Graph &G, const Target &Part,
                std::span<const long double> Values);

/// Moves each point at which the conditions of a target fail to the edge of
/// where they hold, if it finds a way. It also adds points near that edge.
void meetConditions(const WorkingProgram &S, std::vector<Point> &Points);

} // namespace snug::synthesis

#endif
