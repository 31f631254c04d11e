// Finds the functions and globals that a spec names, and gives them its
// annotations.
//
// Trusted: a range must reach the argument that the spec means.
#include "pass/names/SourceNames.h"
#include "pass/read/OpenMP.h"
#include "pass/read/Spec.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/MemoryBuffer.h"

using namespace llvm;

namespace snug {
namespace {

constexpr StringLiteral DoneAttribute = "snug-done";

/// Each spelling under which an entry may name the symbol.
SmallVector<std::string> spellings(const GlobalObject &Object) {
  // A region has other arguments, and gets its annotations from the function.
  const auto *F = dyn_cast<Function>(&Object);
  StringRef Symbol =
      F && !isParallelRegion(*F) ? sourceSymbol(*F) : Object.getName();
  FunctionName Name(Symbol);
  SmallVector<std::string> All{Object.getName().str(), Symbol.str(), Name.Plain,
                               Name.Qualified, Name.Full};
  StringRef Qualified = Name.Qualified;
  if (Qualified.ends_with(">") && !Qualified.contains("operator"))
    All.push_back(
        Qualified.take_front(Qualified.rfind(Name.Plain + "<")).str() +
        Name.Plain);
  return All;
}

bool isBuiltInOrAddress(StringRef Type) {
  return Type.ends_with("*") || Type.ends_with("&") ||
         is_contained(
             {"float", "double", "bool", "char", "short", "int", "long"},
             Type.substr(Type.rfind(' ') + 1));
}

/// The IR argument for a position in the source. A wrong guess would attach a
/// range to another value, so this fails wherever there is doubt.
Outcome<unsigned> findArgument(const Function &F, const SpecArgument &Wanted) {
  FunctionName Name(sourceSymbol(F));
  auto Missing = [&](size_t Count) {
    return Failure{"'" + Name.Qualified + "' has no argument " +
                   utostr(Wanted.Index) + ": it takes " + utostr(Count) +
                   ", and they count from 0"};
  };
  if (Wanted.CountsIR)
    return Wanted.Index < F.arg_size() ? Outcome<unsigned>(Wanted.Index)
                                       : Missing(F.arg_size());
  Failure Unclear{"'" + Name.Qualified +
                  "' takes a struct in pieces, so the position of argument " +
                  utostr(Wanted.Index) +
                  " is unclear; give \"ir_index\", its position in the output "
                  "of -S -emit-llvm"};
  unsigned Hidden = F.hasStructRetAttr();
  if (Name.Parameters) {
    size_t Count = Name.Parameters->size();
    if (Wanted.Index >= Count)
      return Missing(Count);
    bool IsSimple = all_of(*Name.Parameters, isBuiltInOrAddress);
    if (Name.HasQualifiers || (IsSimple && F.arg_size() == Hidden + Count + 1))
      ++Hidden; // For "this".
    if (F.arg_size() != Hidden + Count)
      return Unclear;
  }
  unsigned Index = Hidden + Wanted.Index;
  if (Index >= F.arg_size())
    return Missing(F.arg_size() - Hidden);
  // Clang marks every argument noundef but the pieces of a struct.
  auto IsWhole = [](const Argument &A) {
    return A.hasAttribute(Attribute::NoUndef);
  };
  if (!Name.Parameters && any_of(F.args(), IsWhole) &&
      !std::all_of(F.arg_begin() + Hidden, F.arg_begin() + Index + 1, IsWhole))
    return Unclear;
  return Index;
}

std::optional<Failure> applyTo(FunctionAnnotations &Annotations,
                               const Function &F, const SpecArgument &Given) {
  Outcome<unsigned> Index = findArgument(F, Given);
  if (!Index)
    return Index.failure();
  Type *T = F.getArg(*Index)->getType();
  std::string Which = "argument " + utostr(Given.Index) + " of '" +
                      FunctionName(F.getName()).Qualified + "'";
  if (Given.Error && !T->isPointerTy())
    return Failure{Which + " is passed by value, so it cannot have a target"};
  if (!T->isIntOrPtrTy() && !T->isFloatingPointTy())
    return Failure{Which + " is not a number, pointer or reference"};
  if (Given.Range)
    Annotations.Inputs[*Index] = *Given.Range;
  if (Given.Error)
    Annotations.Outputs[*Index] = *Given.Error;
  return std::nullopt;
}

void applyTo(Function &F, const SpecEntry &Entry, const std::string &File,
             Diagnostics &Diags) {
  FunctionAnnotations Annotations = readAnnotations(F);
  if (Entry.Error)
    Annotations.Result = Entry.Error;
  if (Entry.Options)
    Annotations.Options = Entry.Options;
  for (const SpecArgument &Given : Entry.Arguments)
    if (std::optional<Failure> Problem = applyTo(Annotations, F, Given))
      Diags.error(nullptr, {File, Given.Line}, Problem->Message);
  writeAnnotations(F, Annotations);
}

void applyTo(GlobalVariable &Global, const SpecEntry &Entry) {
  if (Entry.Range)
    Global.setMetadata(RangeKind,
                       writeAnnotation(Global.getContext(), *Entry.Range));
  if (Entry.Error)
    Global.setMetadata(ErrorKind,
                       writeAnnotation(Global.getContext(), *Entry.Error));
}

} // namespace

void markDone(Function &F) { F.addFnAttr(DoneAttribute); }
bool isDone(const Function &F) { return F.hasFnAttribute(DoneAttribute); }

std::optional<Spec> applySpec(StringRef File, Module &M, Diagnostics &Diags) {
  auto Bytes = MemoryBuffer::getFile(File);
  if (!Bytes) {
    Diags.error(nullptr, {File.str()},
                "cannot read the spec: " + Bytes.getError().message());
    return std::nullopt;
  }
  std::variant<Spec, SpecProblem> Parsed =
      parseSpec((*Bytes)->getBuffer(), File);
  if (auto *Problem = std::get_if<SpecProblem>(&Parsed)) {
    Diags.error(nullptr, {File.str(), Problem->Line}, Problem->Message);
    return std::nullopt;
  }
  Spec &Read = *std::get_if<Spec>(&Parsed);

  StringMap<SmallVector<GlobalObject *, 1>> Symbols;
  for (GlobalObject &Object : M.global_objects())
    if (isa<GlobalVariable>(Object) || !Object.isDeclaration())
      for (const std::string &Spelling : spellings(Object))
        if (auto &Found = Symbols[Spelling];
            Found.empty() || Found.back() != &Object)
          Found.push_back(&Object);

  for (SpecEntry &Entry : Read.Entries) {
    SmallVector<GlobalObject *, 1> Found = Symbols.lookup(Entry.Name);
    // Fortran ignores case, and Flang ends an external name in an underscore.
    std::string Lower = StringRef(Entry.Name).lower();
    if (Found.empty()) {
      Found = Symbols.lookup(Lower);
      erase_if(Found,
               [](GlobalObject *O) { return !O->getName().starts_with("_Q"); });
      append_range(Found, Symbols.lookup(Lower + "_"));
    }
    for (GlobalObject *Object : Found) {
      if (Entry.IsGlobal != isa<GlobalVariable>(Object))
        continue;
      Entry.Matches.push_back(Object->getName().str());
      if (auto *Global = dyn_cast<GlobalVariable>(Object))
        applyTo(*Global, Entry);
      else if (auto *F = dyn_cast<Function>(Object); F && !isDone(*F))
        applyTo(*F, Entry, Read.File, Diags);
    }
  }
  return Read;
}

} // namespace snug
