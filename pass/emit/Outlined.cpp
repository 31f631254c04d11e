// Creates Snug's internal functions, and runs vector calls lane by lane.
//
// Trusted: the new functions must have the processor and the subnormal mode
// that the proof assumed, and each lane must get the result of its own
// operands.
#include "pass/emit/Outlined.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/TargetParser/Triple.h"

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

/// A batch's buffer has a column for each member of the result, and then one
/// for each operand. Each has this much room for a lane, whatever its type.
constexpr uint64_t LaneBytes = 8;
constexpr unsigned MaskWordBits = 64;

/// The attributes that a new function takes from the one that it serves.
constexpr StringLiteral ProcessorAttributes[] = {"target-cpu",
                                                 "target-features",
                                                 "tune-cpu",
                                                 "prefer-vector-width",
                                                 "use-soft-float",
                                                 "denormal-fp-math",
                                                 "denormal-fp-math-f32",
                                                 "frame-pointer",
                                                 "probe-stack",
                                                 "branch-target-enforcement",
                                                 "sign-return-address",
                                                 "sign-return-address-key"};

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

std::string processorOf(const Function &F) {
  std::string Text = utostr(static_cast<unsigned>(F.getUWTableKind()));
  for (StringRef Key : ProcessorAttributes)
    Text += ";" + F.getFnAttribute(Key).getAsString();
  return Text;
}

