// An approximation problem, which the planner poses, and the candidate kernels
// that a backend offers for it.
//
// Trusted: a kernel's contract is a claim about the formula and the domain of
// its problem, as these types record them.
#ifndef SNUG_SYNTHESIS_KERNEL_PROBLEM_H
#define SNUG_SYNTHESIS_KERNEL_PROBLEM_H

#include "analysis/bounds/Bounds.h"
#include "analysis/graph/GraphBuilder.h"
#include "synthesis/machine/CostModel.h"
#include "synthesis/program/CheckEquivalence.h"

#include <map>

namespace snug::synthesis {

/// A real function. Its nodes and its one or two inputs are Real.
struct Formula {
  Graph G;
  NodeId Root = NoNode;
  /// Two formulas with the same key are the same function.
  std::string Key;
  unsigned Calls = 0;

  /// Builds the formula in another graph, on the given operands.
  NodeId apply(Graph &Into, std::span<const NodeId> Operands) const;
  /// Encloses the formula's value on X. The formula must have one operand.
  Ball value(const Ball &X) const;
  /// Approximates the formula's value, for estimates. It must have one operand.
  long double at(long double X) const;
};
using FormulaPtr = std::shared_ptr<const Formula>;

/// Reads Root as a real function of Variables, through which all its dependence
/// on the inputs must pass. With Squared, the one variable is v = sqrt(u), and
/// u is read as v * v.
FormulaPtr formulaOf(const Graph &G, NodeId Root,
                     std::span<const NodeId> Variables, bool Squared = false);
FormulaPtr makeFormula(const std::function<Term(Term)> &Body);

/// The ways to meet a problem, as bits.
enum Scheme : unsigned {
  Polynomials = 1,
  Pieces = 2,
  Reductions = 4,
  Folding = 8,
  Saturation = 16,
  Identities = 32,
  Promotion = 64,
  SearchedPieces = 128,
  AllSchemes = 255,
};

/// Asks for code with |computed - F| <= Error on Domain or, if Relative is set,
/// with |computed - F| <= Error |F| + Underflow.
struct Problem {
  FormulaPtr F;
  NumType Type = NumType::Double;
  /// The range of each operand.
  std::vector<Interval> Domain;
  bool Relative = false;
  double Error = 0;
  /// The absolute error that may go with a relative one.
  double Underflow = 0;
  unsigned Schemes = AllSchemes;
  /// A candidate with this score or more is of no use.
  double Ceiling = Infinity;

  Interval domain() const { return Domain[0]; }
  FloatFormat format() const { return FloatFormat::of(Type); }
  /// Returns the figure of E to compare with Error: E meets the problem if
  /// measure(E) <= Error.
  double measure(const ErrorBound &E) const {
    if (!Relative)
      return E.Absolute;
    return E.Underflow <= Underflow ? E.Relative : Infinity;
  }
  /// Estimates a bound of the kind that is asked for, from an error Size and an
  /// underflow term Least, on values up to Largest. It rounds to nearest, so no
  /// proof may use it.
  ErrorBound bound(double Size, double Least, double Largest) const {
    return Relative ? ErrorBound{Size * Largest + Least, Size, Least}
                    : ErrorBound{Size, Infinity, 0};
  }
  /// Returns a key made of the formula, the type, the domain and the kind of
  /// error.
  std::string key() const;
};

/// A step of a proof that Gappa can check.
struct Lemma {
  std::string Name;
  std::function<std::string()> Print;
};

struct Candidate;
using CandidatePtr = std::shared_ptr<Candidate>;

struct Candidate {
  Problem Solves;
  std::shared_ptr<Kernel> K = std::make_shared<Kernel>();
  /// An estimate until the candidate is proven, and then a copy of the
  /// contract's error.
  ErrorBound Error;
  double Score = 0;
  std::string Form;
  unsigned Degree = 0;
  unsigned Pieces = 1;
  /// The kernels that this one runs. They are proven first.
  std::vector<CandidatePtr> Parts;
  /// Derives the contract, given those of the parts, or gives nothing.
  std::function<std::optional<Contract>(Candidate &)> Prove;
  /// The identity that the proof takes for granted, if there is one. It is
  /// tested at sample points.
  Identity RestsOn;
  enum ProofState : uint8_t { Untried, Proven, Refuted } State = Untried;
  std::vector<Lemma> Lemmas;

  /// Starts the code with the problem's operands, and returns the first.
  Term start(const Problem &P);
  Term operand(unsigned I) { return {&K->Code, K->Code.inputNode(I)}; }
  void include(const CandidatePtr &Part);
  /// Runs a part on a node of the code.
  Term run(const CandidatePtr &Part, Term Operand);
};

/// A cut replaces a node by an input with this range and error, or by a
/// constant if it has one exact value. The caller must have proven both
/// figures.
struct Cut {
  NodeId Node = NoNode;
  Interval Range{};
  ErrorBound Error = ErrorBound::none();
  bool Integer = false;
  /// If set, the figures are those of the node's value before it is rounded.
  bool Unrounded = false;
};

struct Fragment {
  Graph G;
  NodeId Root = NoNode;
};

/// Copies the part of a kernel's code between the cuts and Root, so that it can
/// be analysed alone. A select or a lookup on a constant becomes its result.
Fragment isolate(const Graph &Code, NodeId Root, std::span<const Cut> Cuts);

} // namespace snug::synthesis

#endif
