// The address of a global's field is a constant, which has no name in the IR.
// This finds the name in the debug info, or else in the struct's definition.
//
// Not trusted: the names serve messages alone.
#include "pass/names/SourceNames.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

/// Empty unless the debug info describes each step to the byte at Offset.
std::string describedPath(const DIType *T, uint64_t Offset) {
  while (const auto *Alias = dyn_cast_or_null<DIDerivedType>(T))
    T = Alias->getTag() == dwarf::DW_TAG_pointer_type ? nullptr
                                                      : Alias->getBaseType();
  const auto *Whole = dyn_cast_or_null<DICompositeType>(T);
  if (!Whole || Whole->getTag() == dwarf::DW_TAG_array_type)
    return Whole ? "[]" : "";
  for (const DINode *Node : Whole->getElements()) {
    const auto *Member = dyn_cast<DIDerivedType>(Node);
    if (!Member || Member->getTag() != dwarf::DW_TAG_member ||
        Offset * 8 - Member->getOffsetInBits() >= Member->getSizeInBits())
      continue;
    return (Member->getName().empty() ? "" : "." + Member->getName().str()) +
           describedPath(Member->getBaseType(),
                         Offset - Member->getOffsetInBits() / 8);
  }
  return {};
}

/// The data members that the body of a struct declares.
SmallVector<StringRef> membersIn(Tokens Body) {
  SmallVector<StringRef> Members;
  while (!Body.empty()) {
    if (Body.size() > 1 && isOneOf(Body[1], ":") &&
        is_contained({"public", "protected", "private"}, Body[0].Text)) {
      Body = Body.drop_front(2);
      continue;
    }
    Tokens Head = until(Body, ";={");
    bool IsFunction = !Head.empty() && (isOneOf(Head.back(), ")") ||
                                        Head.back().Text == "const");
    size_t Length = until(Body, ";").size();
    if (IsFunction && Head.size() < Body.size() &&
        isOneOf(Body[Head.size()], "{"))
      Length =
          Head.size() + 1 + until(Body.drop_front(Head.size() + 1), "}").size();
    else if (!IsFunction &&
             !is_contained({"static", "using", "typedef"}, Body[0].Text))
      for (const Token *Name : declaredNames(Body))
        Members.push_back(Name->Text);
    Body = Body.drop_front(std::min(Length + 1, Body.size()));
  }
  return Members;
}

/// The members of the struct that has Name before or after its braces.
SmallVector<StringRef> membersOf(StringRef Name, Tokens All) {
  for (; All.size() > 3; All = All.drop_front()) {
    if (!is_contained({"struct", "class"}, All[0].Text))
      continue;
    size_t Open = isOneOf(All[1], "{") ? 1 : 2;
    if (!isOneOf(All[Open], "{"))
      continue;
    Tokens Body = until(All.drop_front(Open + 1), "}");
    if (All[1].Text == Name ||
        (All.end() - Body.end() > 1 && Body.end()[1].Text == Name))
      return membersIn(Body);
  }
  return {};
}

} // namespace

std::string SourceNames::member(const StructType &T, unsigned Index,
                                const Module &M, StringRef Variable) {
  // Clang calls the type struct.scope::Name, perhaps with a number after it.
  StringRef Name =
      T.hasName() ? T.getName().split('.').second.split('.').first : "";
  Name = Name.substr(Name.rfind(':') + 1);
  for (const std::string &Path : withIncludes(M.getSourceFileName()))
    if (SmallVector<StringRef> Members =
            membersOf(Name == "anon" ? Variable : Name, tokens(Path));
        Members.size() == T.getNumElements())
      return Members[Index].str();
  return "(field " + utostr(Index) + ")";
}

std::string SourceNames::partOf(const GlobalVariable &Global, uint64_t Offset) {
  std::string Name = variableName(Global);
  SmallVector<DIGlobalVariableExpression *, 1> Described;
  Global.getDebugInfo(Described);
  if (!Described.empty())
    if (std::string Path =
            describedPath(Described[0]->getVariable()->getType(), Offset);
        !Path.empty())
      return Name + Path;
  std::string Path;
  Type *T = Global.getValueType();
  APInt Rest(64, Offset);
  while (auto *Struct = dyn_cast<StructType>(T)) {
    std::optional<APInt> Index =
        Global.getParent()->getDataLayout().getGEPIndexForOffset(T, Rest);
    // Clang gives a partly initialized array the type of a nameless struct.
    if (!Index || Struct->isPacked())
      return Name + Path + "[]";
    Path +=
        "." + member(*Struct, Index->getZExtValue(), *Global.getParent(), Name);
  }
  return Name + Path + (T->isArrayTy() ? "[]" : "");
}

} // namespace snug
