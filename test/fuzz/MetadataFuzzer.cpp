// Any bytes, read as a spec file or as a recipe for metadata, give sound notes
// or a message.
#include "pass/read/Spec.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/Module.h"

#include <fuzzer/FuzzedDataProvider.h>

using namespace llvm;
using namespace snug;

static void require(bool Holds) {
  if (!Holds)
    std::abort();
}

template <typename Annotation>
static void requireSound(const std::optional<Annotation> &N) {
  require(!N || !check(*N));
}

static void fuzzSpec(StringRef Bytes) {
  std::variant<Spec, SpecProblem> Parsed = parseSpec(Bytes, "file");
  if (const auto *Problem = std::get_if<SpecProblem>(&Parsed))
    return require(Problem->Line > 0 && !Problem->Message.empty());
  for (const SpecEntry &Entry : std::get_if<Spec>(&Parsed)->Entries) {
    require(!Entry.Name.empty());
    requireSound(Entry.Range);
    requireSound(Entry.Error);
    for (const SpecArgument &Given : Entry.Arguments) {
      requireSound(Given.Range);
      requireSound(Given.Error);
    }
  }
}

static MDNode *makeNode(FuzzedDataProvider &Recipe, IRBuilder<> &B,
                        unsigned Depth) {
  auto Operand = [&]() -> Metadata * {
    switch (Recipe.ConsumeIntegralInRange(0, 6)) {
    case 0:
      return nullptr;
    case 1:
      return MDString::get(B.getContext(), Recipe.ConsumeRandomLengthString(4));
    case 2:
      return Depth ? makeNode(Recipe, B, Depth - 1) : nullptr;
    case 3:
      return ConstantAsMetadata::get(
          B.getIntN(Recipe.PickValueInArray({32, 128}),
                    Recipe.ConsumeIntegral<uint8_t>()));
    default:
      return ConstantAsMetadata::get(
          ConstantFP::get(Recipe.PickValueInArray(
                              {B.getDoubleTy(), B.getFloatTy(), B.getHalfTy()}),
                          Recipe.PickValueInArray({0.0, 1.0, -1.0, Infinity,
                                                   -Infinity, std::nan("")})));
    }
  };
  SmallVector<Metadata *> Operands(Recipe.ConsumeIntegralInRange(0, 5));
  std::generate(Operands.begin(), Operands.end(), Operand);
  return MDNode::get(B.getContext(), Operands);
}

static void fuzzMetadata(FuzzedDataProvider Recipe) {
  LLVMContext Context;
  Module M("module", Context);
  IRBuilder<> B(Context);
  auto *F = Function::Create(FunctionType::get(B.getDoubleTy(),
                                               {B.getDoubleTy(), B.getPtrTy()},
                                               false),
                             GlobalValue::ExternalLinkage, "f", M);
  B.SetInsertPoint(BasicBlock::Create(Context, "", F));
  Instruction *Load = B.CreateLoad(B.getDoubleTy(), F->getArg(1));
  Instruction *Holders[] = {nullptr, Load, B.CreateStore(Load, F->getArg(1)),
                            B.CreateRet(Load)};
  StringRef Kind = Recipe.PickValueInArray<StringRef>(
      {RangeKind, ErrorKind, InputsKind, OutputsKind, OptionsKind});
  Instruction *Holder = Recipe.PickValueInArray(Holders);
  MDNode *Node = makeNode(Recipe, B, 2);
  Holder ? Holder->setMetadata(Kind, Node) : F->setMetadata(Kind, Node);
  if (!checkAnnotations(M).empty())
    return;

  // The rest of the pass relies on this of notes that were accepted.
  require(!Holder || Kind != RangeKind || bool(readRange(*Node)));
  require(!Holder || Kind != ErrorKind || bool(readError(*Node)));
  FunctionAnnotations Annotations = readAnnotations(*F);
  requireSound(Annotations.Result);
  for (const auto &[Index, Annotation] : Annotations.Inputs)
    require(Index < F->arg_size() && !check(Annotation));
  for (const auto &[Index, Annotation] : Annotations.Outputs)
    require(Index == 1 && !check(Annotation));
  writeAnnotations(*F, Annotations);
  require(checkAnnotations(M).empty());
}

/// LLVM's inline allocators poison memory that its library, built without the
/// sanitizer, does not unpoison.
extern "C" [[gnu::visibility("default")]] const char *__asan_default_options() {
  return "allow_user_poisoning=0";
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *Bytes, size_t Size) {
  fuzzSpec({reinterpret_cast<const char *>(Bytes), Size});
  fuzzMetadata({Bytes, Size});
  return 0;
}
