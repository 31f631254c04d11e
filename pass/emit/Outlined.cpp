// Creates Snug's internal functions, and runs vector calls lane by lane.
//
// Trusted: the new functions must have the processor and the subnormal mode
// that the proof assumed, and each lane must get the result of its own
// operands.
#include "pass/emit/Outlined.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

constexpr StringLiteral RoleAttribute = "snug-emitted";
constexpr StringLiteral RoleNames[] = {"output", "conditional", "inline",
                                       "cold"};

/// The most characters of a user's function name that go into a new name.
constexpr size_t NameLengthLimit = 64;
/// A guard is taken to pass this many times for each time that it fails.
constexpr uint32_t GuardPassWeight = 1U << 24;

/// A batch's buffer is a column of results, one for each operand, and one for
/// the mask. Each has this much room for a lane, whatever its type.
constexpr uint64_t LaneBytes = 8;

/// Returns the type in which a value goes into the buffer. Vectors of integers
/// are bit-packed in memory, so each lane is widened to whole bytes.
Type *storedType(Type *Ty) {
  if (!Ty->isIntOrIntVectorTy())
    return Ty;
  return Ty->getWithNewBitWidth(
      PowerOf2Ceil(std::max(Ty->getScalarSizeInBits(), 8U)));
}

/// Returns metadata that marks a loop as vectorized, so that the vectorizer
/// makes no remark on it.
MDNode *leaveScalar(IRBuilder<> &B) {
  LLVMContext &Context = B.getContext();
  MDNode *Done =
      MDNode::get(Context, {MDString::get(Context, "llvm.loop.isvectorized"),
                            ConstantAsMetadata::get(B.getInt32(1))});
  MDNode *Loop = MDNode::getDistinct(Context, {nullptr, Done});
  Loop->replaceOperandWith(0, Loop);
  return Loop;
}

} // namespace

std::optional<Role> roleOf(const Function &F) {
  const auto *Found =
      find(RoleNames, F.getFnAttribute(RoleAttribute).getValueAsString());
  if (Found == std::end(RoleNames))
    return std::nullopt;
  return static_cast<Role>(Found - std::begin(RoleNames));
}

void setRole(Function &F, Role R) {
  F.addFnAttr(RoleAttribute, RoleNames[static_cast<size_t>(R)]);
  if (R == Role::Output)
    F.addFnAttr(Attribute::OptimizeNone);
  else
    F.removeFnAttr(Attribute::OptimizeNone);
}

std::string nameFor(const Function &User) {
  std::string Name = "snug.";
  StringRef Own = User.getName();
  Own.consume_front("snug.copy.");
  for (char C : Own.take_front(NameLengthLimit))
    Name += isAlnum(C) ? C : '_';
  return Name;
}

Function *createFunction(Function &Like, FunctionType *Type, const Twine &Name,
                         Role R) {
  Function *F =
      Function::Create(Type, GlobalValue::InternalLinkage,
                       Like.getAddressSpace(), Name, Like.getParent());
  for (StringRef Key :
       {"target-cpu", "target-features", "tune-cpu", "prefer-vector-width",
        "use-soft-float", "denormal-fp-math", "denormal-fp-math-f32",
        "frame-pointer", "probe-stack", "branch-target-enforcement",
        "sign-return-address", "sign-return-address-key"})
    if (Like.hasFnAttribute(Key))
      F->addFnAttr(Like.getFnAttribute(Key));
  if (Like.hasUWTable())
    F->setUWTableKind(Like.getUWTableKind());
  F->addFnAttr("min-legal-vector-width", "0");
  for (Attribute::AttrKind Kind :
       {Attribute::NoInline, Attribute::NoUnwind, Attribute::NoProfile,
        Attribute::MustProgress})
    F->addFnAttr(Kind);
  setRole(*F, R);
  BasicBlock::Create(F->getContext(), "", F);
  return F;
}

void markPure(Function &F) {
  F.setDoesNotAccessMemory();
  F.setWillReturn();
  F.setNoSync();
  F.setDoesNotFreeMemory();
  F.setDoesNotRecurse();
}

MDNode *guardWeights(LLVMContext &Context) {
  return MDBuilder(Context).createBranchWeights(GuardPassWeight, 1);
}

