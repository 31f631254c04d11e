// Parses and evaluates Sollya's assignments. Errors are thrown as SyntaxError.
#ifndef SNUG_UTILS_METALIBM_PARSER_H
#define SNUG_UTILS_METALIBM_PARSER_H

#include "utils/metalibm/ExpressionBuilder.h"

#include <map>

namespace snug {

struct Ends {
  Term Lo, Hi;
};
using Value = std::variant<Term, Ends, bool, std::string>;

struct Assignment {
  Value Is;
  unsigned Line = 0;
  /// Whether a later expression read it.
  bool Used = false;
};
using Assignments = std::map<std::string, Assignment>;

struct Script {
  /// The last assignment to each name.
  Assignments Names;
  /// The lines of the 'execute' commands, none of which is run.
  std::vector<unsigned> Skipped;
};

Script parseScript(std::string_view Bytes, Terms &Algebra);

} // namespace snug

#endif
