// Emits the run-time checks of out-of-range=trap.
//
// Not trusted: a bound is claimed only for inputs in their declared ranges. A
// fault here can miss an input outside them, or stop a correct program.
#include "pass/emit/Emit.h"
#include "pass/emit/Library.h"
#include "pass/emit/Outlined.h"

#include "analysis/graph/Print.h"

#include "llvm/ADT/APSInt.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

Value *isInRange(IRBuilder<> &B, Value *X, const RangeCheck &Check) {
  Interval Range = Check.Range;
  if (X->getType()->isFloatingPointTy()) {
    if (X->getType()->getScalarSizeInBits() < 64)
      X = B.CreateFPExt(X, B.getDoubleTy());
    Value *Above = B.CreateFCmpOGE(X, ConstantFP::get(X->getType(), Range.Lo));
    return B.CreateAnd(
        Above, B.CreateFCmpOLE(X, ConstantFP::get(X->getType(), Range.Hi)));
  }
  // The conversion of each end saturates. With two more bits than X has, it
  // does so only beyond all values of X, signed or unsigned.
  unsigned Width = X->getType()->getIntegerBitWidth() + 2;
  auto End = [&](double C, RoundingMode Direction) {
    APSInt Integer(Width, /*isUnsigned=*/false);
    bool IsExact = false;
    APFloat(C).convertToInteger(Integer, Direction, &IsExact);
    return B.getInt(Integer);
  };
  X = B.CreateIntCast(X, B.getIntNTy(Width), Check.IsSigned);
  Value *Above =
      B.CreateICmpSGE(X, End(Range.Lo, RoundingMode::TowardPositive));
  return B.CreateAnd(
      Above, B.CreateICmpSLE(X, End(Range.Hi, RoundingMode::TowardNegative)));
}

/// The user's names go in as arguments of the format, where a % means nothing.
void emitReportAndAbort(IRBuilder<> &B, StringRef Format, const Twine &Lead,
                        Value *X) {
  Module &Unit = *B.GetInsertBlock()->getModule();
  // A function that the program defines under such a name may do anything.
  if (!isProgramsOwn(Unit, "dprintf"))
    B.CreateCall(libraryFunction(
                     Unit, "dprintf",
                     FunctionType::get(B.getInt32Ty(),
                                       {B.getInt32Ty(), B.getPtrTy()}, true)),
                 {B.getInt32(2), B.CreateGlobalString(Format),
                  B.CreateGlobalString(Lead.str()), X});
  auto *Stop = FunctionType::get(B.getVoidTy(), false);
  B.CreateCall(isProgramsOwn(Unit, "abort")
                   ? Unit.getOrInsertFunction("llvm.trap", Stop)
                   : libraryFunction(Unit, "abort", Stop))
      ->setDoesNotReturn();
  B.CreateUnreachable();
}

void reportRange(IRBuilder<> &B, Value *X, const RangeCheck &Check) {
  std::string Format = X->getType()->isFloatTy() ? "%.9g" : "%.17g";
  if (X->getType()->isIntegerTy()) {
    Format = Check.IsSigned ? "%lld" : "%llu";
    X = B.CreateIntCast(X, B.getInt64Ty(), Check.IsSigned);
  } else {
    X = B.CreateFPCast(X, B.getDoubleTy());
  }
  emitReportAndAbort(B,
                     "%s = " + Format + " is outside its declared range [" +
                         printNumber(Check.Range.Lo) + ", " +
                         printNumber(Check.Range.Hi) + "]\n",
                     Check.Place + ": snug: " + Check.Name, X);
}

/// Inserts a call of a new function that reports Checked unless it passes.
void emitTrap(Value *Checked, Instruction *Before,
              function_ref<Value *(IRBuilder<> &, Value *)> Passes,
              function_ref<void(IRBuilder<> &, Value *)> Report) {
  Function &User = *Before->getFunction();
  IRBuilder<> B(User.getContext());
  Function *F = createFunction(
      User, FunctionType::get(B.getVoidTy(), Checked->getType(), false),
      nameFor(User) + ".check", Role::Inline);
  auto *Inside = BasicBlock::Create(B.getContext(), "inside", F);
  auto *Outside = BasicBlock::Create(B.getContext(), "outside", F);
  B.SetInsertPoint(&F->getEntryBlock());
  B.CreateCondBr(Passes(B, F->getArg(0)), Inside, Outside);
  B.SetInsertPoint(Inside);
  B.CreateRetVoid();
  B.SetInsertPoint(Outside);
  Report(B, F->getArg(0));
  IRBuilder<>(Before).CreateCall(F, Checked);
}

} // namespace

void emitRangeCheck(const RangeCheck &Check, Instruction *Before) {
  emitTrap(
      Check.Checked, Before,
      [&](IRBuilder<> &B, Value *X) { return isInRange(B, X, Check); },
      [&](IRBuilder<> &B, Value *X) { reportRange(B, X, Check); });
}

void emitAssumptionCheck(Value *Holds, StringRef Place, Instruction *Before) {
  emitTrap(
      Holds, Before, [](IRBuilder<> &, Value *Flag) { return Flag; },
      [&](IRBuilder<> &B, Value *) {
        emitReportAndAbort(B, "%s: snug: the assumption is false\n", Place,
                           B.getInt32(0));
      });
}

} // namespace snug
