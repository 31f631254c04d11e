// Emits calls of the C library.
//
// Trusted: a call must reach libm's own function, whose accuracy the bound
// assumes, and not one that the program or LLVM puts in its place.
#include "pass/emit/Library.h"
#include "pass/emit/GammaSign.h"
#include "pass/emit/Masks.h"
#include "pass/emit/Outlined.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/xxhash.h"

using namespace llvm;

namespace snug {
namespace {

/// Returns a function of the operands and a flag, which calls libm only if the
/// flag is set. The branch is in that function, so an output stays one block
/// until it has been expanded.
Function &conditionalCall(Function &Like, const Node &N,
                          ArrayRef<Value *> Args) {
  // Outputs for one processor share it, so that equal calls can be merged.
  std::string Processor;
  for (StringRef Key : {"target-cpu", "target-features"})
    Processor += Like.getFnAttribute(Key).getValueAsString();
  std::string Name =
      "snug.if." + libmName(N) + "." + utohexstr(xxh3_64bits(Processor));
  IRBuilder<> B(Like.getContext());
  Type *Number = Args[0]->getType();
  SmallVector<Type *> Parameters(Args.size(), Number);
  Parameters.push_back(B.getInt1Ty());
  auto *Signature = FunctionType::get(Number, Parameters, false);
  // A function of this name from an earlier run of the pass has another role,
  // and may have been specialized.
  if (Function *Known = Like.getParent()->getFunction(Name);
      Known && roleOf(*Known) == Role::Conditional)
    return *Known;

  Function *F = createFunction(Like, Signature, Name, Role::Conditional);
  markPure(*F);
  SmallVector<Value *> Operands(make_pointer_range(F->args()));
  auto *Run = BasicBlock::Create(B.getContext(), "call", F);
  auto *Skip = BasicBlock::Create(B.getContext(), "skip", F);
  B.SetInsertPoint(&F->getEntryBlock());
  B.CreateCondBr(B.CreateFreeze(Operands.pop_back_val()), Run, Skip);
  B.SetInsertPoint(Run);
  B.CreateRet(callLibm(B, N, Operands, nullptr));
  B.SetInsertPoint(Skip);
  B.CreateRet(ConstantFP::get(Number, MaskValue));
  return *F;
}

} // namespace

bool isProgramsOwn(const Module &Unit, StringRef Name) {
  const GlobalValue *Taken = Unit.getNamedValue(Name);
  return Taken && !Taken->hasLocalLinkage() &&
         !(isa<Function>(Taken) && Taken->isDeclarationForLinker());
}

void freeLibraryName(Module &Unit, StringRef Name) {
  GlobalValue *Taken = Unit.getNamedValue(Name);
  if (Taken && Taken->hasLocalLinkage())
    Taken->setName(Name + ".local");
}

FunctionCallee libraryFunction(Module &Unit, StringRef Name,
                               FunctionType *Type) {
  assert(!isProgramsOwn(Unit, Name) && "the call would not reach the library");
  freeLibraryName(Unit, Name);
  return Unit.getOrInsertFunction(Name, Type);
}

std::string libmName(const Node &N) {
  std::string Name(N.Kind == Op::Call   ? functionName(N.Function)
                   : N.Kind == Op::Fmod ? "fmod"
                                        : "");
  return Name.empty() || N.Type != NumType::Float ? Name : Name + 'f';
}

Value *callLibm(IRBuilder<> &B, const Node &N, ArrayRef<Value *> Args,
                Value *When) {
  Function &Caller = *B.GetInsertBlock()->getParent();
  if (When) {
    SmallVector<Value *> Operands(Args);
    Operands.push_back(When);
    return B.CreateCall(&conditionalCall(Caller, N, Args), Operands);
  }
  if (N.Kind == Op::Call && N.Function == Fn::Lgamma)
    return callLgammaWithoutSign(B, Args[0]);
  Type *Number = Args[0]->getType();
  SmallVector<Type *, 2> Parameters(Args.size(), Number);
  CallInst *Call = B.CreateCall(
      libraryFunction(*Caller.getParent(), libmName(N),
                      FunctionType::get(Number, Parameters, false)),
      Args);
  Call->setDoesNotAccessMemory();
  Call->setDoesNotThrow();
  Call->addFnAttr(Attribute::WillReturn);
  // Without nobuiltin, LLVM may substitute a less accurate function: exp10(x)
  // for pow(10, x), or that of a vector library.
  Call->addFnAttr(Attribute::NoBuiltin);
  return Call;
}

} // namespace snug
