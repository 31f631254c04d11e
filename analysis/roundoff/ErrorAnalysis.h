// Bounds the values and the error of a graph on one box of inputs.
//
// Throughout this folder, x is a node's exact value and x' its computed value,
// a and b are its operands, and u is the unit roundoff. A node's ErrorBound
// claims |x' - x| <= min(A, R |x| + U), and Ra or Ub is that part of an
// operand's.
//
// A forward pass encloses x and x' and bounds x' - x at each node. It also
// writes the node's error as
//   x' - x = sum over i of s[i] (a[i]' - a[i]) + e,
// with each s[i] in Slopes[i] and |e| <= Local. By the mean value theorem this
// is an equality, not a truncated series. Where a comparison flips, there may
// be a further term, which SeamRules.cpp describes.
//
// A backward pass multiplies the slopes out, as reverse-mode differentiation
// does, to bound the root's error by the sum of |adjoint| * Local over all
// nodes. That is the first-order error form of FPTaylor (Solovyev et al.,
// 2015). It needs no second-order remainder here, since each slope is enclosed
// over all values between the exact and the computed operands. The smaller of
// the two passes' bounds is kept.
//
// Trusted: every bound on roundoff rests on the claims made of these fields.
#ifndef SNUG_ANALYSIS_ROUNDOFF_ERRORANALYSIS_H
#define SNUG_ANALYSIS_ROUNDOFF_ERRORANALYSIS_H

#include "analysis/graph/Graph.h"
#include "analysis/numeric/AffineForm.h"
#include "analysis/numeric/FloatFormat.h"

#include <map>

namespace snug {

/// These are the assumptions about the machine, and the choice of rules.
struct ArithmeticModel {
  bool FlushesSubnormals = false;
  bool RoundedInputs = false;
  std::optional<double> LibmUlps{};
  /// If set, the analysis keeps to the rules that Gappa applies without hints.
  bool Plain = false;
  /// If set, a product that may underflow gets a larger R and U = 0, where it
  /// can.
  bool AvoidsUnderflowTerm = false;
  /// If set, the code runs operation by operation as the graph has it. No
  /// product is fused into a sum, and flushing acts only on results, so all the
  /// users of a node read one value. Error-free transformations rely on that.
  bool AsWritten = false;

  /// Returns the error in ulps that a libm function is assumed not to exceed.
  double ulps(Fn F, NumType Type) const;
};

/// A fault says why a value may not exist.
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

/// A condition confines a question to where a Bool's computed value is Truth.
struct Condition {
  NodeId Node = NoNode;
  bool Truth = true;
  /// If set, other code computes it, and may round the same nodes differently.
  bool Foreign = false;
  /// If set, it is the exact value that is Truth, whatever is computed.
  bool OnExact = false;
  auto operator<=>(const Condition &) const = default;
};

/// Returns the conditions that hold where a value is used under When, which may
/// be NoNode, and under an assumption.
std::vector<Condition> conditionsFor(const Graph &G, NodeId When,
                                     const Assumption &Assumed);

/// A case is what a box assumes of a comparison. In True and False, the
/// computed and the exact truth agree. In the next two, only the one named is
/// true. The last two say nothing of the exact truth.
enum class Case : uint8_t {
  Open,
  True,
  False,
  OnlyComputed,
  OnlyExact,
  ComputedTrue,
  ComputedFalse,
};

struct Box {
  /// Each holds the exact value of one of ErrorAnalysis::inputs().
  std::vector<Interval> Ranges;
  std::vector<Case> Cases;
  /// Each confines the exact value of a split variable, where that value
  /// exists. The list may be empty.
  std::vector<Interval> SplitRanges{};
};

struct Enclosure {
  /// These hold x and x'. Each is the whole line if its fault is set.
  Interval Exact;
  Interval Computed;
  ErrorBound Error;
  Fault ExactFault;
  Fault ComputedFault;