Function *createFunction(Function &Like, FunctionType *Type, const Twine &Name,
                         Role R) {
  Function *F =
      Function::Create(Type, GlobalValue::InternalLinkage,
                       Like.getAddressSpace(), Name, Like.getParent());
  for (StringRef Key : ProcessorAttributes)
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

void shareAcrossFiles(GlobalObject &Object) {
  Module &Unit = *Object.getParent();
  Object.setLinkage(GlobalValue::LinkOnceODRLinkage);
  Object.setVisibility(GlobalValue::HiddenVisibility);
  Object.setUnnamedAddr(GlobalValue::UnnamedAddr::Global);
  if (Triple(Unit.getTargetTriple()).supportsCOMDAT())
    Object.setComdat(Unit.getOrInsertComdat(Object.getName()));
}

SmallVector<Type *, 2> memberTypes(Type *Result) {
  if (Result->isStructTy())
    return SmallVector<Type *, 2>(Result->subtypes());
  return {Result};
}

SmallVector<Value *, 2> splitMembers(IRBuilderBase &B, Value *Result) {
  if (!Result->getType()->isStructTy())
    return {Result};
  SmallVector<Value *, 2> Members;
  for (unsigned I = 0; I < Result->getType()->getStructNumElements(); ++I)
    Members.push_back(B.CreateExtractValue(Result, I));
  return Members;
}

Value *joinMembers(IRBuilderBase &B, ArrayRef<Value *> Members) {
  if (Members.size() == 1)
    return Members[0];
  SmallVector<Type *, 2> Types(Members.size(), Members[0]->getType());
  Value *Result = PoisonValue::get(StructType::get(B.getContext(), Types));
  for (auto [Index, Member] : enumerate(Members))
    Result = B.CreateInsertValue(Result, Member, Index);
  return Result;
}

unsigned laneCount(Type *Result) {
  auto *Vector = dyn_cast<FixedVectorType>(memberTypes(Result)[0]);
  return Vector ? Vector->getNumElements() : 1;
}

std::string variantShape(unsigned Lanes, bool Masked) {
  return (Masked ? "M" : "N") + utostr(Lanes);
}

std::string variantEntry(const Function &Scalar, const Function &Variant) {
  Type *Wide = Variant.arg_empty() ? Variant.getReturnType()
                                   : Variant.getArg(0)->getType();
  return ("_ZGV_LLVM_" + variantShape(laneCount(Wide), isMasked(Variant)) +
          std::string(Scalar.arg_size(), 'v') + "_" + Scalar.getName() + "(" +
          Variant.getName() + ")")
      .str();
}

SmallVector<std::pair<Function *, StringRef>> variantsOf(const CallInst &Call) {
  SmallVector<std::pair<Function *, StringRef>> Variants;
  for (StringRef Entry :
       split(Call.getFnAttr(VariantsAttribute).getValueAsString(), ','))
    if (Function *Variant =
            Call.getModule()->getFunction(Entry.split('(').second.rtrim(')')))
      Variants.emplace_back(Variant, Entry);
  return Variants;
}

MDNode *guardWeights(LLVMContext &Context) {
  return MDBuilder(Context).createBranchWeights(GuardPassWeight, 1);
}

/// The helper takes the buffer, the number of its lanes, the first lane to look
/// at, and a word of the mask. It visits only the lanes whose bits are set.
Function *LaneBatch::createHelper(Function &Scalar) {
  IRBuilder<> B(Scalar.getContext());
  Type *Pointer =
      B.getPtrTy(Scalar.getParent()->getDataLayout().getAllocaAddrSpace());
  Type *Word = B.getIntNTy(MaskWordBits);
  Function *F = createFunction(
      Scalar,
      FunctionType::get(B.getVoidTy(), {Pointer, Word, Word, Word}, false),
      Scalar.getName() + ".lanes", Role::Cold);
  markPure(*F);
  F->setMemoryEffects(MemoryEffects::argMemOnly());
  F->addFnAttr(Attribute::Cold);
  Value *Buffer = F->getArg(0), *Lanes = F->getArg(1), *First = F->getArg(2),
        *Mask = F->getArg(3);

  auto *Loop = BasicBlock::Create(B.getContext(), "lane", F);
  auto *Done = BasicBlock::Create(B.getContext(), "done", F);
  B.SetInsertPoint(&F->getEntryBlock());
  B.CreateCondBr(B.CreateIsNotNull(Mask), Loop, Done);
  B.SetInsertPoint(Loop);
  PHINode *Left = B.CreatePHI(Word, 2);
  Value *Lane = B.CreateAdd(
      First, B.CreateBinaryIntrinsic(Intrinsic::cttz, Left, B.getTrue()));
  auto Slot = [&](unsigned Column, Type *Ty) {
    Value *Start = B.CreateInBoundsPtrAdd(
        Buffer, B.CreateMul(Lanes, B.getInt64(Column * LaneBytes)));
    return B.CreateInBoundsGEP(Ty, Start, Lane);
  };
  unsigned Column = memberTypes(Scalar.getReturnType()).size();
  SmallVector<Value *> Args;
  for (Argument &Arg : Scalar.args()) {
    Type *Stored = storedType(Arg.getType());
    Args.push_back(B.CreateTrunc(B.CreateLoad(Stored, Slot(Column++, Stored)),
                                 Arg.getType()));
  }
  for (auto [Index, Member] :
       enumerate(splitMembers(B, B.CreateCall(&Scalar, Args))))
    B.CreateStore(Member, Slot(Index, Member->getType()));
  Value *Rest = B.CreateAnd(Left, B.CreateSub(Left, B.getInt64(1)));
  B.CreateCondBr(B.CreateIsNotNull(Rest), Loop, Done)
      ->setMetadata(LLVMContext::MD_loop, leaveScalar(B));
  Left->addIncoming(Mask, &F->getEntryBlock());
  Left->addIncoming(Rest, Loop);
  B.SetInsertPoint(Done);
  B.CreateRetVoid();
  return F;
}

Value *LaneBatch::slot(IRBuilder<> &B, unsigned Column, Type *Element,
                       unsigned Call) const {
  uint64_t Size = Element->getScalarSizeInBits() / 8;
  return B.CreateConstInBoundsGEP1_64(
      B.getInt8Ty(), Buffer,
      Lanes * ((Column * LaneBytes * Count) + (Call * Size)));
}

Value *LaneBatch::allLanes() const {
  return ConstantInt::getTrue(
      FixedVectorType::get(Type::getInt1Ty(Helper->getContext()), Lanes));
}

void LaneBatch::store(IRBuilder<> &B, ArrayRef<SmallVector<Value *>> Calls,
                      ArrayRef<Value *> Results) {
  assert(!Calls.empty() && !Buffer && "a batch is stored once, and has a call");
  assert(MaskWordBits % Lanes == 0 && "the lanes of a call share a word");
  Count = Calls.size();
  BasicBlock &Entry = B.GetInsertBlock()->getParent()->getEntryBlock();
  size_t Columns = Members.size() + Calls[0].size() - 1;
  Buffer = IRBuilder<>(&Entry, Entry.begin())
               .CreateAlloca(
                   ArrayType::get(B.getDoubleTy(), Columns * Count * Lanes));
  Buffer->setAlignment(Align(LaneBytes));
  B.CreateLifetimeStart(Buffer);
  auto Store = [&](Value *V, unsigned Column, unsigned Call) {
    B.CreateAlignedStore(V, slot(B, Column, V->getType(), Call), Align(1));
  };
  for (auto [Call, Result] : enumerate(Results))
    for (auto [Column, Member] : enumerate(splitMembers(B, Result)))
      Store(Member, Column, Call);
  for (auto [Call, Args] : enumerate(Calls)) {
    // The scalar code branches on these, and a lane may be poison.
    for (auto [Index, Arg] : enumerate(drop_end(Args)))
      Store(B.CreateZExt(B.CreateFreeze(Arg), storedType(Arg->getType())),
            Members.size() + Index, Call);
    Value *Mask = B.CreateFreeze(Args.back());
    // On a big-endian machine, the cast puts the first lane in the top bit.
    if (Entry.getModule()->getDataLayout().isBigEndian())
      Mask = B.CreateVectorReverse(Mask);
    Value *Bits = B.CreateZExt(B.CreateBitCast(Mask, B.getIntNTy(Lanes)),
                               B.getIntNTy(MaskWordBits));
    if (unsigned Shift = Call * Lanes % MaskWordBits)
      MaskWords.back() = B.CreateOr(MaskWords.back(), B.CreateShl(Bits, Shift));
    else
      MaskWords.push_back(Bits);
  }
}

void LaneBatch::run(IRBuilder<> &B) const {
  assert(Buffer && "store() comes before run()");
  for (auto [Index, Word] : enumerate(MaskWords))
    B.CreateCall(Helper, {Buffer, B.getInt64(uint64_t{Count} * Lanes),
                          B.getInt64(Index * MaskWordBits), Word})
        ->setCallingConv(Helper->getCallingConv());
}

SmallVector<Value *> LaneBatch::load(IRBuilder<> &B) const {
  SmallVector<Value *> Results;
  for (unsigned Call = 0; Call < Count; ++Call) {
    SmallVector<Value *, 2> Loaded;
    for (auto [Column, Member] : enumerate(Members))
      Loaded.push_back(
          B.CreateAlignedLoad(Member, slot(B, Column, Member, Call), Align(1)));
    Results.push_back(joinMembers(B, Loaded));
  }
  B.CreateLifetimeEnd(Buffer);
  return Results;
}

} // namespace snug
