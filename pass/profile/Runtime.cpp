// Fills in the text of the run-time code, and links it into a module.
//
// Not trusted: an instrumented program has no bound, and every range that comes
// from a profile is tested at run time.
#include "pass/profile/Runtime.h"
#include "pass/emit/Emit.h"
#include "pass/emit/Library.h"
#include "pass/profile/Profile.h"
#include "pass/profile/RuntimeText.h"
#include "pass/support/Diagnostics.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/AsmParser/Parser.h"
#include "llvm/Linker/Linker.h"
#include "llvm/Support/CRC.h"
#include "llvm/Support/SourceMgr.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"

using namespace llvm;

namespace snug {
namespace {

/// Later threads share the rows of earlier ones, which have mostly ended. Two
/// that write one row at once may lose some counts.
constexpr size_t ThreadRows = 256;
/// Rows start at multiples of so many words, so that no cache line is shared.
constexpr size_t RowAlignment = 16;
/// Constructors with this priority run first, and destructors last.
constexpr int OutermostPriority = 1;

std::string stringConstant(StringRef Text) {
  std::string Escaped;
  raw_string_ostream Out(Escaped);
  printEscapedString(Text, Out);
  return "[" + utostr(Text.size() + 1) + " x i8] c\"" + Escaped + "\\00\"";
}

std::string fillInRuntime(const StringMap<std::string> &Constants) {
  std::string Text;
  for (StringRef Rest = RuntimeText; !Rest.empty();) {
    if (Rest.consume_front("@.")) {
      Text += "@snug.profile.";
    } else if (Rest.consume_front("$")) {
      StringRef Name =
          Rest.take_while([](char C) { return isUpper(C) || C == '_'; });
      Text += Constants.lookup(Name);
      Rest = Rest.drop_front(Name.size());
    } else {
      Text += Rest.front();
      Rest = Rest.drop_front();
    }
  }
  return Text;
}

} // namespace

Outcome<ProfileRuntime> addProfileRuntime(Module &M, size_t Values,
                                          StringRef Description,
                                          StringRef Folder, StringRef Name) {
  if (Triple Host = tripleOf(M);
      !Host.isOSLinux() || !(Host.isAArch64() || Host.isX86()) ||
      M.getDataLayout().getPointerSize() != sizeof(uint64_t))
    return Failure{"it needs 64-bit Linux on x86-64 or AArch64"};
  size_t Words = Values * WordsPerValue, Row = alignTo(Words, RowAlignment);
  std::string Path = (Folder + "/" + Name).str();
  std::string Header =
      (ProfileMagic + ProfileVersion + "\n" + Description + "\n").str();
  std::string Text = fillInRuntime({
      {"WORDS", utostr(Words)},
      {"WORDS_AND_SUM", utostr(Words + 1)},
      {"ROW", utostr(Row)},
      {"ROW_BYTES", utostr(Words * sizeof(uint64_t))},
      {"THREADS", utostr(ThreadRows)},
      {"ARENA_BYTES", utostr((ThreadRows + 2) * Row * sizeof(uint64_t))},
      {"SEED", utostr(crc32(arrayRefFromStringRef(Description)))},
      {"FACTOR", utostr(ChecksumFactor)},
      {"FOLDER", stringConstant((Folder + "/").str())},
      {"PATH", stringConstant(Path)},
      {"DRAFT_BYTES", utostr(Path.size() + sizeof(".-2147483648.part"))},
      {"HEADER", stringConstant(Header)},
      {"HEADER_BYTES", utostr(Header.size())},
      {"UNWRITABLE", stringConstant("snug: cannot write the profile %s: %m\n")},
      {"DAMAGED", stringConstant("snug: the profile %s was damaged, and now "
                                 "holds this run alone\n")},
  });

  // The parser needs names, which a compiler may have told LLVM to discard.
  LLVMContext &Context = M.getContext();
  bool Discards = Context.shouldDiscardValueNames();
  Context.setDiscardValueNames(false);
  auto Code = std::make_unique<Module>("snug-profile", Context);
  Code->setDataLayout(M.getDataLayout());
  Code->setTargetTriple(M.getTargetTriple());
  SMDiagnostic Complaint;
  bool Failed = parseAssemblyInto({Text, "run-time code"}, Code.get(), nullptr,
                                  Complaint);
  Context.setDiscardValueNames(Discards);
  if (Failed)
    return internalFault("the run-time code does not parse (" +
                         Complaint.getMessage() + ")");
  for (Function &F : *Code) {
    if (F.isDeclaration() && isProgramsOwn(M, F.getName()))
      return Failure{"it defines '" + F.getName().str() +
                     "', which the profile needs from libc; rename that"};
    // On AArch64 the loader may check where it enters a function.
    for (StringRef Key : {"branch-target-enforcement", "sign-return-address",
                          "sign-return-address-key"})
      if (const Function *Like = anyDefinition(M);
          Like && !F.isDeclaration() && Like->hasFnAttribute(Key))
        F.addFnAttr(Like->getFnAttribute(Key));
  }
  if (Linker::linkModules(M, std::move(Code)))
    return internalFault("the run-time code does not link");

  auto Own = [&](StringRef Part) {
    Function *F = M.getFunction(("snug.profile." + Part).str());
    F->setLinkage(GlobalValue::InternalLinkage);
    return F;
  };
  appendToGlobalCtors(M, Own("start"), OutermostPriority);
  appendToGlobalDtors(M, Own("save"), OutermostPriority);
  return ProfileRuntime{Own("words"), Own("count")};
}

} // namespace snug
