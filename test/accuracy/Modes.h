// The two ways in which snug-accuracy tries a call. Each prints a line for each
// call and build.
#ifndef SNUG_TEST_ACCURACY_MODES_H
#define SNUG_TEST_ACCURACY_MODES_H

#include "Contract.h"

namespace accuracy {

/// Each build is the shell command of a Serve.c. Count scales the random part.
void tryHardInputs(const std::vector<Call> &Calls,
                   const std::vector<std::string> &Builds, int Count);

/// Each build is a shared library. It tries one block of floats in Stride.
void tryEveryFloat(const std::vector<Call> &Calls,
                   const std::vector<std::string> &Builds, int Stride);

[[noreturn]] void giveUp(const std::string &Why);

} // namespace accuracy

#endif