  Fault fault() const { return ExactFault ? ExactFault : ComputedFault; }
};

class ErrorAnalysis {
public:
  /// Sums must have been resolved. A sum that was not, or a bitwise operation,
  /// gives a fault.
  ErrorAnalysis(const Graph &G, NodeId Root,
                std::span<const Condition> Conditions,
                const ArithmeticModel &Rules);

  /// The inputs that are used, as indices into Graph::inputs().
  const std::vector<uint32_t> &inputs() const { return InputIndices; }
  const Input &input(unsigned I) const { return G.inputs()[InputIndices[I]]; }
  /// Whether an input has x' = x, so that x is a number of its type.
  bool isExact(unsigned I) const;
  size_t size() const { return Tape.size(); }
  Box wholeBox() const;
  /// Counts the split variables: nodes that depend on several inputs, and on
  /// which much depends. One cut of such a node's range does the work of many
  /// cuts of the inputs.
  size_t splitVariables() const { return SplitVariables.size(); }

  /// Analyses a box. Returns false only if no point of it meets its cases and
  /// the conditions.
  bool run(const Box &B);

  /// Makes later runs slower, and tighter on wide boxes. The parts that are
  /// functions of one value get tables, and a cut of a split variable narrows
  /// its operands. Returns false if nothing changes.
  bool refine();
  bool isRefined() const { return Refined; }

  // The rest is about the last run.
  /// Counts the entries that it evaluated, with those of analyses of parts.
  size_t work() const { return Tape.size() - Skipped + Evaluated; }
  const Enclosure &result() const { return Tape[Root].Value; }
  /// Calls Visit(NodeId, const Enclosure &, double Contribution) on each node
  /// that the result depends on in this box, operands first.
  template <typename Function> void forEachLive(Function Visit) const {
    for (const TapeEntry &S : Tape)
      if (S.Live)
        Visit(S.Origin, S.Value, S.Contribution);
  }
  /// Encloses the exact value of a split variable, unless cutting it cannot
  /// help.
  std::optional<Interval> splitRange(unsigned I) const;
  /// Returns the comparison that is worth splitting into cases, if any is.
  std::optional<unsigned> openComparison() const;
  /// Bit I % 64 is set if input I may bear on why the result is unbounded.
  uint64_t faultInputs() const;

private:
  /// An exponent this low claims nothing.
  static constexpr int UnknownUlpExponent = -5000;
  /// With more selects than this, not all are split into cases.
  static constexpr unsigned FewSelects = 4;
  /// Zero is a multiple of every power of two.
  static constexpr int UlpExponentOfZero = 2000;

  /// A limit is what a box's cases imply of a value v: that v lies in Range,
  /// that |v| >= Least, and that v != Excluded.
  struct Limit {
    Interval Range;
    double Least = 0;
    std::optional<double> Excluded{};
  };

  /// This claims that an error is a member of Slope times that of a variable,
  /// plus at most Rest.
  struct Change {
    Interval Slope = 0;
    double Rest = 0;
  };
  class UnivariateTable;

  struct TapeEntry {
    /// The operands index Tape. The operation is never Fma or MulAdd.
    Node N;
    NodeId Origin = NoNode;
    /// This earlier entry has the same x, but may round differently.
    NodeId SameExactValue = NoNode;
    /// The slot indexes Box::Ranges for an input, and Box::Cases for a
    /// comparison.
    unsigned Slot = 0;
    /// Bit I % 64 is set if the value depends on input I.
    uint64_t Inputs = 0;
    /// If set, a sum may read this value before it is rounded, by contraction.
    /// Value then covers both the rounded and the unrounded x'.
    bool Fusable = false;
    /// If the value is a state of an iteration, this indexes Iterates.
    std::optional<unsigned> Iterate{};
    /// If set, the sign bit of x' is clear: it is not negative, nor -0.
    bool SignClear = false;
    /// If set, the value is arithmetic on one that has steps or branches.
    bool Wraps = false;
    /// An absolute value's operand is compared with zero by this entry.
    NodeId SignTest = NoNode;
    /// So many selects and absolute values change where this comparison does.
    unsigned Readers = 0;
    /// If given, this entry has a table, and is a function of Variable alone.
    NodeId Variable = NoNode;
    /// If given, only that entry with a table depends on this one.
    NodeId Owner = NoNode;
    bool HasTables = false;

