// Finds the fields that a spec names, and gives each access to one a carrier,
// as Clang does for a macro on a field.
//
// Trusted: a range must reach the field that the spec means, and no other.
#include "pass/names/DescribedStructs.h"
#include "pass/read/DebugNames.h"
#include "pass/read/Places.h"
#include "pass/read/SpecPlaces.h"
#include "pass/support/Diagnostics.h"
#include "pass/support/InsertionPoints.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

using FieldEntries = SmallVector<SpecEntry *, 1>;

/// The struct, if the instruction takes the address of one of its elements.
StructType *structEnteredBy(const Value *V) {
  const auto *Step = dyn_cast<GetElementPtrInst>(V);
  if (!Step || Step->getNumIndices() != 2 || !Step->getType()->isPointerTy())
    return nullptr;
  return dyn_cast<StructType>(Step->getSourceElementType());
}

/// The number of bytes at the address that the use is about, or zero if it does
/// not tell.
uint64_t bytesReachedBy(const Use &Address) {
  auto *I = cast<Instruction>(Address.getUser());
  const DataLayout &DL = I->getModule()->getDataLayout();
  if (isCarrier(I))
    return I->hasOneUse() ? bytesReachedBy(*I->use_begin()) : 0;
  if (isa<LoadInst>(I) || (isa<StoreInst>(I) && Address.getOperandNo() == 1))
    return DL.getTypeStoreSize(getLoadStoreType(I)).getKnownMinValue();
  if (auto *Step = dyn_cast<GetElementPtrInst>(I))
    return DL.getTypeAllocSize(Step->getSourceElementType()).getKnownMinValue();
  if (auto *Copy = dyn_cast<MemIntrinsic>(I))
    if (auto *Length = dyn_cast<ConstantInt>(Copy->getLength()))
      return Length->getZExtValue();
  return 0;
}

bool endsInScopes(StringRef Name, StringRef Wanted) {
  return Name.consume_back(Wanted) && (Name.empty() || Name.ends_with("::"));
}

class FieldFinder {
public:
  FieldFinder(const std::string &File, Module &M, Diagnostics &Diags)
      : File(File), M(M), DL(M.getDataLayout()), Diags(Diags), Structs(M) {}

  /// Finds the descriptions of the entry's field, or else says why it cannot.
  void add(SpecEntry &Entry) {
    auto [Owner, Field] = splitFieldName(Entry.Name);
    std::string Why;
    bool IsFound = false;
    std::vector<std::string> Others;
    for (const auto &[Name, Type, IsAlias] : Structs.all()) {
      if (!endsInScopes(Name, Owner) || Type->isForwardDecl())
        continue;
      if (Type->getTag() == dwarf::DW_TAG_union_type) {
        Why = "the compiled code does not show which member of a union it "
              "means; list the variable that holds the union";
      } else if (IsAlias && Type->getName().contains('<')) {
        Why = "it names one instance of a template; write '" +
              scopedName(*Type) + "::" + Field.str() + "', for all of them";
      } else {
        IsFound |= addFrom(*Type, Field, Entry);
        listFields(*Type, "", Others);
        Why =
            "'" + Name + "' has no such field" + listCandidates(Field, Others);
      }
    }
    if (!IsFound && Why.empty())
      Why = whyNotDescribed(Owner, Field);
    if (!IsFound && !Why.empty())
      warn(Entry, "matches nothing: " + Why);
  }

  void annotateAccesses(Function &F) {
    SmallVector<std::pair<Use *, FieldEntries>> InGlobals;
    SmallVector<std::pair<GetElementPtrInst *, FieldEntries>> Steps;
    for (Instruction &I : instructions(F)) {
      if (structEnteredBy(&I))
        Steps.emplace_back(cast<GetElementPtrInst>(&I),
                           entriesAt(cast<GetElementPtrInst>(I)));
      for (Use &U : I.operands())
        if (isa<Constant>(U) && U->getType()->isPointerTy() && !I.isEHPad())
          InGlobals.emplace_back(&U, entriesInGlobal(U));
    }
    for (auto &[Address, Entries] : InGlobals)
      for (SpecEntry *Entry : Entries)
        replaceUse(*Address, carry(*Entry, **Address, *pointOf(*Address)));
    for (auto &[Step, Entries] : Steps)
      for (SpecEntry *Entry : Entries)
        carryUses(*Entry, *Step);
  }

private:
  bool addFrom(const DICompositeType &Type, StringRef Field, SpecEntry &Entry) {
    bool IsFound = false;
    for (const DescribedPart &Part : partsOf(Type))
      if (!Part.isBase() && Part.Info->getName() == Field) {
        IsFound = true;
        if (!is_contained(Wanted[Part.Info], &Entry))
          Wanted[Part.Info].push_back(&Entry);
      }
    return IsFound;
  }

