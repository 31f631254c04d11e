// The entry to synthesis: a program goes in, proven code comes out.
//
// Trusted: the pass relies on what these types say of the bounds and of the
// code to emit.
#ifndef SNUG_SYNTHESIS_PLAN_H
#define SNUG_SYNTHESIS_PLAN_H

#include "analysis/graph/Graph.h"
#include "analysis/graph/Kernel.h"
#include "analysis/support/Outcome.h"
#include "synthesis/machine/CostModel.h"

namespace snug {

/// The most nodes that a program may have.
inline constexpr NodeId GraphSizeLimit = 100000;

/// The formulas of one function as written. They use no Real node, and no
/// operation from Op::Approx on. The value of a target is not an operand of any
/// Target::When, however indirectly, and neither is a sum.
///
/// To prove a target under a condition that is tested at run time, add the
/// condition to Formulas as a Bool, and call assume(). It may read any nodes,
/// also results of calls and values of targets. For a node X in [Lo, Hi]:
///
///   Term X{&P.Formulas, Node};
///   assume(P.Formulas, Goal.Assumed, (Lo <= X).op(Op::And, X <= Hi).Id);
///
/// Sum::Assumed does the same for each term of a sum. A condition may read only
/// those sums that its value uses.
///
/// The new code computes the condition from its own values, as a part of
/// Output::InDomain. The bound holds wherever that guard is true, and elsewhere
/// the original code is to run. A bound on the code as written holds where the
/// condition is true, both as computed and exactly. Without Settings::Guarded
/// there is no test, and that goes for the new code too.
///
/// If Assumption::How is given as Promised, and the condition has no call and
/// no sum, the bound on the code as written also holds wherever the test
/// passes. The test then has the condition's own operations, and no exact truth
/// is used.
struct Program {
  Graph Formulas;
  std::vector<Target> Targets;
};

/// Adds a condition to an assumption. It is computed only where the earlier
/// ones hold, so it may rely on them.
inline void assume(Graph &Formulas, Assumption &Assumed, NodeId Holds) {
  Assumed.Holds = Assumed ? Formulas.op(Op::And, Assumed.Holds, Holds) : Holds;
}

/// A Gappa script.
struct Certificate {
  /// The name has lower-case letters, digits and dashes, and is unique in its
  /// approximation.
  std::string Name;
  std::string Script;
};

struct Approximation {
  /// The node of Program::Formulas to point the user to.
  NodeId Origin = NoNode;
  std::string Expression;
  /// The method in words, such as "periodic reduction, odd polynomial".
  std::string Form;
  NumType Type = NumType::Double;
  /// The range of each operand.
  std::vector<Interval> Domain;
  unsigned Degree = 0;
  unsigned Pieces = 1;
  /// The proven local error, and the part of it that the plan relies on.
  ErrorBound Error;
  bool IsRelative = false;
  /// The estimated fraction of the target that this approximation uses.
  double Share = 0;
  /// Pairs of an operand and the signed error there, relative if IsRelative.
  std::vector<std::array<double, 2>> Curve;
  std::vector<Certificate> Certificates;
};

/// A libm call that stays.
struct KeptCall {
  NodeId Origin = NoNode;
  std::string Expression;
  std::string Reason;
};

/// A condition to assume. Its text is Before, an expression for the node
/// Subject of Program::Formulas, less Subtrahend if that is given, and After.
struct Advice {
  std::string Before;
  NodeId Subject = NoNode;
  std::string After;
  NodeId Subtrahend = NoNode;
  /// The node that needs the condition.
  NodeId Operation = NoNode;
};

enum class Status : uint8_t { Approximated, Unchanged, Unproven };

struct TargetResult {
  Status State = Status::Unproven;
  /// Bounds on |computed - exact| for the code emitted and for the code as
  /// written. Where the target is only relative, they bound that error divided
  /// by |exact|. They are infinite where no bound is known.
  double Bound = Infinity;
  double LibmBound = Infinity;
  /// Where the target is only in ulps, these bound the same errors in ulps.
  double UlpBound = Infinity;
  double LibmUlpBound = Infinity;
  /// Cause and remedy, unless approximated. If approximated, it is empty, or
  /// says that the code as written could not be proven to meet the target.
  std::string Reason;
  /// Whether new code failed one of Snug's checks of its own work. The code
  /// then stays as written, and Reason deserves a warning whatever the state
  /// is.
  bool FailedCheck = false;
  /// The node of Program::Formulas that Reason is about, if there is one.
  NodeId Culprit = NoNode;
  /// Conditions that leave out the poles and the domain errors of an unproven
  /// target, and whether the target is proven under them.
  std::vector<Advice> Remedies;
  bool RemediesSuffice = false;
  /// The estimated fraction of the target that goes to all but approximations.
  double RoundoffShare = 0;
  /// Estimates for the code emitted and for the code as written.
  Cycles Cost;
  Cycles LibmCost;
  std::vector<Approximation> Approximations;
  std::vector<KeptCall> KeptCalls;
  std::vector<std::string> Assumptions;
};

/// A value to compute anew: a target's, or the start or term of a sum.
struct Output {
  /// The node of Program::Formulas to replace.
  NodeId Original = NoNode;
  /// The node of Plan::Code that replaces it.
  NodeId Value = NoNode;
  /// The guard, a Bool in Plan::Code. It is true for all inputs in their
  /// ranges that pass the test of the assumption. Where it is false, Value
  /// means nothing. It is NoNode if nothing needs a check.
  NodeId InDomain = NoNode;
  /// The Assumption::Holds, in Program::Formulas, of the uses that this output
  /// is for. One value has an output for each.
  NodeId Assumed = NoNode;
};

struct Plan {
  /// One for each of Program::Targets.
  std::vector<TargetResult> Results;
  /// It has the inputs of Program::Formulas, in their order. The outputs use no
  /// Real or Approx node, and are safe to run on any bits. They must be emitted
  /// operation by operation, without fast-math flags.
  Graph Code;
  /// This is empty if no target is approximated. Otherwise it covers every
  /// proven target and the sums that those use, and all must be replaced.
  std::vector<Output> Outputs;
};

/// Proves the targets of P, with faster code where it finds some. It is
/// deterministic, and safe to call from several threads.
Plan plan(const Program &P, const Settings &Options, const Machine &M);

struct Implementation {
  /// It has one input, and is as Plan::Code.
  Graph Code;
  NodeId Value = NoNode;
  Approximation Summary;
};

/// Returns code for one formula, with no libm call in it. The formula's nodes
/// are Real, but for one Double input that it reads through Op::Convert.
Outcome<Implementation> implement(const Graph &Formula, const Target &Goal,
                                  const Settings &Options, const Machine &M);

} // namespace snug

#endif
