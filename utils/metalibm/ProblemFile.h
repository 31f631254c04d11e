// Reads Metalibm's problem files. They are Sollya scripts, of which this reader
// takes only assignments of expressions, so that a file can run nothing.
#ifndef SNUG_UTILS_METALIBM_PROBLEMFILE_H
#define SNUG_UTILS_METALIBM_PROBLEMFILE_H

#include "analysis/graph/Graph.h"
#include "analysis/support/Outcome.h"
#include "synthesis/machine/Settings.h"

namespace snug {

struct Problem {
  /// As implement() takes it. The range of its input is the domain.
  Graph Formula;
  Target Goal;
  Settings Options;
  /// The names that the file sets to no effect, in alphabetical order.
  std::vector<std::string> Ignored;
  /// Where the file is not followed to the letter, as "LINE: note: TEXT".
  std::vector<std::string> Notes;
};

/// The message of a failure starts with "FileName:LINE: error: ".
Outcome<Problem> readProblem(std::string_view Bytes,
                             const std::string &FileName);

} // namespace snug

#endif
