// The expression graph. It holds the user's formulas and Snug's approximations
// alike. Every node has two values: the exact one, in real arithmetic, and the
// one that the machine computes.
//
// Trusted: the analyser and the emitter both take each operation to mean what
// this file says.
#ifndef SNUG_ANALYSIS_GRAPH_GRAPH_H
#define SNUG_ANALYSIS_GRAPH_GRAPH_H

#include "analysis/graph/LibmFunction.h"
#include "analysis/numeric/ErrorBound.h"
#include "analysis/numeric/NumType.h"

#include <array>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

namespace snug {

/// Operands have lower numbers than their users.
using NodeId = uint32_t;
inline constexpr NodeId NoNode = ~NodeId{0};

enum class Op : uint8_t {
  Input, ///< Graph::inputs()[Index].
  Const, ///< Value, which the type holds exactly; 0 or 1 for a Bool.
  Pi,    ///< Real only.
  Neg,
  Abs,
  Add,
  Sub,
  Mul,
  Div,
  Sqrt,
  Fma,     ///< a * b + c, rounded once.
  MulAdd,  ///< a * b + c, rounded once or twice.
  Convert, ///< To the node's type.
  Min,     ///< C's fmin.
  Max,     ///< C's fmax.
  CopySign,
  Floor,
  Ceil,
  Trunc,
  Round, ///< Ties away from zero.
  Rint,  ///< Ties to even.
  Fmod,
  Call, ///< Function, from libm.
  Less, ///< False if an operand is NaN, as are the next two.
  LessEq,
  Equal,
  Not,
  And,
  Or,
  Select, ///< a ? b : c.

  /// Graph::kernel(Index) run on operands b and, if it takes two, c. Its exact
  /// value is that of a, a Real formula in those operands.
  Approx,
  /// Computes a, which stands for an ideal value, as a polynomial does for a
  /// function. Its exact value is that ideal, which is within Value |b| of a's
  /// exact value wherever c's lies in the range Graph::table(Index).
  MethodError,

  // Steps of reductions, defined on the bits of their operands, which have the
  // node's type. M is the number of stored mantissa bits. Integers wrap.
  Lookup,   ///< T[(bits(a) >> Shift) % size(T)], T = Graph::table(Index).
  Scale,    ///< fromBits(bits(a) + ((bits(b) >> Shift) << M)).
  FlipSign, ///< a, negated if bit number Shift of b is set.
  /// (bits(a) - bits(Value)) >> M, shifted as a signed integer and converted.
  /// For a positive normal a, this is e in a = 2^e m, Value <= m < 2 Value.
  Exponent,
  Mantissa, ///< fromBits(bits(a) - (e << M)), with e as above: it is m.
  /// fromBits(bits(1) + (e << M)), with e as above: it is 2^e. If Shift is set,
  /// e is subtracted instead, which gives 2^-e.
  Binade,
};

struct Node {
  Op Kind = Op::Const;
  NumType Type = NumType::Double;
  Fn Function = Fn::Sin;
  uint8_t Shift = 0;
  uint32_t Index = 0;
  std::array<NodeId, 3> Args{NoNode, NoNode, NoNode};
  double Value = 0;

  std::span<const NodeId> operands() const {
    size_t Count = 0;
    while (Count < Args.size() && Args[Count] != NoNode)
      ++Count;
    return {Args.data(), Count};
  }
  bool operator==(const Node &Other) const;
};

/// A condition that confines a bound to the inputs that meet it.
struct Assumption {
  /// This says which code computes the condition.
  enum Kind : uint8_t {
    /// The condition shares its values with the code as written.
    AsWritten,
    /// It is part of the new code, which gives way to the original if it fails.
    Tested,
    /// Nothing tests it, so all that is known is that the code as written would
    /// find it true.
    Promised,
  };
  /// If given, this is a Bool whose computed value is true.
  NodeId Holds = NoNode;
  /// If given, this is a part of Holds whose exact value is true as well.
  NodeId HoldsExactly = NoNode;
  Kind How = AsWritten;

