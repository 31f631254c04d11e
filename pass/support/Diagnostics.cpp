// Sends messages through LLVM, or prints them where the host would drop them.
//
// Not trusted: it only delivers messages.
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/SmallString.h"
#include "llvm/IR/DIBuilder.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/DiagnosticPrinter.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/Path.h"

using namespace llvm;

namespace snug {
namespace {

constexpr const char *PassName = "snug";

/// LLVM builds a location only from debug info, so this makes some that
/// nothing in the module refers to.
DiagnosticLocation locate(Module &M, const SourceLocation &Where) {
  if (!Where.Line)
    return {};
  DIBuilder Builder(M);
  DIFile *File = Builder.createFile(Where.File, "");
  DISubprogram *Scope =
      Builder.createFunction(File, "", "", File, Where.Line, nullptr, 0);
  return DebugLoc(
      DILocation::get(M.getContext(), Where.Line, Where.Column, Scope));
}

class PlainDiagnostic : public DiagnosticInfo {
public:
  PlainDiagnostic(DiagnosticSeverity Severity, const SourceLocation &Where,
                  const Twine &Message)
      : DiagnosticInfo(kind(), Severity),
        Text(((Where.File.empty() ? "" : Where.text() + ": ") +
              "snug: " + Message)
                 .str()) {}
  void print(DiagnosticPrinter &Out) const override { Out << Text; }

private:
  static int kind() {
    static const int Kind = getNextAvailablePluginDiagnosticKind();
    return Kind;
  }
  std::string Text;
};

/// Flang and rustc drop the errors and warnings of LLVM that they do not know.
bool hostIsDeaf(const Module &M) { return isFromFlang(M) || isFromRust(M); }

void printDirectly(const SourceLocation &Where, StringRef Severity,
                   const Twine &Message) {
  std::string Prefix = Where.File.empty() ? "" : Where.text() + ": ";
  errs() << (Prefix + Severity + ": snug: " + Message + "\n").str();
}

} // namespace

bool isFromFlang(const Module &M) {
  return M.getSourceFileName() == "FIRModule";
}

bool isFromRust(const Module &M) {
  const NamedMDNode *Producers = M.getNamedMetadata("llvm.ident");
  return Producers && any_of(Producers->operands(), [](const MDNode *Node) {
           return cast<MDString>(Node->getOperand(0))
               ->getString()
               .starts_with("rustc");
         });
}

const Function *anyDefinition(const Module &M) {
  auto Any = find_if_not(M, std::mem_fn(&Function::isDeclaration));
  return Any == M.end() ? nullptr : &*Any;
}

bool Diagnostics::wantsRemarks() const {
  LLVMContext &Context = M.getContext();
  return Context.getLLVMRemarkStreamer() ||
         Context.getDiagHandlerPtr()->isAnyRemarkEnabled(PassName);
}

void Diagnostics::stopIfFailed() const {
  if (Failed && hostIsDeaf(M))
    report_fatal_error("snug: stopping at the errors above",
                       /*gen_crash_diag=*/false);
}

std::string pathOf(const DILocalScope &Scope) {
  // Clang moves what a path shares with the working folder to the directory.
  const DICompileUnit *Unit = Scope.getSubprogram()->getUnit();
  if (sys::path::is_absolute(Scope.getFilename()) ||
      (Unit && Unit->getDirectory() == Scope.getDirectory()))
    return Scope.getFilename().str();
  SmallString<256> Path(Scope.getDirectory());
  sys::path::append(Path, Scope.getFilename());
  return Path.str().str();
}

SourceLocation locationOf(const Value *V, const SourceLocation &Fallback) {
  const auto *I = dyn_cast_or_null<Instruction>(V);
  if (!I || !I->getDebugLoc())
    return Fallback;
  const DILocation *At = I->getDebugLoc();
  const DIFile *Own = At->getInlinedAtScope()->getFile();
  while (At->getInlinedAt() && At->getFile() != Own)
    At = At->getInlinedAt();
  if (!At->getLine())
    return Fallback;
  return {pathOf(*At->getScope()), At->getLine(), At->getColumn()};
}

bool Diagnostics::isNew(const SourceLocation &Where, const Twine &Message) {
  return Said.insert((Where.text() + ":" + Message).str()).second;
}

void Diagnostics::error(const Function *F, const SourceLocation &Where,
                        const Twine &Message) {
  Failed = true;
  if (!isNew(Where, Message))
    return;
  if (hostIsDeaf(M))
    return printDirectly(Where, "error", Message);
  if (F && Where.Line) {
    M.getContext().diagnose(
        DiagnosticInfoUnsupported(*F, "snug: " + Message, locate(M, Where)));
    return;
  }
  M.getContext().diagnose(PlainDiagnostic(DS_Error, Where, Message));
}

void Diagnostics::warning(const Function *F, const SourceLocation &Where,
                          const Twine &Message) {
  if (!isNew(Where, Message))
    return;
  if (hostIsDeaf(M))
    return printDirectly(Where, "warning", Message);
  // Any function serves to put the warning under -Wpass-failed.
  if (!F)
    F = anyDefinition(M);
  if (!F)
    return M.getContext().diagnose(PlainDiagnostic(DS_Warning, Where, Message));
  DiagnosticInfoOptimizationFailure Warning(
      PassName, "Unproven", locate(M, Where), &F->getEntryBlock());
  Warning << ("snug: " + Message).str();
  M.getContext().diagnose(Warning);
}

void Diagnostics::note(const SourceLocation &Where, const Twine &Message) {
  // Clang would drop a note that follows a warning which it has not shown.
  if (isNew(Where, Message))
    printDirectly(Where, "note", Message);
}

void Diagnostics::specWarning(const SourceLocation &Where,
                              const Twine &Message) {
  if (hostIsDeaf(M))
    warning(nullptr, Where, Message);
  else if (isNew(Where, Message))
    M.getContext().diagnose(PlainDiagnostic(DS_Warning, Where, Message));
}

void Diagnostics::remark(Remark Kind, const char *Name, const Function &F,
                         const SourceLocation &Where, const Twine &Message) {
  if (!isNew(Where, Message))
    return;
  auto Say = [&]<typename Class>() {
    Class Said(PassName, Name, locate(M, Where), &F.getEntryBlock());
    Said << Message.str();
    M.getContext().diagnose(Said);
  };
  if (Kind == Remark::Passed)
    Say.operator()<OptimizationRemark>();
  else if (Kind == Remark::Missed)
    Say.operator()<OptimizationRemarkMissed>();
  else
    Say.operator()<OptimizationRemarkAnalysis>();
}

} // namespace snug
