// Asks alias analysis in a way that holds across the iterations of loops.
//
// Trusted: a value in memory is taken to stay the same past all the others.
#include "pass/prepare/Clobbers.h"
#include "pass/prepare/Slice.h"
#include "pass/read/MathCalls.h"

#include "llvm/Analysis/AliasAnalysis.h"

using namespace llvm;

namespace snug {
namespace {

/// The variable errno is an int, and no field of a struct. The tag of a field
/// has a base type other than the type that is accessed.
bool mayReadErrno(const LoadInst &Load) {
  const MDNode *Tag = Load.getMetadata(LLVMContext::MD_tbaa);
  const auto *Step = dyn_cast<GetElementPtrInst>(Load.getPointerOperand());
  return Load.getType()->isIntegerTy() &&
         Load.getType()->getIntegerBitWidth() <= 32 &&
         !(Tag && Tag->getOperand(0) != Tag->getOperand(1)) &&
         !(Step && Step->getSourceElementType()->isStructTy());
}

/// The scopes that inlining makes of `restrict` hold within one call alone.
MemoryLocation withoutScopes(MemoryLocation Place) {
  Place.AATags.Scope = Place.AATags.NoAlias = nullptr;
  return Place;
}

} // namespace

bool mayClobber(const Instruction &Writer, const LoadInst &Load,
                AAResults &AA) {
  if (!Writer.mayWriteToMemory())
    return false;
  if (std::optional<MathCall> Math = findMathCall(&Writer);
      Math && Math->Shape != MathCall::Form::SinCos &&
      Math->Shape != MathCall::Form::Complex &&
      !cast<CallBase>(Writer).isNoBuiltin() &&
      cast<CallBase>(Writer).getCalledFunction()->isDeclaration())
    return mayReadErrno(Load);
  SimpleAAQueryInfo Query(AA);
  Query.MayBeCrossIteration = true;
  return isModSet(AA.getModRefInfo(
      &Writer, withoutScopes(MemoryLocation::get(&Load)), Query));
}

SmallVector<Instruction *> clobbersBetween(Instruction &From,
                                           Instruction &Until,
                                           const LoadInst &Load,
                                           AAResults &AA) {
  SmallVector<Instruction *> Found;
  auto Scan = [&](BasicBlock::iterator First, BasicBlock::iterator End) {
    for (Instruction &I : make_range(First, End))
      if (mayClobber(I, Load, AA))
        Found.push_back(&I);
  };
  BasicBlock *Top = From.getParent();
  BasicBlock *Last = Until.getParent();
  Scan(std::next(From.getIterator()),
       Top == Last ? Until.getIterator() : Top->end());
  if (Top == Last)
    return Found;
  SmallVector<BasicBlock *, 8> Between = blocksBetween(Top, Last);
  for (BasicBlock *Block : drop_begin(Between))
    Scan(Block->begin(), Block->end());
  if (!is_contained(Between, Last))
    Scan(Last->begin(), Until.getIterator());
  return Found;
}

} // namespace snug
