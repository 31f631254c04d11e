// Turns the annotations of a fresh working copy into markers. The copy still
// has the form that the front end gave it, so its addresses tell the source's
// types.
//
// Trusted: a range must reach no value that it was not declared for.
#include "pass/markers/Markers.h"
#include "pass/read/OpenMP.h"
#include "pass/read/Places.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/GetElementPtrTypeIterator.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/PromoteMemToReg.h"

using namespace llvm;

namespace snug {
namespace {

/// The type of the object at an address, where the address itself tells.
Type *objectType(const Value *Address) {
  if (const auto *Slot = dyn_cast<AllocaInst>(Address))
    return Slot->isArrayAllocation()
               ? ArrayType::get(Slot->getAllocatedType(), 0)
               : Slot->getAllocatedType();
  if (const auto *Global = dyn_cast<GlobalVariable>(Address))
    return Global->getValueType();
  const auto *Step = dyn_cast<GetElementPtrInst>(Address);
  if (Step && Step->getSourceElementType()->isAggregateType())
    return Step->getResultElementType();
  return nullptr;
}

bool isTableOf(const Value &Address, Type *Element) {
  Type *Object = objectType(&Address);
  while (Object && Object->isArrayTy())
    Object = Object->getArrayElementType();
  return Object == Element;
}

/// Whether an integer load reads one whole number that a range on its pointer
/// is meant for. The size field of a span is not, and neither are the bits of
/// a struct or of bit fields that travel as one integer.
bool loadsElement(const LoadInst &Load) {
  const Value *Address = Load.getPointerOperand();
  if (isCarrier(Address)) {
    // The address of a global's field is a constant, which tells no type.
    const Value *Field = cast<Instruction>(Address)->getOperand(0);
    if (isa<Instruction>(Field) && objectType(Field))
      return objectType(Field) == Load.getType();
  } else if (const auto *Step = dyn_cast<GEPOperator>(Address)) {
    // Flang's array descriptors are structs, and rustc finds fields by bytes.
    for (auto Level = gep_type_begin(Step); Level != gep_type_end(Step);
         ++Level)
      if (Level.isStruct())
        return false;
    return Step->getResultElementType() == Load.getType() ||
           (isa<Constant>(Step) &&
            isTableOf(*Step->getPointerOperand(), Load.getType()));
  } else if (const auto *A = dyn_cast<Argument>(Address)) {
    if (A->getDereferenceableBytes() * 8 > Load.getType()->getIntegerBitWidth())
      return false;
  } else if (objectType(Address)) {
    return isTableOf(*Address, Load.getType());
  }
  return none_of(Load.uses(), [](const Use &U) {
    const auto *User = cast<Instruction>(U.getUser());
    if (const auto *Call = dyn_cast<CallBase>(User))
      return Call->isArgOperand(&U) &&
             !Call->paramHasAttr(Call->getArgOperandNo(&U), Attribute::NoUndef);
    return isa<ReturnInst>(User) || User->isShift() ||
           User->getOpcode() == Instruction::And;
  });
}

/// The variable that Address is a constant distance into, with its types there.
SmallVector<Type *, 4> typesAt(const Value &Address, const DataLayout &DL) {
  APInt Offset(DL.getIndexTypeSizeInBits(Address.getType()), 0);
  const Value *Object = Address.stripAndAccumulateConstantOffsets(
      DL, Offset, /*AllowNonInbounds=*/true);
  if (!isa<AllocaInst, GlobalVariable>(Object) || Offset.isNegative())
    return {};
  return snug::typesAt(objectType(Object), Offset.getZExtValue(), DL);
}

/// Whether the pointer is the address of an integer that is a struct's field.
bool isIntegerField(const Value &Pointer, const DataLayout &DL) {
  if (const auto *Step = dyn_cast<GetElementPtrInst>(&Pointer)) {
    bool EndsInStruct = false;
    for (auto Level = gep_type_begin(Step); Level != gep_type_end(Step);
         ++Level)
      EndsInStruct = Level.isStruct();
    return EndsInStruct && Step->getResultElementType()->isIntegerTy();
  }
  if (!isa<Constant>(Pointer))
    return false;
  SmallVector<Type *, 4> Path = typesAt(Pointer, DL);
  return Path.size() > 1 && Path.back()->isIntegerTy() &&
         Path[Path.size() - 2]->isStructTy();
}

bool isUnion(Type *T) {
  auto *Struct = dyn_cast<StructType>(T);
  return Struct && Struct->hasName() && Struct->getName().starts_with("union.");
}

/// Whether the function is as Clang emits it, with every variable in memory.
bool isFreshFromClang(const Function &F) {
  const NamedMDNode *Makers = F.getParent()->getNamedMetadata("llvm.ident");
  return Makers && Makers->getNumOperands() == 1 &&
         any_of(Makers->getOperand(0)->operands(),
                [](const MDOperand &Text) {
                  return isa_and_nonnull<MDString>(Text) &&
                         cast<MDString>(Text)->getString().contains("clang");
                }) &&
         any_of(F.getEntryBlock(), [](const Instruction &I) {
           return isa<AllocaInst>(I) &&
                  isAllocaPromotable(cast<AllocaInst>(&I));
         });
}

/// The value of an assignment, as in `s += p[i] = v`, is that of its left side.
/// Clang takes v for it, which no target on p would cover, so this loads p[i].
void reloadAssignedValues(Function &F) {
  if (!isFreshFromClang(F))
    return;
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    auto *Store = dyn_cast<StoreInst>(&I);
    auto *V = Store ? dyn_cast<Instruction>(I.getOperand(0)) : nullptr;
    if (!V || !Store->isSimple() || !V->getType()->isFloatingPointTy() ||
        !V->hasNUses(2))
      continue;
    Use &Other = *find_if(V->uses(), [&](Use &U) { return U.getUser() != &I; });
    const auto *Slot = dyn_cast<AllocaInst>(Store->getPointerOperand());
    Instruction *Point = pointOf(Other);
    if (Point->getParent() != I.getParent() || !I.comesBefore(Point) ||
        (Slot && !Slot->hasMetadata(ErrorKind)))
      continue;
    LoadInst *Again =
        IRBuilder<>(I.getNextNode())
            .CreateAlignedLoad(V->getType(), Store->getPointerOperand(),
                               Store->getAlign());
    Again->setAAMetadata(Store->getAAMetadata());
    replaceUse(Other, Again);
  }
}

class Placer {
public:
  Placer(Function &Copy, const Options *Owner, Markers &Marks)
      : Copy(Copy), Owner(Owner), Marks(Marks), C(Copy.getContext()) {}

