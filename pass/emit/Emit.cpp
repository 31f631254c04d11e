// Builds the functions of one output: the scalar function, its vector variants,
// and the fallback that they call where the guard fails.
//
// Trusted: the bound holds only if each input reaches its own parameter, and if
// the new value is returned only where the guard passes.
#include "pass/emit/Emit.h"
#include "pass/emit/GammaSign.h"
#include "pass/emit/Lowering.h"
#include "pass/emit/Outlined.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/Statistic.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/Debug.h"

using namespace llvm;

#define DEBUG_TYPE "snug"

STATISTIC(NumOutputs, "Number of outputs emitted");
STATISTIC(NumGuardedOutputs, "Number of outputs emitted with a guard");
STATISTIC(NumVariants, "Number of vector variants emitted");

namespace snug {
namespace {

/// An output of more nodes stays scalar, to bound the compile time.
constexpr size_t VariantSizeLimit = 8192;

/// The indices of the inputs that the output reads, in ascending order.
std::vector<uint32_t> inputsOf(const OutputSource &Source,
                               const Fallback &Otherwise) {
  std::vector<uint32_t> Indices = Otherwise.Inputs;
  const Graph &G = Source.Code;
  for (NodeId Id :
       G.operandClosure(std::array{Source.Out.Value, guardOf(Source)}))
    if (G[Id].Kind == Op::Input)
      Indices.push_back(G[Id].Index);
  sort(Indices);
  Indices.erase(unique(Indices), Indices.end());
  return Indices;
}

/// Finds the masks of the output. With a fallback, inputs may be outside their
/// declared ranges. The only ranges known are then those that the guard tests,
/// and only if the guard computes nothing before it tests them.
Masks masksOf(const OutputSource &Source) {
  Graph &G = Source.Code;
  GuardParts Guard = splitGuard(G, guardOf(Source));
  SmallVector<NodeId> Roots = Guard.Tests;
  append_range(Roots, make_first_range(Guard.Ranges));
  DenseMap<NodeId, Interval> Known;
  if (Source.Mode != OutOfRange::Fallback) {
    for (NodeId Id : G.operandClosure(Source.Out.Value))
      if (G[Id].Kind == Op::Input && !G.inputs()[G[Id].Index].Accumulates)
        Known[Id] = G.inputs()[G[Id].Index].Range;
  } else if (all_of(Roots,
                    [&](NodeId Id) { return G[Id].Kind == Op::Input; })) {
    Known.insert(Guard.Ranges.begin(), Guard.Ranges.end());
  }
  Roots.push_back(Source.Out.Value);
  return findMasks(G, Roots, Known);
}

/// Builds the functions of one output.
class OutputBuilder {
public:
  OutputBuilder(const OutputSource &Source, const Fallback &Otherwise,
                Function &User)
      : Source(Source), Otherwise(Otherwise), User(User),
        Inputs(inputsOf(Source, Otherwise)),
        Roots{Source.Out.Value, guardOf(Source)}, Masking(masksOf(Source)),
        B(User.getContext()) {}

  CallInst *emitCall(Instruction *Before, InputValues InputValue);

private:
  bool isGuarded() const { return Roots[1] != NoNode; }
  Function *declare(const Twine &Name, Role R, unsigned Lanes, bool Masked);
  void defineOriginal();
  void define(Function &F, unsigned Lanes);
  std::string addVariants(Function &Scalar);

