// Chooses the values that out-of-range=trap checks.
//
// Not trusted: a bound is claimed only for inputs in their declared ranges. A
// fault here can miss an input outside them, or stop a correct program.
#include "pass/read/AssumeCalls.h"
#include "pass/rewrite/Rewrite.h"
#include "pass/support/Diagnostics.h"

#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace snug {
namespace {

/// Whether to check the integer as a signed one. The IR does not say, but a
/// range that fits only one reading does. Otherwise its uses decide.
bool isSigned(const Value &Integer, Interval Range) {
  unsigned Width = Integer.getType()->getIntegerBitWidth();
  double Half = std::ldexp(1.0, static_cast<int>(Width) - 1);
  if (Width == 1 || (Range.Lo >= 0 && Range.Hi >= Half && Range.Hi < 2 * Half))
    return false;
  if (Range.Lo < 0 && Range.Lo >= -Half && Range.Hi < Half)
    return true;
  return usedAsSigned(Integer).value_or(Range.Hi < Half || Range.Lo < 0);
}

/// Used is the value that the program's uses are on.
void addCheck(Value *V, const Value &Used, const RangeAnnotation &Annotation,
              StringRef Name, const SourceLocation &Home, Instruction *Before) {
  if (!Annotation.isBounded())
    return;
  std::string Where =
      (Annotation.From.Where.File.empty() ? Home : Annotation.From.Where)
          .text();
  Interval Range = rangeIn(*V->getType(), Annotation.Range);
  if (Annotation.InputError > 0)
    Range = Range + Interval::around(Annotation.InputError);
  emitRangeCheck(
      {.Checked = V,
       .IsSigned = !V->getType()->isIntegerTy() || isSigned(Used, Range),
       .Range = Range,
       .Name = Name.empty() ? "a value" : Name,
       .Place = Where},
      Before);
}

} // namespace

void addRangeChecks(Function &Copy, const FunctionAnnotations &Own,
                    const Markers &Marks, ArrayRef<std::string> ArgumentNames,
                    const SourceLocation &Home) {
  SmallVector<Instruction *> Ranged;
  for (Instruction &I : instructions(Copy))
    if (Marks.rangeOf(&I))
      Ranged.push_back(&I);
  for (Instruction &I : instructions(Copy))
    if (isAssumption(I)) {
      std::string Place = placeOfAssumption(cast<CallInst>(I)).str();
      emitAssumptionCheck(I.getOperand(0),
                          Place.empty() ? locationOf(&I, Home).text() : Place,
                          &I);
    }
  Instruction *Start = &*Copy.getEntryBlock().getFirstNonPHIOrDbgOrAlloca();
  for (const auto &[Index, Annotation] : Own.Inputs) {
    Argument *A = Copy.getArg(Index);
    auto Marker =
        find_if(A->users(), [&](User *U) { return Marks.rangeOf(U); });
    const Value *Used =
        Marker == A->user_end() ? static_cast<Value *>(A) : *Marker;
    if (!A->getType()->isPointerTy())
      addCheck(A, *Used, Annotation, ArgumentNames[Index], Home, Start);
  }
  for (Instruction *Marker : Ranged)
    if (const Mark &With = *Marks.rangeOf(Marker);
        !With.has(Mark::CheckedElsewhere))
      addCheck(Marker, *Marker, guaranteedRangeOf(*Marker, Marks),
               With.Range.From.Name, Home, Marker->getNextNode());
}

} // namespace snug