  void run(const FunctionAnnotations &Own, bool AsHelper) {
    SmallVector<Instruction *> All(make_pointer_range(instructions(Copy)));
    for (Instruction *I : All)
      if (auto *Load = dyn_cast<LoadInst>(I))
        if (Load->getType()->isIntegerTy() && loadsElement(*Load))
          Load->setMetadata(ElementTag, MDNode::get(C, {}));
    for (Instruction *I : All)
      if (auto *Store = dyn_cast<StoreInst>(I))
        tagIntegerStore(*Store);
    for (Instruction *I : All) {
      // The marker made last comes first, so a target is on the value before
      // the range cuts it off.
      if (MDNode *Annotation = I->getMetadata(RangeKind))
        placeOnInstruction(*I, Annotation, 0);
      if (MDNode *Annotation = Owner ? I->getMetadata(ErrorKind) : nullptr)
        placeOnInstruction(*I, Annotation, Mark::IsTarget);
      I->setMetadata(RangeKind, nullptr);
      I->setMetadata(ErrorKind, nullptr);
    }
    for (Instruction *I : All)
      for (Use &U : I->operands())
        if (U->getType()->isPointerTy() && !I->isEHPad())
          placeOnAddress(U);
    placeOnSignature(Own, AsHelper ? Mark::OfHelper : 0);
    if (AsHelper && Copy.getReturnType()->isPointerTy())
      endTargetsAtReturn();
  }

private:
  const Mark &mark(const MDNode *Annotation, unsigned Flags) {
    if (!(Flags & Mark::IsTarget))
      return Marks.get(Annotation, Flags);
    if (!(Flags & Mark::Lasting))
      Scoped.insert(Annotation);
    return Marks.get(Annotation, Flags, Owner);
  }