  explicit operator bool() const { return Holds != NoNode; }
  /// Returns the Bool that new code must compute, or NoNode.
  NodeId test() const { return How == Tested ? Holds : NoNode; }
};

/// This says what a loop makes of its terms.
enum class Fold : uint8_t {
  Add,
  /// The greatest or the least of the initial value and the terms.
  Max,
  Min,
  /// Any one of the terms, which the loop has stored in an array.
  Element,
};

/// An accumulator that starts at Initial and then, between MinCount and
/// MaxCount times, becomes the rounded sum of itself and Term. The inputs of
/// Term may have other values each time, and the additions any order.
struct Sum {
  NodeId Initial = NoNode;
  NodeId Term = NoNode;
  double MinCount = 0;
  double MaxCount = 0;
  /// This holds for each term.
  Assumption Assumed{};
  /// Another kind of fold may take the place of the addition.
  Fold Kind = Fold::Add;
  /// If given, this is the index of an input that is zero in at least one term,
  /// as x[i] - max(x) is. If that input is a Fold::Element, one term instead
  /// has the element in which that fold's own input is zero.
  std::optional<uint32_t> ZeroOnce{};
};

struct Input {
  std::string Name{};
  NumType Type = NumType::Double;
  /// The range holds both the exact value and the value that the code receives.
  Interval Range{};
  /// This is false where Range is only what the type allows.
  bool Declared = true;
  bool Integer = false;
  /// The input satisfies |received - exact| <= Error + RelativeError * |exact|.
  double Error = 0;
  double RelativeError = 0;
  /// This is set where the input is a loop's sum. resolveSums then derives its
  /// range and error, and the fields above are ignored.
  std::optional<Sum> Accumulates{};
  /// A proof sets this for an input that stands for code whose error it has
  /// bounded already. It replaces Error and RelativeError.
  std::optional<ErrorBound> Derived{};
};

struct Kernel;

/// Equal nodes are stored once. Nothing is folded or simplified.
class Graph {
public:
  NodeId add(const Node &N);
  NodeId input(Input In);
  /// Value is never rounded. If the type does not hold it, no proof succeeds.
  NodeId constant(NumType Type, double Value);
  /// Adds an operation whose type follows from its operands.
  NodeId op(Op Kind, NodeId A, NodeId B = NoNode, NodeId C = NoNode);
  NodeId call(Fn F, NodeId A, NodeId B = NoNode);
  /// Returns A itself if it has that type.
  NodeId convert(NumType Type, NodeId A);
  /// The table's size is a power of two. Like constants, its entries are never
  /// rounded.
  NodeId lookup(NodeId Key, std::vector<double> Table, unsigned Shift = 0);
  NodeId approx(std::shared_ptr<const Kernel> K, NodeId Formula, NodeId A,
                NodeId B = NoNode);
  /// Adds an Op::MethodError. The caller must prove that it holds.
  NodeId methodError(NodeId A, double Error, NodeId Weight, NodeId Variable,
                     Interval Domain);

  const Node &operator[](NodeId Id) const { return Nodes[Id]; }
  NodeId size() const { return static_cast<NodeId>(Nodes.size()); }
  NumType type(NodeId Id) const { return Nodes[Id].Type; }
  const std::vector<Input> &inputs() const { return Inputs; }
  std::vector<Input> &inputs() { return Inputs; }
  NodeId inputNode(uint32_t Index) const { return InputNodes[Index]; }
  const std::vector<double> &table(uint32_t Index) const {
    return Tables[Index];
  }
  const std::shared_ptr<const Kernel> &kernel(uint32_t Index) const {
    return Kernels[Index];
  }

  /// Lists the roots and all that they use, in ascending order, without NoNode.
  /// The walk does not go past inputs, nor past nodes for which Stop holds.
  std::vector<NodeId>
  operandClosure(std::span<const NodeId> Roots,
                 const std::function<bool(NodeId)> &Stop = {}) const;
  std::vector<NodeId> operandClosure(NodeId Root) const {
    return operandClosure({&Root, 1});
  }

  /// Adds node Id of From, with its table or kernel, on other operands.
  NodeId copy(const Graph &From, NodeId Id, std::array<NodeId, 3> Args);

private:
  struct Hash {
    size_t operator()(const Node &N) const;
  };
  std::vector<Node> Nodes;
  std::unordered_map<Node, NodeId, Hash> Known;
  std::vector<Input> Inputs;
  std::vector<NodeId> InputNodes;
  std::vector<std::vector<double>> Tables;
  std::vector<std::shared_ptr<const Kernel>> Kernels;
};

/// Whether an operation depends on the bits of its operands.
inline bool isBitwise(Op Kind) { return Kind >= Op::Lookup; }
inline bool isComparison(Op Kind) {
  return Kind == Op::Less || Kind == Op::LessEq || Kind == Op::Equal;
}

/// An error target asks for |computed - exact| <= Absolute + Relative * |exact|
/// at the node Value.
struct Target {
  NodeId Value = NoNode;
  double Absolute = 0;
  double Relative = 0;
  /// If given, this is a Bool whose computed value is true wherever Value is
  /// used.
  NodeId When = NoNode;
  /// The target allows this many ulps of the exact value in addition.
  double Ulps = 0;
  Assumption Assumed{};
};

/// Lists the operands of a tree of Op::And from left to right, each once. A
/// root that is NoNode has none.
std::vector<NodeId> conjunctsOf(const Graph &G, NodeId Root);

} // namespace snug

#endif
