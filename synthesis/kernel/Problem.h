// What the backend is asked for, and what it offers.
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
  /// Equal for equal formulas.
  std::string Key;
  unsigned Calls = 0;

  /// Builds the formula in another graph, on the given operands.
  NodeId apply(Graph &Into, std::span<const NodeId> Operands) const;
  /// Its value, if it has one operand.
  Ball value(const Ball &X) const;
  /// About its value, for guesses. It has one operand.
  long double at(long double X) const;
};
using FormulaPtr = std::shared_ptr<const Formula>;

/// Reads Root as a function of Variables. With Squared, the one variable is a
/// square root, and its operand stands for its square.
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

struct Problem {
  FormulaPtr F;
  NumType Type = NumType::Double;
  /// One for each operand.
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
  /// The part of a bound that is set against Error.
  double measure(const ErrorBound &E) const {
    if (!Relative)
      return E.Absolute;
    return E.Underflow <= Underflow ? E.Relative : Infinity;
  }
  /// The bound that is asked for, with another error, on values up to Largest.
  ErrorBound bound(double Size, double Least, double Largest) const {
    return Relative ? ErrorBound{Size * Largest + Least, Size, Least}
                    : ErrorBound{Size, Infinity, 0};
  }
  /// Of the formula, the type, the domain and the kind of error.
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
  /// A guess until the candidate is proven. No proof reads it.
  ErrorBound Error;
  double Score = 0;
  std::string Form;
  unsigned Degree = 0;
  unsigned Pieces = 1;
  /// The kernels that this one runs. They are proven first.
  std::vector<CandidatePtr> Parts;
  std::function<std::optional<Contract>(Candidate &)> Prove;
  /// The identity that the proof takes for granted, if there is one.
  Identity RestsOn;
  enum Standing : uint8_t { Untried, Proven, Refuted } State = Untried;
  std::vector<Lemma> Lemmas;

  /// Starts the code with the problem's operands, and returns the first.
  Term start(const Problem &P);
  Term operand(unsigned I) { return {&K->Code, K->Code.inputNode(I)}; }
  void include(const CandidatePtr &Part);
  /// Runs a part on a node of the code.
  Term run(const CandidatePtr &Part, Term Operand);
};

/// Replaces a node by an input, or by a constant if it has one exact value.
struct Cut {
  NodeId Node = NoNode;
  Interval Range{};
  ErrorBound Error = ErrorBound::none();
  bool Integer = false;
};

struct Fragment {
  Graph G;
  NodeId Root = NoNode;
};

/// The part of a kernel's code between the cuts and Root.
Fragment isolate(const Graph &Code, NodeId Root, std::span<const Cut> Cuts);

} // namespace snug::synthesis

#endif