  /// A struct that travels in an integer is stored with another type than that
  /// of its address.
  void tagIntegerStore(StoreInst &Store) {
    auto *Step = dyn_cast<GetElementPtrInst>(Store.getPointerOperand());
    Type *T = Store.getValueOperand()->getType();
    if (!Step || !T->isIntegerTy() || Step->getResultElementType() != T)
      return;
    auto *Struct = dyn_cast<StructType>(Step->getSourceElementType());
    if (!Struct)
      Store.setMetadata(ElementTag, MDNode::get(C, {}));
    else if (Struct->hasName() && !isUnion(Struct))
      Store.setMetadata(FieldTag, MDNode::get(C, {}));
  }

  void placeOnInstruction(Instruction &I, const MDNode *Annotation,
                          unsigned Flags) {
    if (auto *Store = dyn_cast<StoreInst>(&I)) {
      Store->setOperand(
          0, Marks.wrap(Store->getValueOperand(), mark(Annotation, Flags), &I));
      return;
    }
    bool IsTarget = Flags & Mark::IsTarget;
    if (!IsTarget && (isNumber(I.getType()) || isa<AllocaInst>(I)))
      Flags |= Mark::Cuts;
    if (IsTarget && isCarrier(&I))
      Flags |= Mark::Lasting;
    if (isa<AllocaInst>(I) || isCarrier(&I)) {
      Type *Object = objectType(isa<AllocaInst>(I) ? &I : I.getOperand(0));
      if (!Object || !Object->isAggregateType() ||
          (isCarrier(&I) && isa<Constant>(I.getOperand(0))))
        Flags |= Mark::OneObject;
    }
    Marks.wrapUses(&I, mark(Annotation, Flags));
  }

  /// Marks a use of a global that has annotations, or of an integer field's
  /// address.
  void placeOnAddress(Use &U) {
    auto *User = cast<Instruction>(U.getUser());
    auto Wrap = [&](const Mark &With) {
      replaceUse(U, Marks.wrap(U, With, pointOf(U)));
    };
    // A thread-local variable is reached through an intrinsic that takes the
    // global itself.
    auto *Call = dyn_cast<IntrinsicInst>(User);
    bool IsThreadLocal =
        Call && Call->getIntrinsicID() == Intrinsic::threadlocal_address;
    Value *Address = U;
    if (const GlobalVariable *Global = globalAt(*Address))
      for (unsigned Flags : {0, Mark::IsTarget | Mark::Lasting}) {
        MDNode *Annotation = Global->getMetadata(Flags ? ErrorKind : RangeKind);
        if (!Annotation || (Flags && !Owner))
          continue;
        if (IsThreadLocal)
          Marks.wrapUses(User, mark(Annotation, Flags));
        else
          Wrap(mark(Annotation, Flags));
      }
    // loadsElement() has judged the loads that name the field themselves.
    bool IsAccessed =
        isa<LoadInst>(User) || (isa<StoreInst>(User) && U.getOperandNo() == 1);
    if (!IsAccessed && !IsThreadLocal &&
        isIntegerField(*Address, Copy.getParent()->getDataLayout()))
      Wrap(Marks.get(nullptr, Mark::IntegerField | Mark::OneObject));
  }

