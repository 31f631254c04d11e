// The gamma function is negative at -0, and where x < 0 and floor(x) is odd.
// POSIX leaves the sign unspecified at NaN, -infinity and the negative
// integers.
//
// Trusted: the program must find in signgam what libm would have left there.
#include "pass/emit/GammaSign.h"
#include "pass/emit/Library.h"

#include "llvm/IR/InstIterator.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {

/// Returns the tag that Clang gives an access of an int, or null if the module
/// has no such tags. With it, LLVM can move the store out of a loop.
static MDNode *intAccessTag(Module &Unit) {
  for (Function &F : Unit)
    for (Instruction &I : instructions(F)) {
      MDNode *Tag = I.getMetadata(LLVMContext::MD_tbaa);
      // The second operand of a tag is its type, and that of a type its parent.
      for (MDNode *Kind = Tag; Kind && Kind->getNumOperands() == 3;
           Kind = dyn_cast<MDNode>(Kind->getOperand(1))) {
        auto *Name = dyn_cast<MDString>(Kind->getOperand(0));
        if (!Name || Name->getString() != "omnipotent char")
          continue;
        MDBuilder B(Unit.getContext());
        MDNode *Int = B.createTBAAScalarTypeNode("int", Kind);
        return B.createTBAAStructTagNode(Int, Int, 0);
      }
    }
  return nullptr;
}

void storeGammaSign(IRBuilder<> &B, Value *X) {
  Type *Number = X->getType();
  Type *Bits = B.getIntNTy(Number->getScalarSizeInBits());
  // For -2^(p-1) < x <= 0, the difference rounds to an integer, and its last
  // bit is the parity of rint(x). That is floor(x) + 1 if it is not below x.
  Value *Shift = ConstantFP::get(
      Number, std::ldexp(1.0, Number->getFPMantissaWidth() - 1));
  X = B.CreateArithmeticFence(B.CreateFreeze(X), Number);
  Value *Key = B.CreateArithmeticFence(B.CreateFSub(X, Shift), Number);
  Value *IsOdd =
      B.CreateXor(B.CreateTrunc(B.CreateBitCast(Key, Bits), B.getInt1Ty()),
                  B.CreateFCmpOGE(B.CreateFAdd(Key, Shift), X));
  Value *IsNegative =
      B.CreateAnd(B.CreateIsNeg(B.CreateBitCast(X, Bits)), IsOdd);
  Module &Unit = *B.GetInsertBlock()->getModule();
  freeLibraryName(Unit, "signgam");
  B.CreateStore(
       B.CreateOr(B.CreateSExt(IsNegative, B.getInt32Ty()), B.getInt32(1)),
       Unit.getOrInsertGlobal("signgam", B.getInt32Ty()))
      ->setMetadata(LLVMContext::MD_tbaa, intAccessTag(Unit));
}

CallInst *callLgammaWithoutSign(IRBuilder<> &B, Value *X) {
  Function &Caller = *B.GetInsertBlock()->getParent();
  BasicBlock &Entry = Caller.getEntryBlock();
  Value *Sign = IRBuilder<>(&Entry, Entry.begin()).CreateAlloca(B.getInt32Ty());
  Type *Number = X->getType();
  CallInst *Call = B.CreateCall(
      libraryFunction(*Caller.getParent(),
                      Number->isFloatTy() ? "lgammaf_r" : "lgamma_r",
                      FunctionType::get(Number, {Number, B.getPtrTy()}, false)),
      {X, Sign});
  Call->setOnlyAccessesArgMemory();
  Call->setDoesNotThrow();
  Call->addFnAttr(Attribute::WillReturn);
  return Call;
}

void dropGammaSigns(Function &F) {
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    auto *Call = dyn_cast<CallInst>(&I);
    const Function *Callee = Call ? Call->getCalledFunction() : nullptr;
    if (!Callee || !is_contained({"lgamma", "lgammaf"}, Callee->getName()))
      continue;
    IRBuilder<> B(Call);
    Call->replaceAllUsesWith(callLgammaWithoutSign(B, Call->getArgOperand(0)));
    Call->eraseFromParent();
  }
}

} // namespace snug
