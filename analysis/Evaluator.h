// Bounds the values and the error of a graph on one box of inputs.
//
// A forward pass gives each node enclosures and an error bound. It also writes
// the node's error as a sum: each operand's error times a slope, and a local
// error. By the mean value theorem this is an equality for some slopes in the
// intervals kept, so a backward pass that multiplies them out gives a
// first-order error form that needs no remainder. The better bound is taken.
#ifndef SNUG_ANALYSIS_EVALUATOR_H
#define SNUG_ANALYSIS_EVALUATOR_H

#include "analysis/Affine.h"
#include "analysis/Format.h"

#include <map>

namespace snug {

struct Model {
  bool FlushesSubnormals = false;
  bool RoundedInputs = false;
  std::optional<double> LibmUlps{};
  /// Uses only the rules that Gappa applies without hints.
  bool Plain = false;
  /// Pays some relative error to be rid of the floor that underflow leaves.
  bool AvoidsFloors = false;

  double ulps(Fn F, NumType Type) const;
};

/// Why a value may not exist.
struct Fault {
  enum Cause : uint8_t {
    None,
    Domain,
    Pole,
    NotANumber,
    OutsideKernel,
    /// With flushing on, libm may misread a subnormal operand of this call.
    Subnormal,
  };
  Cause Kind = None;
  NodeId Node = NoNode;
  explicit operator bool() const { return Kind != None; }
};

/// Confines a question to where a Bool's computed value is Truth.
struct Condition {
  NodeId Node = NoNode;
  bool Truth = true;
  /// Other code computes it, and may round the same nodes differently.
  bool Foreign = false;
  auto operator<=>(const Condition &) const = default;
};

/// What a box assumes of a comparison: its computed and its exact truth.
enum class Case : uint8_t { Open, True, False, OnlyComputed, OnlyExact };

struct Box {
  /// One for each of Evaluator::inputs(): the exact values.
  std::vector<Interval> Ranges;
  std::vector<Case> Cases;
  /// Confines the exact value of each of Evaluator::pivots(), where it has one.
  /// It may be empty.
  std::vector<Interval> Pivots{};
};

struct Enclosure {
  /// An interval is everything where its fault is set.
  Interval Exact;
  Interval Computed;
  ErrorBound Error;
  Fault ExactFault;
  Fault ComputedFault;

  Fault fault() const { return ExactFault ? ExactFault : ComputedFault; }
};

class Evaluator {
public:
  /// The cone of Root has no bitwise operation, and its sums are resolved.
  Evaluator(const Graph &G, NodeId Root, std::span<const Condition> Conditions,
            const Model &Rules);

  /// Indices into Graph::inputs().
  const std::vector<uint32_t> &inputs() const { return InputIndices; }
  const Input &input(unsigned I) const { return G.inputs()[InputIndices[I]]; }
  /// Whether the exact values of an input are numbers of its type.
  bool isExact(unsigned I) const;
  size_t size() const { return Steps.size(); }
  Box wholeBox() const;
  /// The number of pivots: values of several inputs, on which much depends. One
  /// cut of such a value does the work of many cuts of the inputs.
  size_t pivots() const { return Pivots.size(); }

  /// False if no point of the box meets its cases and the conditions.
  bool run(const Box &B);

  // The rest is about the last run.
  const Enclosure &result() const { return Steps[Root].Value; }
  /// Calls Visit(NodeId, const Enclosure &, double Contribution) on each node
  /// that the result depends on in this box, operands first.
  template <typename Function> void forEachLive(Function Visit) const {
    for (const Step &S : Steps)
      if (S.Live)
        Visit(S.Origin, S.Value, S.Contribution);
  }
  /// The exact values of a pivot, unless cutting them cannot help.
  std::optional<Interval> pivotRange(unsigned I) const;
  /// The comparison that is worth splitting into cases, if any is.
  std::optional<unsigned> openComparison() const;
  /// Bit I % 64 is set if input I may bear on why the result is unbounded.
  uint64_t suspects() const;

private:
  static constexpr int AnyGrain = -5000;

  struct Limit {
    Interval Range;
    double Least = 0; ///< Of the absolute value.
    std::optional<double> Excluded{};
  };

  struct Step {
    /// Its operands index Steps. It is never Fma or MulAdd.
    Node N;
    NodeId Origin = NoNode;
    /// An earlier step with the same exact value.
    NodeId Twin = NoNode;
    /// Indexes Box::Ranges for an input, and Box::Cases for a comparison.
    unsigned Slot = 0;
    uint64_t Inputs = 0;
    /// A sum may read this value before it is rounded, by contraction.
    bool Fusable = false;
    bool SignClear = false;