  /// A field of a base class goes by the name of that class.
  static void listFields(const DICompositeType &Type, const std::string &Lead,
                         std::vector<std::string> &Fields) {
    for (const DescribedPart &Part : partsOf(Type)) {
      const DIType *Inner = bareType(Part.Info->getBaseType());
      if (Part.isBase() && isa_and_nonnull<DICompositeType>(Inner))
        listFields(*cast<DICompositeType>(Inner),
                   scopedName(*Inner) + "::", Fields);
      else if (!Part.Info->isArtificial())
        Fields.push_back(Lead + Part.Info->getName().str());
    }
  }

  /// It is empty if the struct seems to belong to other files alone.
  std::string whyNotDescribed(StringRef Owner, StringRef Field) const {
    for (StructType *T : M.getIdentifiedStructTypes())
      if (!T->isOpaque() && endsInScopes(scopedName(*T), Owner))
        return "the debug info does not describe '" + Owner.str() +
               "'; compile with snug cc, or with "
               "-fno-eliminate-unused-debug-types";
    StringRef Plain = Owner.substr(Owner.rfind(':') + 1);
    std::vector<std::string> Near;
    for (const auto &[Name, Type, IsAlias] : Structs.all())
      if (isSlipFor(Plain, StringRef(Name).substr(Name.rfind(':') + 1)) &&
          any_of(partsOf(*Type), [&](const DescribedPart &Part) {
            return Part.Info->getName() == Field;
          }))
        Near.push_back(Name + "::" + Field.str());
    if (Near.empty())
      return {};
    return "this file has no such struct" + listCandidates(Owner, Near);
  }

  /// Returns the entries for T, on which all its descriptions must agree. Find
  /// gives nothing for one that does not fit the access.
  template <typename Finder> FieldEntries agreed(StructType &T, Finder Find) {
    auto [Known, IsNew] = Descriptions.try_emplace(&T);
    if (IsNew)
      Known->second = Structs.describing(T);
    std::optional<FieldEntries> Common;
    for (const DICompositeType *Type : Known->second) {
      std::optional<FieldEntries> Found = Find(*Type);
      if (Found && Common && *Found != *Common) {
        for (SpecEntry *Entry : concat<SpecEntry *>(*Found, *Common))
          warn(*Entry, "is not applied everywhere: two structs of this name "
                       "and size have different fields in its place");
        return {};
      }
      if (Found)
        Common = Found;
    }
    return Common.value_or(FieldEntries());
  }

  const SmallVector<DescribedPart> &parts(const DICompositeType &Type) {
    auto [Known, IsNew] = Parts.try_emplace(&Type);
    if (IsNew)
      Known->second = partsOf(Type);
    return Known->second;
  }

  FieldEntries entriesAt(GetElementPtrInst &Step) {
    uint64_t Size = DL.getTypeAllocSize(Step.getResultElementType());
    // An implicit copy takes several fields at once, by the first one's
    // address.
    if (any_of(Step.uses(), [&](const Use &U) {
          return isa<MemIntrinsic>(U.getUser()) && bytesReachedBy(U) > Size;
        }))
      return {};
    // The fields of an anonymous struct belong to the struct around it.
    uint64_t Offset = 0;
    StructType *Whole = nullptr;
    for (User *At = &Step; !Whole || scopedName(*Whole).empty();
         At = dyn_cast<User>(At->getOperand(0))) {
      Whole = At ? structEnteredBy(At) : nullptr;
      if (!Whole || Whole->isLiteral())
        return {};
      Offset += DL.getStructLayout(Whole)->getElementOffset(
          cast<ConstantInt>(At->getOperand(2))->getZExtValue());
    }
    return agreed(*Whole, [&](const DICompositeType &Type) {
      std::optional<FieldEntries> Found;
      for (const DescribedPart &Part : parts(Type))
        if (!Part.isBase() && Part.Offset == Offset && Part.Size == Size)
          append_range(Found ? *Found : Found.emplace(),
                       Wanted.lookup(Part.Info));
      return Found;
    });
  }

