// Nothing links a struct type in the IR to its debug info, so the two are
// paired by name and size.
//
// Trusted: a field's range goes to the bytes that this says it has.
#include "pass/names/DescribedStructs.h"
#include "pass/names/SourceNames.h"

#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

bool isRecord(const DIType *T) {
  return isa_and_nonnull<DICompositeType>(T) &&
         (T->getTag() == dwarf::DW_TAG_structure_type ||
          T->getTag() == dwarf::DW_TAG_class_type ||
          T->getTag() == dwarf::DW_TAG_union_type);
}

/// The type of the elements, if T is an array.
const DIType *innermostType(const DIType *T) {
  while ((T = bareType(T)) && T->getTag() == dwarf::DW_TAG_array_type)
    T = cast<DICompositeType>(T)->getBaseType();
  return T;
}

void addParts(const DICompositeType &Whole, uint64_t Start,
              SmallVectorImpl<DescribedPart> &Parts) {
  for (const DINode *Node : Whole.getElements()) {
    const auto *Part = dyn_cast_or_null<DIDerivedType>(Node);
    if (!Part || Part->isStaticMember() || Part->isVirtual() ||
        (Part->getTag() != dwarf::DW_TAG_member &&
         Part->getTag() != dwarf::DW_TAG_inheritance))
      continue;
    const DIType *T = bareType(Part->getBaseType());
    DescribedPart Found{Part, Start + Part->getOffsetInBits() / 8,
                        Part->getSizeInBits() / 8};
    if (Found.isBase() && T)
      Found.Size = T->getSizeInBits() / 8;
    if (!Found.isBase() && Part->getName().empty() && isRecord(T))
      addParts(*cast<DICompositeType>(T), Found.Offset, Parts);
    else
      Parts.push_back(Found);
  }
}

} // namespace

bool DescribedPart::isBase() const {
  return Info->getTag() == dwarf::DW_TAG_inheritance;
}

const DIType *bareType(const DIType *T) {
  while (T && (T->getTag() == dwarf::DW_TAG_typedef ||
               T->getTag() == dwarf::DW_TAG_const_type ||
               T->getTag() == dwarf::DW_TAG_volatile_type ||
               T->getTag() == dwarf::DW_TAG_restrict_type))
    T = cast<DIDerivedType>(T)->getBaseType();
  return T;
}

SmallVector<DescribedPart> partsOf(const DICompositeType &Whole) {
  SmallVector<DescribedPart> All, Parts;
  addParts(Whole, 0, All);
  for (const DescribedPart &Part : All) {
    auto Clashes = [&](const DescribedPart &Other) {
      return !Other.isBase() && !Other.Info->isBitField() &&
             Other.Offset < Part.Offset + Part.Size &&
             Part.Offset < Other.Offset + Other.Size &&
             innermostType(Other.Info->getBaseType()) !=
                 innermostType(Part.Info->getBaseType());
    };
    if (Part.isBase() || (!Part.Info->isBitField() && none_of(All, Clashes)))
      Parts.push_back(Part);
  }
  return Parts;
}

std::string scopedName(const DIType &T) {
  std::string Name = T.getName().str();
  for (const DIScope *Scope = T.getScope();
       isa_and_nonnull<DINamespace, DIType>(Scope); Scope = Scope->getScope())
    if (!Scope->getName().empty())
      Name = (Scope->getName() + "::" + Name).str();
  return bareName(Name);
}

std::string scopedName(const StructType &T) {
  // Clang writes "struct.scope::Name", and LLVM may append a number.
  StringRef Written = T.hasName() ? T.getName() : "";
  if (!Written.consume_front("struct.") && !Written.consume_front("class."))
    return {};
  std::string Name = bareName(Written);
  Name = Name.substr(0, Name.find('.'));
  return Name == "anon" ? "" : Name;
}

DescribedStructs::DescribedStructs(const Module &M) : M(M) {
  DebugInfoFinder Finder;
  Finder.processModule(M);
  for (const DIType *T : Finder.types()) {
    const DIType *Bare = bareType(T);
    if (!isRecord(Bare) || T->getName().empty())
      continue;
    // Clang calls a struct with no tag by its typedef.
    const Named &New =
        All.emplace_back(Named{scopedName(*T), cast<DICompositeType>(Bare),
                               T != Bare && !Bare->getName().empty()});
    if (!New.IsAlias)
      ByName[New.Name].push_back(New.Type);
  }
}

SmallVector<const DICompositeType *, 2>
DescribedStructs::describing(StructType &T) const {
  SmallVector<const DICompositeType *, 2> Found;
  for (const DICompositeType *Type : ByName.lookup(scopedName(T)))
    if (T.isSized() && !Type->isForwardDecl() &&
        Type->getSizeInBits() == M.getDataLayout().getTypeAllocSizeInBits(&T))
      Found.push_back(Type);
  return Found;
}

} // namespace snug
