// The state that the files of this folder share.
//
// Trusted: the rules that are declared here decide which formula each bound is
// about.
#ifndef SNUG_PASS_TRANSLATE_TRANSLATOR_H
#define SNUG_PASS_TRANSLATE_TRANSLATOR_H

#include "pass/translate/Translation.h"

#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/SetVector.h"

namespace llvm {
class DominatorTree;
struct KnownBits;
} // namespace llvm

namespace snug {

struct MathCall;
struct Runs;

/// An integer whose magnitude can reach this value is taken to be bounded by
/// nothing but its type.
inline constexpr double UndeclaredMagnitude = 0x1p31 - 0x1p20;

/// This ends a refusal whose cause may be that two arrays overlap.
inline constexpr const char *OverlapAdvice =
    "a store or a call between the loops may change the array, so declare "
    "the pointers restrict, or move the loops to a function of their own";

/// Whether the operation may round its result.
inline bool rounds(Op Kind) {
  return llvm::is_contained({Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Sqrt,
                             Op::Fma, Op::MulAdd, Op::Call},
                            Kind);
}

/// A float or double becomes a node of its type, an i1 a Bool, and any other
/// integer a Double that holds its signed value.
///
/// Expressions may be deeper than the stack, so nothing here recurses. A rule
/// asks for its operands with need(); if one is not ready, the rule gives up,
/// and runs again once it is.
class Translator {
public:
  Translator(llvm::Function &F, WorkingCopies &Copies, const Options &Chosen,
             llvm::ArrayRef<std::string> ArgumentNames);
  Translation run(llvm::function_ref<void(Translation &)> Narrow);

private:
  /// The properties that a value has if any of its operands has them.
  enum Trait : uint8_t {
    /// Two correct evaluations may differ, as by fusing or approximation.
    Rounds = 1,
    /// The value depends on an input that has no declared range.
    LacksRange = 2,
    /// The value's code may be replaced: by Snug where it comes from a target
    /// or a sum, and by LLVM where mayBeSwapped() holds.
    Rewritten = 4,
  };
  struct Formula {
    NodeId Node = NoNode;
    /// The index in Obstacles of the reason, if there is no node.
    unsigned Blocker = 0;
    unsigned Traits = 0;
  };

  // Translator.cpp
  const Formula &translate(llvm::Value *Root);
  /// Returns the node of V, or NoNode if V is not ready or has no formula. The
  /// rule must then return.
  NodeId need(llvm::Value *V);
  bool needAll(llvm::iterator_range<llvm::Use *> Values,
               std::array<NodeId, 3> &Nodes);
  NodeId block(llvm::Value *At, const llvm::Twine &Message);
  NodeId rule(llvm::Value *V);
  NodeId floating(llvm::Instruction &I);
  NodeId member(llvm::Instruction &Extract);
  NodeId call(llvm::CallBase &Call);
  NodeId mathCall(llvm::CallBase &Call, const MathCall &Math);
  NodeId integerPower(NodeId Base, int64_t Exponent);

  // Complex.cpp
  NodeId complexCall(llvm::CallBase &Call, const MathCall &Math, unsigned Part);

  // TargetSites.cpp
  TargetSite site(llvm::CallInst &Marker);
  void findInputs(TargetSite &S);
  void require(TargetSite &S, NodeId Holds);
  void findConditions(TargetSite &S, const llvm::DenseSet<NodeId> &TargetNodes);
  void orderIntegers(TargetSite &S);

  // Assumptions.cpp
  /// One operand of the conjunction that a statement assumes.
  struct AssumedPart {
    llvm::CallInst *Statement;
    llvm::Value *Flag;
    NodeId Node;
    std::vector<uint32_t> Inputs;
    bool IsTaken = false;
  };
  void findAssumptions();
  void checkAssumptions(TargetSite &S);
  Assumption assumptionFor(TargetSite &S, NodeId Value,
                           llvm::Instruction *Point, bool MayDisagree);
  std::vector<AssumedPart> assumedParts(TargetSite &S,
                                        llvm::ArrayRef<uint32_t> Inputs,
                                        bool MayDisagree);
  std::string obstacleToAssuming(const AssumedPart &Part,
                                 llvm::ArrayRef<uint32_t> Inputs,
                                 bool MayDisagree) const;
  llvm::Value *flagAt(llvm::CallInst &Statement, llvm::Instruction &Point);
  NodeId onConversions(NodeId Part, llvm::ArrayRef<uint32_t> Inputs);
  NodeId assumedRule(llvm::Value *V);
  llvm::Value *laterLoad(llvm::Value *V);

  // Inputs.cpp
  NodeId input(Input In, InputSource Source);
  NodeId leaf(llvm::Value *V);
  NodeId ranged(llvm::CallInst &Marker);
  NodeId load(llvm::LoadInst &Load);
  NodeId sum(llvm::Instruction &At, llvm::Value *Member, const LoopSum &Sum);

