// Names, declares and defines the functions of kernels.
//
// Trusted: a stub must get the code of its own kernel, and the linker takes
// shared functions of one name to be the same.
#include "pass/calls/Stubs.h"
#include "analysis/numeric/FloatFormat.h"
#include "pass/calls/Tags.h"
#include "pass/emit/DropInOutput.h"
#include "pass/emit/Lowering.h"
#include "pass/emit/Outlined.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/MD5.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumKernelFunctions,
          "Number of functions emitted for drop-in kernels");

namespace snug {
namespace {

/// Returns a digest of all that decides the instructions of a kernel.
std::string digestOf(const CallKernel &Kernel, const Function &User) {
  std::string Text = SNUG_VERSION + processorOf(User);
  auto Add = [&](auto... Numbers) {
    for (double X : {static_cast<double>(Numbers)...})
      Text += utohexstr(bit_cast<uint64_t>(X)) + ",";
  };
  // A copy from an unoptimized file is slower, so it must not serve the others.
  Add(User.hasOptNone(), Kernel.Goal == Tune::Latency, Kernel.M.VectorBits,
      Kernel.M.FlushesSubnormals, Kernel.Proven.InDomain);
  for (NodeId Id : Kernel.Proven.Values)
    Add(Id);
  const Graph &G = Kernel.Proven.Code;
  for (NodeId Id = 0; Id < G.size(); ++Id) {
    const Node &N = G[Id];
    Add(to_underlying(N.Kind), to_underlying(N.Type), N.Shift, N.Index,
        N.Args[0], N.Args[1], N.Args[2], N.Value);
    if (N.Kind == Op::Lookup)
      for (double Entry : G.table(N.Index))
        Add(Entry);
  }
  return toHex(MD5::hash(arrayRefFromStringRef(Text)), /*LowerCase=*/true)
      .substr(0, 16);
}

std::string stubName(const KernelStub &Stub) {
  std::string Name = Stub.Kernel->Name;
  if (Stub.Member)
    Name += "." + utostr(*Stub.Member);
  if (Stub.Lanes > 1)
    Name += "." + variantShape(Stub.Lanes, Stub.Masked);
  return Stub.Shared ? Name + ".shared" : Name;
}

FunctionType *stubType(LLVMContext &Context, const KernelStub &Stub) {
  const LibmUse &Use = Stub.Kernel->Fallback;
  Type *Number = Lowering::typeOf(Context, Use.Type, Stub.Lanes);
  SmallVector<Type *> Parameters(Stub.Kernel->Proven.Code.inputs().size(),
                                 Number);
  if (Stub.Masked)
    Parameters.push_back(Lowering::typeOf(Context, NumType::Bool, Stub.Lanes));
  bool IsPair = Use.Form != CallForm::Single && !Stub.Member;
  return FunctionType::get(IsPair ? StructType::get(Number, Number) : Number,
                           Parameters, false);
}

/// Makes the functions that run where guards fail, each once.
class Fallbacks {
public:
  Function *of(const KernelStub &Stub, Function &Like) {
    if (Stub.Kernel->Proven.InDomain == NoNode)
      return nullptr;
    KernelStub Scalar{Stub.Kernel, Stub.Member};
    auto &[Original, Lanes] = Made[stubName(Scalar)];
    if (!Original) {
      Original = createFunction(Like, stubType(Like.getContext(), Scalar),
                                stubName(Scalar) + ".original", Role::Cold);
      markPure(*Original);
      Original->addFnAttr(Attribute::Cold);
      IRBuilder<> B(&Original->getEntryBlock());
      Value *Result = callLibmFor(
          B, Stub.Kernel->Fallback,
          SmallVector<Value *>(make_pointer_range(Original->args())), true);
      if (auto *Call = dyn_cast<CallInst>(Result))
        Call->setTailCall();
      B.CreateRet(Stub.Member ? B.CreateExtractValue(Result, *Stub.Member)
                              : Result);
    }
    if (Stub.Lanes > 1 && !Lanes)
      Lanes = LaneBatch::createHelper(*Original);
    return Stub.Lanes > 1 ? Lanes : Original;
  }

private:
  StringMap<std::pair<Function *, Function *>> Made;
};

} // namespace

const CallKernel &internKernel(CallKernel Made, const Function &User,
                               ModuleCalls &Calls) {
  const LibmUse &Use = Made.Fallback;
  StringRef Stem = Use.Form == CallForm::SinCos ? "sincos"
                   : Use.Form == CallForm::ComplexExp
                       ? "cexp"
                       : functionName(Use.Function);
  Made.Name = "snug." + nameInC(Stem, Use.Type) + "." + digestOf(Made, User);
  return Calls.Kernels.try_emplace(Made.Name, Made).first->second;
}

Function *declareStub(Module &M, const KernelStub &Stub, ModuleCalls &Calls) {
  std::string Name = stubName(Stub);
  Calls.Stubs.try_emplace(Name, Stub);
  Function *F = declarePure(M, Name, stubType(M.getContext(), Stub));
  if (Stub.Masked)
    F->addFnAttr(MaskedAttribute);
  return F;
}

CallInst *callStub(IRBuilderBase &B, const KernelStub &Stub,
                   ArrayRef<Value *> Operands, ModuleCalls &Calls) {
  return B.CreateCall(
      declareStub(*B.GetInsertBlock()->getModule(), Stub, Calls), Operands);
}

void offerVariants(CallInst &Call, const KernelStub &Stub, ModuleCalls &Calls) {
  SmallVector<std::string> Entries;
  for (bool Masked : {false, true})
    for (unsigned Lanes : VariantLanes)
      Entries.push_back(variantEntry(
          *Call.getCalledFunction(),
          *declareStub(*Call.getModule(),
                       {Stub.Kernel, Stub.Member, Lanes, Masked}, Calls)));
  Call.addFnAttr(Attribute::get(Call.getContext(), VariantsAttribute,
                                llvm::join(Entries, ",")));
}

const KernelStub *stubOf(const Value *V, const ModuleCalls &Calls) {
  const auto *Call = dyn_cast<CallInst>(V);
  const Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  if (!Callee || !Callee->getName().starts_with("snug."))
    return nullptr;
  auto Found = Calls.Stubs.find(Callee->getName());
  return Found == Calls.Stubs.end() ? nullptr : &Found->second;
}

SmallVector<CallInst *> stubCalls(Function &F, const ModuleCalls &Calls) {
  SmallVector<CallInst *> Found;
  for (Instruction &I : instructions(F))
    if (stubOf(&I, Calls))
      Found.push_back(cast<CallInst>(&I));
  return Found;
}

unsigned nativeLanes(const CallKernel &Kernel) {
  return Kernel.M.VectorBits / FloatFormat::of(Kernel.Fallback.Type).Width;
}

void defineStubs(ArrayRef<std::pair<Function *, Function *>> Wanted,
                 const ModuleCalls &Calls) {
  Fallbacks Otherwise;
  for (auto [Declared, Like] : Wanted) {
    const KernelStub &Stub = Calls.Stubs.at(Declared->getName());
    const CallKernel &Kernel = *Stub.Kernel;
    Function *F = createFunction(*Like, Declared->getFunctionType(), "",
                                 Stub.Shared ? Role::Cold : Role::Output);
    F->takeName(Declared);
    Declared->replaceAllUsesWith(F);
    Declared->eraseFromParent();
    ++NumKernelFunctions;
    markPure(*F);
    if (Stub.Masked)
      F->addFnAttr(MaskedAttribute);
    if (Stub.Lanes > 1)
      F->addFnAttr("min-legal-vector-width", utostr(Kernel.M.VectorBits));
    if (Stub.Shared)
      shareAcrossFiles(*F);
    ArrayRef<NodeId> Values = Kernel.Proven.Values;
    defineDropIn(*F, Kernel.Proven,
                 Stub.Member ? Values.slice(*Stub.Member, 1) : Values, Kernel.M,
                 Kernel.Goal, Otherwise.of(Stub, *Like));
  }
}

} // namespace snug