  void placeOnSignature(const FunctionAnnotations &Own, unsigned Helper) {
    for (const auto &[Index, Annotation] : Own.Inputs) {
      Argument *A = Copy.getArg(Index);
      unsigned Flags = Helper;
      if (!Helper && !A->getType()->isPointerTy())
        Flags = Mark::Cuts | Mark::CheckedElsewhere;
      // What a region finds there, the function around it may have stored.
      if (Own.Outputs.contains(Index) && !isParallelRegion(Copy) &&
          !A->hasStructRetAttr())
        Flags |= Mark::FromCaller;
      Marks.wrapUses(A, mark(writeAnnotation(C, Annotation), Flags));
    }
    if (!Owner)
      return;
    for (const auto &[Index, Annotation] : Own.Outputs)
      Marks.wrapUses(Copy.getArg(Index), mark(writeAnnotation(C, Annotation),
                                              Mark::IsTarget | Helper));
    if (Own.Result)
      placeOnResult(mark(writeAnnotation(C, *Own.Result),
                         Mark::IsTarget | Mark::IsResult | Helper));
  }

  void placeOnResult(const Mark &With) {
    auto *Hidden =
        find_if(Copy.args(), std::mem_fn(&Argument::hasStructRetAttr));
    for (BasicBlock &Block : Copy) {
      auto *Return = dyn_cast<ReturnInst>(Block.getTerminator());
      if (Return && Hidden == Copy.arg_end())
        Return->setOperand(
            0, Marks.wrapParts(Return->getOperand(0), With, Return, ""));
      else if (Return)
        rewrapInMemory(Hidden->getParamStructRetType(), Hidden, With, *Return,
                       "");
    }
  }

  /// The target is on what the result holds at the end, whatever way the
  /// function takes to fill it.
  void rewrapInMemory(Type *T, Value *At, const Mark &With, ReturnInst &Return,
                      const std::string &Path) {
    IRBuilder<> B(&Return);
    if (T->isFPOrFPVectorTy()) {
      Value *Part = B.CreateAlignedLoad(T, At, Align());
      B.CreateAlignedStore(Marks.wrapParts(Part, With, &Return, Path), At,
                           Align());
      return;
    }
    for (unsigned I = 0; holdsFloatingPoint(T) && I < partCount(T); ++I)
      rewrapInMemory(GetElementPtrInst::getTypeAtIndex(T, I),
                     B.CreateConstInBoundsGEP2_32(T, At, 0, I), With, Return,
                     partName(Path, I));
  }

  /// What the caller stores through a returned pointer is not for the helper's
  /// parameters and locals to cover.
  void endTargetsAtReturn() {
    for (BasicBlock &Block : Copy)
      if (auto *Return = dyn_cast<ReturnInst>(Block.getTerminator()))
        for (const MDNode *Annotation : Scoped)
          Return->setOperand(
              0, Marks.wrap(Return->getOperand(0),
                            Marks.get(Annotation, Mark::EndsTarget), Return));
  }

  Function &Copy;
  const Options *Owner;
  Markers &Marks;
  LLVMContext &C;
  /// The targets of the function's parameters and locals.
  SmallSetVector<const MDNode *, 4> Scoped;
};

} // namespace

void placeMarkers(Function &Copy, const FunctionAnnotations &Own,
                  const Options *Owner, bool AsHelper, Markers &Marks) {
  reloadAssignedValues(Copy);
  Placer(Copy, Owner, Marks).run(Own, AsHelper);
}

void markUnionBits(Function &F, Markers &Marks) {
  const DataLayout &DL = F.getParent()->getDataLayout();
  for (Instruction &I : instructions(F)) {
    auto *Store = dyn_cast<StoreInst>(&I);
    if (!Store || !isa<ConstantInt, ConstantPointerNull>(I.getOperand(0)))
      continue;
    SmallVector<Type *, 4> Path = typesAt(*Store->getPointerOperand(), DL);
    if (none_of(Path, isUnion) || !Path.back()->isFPOrFPVectorTy())
      continue;
    Value *Bits = Store->getValueOperand();
    if (Bits->getType()->isPointerTy())
      Bits = ConstantInt::get(DL.getIntPtrType(Bits->getType()), 0);
    Store->setOperand(
        0, Marks.wrap(Bits, Marks.get(nullptr, Mark::UnionBits), Store));
  }
}

} // namespace snug