  // Extremes.cpp
  std::optional<Interval> exactRange(NodeId Id) const;
  double misordering() const;
  std::optional<NodeId> chosenInput(llvm::PHINode &At, llvm::PHINode &Carried);
  std::optional<NodeId> shiftedElement(llvm::Instruction &Difference);
  NodeId storedElement(llvm::LoadInst &Load);
  bool hasTerm(uint32_t Index, const Runs &Adds);
  std::optional<uint32_t> findZero(NodeId Term, const llvm::Loop &L,
                                   bool TakesLast);
  void requireSomeZero(TargetSite &S);
  void finishArrays();

  // Integers.cpp
  NodeId integerInput(llvm::Value &Source, llvm::Value *Integer, bool IsSigned,
                      NumType Type);
  llvm::KnownBits bitsWithoutRanges(const llvm::Value *Integer) const;
  NodeId unsignedValue(llvm::Value *Integer, NodeId Signed);
  NodeId requireFit(llvm::Instruction &I, NodeId Whole, bool IsSigned);

  // Overflows.cpp
  void checkOverflows(TargetSite &S);

  // Names.cpp
  std::string nameOf(llvm::Value *V, unsigned Depth = 0) const;

  // Dependence.cpp
  void findDependence();
  bool introducesError(const llvm::Instruction &I) const;
  bool dependsOnFloats(const llvm::Value *V) const {
    return V && DependsOnFloats.contains(V);
  }
  bool isInexact(const llvm::Value *V) const {
    return V && Inexact.contains(V);
  }
  bool exitMayFlip(const llvm::Loop &L) const;

  // Conditions.cpp
  NodeId integer(llvm::Instruction &I);
  NodeId floatComparison(llvm::FCmpInst &Compare);
  NodeId integerComparison(llvm::ICmpInst &Compare);
  NodeId compareIntegers(llvm::CmpInst::Predicate How, NodeId A, NodeId B,
                         unsigned Depth);
  NodeId classTest(llvm::CallBase &Call);
  NodeId negate(NodeId A);
  NodeId combine(Op AndOr, NodeId A, NodeId B);
  NodeId choose(NodeId Condition, NodeId A, NodeId B);

  // Phis.cpp
  NodeId join(llvm::PHINode &Phi);
  llvm::Value *caseTest(llvm::SwitchInst &Switch, llvm::ConstantInt *Case);

  llvm::Function &F;
  WorkingCopies &Copies;
  const Options &Chosen;
  const Markers &Marks;
  llvm::FunctionAnalysisManager &FAM;
  const llvm::DominatorTree &DT;
  llvm::LoopInfo &LI;
  llvm::ArrayRef<std::string> ArgumentNames;

  Translation Result;
  Graph &G = Result.Formulas;
  llvm::DenseMap<llvm::Value *, Formula> Done;
  std::vector<Obstacle> Obstacles;
  /// The values that hold the state of a sum.
  llvm::DenseMap<llvm::Value *, const LoopSum *> SumOf;
  /// For each input that is an element less the extreme of its array, whether
  /// that extreme is one of the elements.
  llvm::DenseMap<uint32_t, bool> Shifts;
  /// What the bounds that use an input take for granted of it.
  llvm::DenseMap<uint32_t, std::string> Provisos;
  /// The values that are floating or depend on one that is, and those among
  /// them that may differ from their values in real arithmetic.
  llvm::DenseSet<const llvm::Value *> DependsOnFloats, Inexact;
  /// The position of each block in reverse post-order.
  llvm::DenseMap<const llvm::BasicBlock *, unsigned> Order;
  /// The comparison that has been made for each case of a switch.
  llvm::DenseMap<std::pair<llvm::Value *, llvm::Value *>, llvm::Value *> Cases;
  /// The stores of computed floating values, by the object stored to.
  llvm::DenseMap<const llvm::Value *, llvm::SmallVector<llvm::StoreInst *, 2>>
      Stores;

  /// A node equals the integer At only while it lies in Range, which is the
  /// range of At's type.
  struct Limit {
    llvm::Instruction *At;
    Interval Range;
  };
  llvm::DenseMap<NodeId, llvm::SmallVector<Limit, 1>> Limits;

  struct Assuming {
    std::vector<llvm::CallInst *> Statements;
    /// The instructions that something other than an assumption needs.
    llvm::SetVector<llvm::Instruction *> Exposed;
    /// While a condition is translated, this is where it will be tested.
    llvm::Instruction *Point = nullptr;
    /// The statements that come before some part of the present site.
    llvm::DenseSet<llvm::CallInst *> Reached;
    llvm::DenseMap<std::pair<llvm::CallInst *, llvm::BasicBlock *>,
                   llvm::Value *>
        Implications;
    llvm::DenseMap<const LoopSum *, Assumption> OfTerms;
    /// The inputs that stand for an earlier load too.
    llvm::DenseSet<uint32_t> Borrowed;
    /// For each input that is a flag with no formula, its index in Obstacles.
    llvm::DenseMap<uint32_t, unsigned> Opaque;
  } Stated;

  /// The values whose rule has started and not finished.
  llvm::DenseSet<llvm::Value *> Open;
  /// What the running rule has asked for.
  struct Attempt {
    llvm::SmallVector<llvm::Value *, 3> Operands, Missing;
    std::optional<unsigned> Blocker;
    unsigned Traits = 0;
  } Now;
};

} // namespace snug

#endif