    Enclosure Value;
    /// The form encloses x.
    AffineForm Form;
    /// x' is a multiple of 2^UlpExponent, even where a sum reads it unrounded.
    int UlpExponent = UnknownUlpExponent;
    /// The opening comment defines these two.
    std::array<Interval, 3> Slopes;
    double Local = 0;
    /// Where the comparison Crossed flips, the error has a further term: a
    /// member of Kink times the exact difference of the compared values.
    NodeId Crossed = NoNode;
    Interval Kink = 0;
    /// The exact arms of a select are this close wherever its condition flips.
    double Jump = 0;
    /// The table gave this on the box, if it was of use.
    std::optional<Change> Tabulated;
    /// If set, the table alone bounds this entry, and those that it owns claim
    /// nothing.
    bool Bypassed = false;
    /// The rounded x' is at least this in magnitude.
    double Least = 0;
    /// A call or a kernel has |x' - f(a')| <= LocalRelative * |f(a')|.
    double LocalRelative = 0;
    Limit ExactLimit, ComputedLimit;

    /// If set, the box assumes a case of this comparison.
    bool Decided = false;
    bool Live = false;
    /// Adjoint encloses the slope of the root's error in this node's.
    /// UnfusedAdjoint is the part of it from uses that always read the rounded
    /// value, and FusedWeight bounds the magnitudes of the other parts.
    Interval Adjoint, UnfusedAdjoint;
    double FusedWeight = 0;
    /// The backward pass charges this much of the root's error to this node.
    double Contribution = 0;
  };

  // BuildTape.cpp
  void appendClosure(std::span<const NodeId> Roots,
                     std::unordered_map<NodeId, NodeId> &Local);
  NodeId append(Node N, NodeId Origin);
  void simplifySelect(Node &N) const;

  // ConditionRules.cpp
  void linkExactValues(NodeId ForeignCount);
  void findConstraints(std::span<const NodeId> AlsoLimited = {});
  void findFirstCases();
  void limitOperands();
  void limitQuotients(const Node &Comparison, bool Truth, bool Computed);

  // ErrorAnalysis.cpp
  bool forward(const Box &B);
  void apply(TapeEntry &S, const Box &B);
  void finish(TapeEntry &S);
  void markLive();
  void backward();
  double passAdjoint(TapeEntry &To, Interval Part,
                     std::optional<double> FusedWeight = std::nullopt);
  double passToOperands(TapeEntry &S, double Weight,
                        std::map<NodeId, Interval> &Margins);
  Change changeWith(NodeId Origin) const;
  TapeEntry &arg(const TapeEntry &S, unsigned I) { return Tape[S.N.Args[I]]; }
  NodeId idOf(const TapeEntry &S) const { return &S - Tape.data(); }

  // RoundingRules.cpp
  void load(TapeEntry &S, Interval Range);
  void round(TapeEntry &S);
  void addLocalError(TapeEntry &S, const ErrorBound &By);
  void coverFlushing(TapeEntry &S);
  void coverMisordering();
  static int lowestBitExponent(double X);
  int roundedUlpExponent(const TapeEntry &S) const;
  double underflow(NumType Type) const;
  /// Whether flushing may act on the value of an entry, as its users read it.
  bool mayBeFlushed(const TapeEntry &S) const;

  // ArithmeticRules.cpp
  void propagateErrors(TapeEntry &S);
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

