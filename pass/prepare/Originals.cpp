// A handle follows a value when promotion or inlining replaces it. Inlining and
// unrolling also make clones, which only metadata reaches.
//
// Not trusted: it only serves messages.
#include "pass/prepare/Originals.h"

#include "llvm/IR/Constants.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace snug {

static constexpr StringLiteral OriginalTag = "snug.original";

void Originals::follow(Function &F, const ValueToValueMapTy &Map,
                       bool AsHelper) {
  Followed &Values = AsHelper ? OfHelper : Own;
  Values.clear();
  for (Instruction &I : instructions(F))
    if (I.getType()->isFloatingPointTy())
      Values.emplace_back(&I, Map.lookup(&I));
}

void Originals::tagHelper() {
  for (const auto &[Original, Now] : std::exchange(OfHelper, {})) {
    auto *I = dyn_cast_or_null<Instruction>(Now);
    if (!I || I->hasMetadata(OriginalTag))
      continue;
    LLVMContext &C = I->getContext();
    I->setMetadata(OriginalTag,
                   MDNode::get(C, ConstantAsMetadata::get(ConstantInt::get(
                                      Type::getInt64Ty(C), Tagged.size()))));
    Tagged.push_back(Original);
  }
}

void Originals::untag(Function &Copy) {
  unsigned Kind = Copy.getContext().getMDKindID(OriginalTag);
  for (Instruction &I : instructions(Copy))
    I.setMetadata(Kind, nullptr);
}

const Instruction *Originals::of(Value *V, const Markers &Marks) const {
  V = Marks.skipMarkers(V);
  for (const auto &[Original, Now] : Own)
    if (Now && Marks.skipMarkers(Now) == V)
      return Original;
  const auto *I = dyn_cast<Instruction>(V);
  const MDNode *Tag = I ? I->getMetadata(OriginalTag) : nullptr;
  if (!Tag || Tag->getNumOperands() != 1)
    return nullptr;
  const auto *Index =
      mdconst::dyn_extract_or_null<ConstantInt>(Tag->getOperand(0));
  return Index && Index->getValue().ult(Tagged.size())
             ? Tagged[Index->getZExtValue()]
             : nullptr;
}

} // namespace snug
