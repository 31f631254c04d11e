#include "pass/emit/Emit.h"
#include "pass/emit/Library.h"
#include "pass/emit/Lowering.h"
#include "pass/emit/Outlined.h"

#include "analysis/graph/Print.h"

#include "llvm/ADT/APSInt.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

/// All widths, since the call may be inlined where vectors are wider.
constexpr unsigned VariantLanes[] = {2, 4, 8, 16};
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

/// With a fallback, inputs may be out of range. The code can then count only on
/// a guard that tests them, and that computes nothing before it has done so.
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

/// The name also goes into the list of variants, which has no escapes.
std::string nameFor(const Function &User) {
  std::string Name = "snug.";
  StringRef Own = User.getName();
  Own.consume_front("snug.copy.");
  for (char C : Own.take_front(64))
    Name += isAlnum(C) ? C : '_';
  return Name;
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
    return Original->getArg(lower_bound(Inputs, Index) - Inputs.begin());
  }));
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
      LaneBatch Batch(*LaneHelper, cast<FixedVectorType>(F.getReturnType()));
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
      std::string Shape = (Masked ? "M" : "N") + utostr(Lanes);
      Function *Variant =
          declare(Scalar.getName() + "." + Shape, Role::Output, Lanes, Masked);
      define(*Variant, Lanes);
      Names.push_back(("_ZGV_LLVM_" + Shape + std::string(Inputs.size(), 'v') +
                       "_" + Scalar.getName() + "(" + Variant->getName() + ")")
                          .str());
    }
  }
  return join(Names, ",");
}

CallInst *OutputBuilder::emitCall(Instruction *Before, InputValues InputValue) {
  for (uint32_t Index : Inputs)
    Operands.push_back(InputValue(Index));
  Function *Scalar = declare(nameFor(User), Role::Output, 1, false);
  if (isGuarded()) {
    Original = declare(Scalar->getName() + ".original", Role::Cold, 1, false);
    defineOriginal();
  }
  define(*Scalar, 1);

  CallInst *Call = IRBuilder<>(Before).CreateCall(Scalar, Operands);
  if (!Inputs.empty() &&
      Source.Code.operandClosure(Roots).size() <= VariantSizeLimit)
    Call->addFnAttr(Attribute::get(
        B.getContext(), "vector-function-abi-variant", addVariants(*Scalar)));

  // This use keeps the variants alive and all signatures as they are. Adding to
  // llvm.compiler.used would too, but rebuilds that list for every output.
  B.SetInsertPoint(&Scalar->getEntryBlock(), Scalar->getEntryBlock().begin());
  B.CreateCall(
      User.getParent()->getOrInsertFunction("llvm.donothing", B.getVoidTy()),
      {}, OperandBundleDef("snug.family", Family));
  return Call;
}

Value *isInRange(IRBuilder<> &B, Value *X, const RangeCheck &Check) {
  Interval Range = Check.Range;
  if (X->getType()->isFloatingPointTy()) {
    if (X->getType()->getScalarSizeInBits() < 64)
      X = B.CreateFPExt(X, B.getDoubleTy());
    Value *Above = B.CreateFCmpOGE(X, ConstantFP::get(X->getType(), Range.Lo));
    return B.CreateAnd(
        Above, B.CreateFCmpOLE(X, ConstantFP::get(X->getType(), Range.Hi)));
  }
  // The ends saturate. With two more bits, they do so beyond all values of X.
  unsigned Width = X->getType()->getIntegerBitWidth() + 2;
  auto End = [&](double C, RoundingMode Direction) {
    APSInt Integer(Width, /*isUnsigned=*/false);
    bool IsExact = false;
    APFloat(C).convertToInteger(Integer, Direction, &IsExact);
    return B.getInt(Integer);
  };
  X = B.CreateIntCast(X, B.getIntNTy(Width), Check.IsSigned);
  Value *Above =
      B.CreateICmpSGE(X, End(Range.Lo, RoundingMode::TowardPositive));
  return B.CreateAnd(
      Above, B.CreateICmpSLE(X, End(Range.Hi, RoundingMode::TowardNegative)));
}

void emitComplaint(IRBuilder<> &B, Value *X, const RangeCheck &Check) {
  std::string Format = X->getType()->isFloatTy() ? "%.9g" : "%.17g";
  if (X->getType()->isIntegerTy()) {
    Format = Check.IsSigned ? "%lld" : "%llu";
    X = B.CreateIntCast(X, B.getInt64Ty(), Check.IsSigned);
  } else {
    X = B.CreateFPCast(X, B.getDoubleTy());
  }
  // The user's names go in as arguments, where a % means nothing.
  std::string Lead = (Check.Place + ": snug: " + Check.Name).str();
  Format = "%s = " + Format + " is outside its declared range [" +
           printNumber(Check.Range.Lo) + ", " + printNumber(Check.Range.Hi) +
           "]\n";
  Module &Unit = *B.GetInsertBlock()->getModule();
  // A function that the program defines under such a name may do anything.
  if (!isProgramsOwn(Unit, "dprintf"))
    B.CreateCall(libraryFunction(
                     Unit, "dprintf",
                     FunctionType::get(B.getInt32Ty(),
                                       {B.getInt32Ty(), B.getPtrTy()}, true)),
                 {B.getInt32(2), B.CreateGlobalString(Format),
                  B.CreateGlobalString(Lead), X});
  auto *Stop = FunctionType::get(B.getVoidTy(), false);
  B.CreateCall(isProgramsOwn(Unit, "abort")
                   ? Unit.getOrInsertFunction("llvm.trap", Stop)
                   : libraryFunction(Unit, "abort", Stop))
      ->setDoesNotReturn();
  B.CreateUnreachable();
}

} // namespace

Value *emitOutput(const OutputSource &Source, const Fallback &Otherwise,
                  Instruction *Before, InputValues InputValue) {
  return OutputBuilder(Source, Otherwise, *Before->getFunction())
      .emitCall(Before, InputValue);
}

void emitRangeCheck(const RangeCheck &Check, Instruction *Before) {
  Function &User = *Before->getFunction();
  IRBuilder<> B(User.getContext());
  Function *F = createFunction(
      User, FunctionType::get(B.getVoidTy(), Check.Checked->getType(), false),
      nameFor(User) + ".check", Role::Inline);
  auto *Inside = BasicBlock::Create(B.getContext(), "inside", F);
  auto *Outside = BasicBlock::Create(B.getContext(), "outside", F);
  B.SetInsertPoint(&F->getEntryBlock());
  B.CreateCondBr(isInRange(B, F->getArg(0), Check), Inside, Outside);
  B.SetInsertPoint(Inside);
  B.CreateRetVoid();
  B.SetInsertPoint(Outside);
  emitComplaint(B, F->getArg(0), Check);
  IRBuilder<>(Before).CreateCall(F, Check.Checked);
}

bool isEmitted(const Function &F) { return roleOf(F).has_value(); }

} // namespace snug