    Enclosure Value;
    Affine Form;
    /// The computed value is a multiple of 2^Grain, even before rounding.
    int Grain = AnyGrain;
    std::array<Interval, 3> Slopes;
    double Local = 0;
    /// Of a call or a kernel, against its function on the computed operands.
    double LocalRelative = 0;
    Limit ExactLimit, ComputedLimit;

    bool Decided = false;
    bool Live = false;
    Interval Adjoint, RigidAdjoint;
    double FusedWeight = 0;
    double Contribution = 0;
  };

  // Steps.cpp
  void appendCone(std::span<const NodeId> Roots,
                  std::unordered_map<NodeId, NodeId> &Local);
  NodeId append(Node N, NodeId Origin);
  void simplifySelect(Node &N) const;
  void findPivots();

  // Evaluator.cpp
  bool forward(const Box &B);
  void apply(Step &S, const Box &B);
  void finish(Step &S);
  void markLive();
  void backward();
  Step &arg(const Step &S, unsigned I) { return Steps[S.N.Args[I]]; }

  // Rounding.cpp
  void load(Step &S, Interval Range);
  void round(Step &S);
  void perturb(Step &S, const ErrorBound &By);
  void coverFlushing(Step &S);
  void coverMisordering();
  int roundedGrain(const Step &S) const;
  double underflow(NumType Type) const;
  /// Whether flushing may act on the value of a step, as its users read it.
  bool mayBeFlushed(const Step &S) const;

  // Arithmetic.cpp
  void addSlopes(Step &S);
  void copy(Step &S, unsigned From, bool Negate = false);
  void add(Step &S);
  void multiply(Step &S);
  void divide(Step &S);
  void squareRoot(Step &S);
  void absolute(Step &S);
  void extreme(Step &S);
  void copySign(Step &S);
  void toInteger(Step &S);
  void remainder(Step &S);

  // Patterns.cpp
  /// Whether node A is at most node B by its form, exactly and as computed.
  bool isAtMost(NodeId A, NodeId B, unsigned Depth = 6) const;
  /// What one node has been multiplied by to give another.
  struct Cofactor {
    Interval Exact;
    /// Only the signs that it holds mean anything.
    Interval Signs;
  };
  std::optional<Cofactor> cofactor(NodeId Product, NodeId Factor,
                                   unsigned Depth = 3) const;
  void narrowSquare(Step &S);
  double rootError(NodeId Id, unsigned Depth = 5) const;
  double rootErrorOfProduct(NodeId Id, unsigned Depth) const;
  void narrowSecant(Step &S);
  /// An error that is n Stride + e, with an integer |n| <= Count and |e| <=
  /// Rest.
  struct Wrap {
    Interval Stride = 0;
    double Count = 0;
    double Rest = 0;
  };
  Wrap wrapOf(NodeId Id, unsigned Depth = 8) const;
  double phaseError(NodeId Id) const;

  // Calls.cpp
  void unaryCall(Step &S);
  void power(Step &S);
  void angle(Step &S);
  void hypotenuse(Step &S);
  ErrorBound libmError(Step &S);
  void call(Step &S);
  void approximation(Step &S);

  // Branches.cpp
  void compare(Step &S, Case Assumed);
  void connect(Step &S);
  void select(Step &S);
  Interval difference(NodeId A, NodeId B, unsigned Depth = 4) const;
  bool setLimits(const Box &B, bool AfterPass);
  void limit(NodeId Id, Limit Step::*Which, Limit L);
  void limitDifferences(const Node &Comparison, Case Assumed);
  void applyLimits(Step &S);
  std::optional<unsigned> openUnder(NodeId Id, unsigned Depth = 12) const;

  const Graph &G;
  Model Rules;
  std::vector<Step> Steps;
  NodeId Root = NoNode;
  std::vector<Condition> Conditions;
  std::vector<uint32_t> InputIndices;
  std::vector<NodeId> Comparisons;
  std::vector<NodeId> Pivots;
  /// The subtractions, by their operands.
  std::multimap<std::pair<NodeId, NodeId>, NodeId> Differences;
  unsigned SelectCount = 0;
  /// Whether there is a minimum or maximum, or a select that was simplified.
  bool Orders = false;
  bool Empty = false;
  bool Limited = false;
  bool Flushed = false;
};

} // namespace snug

#endif
