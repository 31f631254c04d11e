// Writes a graph in Gappa's language.
//
// Not trusted: the scripts are a second check, and no bound is read from them.
#ifndef SNUG_SYNTHESIS_METALIBM_CORE_GAPPASCRIPT_H
#define SNUG_SYNTHESIS_METALIBM_CORE_GAPPASCRIPT_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/Ball.h"

#include <map>

namespace snug::synthesis {

/// Computed values are named in lower case, and exact ones in upper case.
class GappaScript {
public:
  explicit GappaScript(const Graph &G) : G(G) {}

  /// Makes a node a variable, of which only what is assumed is known.
  void declare(NodeId Id, const std::string &Name, bool Exact, bool Integer);
  /// From now on, the node's exact value is its computed one.
  void takeAsExact(NodeId Id) { Exact[Id] = computed(Id); }
  /// Declares a variable that is assumed to lie in the ball.
  std::string enclosed(const std::string &Name, const Ball &Value);
  /// Returns the name of an expression, which is Name unless it has one
  /// already.
  std::string define(const std::string &Name, const std::string &Expression);

  std::string computed(NodeId Id);
  std::string exact(NodeId Id);

  void assume(std::string Fact) { Hypotheses.push_back(std::move(Fact)); }
  void claim(std::string Fact) { Goals.push_back(std::move(Fact)); }
  /// Gappa checks that a rewriting is an identity, and proves its conditions.
  void hint(const std::string &Text) { Hints += Text + ";\n"; }

  /// The title is one or more lines of comment.
  std::string print(const std::string &Title) const;

private:
  std::string operation(NodeId Id, bool Rounded);

  const Graph &G;
  std::map<NodeId, std::string> Computed, Exact;
  std::map<std::string, std::string> Names;
  std::vector<std::string> Hypotheses, Goals;
  std::string Definitions, Hints;
  /// The precision of Gappa's own interval arithmetic.
  slong Precision = 64;
};

/// Writes X exactly, in hexadecimal.
std::string gappaNumber(double X);
/// Writes the midpoint of X exactly.
std::string gappaNumber(const Ball &X);
std::string gappaRange(Interval X);

} // namespace snug::synthesis

#endif
