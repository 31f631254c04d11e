// Chooses what to call an input in messages and reports.
//
// Not trusted: it only words messages. The proofs tell inputs apart by index.
#include "pass/names/SourceNames.h"
#include "pass/translate/Translator.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace snug {
namespace {

/// How deeply an integer expression or a chain of pointers is spelled out.
constexpr unsigned NameDepth = 3;

StringRef signOf(const Instruction &I) {
  if (const auto *Compare = dyn_cast<ICmpInst>(&I)) {
    if (Compare->isEquality())
      return Compare->getPredicate() == CmpInst::ICMP_EQ ? "==" : "!=";
    bool IsStrict = Compare->isStrictPredicate();
    if (ICmpInst::isLT(Compare->getStrictPredicate()))
      return IsStrict ? "<" : "<=";
    return IsStrict ? ">" : ">=";
  }
  switch (I.getOpcode()) {
  case Instruction::Add:
    return "+";
  case Instruction::Sub:
    return "-";
  case Instruction::Mul:
    return "*";
  case Instruction::SDiv:
  case Instruction::UDiv:
    return "/";
  case Instruction::SRem:
  case Instruction::URem:
    return "%";
  default:
    return "";
  }
}

} // namespace

std::string nameOfMemory(Instruction &Access, SourceNames &Names,
                         ArrayRef<std::string> ArgumentNames) {
  const Function &F = *Access.getFunction();
  Value *Address = getLoadStorePointerOperand(&Access);
  Value *Object = getUnderlyingObject(Address);
  for (unsigned Depth = 0; isa<LoadInst>(Object) && Depth < NameDepth; ++Depth)
    Object = getUnderlyingObject(cast<LoadInst>(Object)->getPointerOperand());
  std::string Name = isa<Argument>(Object)
                         ? ArgumentNames[cast<Argument>(Object)->getArgNo()]
                         : variableName(*Object);
  if (Name.empty())
    return {};
  APInt Offset(
      F.getParent()->getDataLayout().getIndexTypeSizeInBits(Address->getType()),
      0);
  if (auto *Global =
          dyn_cast<GlobalVariable>(Address->stripAndAccumulateConstantOffsets(
              F.getParent()->getDataLayout(), Offset, true)))
    return Names.partOf(*Global, Offset.getZExtValue());
  if (Address == Object)
    return isa<Argument>(Object) ? "*" + Name : Name;
  auto *Step = dyn_cast<GEPOperator>(Address);
  if (!Step || !Step->getSourceElementType()->isStructTy() ||
      Step->getNumIndices() != 2)
    return Name + "[]";
  std::string Field = variableName(*Step);
  if (Field.empty())
    Field = Names.member(cast<StructType>(*Step->getSourceElementType()),
                         cast<ConstantInt>(Step->getOperand(2))->getZExtValue(),
                         *F.getParent(), Name);
  return Name + (isa<Argument>(Object) ? "->" : ".") + Field;
}

std::string Translator::nameOf(Value *V, unsigned Depth) const {
  while (isa<CastInst, ExtractValueInst, ExtractElementInst>(V) ||
         (Marks.rangeOf(V) && Marks.rangeOf(V)->Range.From.Name.empty()))
    V = cast<Instruction>(V)->getOperand(0);
  if (const Mark *With = Marks.rangeOf(V))
    return With->Range.From.Name;
  if (auto *A = dyn_cast<Argument>(V))
    return ArgumentNames[A->getArgNo()];
  if (auto *Load = dyn_cast<LoadInst>(V)) {
    std::string Name = nameOfMemory(*Load, Copies.names(), ArgumentNames);
    return Name.empty() ? "(a value in memory)" : Name;
  }
  if (auto *Whole = dyn_cast<ConstantInt>(V))
    return toString(Whole->getValue(), 10, /*Signed=*/true);
  auto *I = dyn_cast<Instruction>(V);
  if (I && !signOf(*I).empty() && Depth < NameDepth)
    return "(" + nameOf(I->getOperand(0), Depth + 1) + " " + signOf(*I).str() +
           " " + nameOf(I->getOperand(1), Depth + 1) + ")";
  if (std::string Name = variableName(*V); !Name.empty())
    return Name;
  if (!V->getType()->isIntegerTy())
    return "(a local)";
  return isa<PHINode>(V) && LI.isLoopHeader(I->getParent()) ? "(loop counter)"
                                                            : "(an integer)";
}

} // namespace snug
