// Describes the recorded values, and turns probes into calls of the run-time
// code.
//
// Not trusted: an instrumented program has no bound, and every range that comes
// from a profile is tested at run time.
#include "pass/profile/Recorder.h"
#include "pass/names/SourceNames.h"
#include "pass/profile/Runtime.h"
#include "pass/read/MathCalls.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/xxhash.h"

using namespace llvm;

namespace snug {
namespace {

/// A name may hold any bytes, and JSON only Unicode.
std::string asUnicode(StringRef Bytes) {
  return json::isUTF8(Bytes) ? Bytes.str() : json::fixUTF8(Bytes);
}

/// Runs of one build share a file, and other builds get their own.
std::string profileFileName(StringRef Source, StringRef Description) {
  constexpr size_t StemLimit = 64;
  std::string Name;
  for (char C : sys::path::filename(Source).take_front(StemLimit))
    Name += isAlnum(C) || (C == '.' && !Name.empty()) ? C : '_';
  return Name + "-" +
         utohexstr(xxh3_64bits(Description), /*LowerCase=*/true, 16) +
         ProfileSuffix.str();
}

/// The probes of a block share one look-up of the thread's words, up to a call
/// that might fork or resume on another thread.
void lowerProbes(BasicBlock &Block, const Function &Probe,
                 const ProfileRuntime &Code) {
  Value *Words = nullptr;
  for (Instruction &I : Block) {
    auto *Call = dyn_cast<CallBase>(&I);
    if (!Call || findMathCall(Call) || isa<LifetimeIntrinsic>(Call))
      continue;
    if (Call->getCalledFunction() != &Probe) {
      Words = nullptr;
      continue;
    }
    IRBuilder<> B(Call);
    Words = Words ? Words : B.CreateCall(Code.Words);
    Value *Own =
        B.CreateInBoundsGEP(ArrayType::get(B.getInt64Ty(), WordsPerValue),
                            Words, Call->getArgOperand(0));
    B.CreateCall(Code.Count, {Own, Call->getArgOperand(1),
                              Call->getArgOperand(2), Call->getArgOperand(3)});
  }
}

} // namespace

unsigned Recorder::addRecord(const RecordKey &Key, const Function &F,
                             ArrayRef<ValueLabel> Labels) {
  json::Array Described;
  for (const ValueLabel &Label : Labels) {
    json::Object Fields{{"role", Label.Role},
                        {"name", asUnicode(Label.Name)},
                        {"type", Label.IsFloat ? "float" : "double"},
                        {"file", asUnicode(Label.Where.File)},
                        {"line", Label.Where.Line},
                        {"column", Label.Where.Column}};
    if (!Label.Site.empty()) {
      Fields["site"] = Label.Site;
      Fields["cycles"] = std::round(Label.Cycles);
    }
    Described.push_back(std::move(Fields));
  }
  Records.push_back(json::Object{
      {"kind", Key.Kind},
      {"key", Key.Function},
      {"shape", Key.Shape},
      {"function", asUnicode(FunctionName(sourceSymbol(F)).Qualified)},
      {"values", std::move(Described)}});
  return std::exchange(Values, Values + Labels.size());
}

void Recorder::probe(unsigned Index, Value *V, Instruction *Before) {
  IRBuilder<> B(Before);
  if (!Probe)
    Probe = Function::Create(
        FunctionType::get(B.getVoidTy(), SmallVector<Type *>(4, B.getInt64Ty()),
                          false),
        GlobalValue::ExternalLinkage, "snug.profile.probe", M);
  // The function may have promised to write no memory.
  Before->getFunction()->removeFnAttr(Attribute::Memory);
  // The probe branches on a value that the source might not look at.
  V = B.CreateFreeze(V);
  if (V->getType()->isIntegerTy())
    V = B.CreateSIToFP(V, B.getDoubleTy());
  unsigned Width = V->getType()->getScalarSizeInBits();
  auto Bits = [&](Value *Number) {
    return B.CreateZExt(B.CreateBitCast(Number, B.getIntNTy(Width)),
                        B.getInt64Ty());
  };
  B.CreateCall(Probe, {B.getInt64(Index), Bits(V), B.getInt64(Width - 1),
                       Bits(ConstantFP::getInfinity(V->getType()))})
      ->setDoesNotThrow();
}

std::optional<Failure> Recorder::finish(StringRef Folder) {
  if (!Probe)
    return std::nullopt;
  std::string Description;
  raw_string_ostream(Description)
      << json::Value(json::Object{{"source", asUnicode(M.getSourceFileName())},
                                  {"records", std::move(Records)}});
  // The program may run in any folder, and may change it.
  SmallString<256> Absolute(Folder);
  std::error_code Lost = sys::fs::make_absolute(Absolute);
  Outcome<ProfileRuntime> Code =
      Lost ? Failure{"the working folder is unknown: " + Lost.message()}
           : addProfileRuntime(
                 M, Values, Description, Absolute,
                 profileFileName(M.getSourceFileName(), Description));

  SmallSetVector<BasicBlock *, 16> Blocks;
  for (User *U : Probe->users())
    Blocks.insert(cast<Instruction>(U)->getParent());
  if (Code)
    for (BasicBlock *Block : Blocks)
      lowerProbes(*Block, *Probe, *Code);
  for (User *U : make_early_inc_range(Probe->users()))
    cast<Instruction>(U)->eraseFromParent();
  std::exchange(Probe, nullptr)->eraseFromParent();
  return Code ? std::nullopt : std::optional(Code.failure());
}

} // namespace snug