  /// The address of a global's field is a constant, which may be folded into a
  /// count of bytes or into the global itself.
  FieldEntries entriesInGlobal(const Use &Address) {
    APInt Distance(DL.getIndexTypeSizeInBits(Address->getType()), 0);
    auto *Global = dyn_cast<GlobalVariable>(
        Address->stripAndAccumulateConstantOffsets(DL, Distance, true));
    Type *T = Global ? Global->getValueType() : nullptr;
    if (!T || !T->isAggregateType() || !T->isSized() || Distance.isNegative())
      return {};
    uint64_t Offset = Distance.getZExtValue(), Size = bytesReachedBy(Address);
    SmallVector<DIGlobalVariableExpression *, 1> Described;
    Global->getDebugInfo(Described);
    FieldEntries Found;
    if (!Described.empty() && !Described[0]->getExpression()->isComplex()) {
      addEnclosing(Described[0]->getVariable()->getType(), Offset, Size, Found);
      return Found;
    }
    // A global of another file has no debug info here.
    while (T->isArrayTy())
      T = T->getArrayElementType();
    uint64_t Stride = DL.getTypeAllocSize(T);
    if (!T->isStructTy() || Stride == 0 ||
        (T == Global->getValueType() && Offset >= Stride))
      return {};
    return agreed(*cast<StructType>(T), [&](const DICompositeType &Type) {
      Found.clear();
      addEnclosing(&Type, Offset % Stride, Size, Found);
      return std::optional(Found);
    });
  }

  /// Adds the entries of the fields that hold all Size bytes at Offset. With no
  /// size, the address of a first field may mean its whole struct.
  void addEnclosing(const DIType *T, uint64_t Offset, uint64_t Size,
                    FieldEntries &Found) {
    const auto *Whole = dyn_cast_or_null<DICompositeType>(bareType(T));
    if (!Whole || Whole->getTag() == dwarf::DW_TAG_union_type)
      return;
    if (Whole->getTag() == dwarf::DW_TAG_array_type) {
      const DIType *Element = bareType(Whole->getBaseType());
      if (uint64_t Stride = Element ? Element->getSizeInBits() / 8 : 0)
        addEnclosing(Element, Offset % Stride, Size, Found);
      return;
    }
    for (const DescribedPart &Part : parts(*Whole)) {
      if (Offset < Part.Offset ||
          Offset + std::max<uint64_t>(Size, 1) > Part.Offset + Part.Size)
        continue;
      if (Size > 0 || Offset > 0)
        append_range(Found, Wanted.lookup(Part.Info));
      addEnclosing(Part.Info->getBaseType(), Offset - Part.Offset, Size, Found);
    }
  }

  static Instruction *carry(SpecEntry &Entry, Value &Address,
                            Instruction &Before) {
    Instruction *Carrier = newCarrier(Address, Before);
    annotate(*Carrier, Entry.Range, Entry.Error);
    std::string Symbol = Before.getFunction()->getName().str();
    if (Entry.Matches.empty() || Entry.Matches.back() != Symbol)
      Entry.Matches.push_back(Symbol);
    return Carrier;
  }

  static void carryUses(SpecEntry &Entry, GetElementPtrInst &Step) {
    SmallVector<Use *> Uses(make_pointer_range(Step.uses()));
    Instruction *Next = Step.getNextNode(), *Address = &Step;
    // A number in an anonymous union must not pass for an aggregate, whose
    // range would follow pointer arithmetic to its neighbours.
    Value *Zero = ConstantInt::get(Type::getInt32Ty(Step.getContext()), 0);
    for (auto *Inner = dyn_cast<StructType>(Step.getResultElementType());
         Inner && Inner->getNumElements() == 1 && scopedName(*Inner).empty();
         Inner = dyn_cast<StructType>(Inner->getElementType(0)))
      Address = GetElementPtrInst::CreateInBounds(
          Inner, Address, {Zero, Zero}, "", insertionAt(Next->getIterator()));
    Instruction *Carrier = carry(Entry, *Address, *Next);
    for (Use *U : Uses)
      U->set(Carrier);
  }

  void warn(const SpecEntry &Entry, const Twine &What) {
    Diags.specWarning({File, Entry.Line}, "'" + Entry.Name + "' " + What);
  }

  const std::string &File;
  Module &M;
  const DataLayout &DL;
  Diagnostics &Diags;
  DescribedStructs Structs;
  DenseMap<const DIDerivedType *, FieldEntries> Wanted;
  std::map<const DICompositeType *, SmallVector<DescribedPart>> Parts;
  DenseMap<StructType *, SmallVector<const DICompositeType *, 2>> Descriptions;
};

} // namespace

void applyFields(Spec &Given, Module &M, Diagnostics &Diags) {
  auto Fields = make_filter_range(
      Given.Entries, [](const SpecEntry &Entry) { return Entry.IsField; });
  if (Fields.empty() || !anyDefinition(M))
    return;
  if (none_of(M, hasNamesOfVariables)) {
    if (none_of(M, isDone))
      Diags.specWarning({Given.File, Fields.begin()->Line},
                        "the fields of the spec match nothing: " +
                            lackOfNames(M, "fields"));
    return;
  }
  FieldFinder Finder(Given.File, M, Diags);
  for (SpecEntry &Entry : Fields)
    Finder.add(Entry);
  for (Function &F : M)
    if (!isDone(F))
      Finder.annotateAccesses(F);
}

} // namespace snug