Function *LaneBatch::createHelper(Function &Scalar) {
  IRBuilder<> B(Scalar.getContext());
  Type *Pointer = B.getPtrTy(Scalar.getDataLayout().getAllocaAddrSpace());
  Function *F = createFunction(
      Scalar,
      FunctionType::get(B.getVoidTy(), {Pointer, B.getInt64Ty()}, false),
      Scalar.getName() + ".lanes", Role::Cold);
  markPure(*F);
  F->setMemoryEffects(MemoryEffects::argMemOnly());
  F->addFnAttr(Attribute::Cold);
  Value *Buffer = F->getArg(0), *Lanes = F->getArg(1);

  auto *Loop = BasicBlock::Create(B.getContext(), "lane", F);
  auto *Run = BasicBlock::Create(B.getContext(), "run", F);
  auto *Step = BasicBlock::Create(B.getContext(), "step", F);
  auto *Done = BasicBlock::Create(B.getContext(), "done", F);
  B.SetInsertPoint(&F->getEntryBlock());
  B.CreateBr(Loop);
  B.SetInsertPoint(Loop);
  PHINode *Lane = B.CreatePHI(B.getInt64Ty(), 2);
  auto Slot = [&](unsigned Column, Type *Ty) {
    Value *Start = B.CreateInBoundsPtrAdd(
        Buffer, B.CreateMul(Lanes, B.getInt64(Column * LaneBytes)));
    return B.CreateInBoundsGEP(Ty, Start, Lane);
  };
  Value *Counts =
      B.CreateLoad(B.getInt8Ty(), Slot(Scalar.arg_size() + 1, B.getInt8Ty()));
  B.CreateCondBr(B.CreateIsNotNull(Counts), Run, Step);
  B.SetInsertPoint(Run);
  SmallVector<Value *> Args;
  for (Argument &Arg : Scalar.args()) {
    Type *Stored = storedType(Arg.getType());
    Args.push_back(B.CreateTrunc(
        B.CreateLoad(Stored, Slot(Arg.getArgNo() + 1, Stored)), Arg.getType()));
  }
  Value *Computed = B.CreateCall(&Scalar, Args);
  B.CreateStore(Computed, Slot(0, Computed->getType()));
  B.CreateBr(Step);
  B.SetInsertPoint(Step);
  Value *Next = B.CreateAdd(Lane, B.getInt64(1));
  B.CreateCondBr(B.CreateICmpULT(Next, Lanes), Loop, Done)
      ->setMetadata(LLVMContext::MD_loop, leaveScalar(B));
  Lane->addIncoming(B.getInt64(0), &F->getEntryBlock());
  Lane->addIncoming(Next, Step);
  B.SetInsertPoint(Done);
  B.CreateRetVoid();
  return F;
}

Value *LaneBatch::slot(IRBuilder<> &B, unsigned Column, Type *Element,
                       unsigned Call) const {
  uint64_t Size = Element->getScalarSizeInBits() / 8;
  return B.CreateConstInBoundsGEP1_64(
      B.getInt8Ty(), Buffer,
      Result->getNumElements() *
          ((Column * LaneBytes * Count) + (Call * Size)));
}

Value *LaneBatch::allLanes() const {
  return ConstantInt::getTrue(
      Result->getWithNewType(Type::getInt1Ty(Result->getContext())));
}

void LaneBatch::store(IRBuilder<> &B, ArrayRef<SmallVector<Value *>> Calls) {
  assert(!Calls.empty() && !Buffer && "a batch is stored once, and has a call");
  Count = Calls.size();
  BasicBlock &Entry = B.GetInsertBlock()->getParent()->getEntryBlock();
  Buffer = IRBuilder<>(&Entry, Entry.begin())
               .CreateAlloca(ArrayType::get(B.getDoubleTy(),
                                            (Calls[0].size() + 1) * Count *
                                                Result->getNumElements()));
  Buffer->setAlignment(Align(LaneBytes));
  B.CreateLifetimeStart(Buffer);
  for (auto [Call, Args] : enumerate(Calls))
    for (auto [Column, Arg] : enumerate(Args)) {
      // The scalar code branches on these, and a lane may be poison.
      Value *Stored =
          B.CreateZExt(B.CreateFreeze(Arg), storedType(Arg->getType()));
      B.CreateAlignedStore(Stored, slot(B, Column + 1, Stored->getType(), Call),
                           Align(1));
    }
}

void LaneBatch::run(IRBuilder<> &B) const {
  assert(Buffer && "store() comes before run()");
  B.CreateCall(Helper,
               {Buffer, B.getInt64(uint64_t{Count} * Result->getNumElements())})
      ->setCallingConv(Helper->getCallingConv());
}

SmallVector<Value *> LaneBatch::load(IRBuilder<> &B) const {
  SmallVector<Value *> Results;
  for (unsigned Call = 0; Call < Count; ++Call)
    Results.push_back(
        B.CreateAlignedLoad(Result, slot(B, 0, Result, Call), Align(1)));
  B.CreateLifetimeEnd(Buffer);
  return Results;
}

} // namespace snug
