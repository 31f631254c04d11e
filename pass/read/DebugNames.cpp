// The driver says what the user asked for in the flags of the compile unit.
//
// Not trusted: debug info changes no value.
#include "pass/read/DebugNames.h"
#include "pass/support/Diagnostics.h"

#include "llvm/IR/DIBuilder.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {

bool hasNamesOfVariables(const Function &F) {
  // What rustc describes are copies, which its code does not read.
  const DISubprogram *Info = F.getSubprogram();
  return Info && Info->getUnit() && !isFromRust(*F.getParent()) &&
         Info->getUnit()->getEmissionKind() == DICompileUnit::FullDebug;
}

std::string lackOfNames(const Module &M, StringRef What) {
  if (isFromRust(M) && What != "lines")
    return ("Snug cannot find " + What + " in Rust; use \"arguments\"").str();
  return (What + " are found by debug info; compile with -g" +
          (isFromRust(M) || isFromFlang(M) ? "" : ", or with snug cc"))
      .str();
}

bool dropUnwantedDebugInfo(Module &M) {
  NamedMDNode *Units = M.getNamedMetadata("llvm.dbg.cu");
  if (!Units || Units->getNumOperands() != 1)
    return false;
  auto *Unit = cast<DICompileUnit>(Units->getOperand(0));
  StringRef Wanted = Unit->getFlags();
  if (!Wanted.consume_front("snug-keeps=") ||
      Unit->getEmissionKind() != DICompileUnit::FullDebug)
    return false;
  stripNonLineTableDebugInfo(M);
  if (Wanted == "lines")
    return true;
  // No unit of this kind reaches the object file. Clang makes one for -Rpass.
  DebugInfoFinder Finder;
  Finder.processModule(M);
  Units->clearOperands();
  DICompileUnit *Silent = DIBuilder(M).createCompileUnit(
      Unit->getSourceLanguage(), Unit->getFile(), Unit->getProducer(),
      Unit->isOptimized(), "", 0, "", DICompileUnit::NoDebug);
  for (DISubprogram *Info : Finder.subprograms())
    if (Info->getUnit())
      Info->replaceUnit(Silent);
  return true;
}

} // namespace snug