  const OutputSource &Source;
  const Fallback &Otherwise;
  Function &User;
  std::vector<uint32_t> Inputs;
  /// What the call passes for each of the inputs.
  SmallVector<Value *> Operands;
  std::array<NodeId, 2> Roots;
  Masks Masking;
  IRBuilder<> B;
  Function *Original = nullptr;
  Function *LaneHelper = nullptr;
  /// All the functions made for this output.
  SmallVector<Value *> Family;
};

Function *OutputBuilder::declare(const Twine &Name, Role R, unsigned Lanes,
                                 bool Masked) {
  auto TypeOf = [&](NumType Type) {
    return Lowering::typeOf(B.getContext(), Type, Lanes);
  };
  SmallVector<Type *> Parameters;
  for (Value *Operand : Operands)
    Parameters.push_back(Lanes == 1
                             ? Operand->getType()
                             : FixedVectorType::get(Operand->getType(), Lanes));
  if (Masked)
    Parameters.push_back(TypeOf(NumType::Bool));
  Type *Result = TypeOf(Source.Code.type(Source.Out.Value));
  Function *F = createFunction(
      User, FunctionType::get(Result, Parameters, false), Name, R);
  markPure(*F);
  Family.push_back(F);
  if (Masked)
    F->addFnAttr(MaskedAttribute);
  if (Lanes > 1)
    F->addFnAttr("min-legal-vector-width", utostr(Source.M.VectorBits));
  return F;
}

void OutputBuilder::defineOriginal() {
  Original->addFnAttr(Attribute::Cold);
  for (Attribute Each : User.getAttributes().getFnAttrs())
    if (Each.isStringAttribute() &&
        Each.getKindAsString().starts_with("no-builtin"))
      Original->addFnAttr(Each);
  B.SetInsertPoint(&Original->getEntryBlock());
  B.CreateRet(Otherwise.Emit(B, [&](uint32_t Index) {
    assert(binary_search(Inputs, Index) &&
           "the fallback reads an input that it does not list");
    return Original->getArg(lower_bound(Inputs, Index) - Inputs.begin());
  }));
  dropGammaSigns(*Original);
}

void OutputBuilder::define(Function &F, unsigned Lanes) {
  B.SetInsertPoint(&F.getEntryBlock());
  Lowering Code(B, Source.Code, Source.M, Lanes, Roots, Masking,
                isMasked(F) ? F.getArg(Inputs.size()) : nullptr);
  if (Source.Goal == Tune::Throughput)
    Code.packChains(Roots);
  SmallVector<Value *> Args;
  for (auto [Index, Arg] : zip(Inputs, F.args()))
    Args.push_back(Code.bind(Index, &Arg));

  if (isGuarded()) {
    Value *InDomain = Code.guard(Source.Out.InDomain);
    if (isMasked(F))
      InDomain = B.CreateSelect(F.getArg(Inputs.size()), InDomain,
                                ConstantInt::getTrue(InDomain->getType()));
    auto *Fast = BasicBlock::Create(B.getContext(), "value", &F);
    auto *Cold = BasicBlock::Create(B.getContext(), "cold", &F);
    B.CreateCondBr(Lanes == 1 ? InDomain : B.CreateAndReduce(InDomain), Fast,
                   Cold, guardWeights(B.getContext()));
    B.SetInsertPoint(Cold);
    if (Lanes == 1) {
      CallInst *Call = B.CreateCall(Original, Args);
      Call->setTailCall();
      B.CreateRet(Call);
    } else {
      LaneBatch Batch(*LaneHelper, F.getReturnType());
      Args.push_back(isMasked(F) ? cast<Value>(F.getArg(Inputs.size()))
                                 : Batch.allLanes());
      Batch.store(B, Args);
      Batch.run(B);
      B.CreateRet(Batch.load(B)[0]);
    }
    B.SetInsertPoint(Fast);
  }
  B.CreateRet(Code.fence(Code.value(Source.Out.Value)));
}

/// Returns the list of variants for the call's attribute. In a masked variant,
/// the lanes that a condition in the loop turns off pass the guard and call
/// nothing. Without one, the vectorizer would run even a scalar call always.
std::string OutputBuilder::addVariants(Function &Scalar) {
  if (isGuarded()) {
    LaneHelper = LaneBatch::createHelper(Scalar);
    Family.push_back(LaneHelper);
  }
  SmallVector<std::string> Names;
  for (bool Masked : {false, true}) {
    for (unsigned Lanes : VariantLanes) {
      Function *Variant =
          declare(Scalar.getName() + "." + variantShape(Lanes, Masked),
                  Role::Output, Lanes, Masked);
      ++NumVariants;
      define(*Variant, Lanes);
      Names.push_back(variantEntry(Scalar, *Variant));
    }
  }
  return join(Names, ",");
}

CallInst *OutputBuilder::emitCall(Instruction *Before, InputValues InputValue) {
  for (uint32_t Index : Inputs)
    Operands.push_back(InputValue(Index));
  Function *Scalar =
      declare(nameFor(User), Role::Output, /*Lanes=*/1, /*Masked=*/false);
  if (isGuarded()) {
    Original = declare(Scalar->getName() + ".original", Role::Cold, /*Lanes=*/1,
                       /*Masked=*/false);
    ++NumGuardedOutputs;
    defineOriginal();
  }
  define(*Scalar, 1);
  ++NumOutputs;
  LLVM_DEBUG(dbgs() << "snug: emitted " << Scalar->getName() << ", with "
                    << Inputs.size() << " inputs and "
                    << (isGuarded() ? "a" : "no") << " guard\n");

  CallInst *Call = IRBuilder<>(Before).CreateCall(Scalar, Operands);
  if (!Inputs.empty() &&
      Source.Code.operandClosure(Roots).size() <= VariantSizeLimit)
    Call->addFnAttr(Attribute::get(B.getContext(), VariantsAttribute,
                                   addVariants(*Scalar)));

  // This use keeps the variants alive and all signatures as they are. Adding to
  // llvm.compiler.used would too, but rebuilds that list for every output.
  B.SetInsertPoint(&Scalar->getEntryBlock(), Scalar->getEntryBlock().begin());
  B.CreateCall(
      User.getParent()->getOrInsertFunction("llvm.donothing", B.getVoidTy()),
      {}, OperandBundleDef("snug.family", Family));
  return Call;
}

} // namespace

Value *emitOutput(const OutputSource &Source, const Fallback &Otherwise,
                  Instruction *Before, InputValues InputValue) {
  assert(!checkCode(Source) && "the code cannot be emitted as it was proven");
  assert((guardOf(Source) == NoNode || Otherwise.Emit) &&
         "a guard needs a fallback");
  return OutputBuilder(Source, Otherwise, *Before->getFunction())
      .emitCall(Before, InputValue);
}

bool isEmitted(const Function &F) { return roleOf(F).has_value(); }

} // namespace snug
