// Finds the functions and globals that a spec names, and gives them its
// annotations.
//
// Trusted: a range must reach the argument that the spec means.
#include "pass/names/SourceNames.h"
#include "pass/read/OpenMP.h"
#include "pass/read/Places.h"
#include "pass/read/SpecPlaces.h"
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
  // A member of a class template goes by the template's name too.
  auto [Scopes, Operator] = Qualified.split("::operator");
  All.push_back(bareName(Scopes) +
                (Operator.empty() ? "" : "::operator" + Operator.str()));
  return All;
}

std::optional<Failure> applyTo(FunctionAnnotations &Annotations,
                               const Function &F, const SpecArgument &Given) {
  Outcome<unsigned> Index = argumentAt(F, Given.Index, Given.CountsIR);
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

  applyFields(Read, M, Diags);
  for (SpecEntry &Entry : Read.Entries) {
    if (Entry.IsField)
      continue;
    SmallVector<GlobalObject *, 1> Found = Symbols.lookup(Entry.Name);
    // Fortran ignores case, and Flang ends an external name in an underscore.
    std::string Lower = StringRef(Entry.Name).lower();
    if (Found.empty()) {
      Found = Symbols.lookup(Lower);
      erase_if(Found,
               [](GlobalObject *O) { return !O->getName().starts_with("_Q"); });
      append_range(Found, Symbols.lookup(Lower + "_"));
    }
    SmallVector<Function *, 1> Functions;
    for (GlobalObject *Object : Found) {
      if (Entry.IsGlobal != isa<GlobalVariable>(Object))
        continue;
      Entry.Matches.push_back(Object->getName().str());
      if (auto *Global = dyn_cast<GlobalVariable>(Object))
        annotate(*Global, Entry.Range, Entry.Error);
      else if (auto *F = dyn_cast<Function>(Object); F && !isDone(*F))
        Functions.push_back(F);
    }
    for (Function *F : Functions)
      applyTo(*F, Entry, Read.File, Diags);
    applyLocalsAndCalls(Entry, Read.File, Functions, Diags);
  }
  return Read;
}

} // namespace snug
