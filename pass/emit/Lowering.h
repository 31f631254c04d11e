// Lowers graph nodes to straight-line IR, on scalars or on vectors.
//
// Trusted: the bound holds only if each node is lowered to instructions that
// round as the analyser assumes.
#ifndef SNUG_PASS_EMIT_LOWERING_H
#define SNUG_PASS_EMIT_LOWERING_H

#include "pass/emit/Masks.h"
#include "synthesis/machine/HornerPacking.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/IR/IRBuilder.h"

namespace snug {

/// Every lane of a vector gets the bits that the scalar code computes, NaN
/// payloads aside. All instructions are safe to run on any operands.
class Lowering {
public:
  /// Roots are all the nodes that will be asked for. Lanes is 1 for scalars.
  /// Vectors use the masks only for calls. Those are also skipped in the lanes
  /// that LaneMask, if there is one, turns off.
  Lowering(llvm::IRBuilder<> &B, const Graph &G, const Machine &M,
           unsigned Lanes, std::span<const NodeId> Roots, const Masks &Masking,
           llvm::Value *LaneMask);

  static llvm::Type *typeOf(llvm::LLVMContext &Context, NumType Type,
                            unsigned Lanes);

  /// Lets scalar code run independent Horner chains in the lanes of a vector.
  /// That trades a few cycles of latency for fewer instructions.
  void packChains(std::span<const NodeId> Roots);

  /// Makes V the value of an input, and returns what the code will read: V
  /// behind a fence if it is floating, and else V itself.
  llvm::Value *bind(uint32_t InputIndex, llvm::Value *V);
  /// Emits what is still missing of the node at the builder's position.
  llvm::Value *value(NodeId Root);
  /// As value(), for a Bool that will be branched on.
  llvm::Value *guard(NodeId Root);
  /// Keeps the optimizer from merging the operations on its two sides.
  llvm::Value *fence(llvm::Value *V);

private:
  llvm::Value *lower(NodeId Id);
  void lowerPack(const Pack &Chains);
  llvm::Value *masked(llvm::Value *V, NodeId Predicate);
  llvm::Value *addend(llvm::Value *V);
  llvm::Value *extremum(const Node &N);
  llvm::Value *rounded(Op Kind, llvm::Value *X);
  llvm::Value *libmCall(NodeId Id);
  llvm::Value *bitTest(const Node &Less);
  llvm::Value *bitStep(const Node &N);
  llvm::Value *toBits(llvm::Value *V);
  llvm::Value *firstLaneIfScalar(llvm::Value *V);

  // In LowerGuard.cpp.
  llvm::Value *within(NodeId Id, Interval Range);
  llvm::Value *bitsWithin(NodeId Id, Interval Range);

  // In Tables.cpp. The lookups of a row differ only in their tables' entries.
  void lookUp(NodeId Id);
  void loadRow(llvm::ArrayRef<NodeId> Row, llvm::Value *Key);
  llvm::Value *permute(const Node &N, llvm::Value *Key);

  llvm::IRBuilder<> &B;
  const Graph &G;
  Machine M;
  unsigned Lanes;
  const Masks &Masking;
  /// The predicates of Masking that apply at this number of lanes.
  Predicates When;
  llvm::Value *LaneMask;
  llvm::Module &Unit;
  bool IsX86;
  bool IsAArch64;
  /// The nodes that the roots use.
  std::vector<NodeId> Used;
  /// The lookups among those nodes, by their keys.
  llvm::DenseMap<NodeId, llvm::SmallVector<NodeId>> Lookups;
  std::vector<Pack> Packs;
  llvm::DenseMap<NodeId, const Pack *> PackOf;
  /// The value of each node that has been emitted. It is null for the inner
  /// nodes of a packed chain.
  llvm::DenseMap<NodeId, llvm::Value *> Values;
  llvm::DenseMap<std::pair<llvm::Value *, NodeId>, llvm::Value *> MaskedValues;
};

/// What a guard asks: that some nodes lie in ranges, and that some Bools hold.
struct GuardParts {
  llvm::MapVector<NodeId, Interval> Ranges;
  llvm::SmallVector<NodeId> Tests;
};
/// Splits the conjunction at Root into its parts. Root may be NoNode.
GuardParts splitGuard(const Graph &G, NodeId Root);

/// The bits of X in the type, Float or Double.
uint64_t bitsOf(double X, NumType Type);

} // namespace snug

#endif