  // CorrelationRules.cpp
  /// Whether the shapes of the nodes show that a <= b and a' <= b'.
  bool isAtMost(NodeId A, NodeId B, unsigned Depth = 6) const;
  /// A cofactor is the c in product = c * factor.
  struct Cofactor {
    Interval Exact;
    /// This holds the sign of the computed c. Its magnitudes mean nothing.
    Interval Signs;
  };
  std::optional<Cofactor> cofactor(NodeId Product, NodeId Factor,
                                   unsigned Depth = 3) const;
  void narrowSquare(TapeEntry &S);
  double rootError(NodeId Id, unsigned Depth = 5) const;
  double rootErrorOfProduct(NodeId Id, unsigned Depth) const;
  void narrowSecant(TapeEntry &S);
  const TapeEntry *callUnder(const TapeEntry &S) const;
  double distanceToOperand(const TapeEntry &S) const;
  void keepFromZero(TapeEntry &S, const ErrorBound &Own);
  bool keepsSignBit(NodeId Id, unsigned Depth = 6) const;
  /// This claims x' - x = n s + e, for some s in Stride, an integer
  /// |n| <= Count, and |e| <= Rest.
  struct Wrap {
    Interval Stride = 0;
    double Count = 0;
    double Rest = 0;
  };
  Wrap wrapOf(NodeId Id, unsigned Depth = 8) const;
  double phaseError(NodeId Id) const;

  // CallRules.cpp
  void unaryCall(TapeEntry &S);
  void power(TapeEntry &S);
  void angle(TapeEntry &S);
  void hypotenuse(TapeEntry &S);
  ErrorBound libmError(TapeEntry &S);
  void call(TapeEntry &S);
  void approximation(TapeEntry &S);
  void methodError(TapeEntry &S);

  // BranchRules.cpp
  void compare(TapeEntry &S, Case Assumed);
  void connect(TapeEntry &S);
  void select(TapeEntry &S);
  Interval difference(NodeId A, NodeId B, unsigned Depth = 4) const;
  bool setLimits(const Box &B, bool AfterPass);
  void limit(NodeId Id, Limit TapeEntry::*Which, Limit L);
  void limitDifferences(const Node &Comparison, Case Assumed);
  void applyLimits(TapeEntry &S);

  // ExactFormulas.cpp
  enum class Reading : uint8_t;
  class ExactFormulas;
  class Subformula;
  /// A rule's formula that is multiplied out, and one that has a variable. If
  /// Swapped is set, the variable stands for a comparison's second operand.
  struct Subformulas {
    std::shared_ptr<Subformula> Cancelled, Varying;
    bool Swapped = false;
  };
  const std::vector<NodeId> &regionOf(NodeId Id);
  Reading readingOf(NodeId Id, NodeId Test, bool Truth) const;
  const Subformulas *
  subformulas(NodeId Id, NodeId Test, bool Truth, std::vector<NodeId> Key,
              const std::function<Subformulas(ExactFormulas &)> &Build);

  // SeamRules.cpp
  /// This claims that a value is at most Size in magnitude. If there is a
  /// Test, it also claims that the value is within Rest of a member of Slope
  /// times the exact difference of the values that Test compares.
  struct Seam {
    Interval Slope;
    double Rest = Infinity;
    double Size = Infinity;
    NodeId Test = NoNode;
  };
  NodeId beforeWidening(NodeId Id) const;
  void findSignTests();
  int signUnder(NodeId Test, bool Truth) const;
  void followSignTest(TapeEntry &S) const;
  double passMargins(NodeId Id, std::map<NodeId, Interval> &Margins);
  bool findFlipping(NodeId Id, std::vector<NodeId> &Found,
                    unsigned Depth = 6) const;
  static Subformulas buildSeam(ExactFormulas &F, const Node &Select,
                               const Node &Test, Op Join);
  std::optional<Seam> seamAt(NodeId Id, NodeId Test, bool Truth, Op Join);
  std::optional<Seam> seamOf(NodeId Id, Op Join);
  void narrowJump(TapeEntry &S);

  // FoldRules.cpp
  /// This claims |x| <= Size and ||x'| - |x|| <= Error.
  struct Magnitude {
    double Size = Infinity;
    double Error = Infinity;
  };
  static constexpr unsigned MagnitudeDepth = 4;
  Subformulas buildSawtooth(ExactFormulas &F, std::span<const NodeId> Path,
                            double Offset) const;
  Magnitude sawtooth(NodeId Id);
  Magnitude magnitudeOfProduct(const TapeEntry &S, unsigned Depth);
  Magnitude magnitudeOfSelect(NodeId Id, unsigned Depth);
  Magnitude magnitudeOf(NodeId Id, unsigned Depth = MagnitudeDepth);
  void narrowFold(TapeEntry &S);

