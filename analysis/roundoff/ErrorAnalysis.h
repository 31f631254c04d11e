// Bounds the values and the error of a graph on one box of inputs.
//
// A forward pass gives each node enclosures and an error bound. It also writes
// the node's error as a sum: each operand's error times a slope, and a local
// error. By the mean value theorem this is an equality for some slopes in the
// intervals kept, so a backward pass that multiplies them out gives a
// first-order error form that needs no remainder. The better bound is taken.
#ifndef SNUG_ANALYSIS_ROUNDOFF_ERRORANALYSIS_H
#define SNUG_ANALYSIS_ROUNDOFF_ERRORANALYSIS_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/AffineForm.h"
#include "analysis/numeric/FloatFormat.h"

#include <map>

namespace snug {

struct ArithmeticModel {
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
  /// One for each of ErrorAnalysis::inputs(): the exact values.
  std::vector<Interval> Ranges;
  std::vector<Case> Cases;
  /// Confines the exact value of each of ErrorAnalysis::pivots(), where it has
  /// one. It may be empty.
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

class ErrorAnalysis {
public:
  /// The cone of Root has no bitwise operation, and its sums are resolved.
  ErrorAnalysis(const Graph &G, NodeId Root,
                std::span<const Condition> Conditions,
                const ArithmeticModel &Rules);

  /// Indices into Graph::inputs().
  const std::vector<uint32_t> &inputs() const { return InputIndices; }
  const Input &input(unsigned I) const { return G.inputs()[InputIndices[I]]; }
  /// Whether the exact values of an input are numbers of its type.
  bool isExact(unsigned I) const;
  size_t size() const { return Tape.size(); }
  Box wholeBox() const;
  /// The number of pivots: values of several inputs, on which much depends. One
  /// cut of such a value does the work of many cuts of the inputs.
  size_t pivots() const { return Pivots.size(); }

  /// False if no point of the box meets its cases and the conditions.
  bool run(const Box &B);

  // The rest is about the last run.
  const Enclosure &result() const { return Tape[Root].Value; }
  /// Calls Visit(NodeId, const Enclosure &, double Contribution) on each node
  /// that the result depends on in this box, operands first.
  template <typename Function> void forEachLive(Function Visit) const {
    for (const TapeEntry &S : Tape)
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

  struct TapeEntry {
    /// Its operands index Steps. It is never Fma or MulAdd.
    Node N;
    NodeId Origin = NoNode;
    /// An earlier step with the same exact value.
    NodeId SameExactValue = NoNode;
    /// Indexes Box::Ranges for an input, and Box::Cases for a comparison.
    unsigned Slot = 0;
    uint64_t Inputs = 0;
    /// A sum may read this value before it is rounded, by contraction.
    bool Fusable = false;
    bool SignClear = false;

    Enclosure Value;
    AffineForm Form;
    /// The computed value is a multiple of 2^UlpExponent, even before rounding.
    int UlpExponent = AnyGrain;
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

  // ErrorAnalysis.cpp
  bool forward(const Box &B);
  void apply(TapeEntry &S, const Box &B);
  void finish(TapeEntry &S);
  void markLive();
  void backward();
  TapeEntry &arg(const TapeEntry &S, unsigned I) { return Tape[S.N.Args[I]]; }

  // Rounding.cpp
  void load(TapeEntry &S, Interval Range);
  void round(TapeEntry &S);
  void perturb(TapeEntry &S, const ErrorBound &By);
  void coverFlushing(TapeEntry &S);
  void coverMisordering();
  int roundedGrain(const TapeEntry &S) const;
  double underflow(NumType Type) const;
  /// Whether flushing may act on the value of a step, as its users read it.
  bool mayBeFlushed(const TapeEntry &S) const;

  // Arithmetic.cpp
  void addSlopes(TapeEntry &S);
  void copy(TapeEntry &S, unsigned From, bool Negate = false);
  void add(TapeEntry &S);
  void multiply(TapeEntry &S);
  void divide(TapeEntry &S);
  void squareRoot(TapeEntry &S);
  void absolute(TapeEntry &S);
  void extreme(TapeEntry &S);
  void copySign(TapeEntry &S);
  void toInteger(TapeEntry &S);
  void remainder(TapeEntry &S);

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
  void narrowSquare(TapeEntry &S);
  double rootError(NodeId Id, unsigned Depth = 5) const;
  double rootErrorOfProduct(NodeId Id, unsigned Depth) const;
  void narrowSecant(TapeEntry &S);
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
  void unaryCall(TapeEntry &S);
  void power(TapeEntry &S);
  void angle(TapeEntry &S);
  void hypotenuse(TapeEntry &S);
  ErrorBound libmError(TapeEntry &S);
  void call(TapeEntry &S);
  void approximation(TapeEntry &S);

  // Branches.cpp
  void compare(TapeEntry &S, Case Assumed);
  void connect(TapeEntry &S);
  void select(TapeEntry &S);
  Interval difference(NodeId A, NodeId B, unsigned Depth = 4) const;
  bool setLimits(const Box &B, bool AfterPass);
  void limit(NodeId Id, Limit TapeEntry::*Which, Limit L);
  void limitDifferences(const Node &Comparison, Case Assumed);
  void applyLimits(TapeEntry &S);
  std::optional<unsigned> openUnder(NodeId Id, unsigned Depth = 12) const;

  const Graph &G;
  ArithmeticModel Rules;
  std::vector<TapeEntry> Tape;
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