  // UnivariateRules.cpp
  std::vector<NodeId> soleVariables() const;
  bool canTabulate(NodeId Id, NodeId Variable) const;
  void addTable(NodeId Id, NodeId Variable);
  void readTables(NodeId Variable);
  void narrowByTable(TapeEntry &S);

  // IterationRules.cpp
  /// A state r of an iteration, which follows the state q as q follows p.
  struct Iterate {
    /// Two entries that are made in the same way, Late from q and Early from p.
    /// The operands index Twins.
    struct Twin {
      NodeId Late = NoNode, Early = NoNode;
      std::array<unsigned, 3> Args{};
    };
    NodeId State = NoNode, Previous = NoNode, Earlier = NoNode;
    /// The first stands for any two equal values, the second for q and p, and
    /// the last for r and q.
    std::vector<Twin> Twins{};
    /// These enclose the exact (r - q) / (q - p), and r - q.
    Interval Slope{}, Step{};
  };
  void findIterates();
  NodeId exactSource(NodeId Id) const;
  std::optional<unsigned> matchTwins(Iterate &It, NodeId Late, NodeId Early,
                                     unsigned &Allowance) const;
  Interval twinSlope(const Iterate::Twin &Pair,
                     std::span<const Interval> Known) const;
  std::pair<NodeId, bool> addend(const Node &N, NodeId Previous) const;
  Interval stepBetween(NodeId State, NodeId Previous, NodeId Now) const;
  void narrowIterate(TapeEntry &S);
  double errorThrough(NodeId State, NodeId Previous) const;
  Interval drift(NodeId A, NodeId B, unsigned &Allowance) const;
  double jumpBetweenIterates(const TapeEntry &S);

  // SplitHints.cpp
  void findSplitVariables();
  std::optional<unsigned> openUnder(NodeId Id, unsigned Depth = 12) const;

  const Graph &G;
  ArithmeticModel Rules;
  std::vector<TapeEntry> Tape;
  NodeId Root = NoNode;
  std::vector<Condition> Conditions;
  std::vector<uint32_t> InputIndices;
  std::vector<NodeId> Comparisons;
  std::vector<NodeId> SplitVariables;
  /// The arithmetic that the conditions compare, in descending order.
  std::vector<NodeId> Constraints;
  std::vector<NodeId> Quotients;
  /// The case of each comparison that the conditions imply, or Case::Open.
  std::vector<Case> FirstCases;
  /// These are in the order of the tape.
  std::vector<Iterate> Iterates;
  /// This maps the exactSource() of two operands to their subtractions.
  std::multimap<std::pair<NodeId, NodeId>, NodeId> ExactDifferences;
  /// This maps a pair of operands to their subtractions.
  std::multimap<std::pair<NodeId, NodeId>, NodeId> Differences;
  /// These keep what regionOf and subformulas have found.
  std::map<NodeId, std::vector<NodeId>> Regions;
  std::map<std::pair<std::vector<NodeId>, std::vector<Reading>>, Subformulas>
      Built;
  unsigned SelectCount = 0;
  std::map<NodeId, std::shared_ptr<UnivariateTable>> Tables;
  /// The last run evaluated so many entries of parts, and skipped so many.
  size_t Evaluated = 0, Skipped = 0;
  /// The backward pass charged this for flushing at the comparisons that flip.
  double MarginCharge = 0;
  /// If set, the backward pass follows every slope that is finite.
  bool FollowsSlopes = false;
  bool Refined = false;
  /// Whether there is a minimum or maximum, or a select that was simplified.
  bool HasMinOrMax = false;
  /// Whether the box is proven to hold no point.
  bool Empty = false;
  /// Whether any entry has a limit.
  bool Limited = false;
  /// Whether flushing may have changed a value on the box.
  bool Flushed = false;
};

} // namespace snug

#endif
