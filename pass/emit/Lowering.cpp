// Lowers each node of a graph to the instructions that compute it.
//
// No instruction gets a fast-math flag. Inputs, results and products that are
// added go behind llvm.arithmetic.fence, so that LLVM can neither reassociate
// the code with the user's nor contract a product and a sum into a fused
// multiply-add. Each node therefore rounds as Op defines it, in scalar and in
// vector code alike.
//
// Trusted: every bound is proven for the graph, and no later step compares the
// instructions with it.
#include "pass/emit/Lowering.h"
#include "pass/emit/Library.h"

#include "analysis/numeric/FloatFormat.h"

#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;

namespace snug {

uint64_t bitsOf(double X, NumType Type) {
  assert((Type == NumType::Float || Type == NumType::Double) &&
         "only these types have an encoding");
  return Type == NumType::Float ? std::bit_cast<uint32_t>(static_cast<float>(X))
                                : std::bit_cast<uint64_t>(X);
}

static Value *choose(IRBuilder<> &B, Value *Test, Value *Then, Value *Else) {
  Value *Chosen = B.CreateSelect(Test, Then, Else);
  // Without this metadata the back end may turn the select into a branch, which
  // would depend on the data.
  if (auto *I = dyn_cast<SelectInst>(Chosen))
    I->setMetadata(LLVMContext::MD_unpredictable,
                   MDBuilder(B.getContext()).createUnpredictable());
  return Chosen;
}

Lowering::Lowering(IRBuilder<> &B, const Graph &G, const Machine &M,
                   unsigned Lanes, std::span<const NodeId> Roots,
                   const Masks &Masking, Value *LaneMask)
    : B(B), G(G), M(M), Lanes(Lanes), Masking(Masking), LaneMask(LaneMask),
      Unit(*B.GetInsertBlock()->getModule()),
      IsX86(Triple(Unit.getTargetTriple()).isX86()),
      IsAArch64(Triple(Unit.getTargetTriple()).isAArch64()),
      Used(G.operandClosure(Roots)) {
  assert(isPowerOf2_32(Lanes) &&
         "lookups split and transpose vectors by halves");
  for (NodeId Id : Used)
    if (G[Id].Kind == Op::Lookup)
      Lookups[G[Id].Args[0]].push_back(Id);
  for (auto [Id, Predicate] : Masking.When)
    if (Lanes == 1 || G[Id].Kind == Op::Call)
      When[Id] = Predicate;
}

Type *Lowering::typeOf(LLVMContext &Context, NumType Type, unsigned Lanes) {
  llvm::Type *Scalar = llvm::Type::getDoubleTy(Context);
  if (Type == NumType::Float)
    Scalar = llvm::Type::getFloatTy(Context);
  if (Type == NumType::Bool)
    Scalar = llvm::Type::getInt1Ty(Context);
  return Lanes == 1 ? Scalar : FixedVectorType::get(Scalar, Lanes);
}

Value *Lowering::bind(uint32_t InputIndex, Value *V) {
  NodeId Id = G.inputNode(InputIndex);
  if (G.type(Id) == NumType::Bool || V->getType()->isFPOrFPVectorTy())
    return Values[Id] = fence(V);
  Values[Id] = B.CreateSIToFP(V, typeOf(B.getContext(), G.type(Id), Lanes));
  return V;
}

Value *Lowering::fence(Value *V) {
  if (isa<Constant>(V) || !V->getType()->isFPOrFPVectorTy())
    return V;
  return B.CreateArithmeticFence(V, V->getType());
}

/// Orders the nodes of Closure so that each comes after its operands, and the
/// operand with the longest chain comes first. Few values are then live at
/// once, which matters where the code of four vectors is interleaved.
static std::vector<NodeId> depthFirst(const Graph &G,
                                      ArrayRef<NodeId> Closure) {
  DenseMap<NodeId, unsigned> Depth;
  for (NodeId Id : Closure) {
    unsigned Below = 0;
    for (NodeId Arg : G[Id].operands())
      Below = std::max(Below, Depth.lookup(Arg));
    Depth[Id] = Below + 1;
  }
  std::vector<NodeId> Order, Pending{Closure.back()};
  while (!Pending.empty()) {
    NodeId Deepest = NoNode;
    for (NodeId Arg : G[Pending.back()].operands())
      if (Depth.lookup(Arg) > (Deepest == NoNode ? 0 : Depth.lookup(Deepest)))
        Deepest = Arg;
    if (Deepest != NoNode) {
      Pending.push_back(Deepest);
    } else {
      Order.push_back(Pending.back());
      Depth.erase(Pending.back());
      Pending.pop_back();
    }
  }
  return Order;
}

Value *Lowering::value(NodeId Root) {
  auto IsDone = [&](NodeId Id) { return Values.contains(Id); };
  std::vector<NodeId> Order = When.empty()
                                  ? G.operandClosure({&Root, 1}, IsDone)
                                  : schedule(G, Root, When, IsDone);
  if (When.empty() && Lanes > 1)
    Order = depthFirst(G, Order);
  for (NodeId Id : Order) {
    if (IsDone(Id))
      continue;
    if (const Pack *Chains = PackOf.lookup(Id)) {
      lowerPack(*Chains);
    } else {
      Value *V = lower(Id);
      Values[Id] = V;
    }
  }
  return Values.lookup(Root);
}

void Lowering::packChains(std::span<const NodeId> Roots) {
  // A pack might wait for an operand whose predicate reads one of its results.
  if (Lanes != 1 || !(IsX86 || IsAArch64) || !When.empty())
    return;
  Packs = findPacks(G, Roots, M);
  for (const Pack &Chains : Packs)
    for (const Chain &C : Chains)
      for (NodeId Id : C.Nodes)
        PackOf[Id] = &Chains;
}

/// Evaluates the chains by Horner's rule, one in each lane, with the same
/// roundings as their nodes. The chains start together, and the vector narrows
/// as they end. The longest thus ends in the first lane, which takes no shuffle
/// to read.
void Lowering::lowerPack(const Pack &Chains) {
  assert(!Chains.empty() && Chains.size() <= 4 && "each chain needs a lane");
  Type *Scalar = typeOf(B.getContext(), G.type(Chains[0].X), 1);
  unsigned Width = Scalar->isFloatTy() ? 4 : PowerOf2Ceil(Chains.size());
  // An idle lane repeats the first, so it meets no subnormal of its own.
  auto Coefficients = [&](size_t Step) {
    SmallVector<Constant *> Numbers;
    for (unsigned Lane = 0; Lane < Width; ++Lane) {
      bool IsBusy = Lane < Chains.size() && Step <= Chains[Lane].steps();
      Numbers.push_back(ConstantFP::get(
          Scalar, Chains[IsBusy ? Lane : 0].Coefficients[Step]));
    }
    return ConstantVector::get(Numbers);
  };
  Value *X = PoisonValue::get(FixedVectorType::get(Scalar, Width));
  for (unsigned Lane = 0; Lane < Width; ++Lane)
    X = B.CreateInsertElement(
        X, value(Chains[Lane < Chains.size() ? Lane : 0].X), Lane);

  Value *Sums = Coefficients(0);
  for (size_t Step = 1; Step <= Chains[0].steps(); ++Step) {
    if (Width == 4 && Scalar->isDoubleTy() && Step > Chains[2].steps()) {
      Width = 2;
      X = B.CreateShuffleVector(X, {0, 1});
      Sums = B.CreateShuffleVector(Sums, {0, 1});
    }
    Sums = Chains[0].IsFused
               ? B.CreateIntrinsic(X->getType(), Intrinsic::fma,
                                   {Sums, X, Coefficients(Step)})
               : B.CreateFAdd(fence(B.CreateFMul(Sums, X)), Coefficients(Step));
    for (auto [Lane, C] : enumerate(Chains))
      if (C.steps() == Step) {
        for (NodeId Id : C.Nodes)
          Values[Id] = nullptr;
        Values[C.Nodes.back()] = B.CreateExtractElement(Sums, Lane);
      }
  }
}

/// Returns V where the predicate holds, and MaskValue elsewhere. The fence
/// keeps LLVM from moving the operation that reads it back into the select.
Value *Lowering::masked(Value *V, NodeId Predicate) {
  Value *&Masked = MaskedValues[{V, Predicate}];
  if (!Masked)
    Masked = fence(choose(B, Values.lookup(Predicate), V,
                          ConstantFP::get(V->getType(), MaskValue)));
  return Masked;
}

/// The depth to which mayBeProduct() looks. Below it, the answer is yes.
static constexpr unsigned ProductDepth = 6;

/// Whether V is a product, or LLVM may make one of it. It turns x + x and a
/// division by a power of two into products, and moves a product out of a sign,
/// a conversion or the arms of a select.
static bool mayBeProduct(const Value *V, unsigned Depth) {
  const auto *I = dyn_cast<Instruction>(V);
  if (!I)
    return false;
  if (isa<BinaryOperator>(I))
    return I->getOpcode() == Instruction::FMul ||
           I->getOpcode() == Instruction::FDiv ||
           I->getOperand(0) == I->getOperand(1);
  auto Operand = [&](unsigned Index) {
    return Depth == 0 || mayBeProduct(I->getOperand(Index), Depth - 1);
  };
  if (isa<SelectInst>(I))
    return Operand(1) || Operand(2);
  return isa<UnaryOperator, FPExtInst, FPTruncInst>(I) && Operand(0);
}

/// Returns V in a form that cannot be fused into a sum. Under
/// -ffp-contract=fast the back end fuses products into sums whatever their
/// flags, and need not choose alike for scalars and vectors.
Value *Lowering::addend(Value *V) {
  return mayBeProduct(V, ProductDepth) ? fence(V) : V;
}

Value *Lowering::lower(NodeId Id) {
  const Node &N = G[Id];
  Type *Ty = typeOf(B.getContext(), N.Type, Lanes);
  SmallVector<Value *, 3> Args;
  for (NodeId Arg : N.operands())
    Args.push_back(Values.lookup(Arg));
  for (auto [Index, Arg] : enumerate(Args))
    if (When.contains(Id) && Masking.Operands.lookup(Id)[Index])
      Arg = masked(Arg, When.lookup(Id));
  auto Sum = [&](Instruction::BinaryOps Opcode, Value *Left, Value *Right) {
    Left = addend(Left);
    return B.CreateBinOp(Opcode, Left, addend(Right));
  };

  switch (N.Kind) {
  case Op::Const:
    return N.Type == NumType::Bool ? ConstantInt::getBool(Ty, N.Value != 0)
                                   : ConstantFP::get(Ty, N.Value);
  case Op::Neg:
    return B.CreateFNeg(Args[0]);
  case Op::Abs:
    return B.CreateIntrinsic(Ty, Intrinsic::fabs, Args);
  case Op::Add:
    return Sum(Instruction::FAdd, Args[0], Args[1]);
  case Op::Sub:
    return Sum(Instruction::FSub, Args[0], Args[1]);
  case Op::Mul:
    return B.CreateFMul(Args[0], Args[1]);
  case Op::Div:
    return B.CreateFDiv(Args[0], Args[1]);
  case Op::Sqrt:
    return B.CreateIntrinsic(Ty, Intrinsic::sqrt, Args);
  case Op::MulAdd:
    if (!M.HasFma)
      return Sum(Instruction::FAdd, B.CreateFMul(Args[0], Args[1]), Args[2]);
    [[fallthrough]];
  case Op::Fma:
    return B.CreateIntrinsic(Ty, Intrinsic::fma, Args);
  case Op::Convert:
    if (G.type(N.Args[0]) == NumType::Bool)
      return B.CreateUIToFP(Args[0], Ty);
    if (N.Type == NumType::Bool)
      return B.CreateFCmpUNE(Args[0], ConstantFP::get(Args[0]->getType(), 0));
    return B.CreateFPCast(Args[0], Ty);
  case Op::Min:
  case Op::Max:
    return extremum(N);
  case Op::CopySign:
    return B.CreateIntrinsic(Ty, Intrinsic::copysign, Args);
  case Op::Floor:
  case Op::Ceil:
  case Op::Trunc:
  case Op::Round:
  case Op::Rint:
    return rounded(N.Kind, Args[0]);
  case Op::Fmod:
    return B.CreateFRem(Args[0], Args[1]);
  case Op::Call:
    return libmCall(Id);
  case Op::Less:
    if (Value *IsSet = bitTest(N))
      return IsSet;
    return B.CreateFCmpOLT(Args[0], Args[1]);
  case Op::LessEq:
    return B.CreateFCmpOLE(Args[0], Args[1]);
  case Op::Equal:
    return G.type(N.Args[0]) == NumType::Bool
               ? B.CreateICmpEQ(Args[0], Args[1])
               : B.CreateFCmpOEQ(Args[0], Args[1]);
  case Op::Not:
    return B.CreateNot(Args[0]);
  case Op::And:
    return B.CreateAnd(Args[0], Args[1]);
  case Op::Or:
    return B.CreateOr(Args[0], Args[1]);
  case Op::Select:
    return choose(B, Args[0], Args[1], Args[2]);
  case Op::Lookup:
    lookUp(Id);
    return Values.lookup(Id);
  case Op::Scale:
  case Op::FlipSign:
  case Op::Exponent:
  case Op::Mantissa:
  case Op::Binade:
    return When.contains(Id) ? masked(bitStep(N), When.lookup(Id)) : bitStep(N);
  case Op::Input:
  case Op::Pi:
  case Op::Approx:
  case Op::MethodError:
    break;
  }
  llvm_unreachable("inputs are bound, and checkCode() refuses the rest");
}

/// Lowers fmin or fmax. llvm.minnum may return either zero for -0 and +0, so
/// except on AArch64 a select spells out the choice. The select has the form of
/// x86's minsd, which returns its second operand if either is a NaN. A second
/// select returns the first operand if the second is a NaN.
Value *Lowering::extremum(const Node &N) {
  auto IsNumber = [&](NodeId Id) {
    return G[Id].Kind == Op::Const && !std::isnan(G[Id].Value);
  };
  NodeId First = N.Args[0], Second = N.Args[1];
  if (IsNumber(First))
    std::swap(First, Second);
  Value *X = Values.lookup(First), *Y = Values.lookup(Second);
  bool IsMin = N.Kind == Op::Min;
  if (IsAArch64)
    return B.CreateBinaryIntrinsic(
        IsMin ? Intrinsic::minnum : Intrinsic::maxnum, X, Y);
  Value *Chosen = B.CreateSelect(
      IsMin ? B.CreateFCmpOLT(X, Y) : B.CreateFCmpOGT(X, Y), X, Y);
  return IsNumber(Second) ? Chosen
                          : B.CreateSelect(B.CreateFCmpUNO(Y, Y), X, Chosen);
}

Value *Lowering::rounded(Op Kind, Value *X) {
  Type *Ty = X->getType();
  if (M.HasRounding) {
    static constexpr std::pair<Op, Intrinsic::ID> Intrinsics[] = {
        {Op::Floor, Intrinsic::floor},
        {Op::Ceil, Intrinsic::ceil},
        {Op::Trunc, Intrinsic::trunc},
        {Op::Round, Intrinsic::round},
        {Op::Rint, Intrinsic::rint}};
    const auto *Found =
        find_if(Intrinsics, [&](auto Entry) { return Entry.first == Kind; });
    return B.CreateUnaryIntrinsic(Found->second, X);
  }

  // The intrinsics would become one libm call for each lane.
  FloatFormat F = FloatFormat::of(
      Ty->getScalarType()->isFloatTy() ? NumType::Float : NumType::Double);
  auto Number = [&](double C) { return ConstantFP::get(Ty, C); };
  auto Magnitude = [&] { return B.CreateUnaryIntrinsic(Intrinsic::fabs, X); };
  auto WithSign = [&](Value *V) {
    return B.CreateBinaryIntrinsic(Intrinsic::copysign, V, X);
  };
  switch (Kind) {
  case Op::Rint: {
    // With precision p, let C = 2^(p-1). For |x| < C, the sum |x| + C lies in
    // [C, 2C], where the floating-point numbers are just the integers. So it
    // rounds to C + rint(|x|), and subtracting C is exact by Sterbenz's lemma
    // (Sterbenz, 1974). For |x| >= C, x is an integer already.
    Value *RoundingConstant = Number(std::ldexp(1.0, F.Precision - 1)),
          *Abs = Magnitude();
    Value *Near = WithSign(
        B.CreateFSub(B.CreateFAdd(Abs, RoundingConstant), RoundingConstant));
    return B.CreateSelect(B.CreateFCmpOLT(Abs, RoundingConstant), Near, X);
  }
  case Op::Floor: {
    // Since |rint(x) - x| <= 1/2, floor(x) is rint(x) - 1 if rint(x) > x, and
    // rint(x) otherwise.
    Value *Near = rounded(Op::Rint, X);
    return B.CreateFSub(
        Near, B.CreateSelect(B.CreateFCmpOGT(Near, X), Number(1), Number(0)));
  }
  case Op::Ceil:
    return B.CreateFNeg(rounded(Op::Floor, B.CreateFNeg(X)));
  case Op::Trunc:
    return WithSign(rounded(Op::Floor, Magnitude()));
  default:
    assert(Kind == Op::Round && "not a rounding to an integer");
    // round(|x|) = floor(fl(|x| + h)), where h is the number just below 1/2.
    // Adding 1/2 itself would be wrong for |x| = h, since that sum rounds up to
    // 1.
    return WithSign(
        rounded(Op::Floor, B.CreateFAdd(Magnitude(), Number(F.previous(0.5)))));
  }
}

/// Calls the scalar function of libm once for each lane, since the bound
/// assumes its accuracy and not that of a vector library.
Value *Lowering::libmCall(NodeId Id) {
  const Node &N = G[Id];
  Value *Runs = When.contains(Id) ? Values.lookup(When.lookup(Id)) : nullptr;
  if (LaneMask)
    Runs = Runs ? B.CreateLogicalAnd(LaneMask, Runs) : LaneMask;
  Value *Result = PoisonValue::get(typeOf(B.getContext(), N.Type, Lanes));
  for (unsigned Lane = 0; Lane < Lanes; ++Lane) {
    auto InLane = [&](Value *V) {
      return Lanes == 1 || !V ? V : B.CreateExtractElement(V, Lane);
    };
    SmallVector<Value *, 2> Args;
    for (NodeId Arg : N.operands())
      Args.push_back(InLane(Values.lookup(Arg)));
    Value *Call = callLibm(B, N, Args, InLane(Runs));
    Result = Lanes == 1 ? Call : B.CreateInsertElement(Result, Call, Lane);
  }
  return Result;
}

/// Returns the bits of V. A scalar becomes the first lane of a vector, because
/// moving it to an integer register and back takes longer than the steps
/// themselves.
Value *Lowering::toBits(Value *V) {
  unsigned Width = V->getType()->getScalarSizeInBits();
  if (Lanes == 1 && (IsX86 || IsAArch64))
    V = B.CreateInsertElement(FixedVectorType::get(V->getType(), 128 / Width),
                              V, uint64_t{0});
  return B.CreateBitCast(V, V->getType()->getWithNewType(B.getIntNTy(Width)));
}

Value *Lowering::firstLaneIfScalar(Value *V) {
  return Lanes == 1 && V->getType()->isVectorTy()
             ? B.CreateExtractElement(V, uint64_t{0})
             : V;
}

/// Lowers FlipSign(1, key) < 0, which tests a bit of the key, to a shift. A
/// blend reads the top bit as it is. Returns null for any other comparison.
Value *Lowering::bitTest(const Node &Less) {
  auto Is = [&](NodeId Id, double X) {
    return G[Id].Kind == Op::Const && G[Id].Value == X;
  };
  const Node &Flip = G[Less.Args[0]];
  if (Lanes == 1 || Flip.Kind != Op::FlipSign || !Is(Flip.Args[0], 1) ||
      !Is(Less.Args[1], 0))
    return nullptr;
  return B.CreateIsNeg(
      B.CreateShl(toBits(Values.lookup(Flip.Args[1])),
                  FloatFormat::of(Flip.Type).Width - 1 - Flip.Shift));
}

/// Lowers the operations that Op defines on the bits of their operands.
Value *Lowering::bitStep(const Node &N) {
  assert(isBitwise(N.Kind) && N.Kind != Op::Lookup && "not a step on the bits");
  FloatFormat F = FloatFormat::of(N.Type);
  unsigned Stored = F.Precision - 1, Top = F.Width - 1;
  uint64_t Sign = uint64_t{1} << Top;
  Value *X = toBits(Values.lookup(N.Args[0]));
  Type *Ty = X->getType()->getWithNewType(typeOf(B.getContext(), N.Type, 1));
  auto FromBits = [&](Value *V) {
    return firstLaneIfScalar(B.CreateBitCast(V, Ty));
  };
  auto Integer = [&](uint64_t C) { return ConstantInt::get(X->getType(), C); };

  if (N.Kind == Op::Scale) {
    Value *Count = toBits(Values.lookup(N.Args[1]));
    if (N.Shift != 0)
      Count = B.CreateLShr(Count, N.Shift);
    return FromBits(B.CreateAdd(X, B.CreateShl(Count, Stored)));
  }
  if (N.Kind == Op::FlipSign) {
    Value *Flip = toBits(Values.lookup(N.Args[1]));
    if (N.Shift != Top)
      Flip = B.CreateShl(Flip, Top - N.Shift);
    if (N.Shift != 0)
      Flip = B.CreateAnd(Flip, Sign);
    return FromBits(B.CreateXor(X, Flip));
  }

  if (N.Kind == Op::Binade) {
    // Clearing the low bits of the difference leaves e << M.
    Value *Field =
        B.CreateAnd(B.CreateSub(X, Integer(bitsOf(N.Value, N.Type))),
                    Integer((Sign | (Sign - 1)) >> Stored << Stored));
    Value *One = Integer(bitsOf(1, N.Type));
    return FromBits(N.Shift ? B.CreateSub(One, Field)
                            : B.CreateAdd(One, Field));
  }

  // Before AVX-512, x86 can neither shift 64-bit lanes with their sign nor
  // convert them. There the top bit is flipped, so that a logical shift gives e
  // + 2048, with 0 <= e + 2048 < 2^12. Or-ing that into the bits of 2^52 gives
  // the double 2^52 + 2048 + e, and subtracting 2^52 + 2048 leaves e exactly.
  bool Biased = IsX86 && !F.isFloat() && M.PermuteBytes < 64;
  uint64_t Origin = bitsOf(N.Value, N.Type);
  Value *Offset = B.CreateSub(X, Integer(Biased ? Origin ^ Sign : Origin));
  if (N.Kind == Op::Mantissa)
    return FromBits(B.CreateAdd(
        B.CreateAnd(Offset, (uint64_t{1} << Stored) - 1), Integer(Origin)));
  if (!Biased)
    return firstLaneIfScalar(B.CreateSIToFP(B.CreateAShr(Offset, Stored), Ty));
  Value *Shifted = FromBits(
      B.CreateOr(B.CreateLShr(Offset, Stored), bitsOf(0x1p52, N.Type)));
  return B.CreateFSub(Shifted,
                      ConstantFP::get(Shifted->getType(), 0x1p52 + 2048));
}

} // namespace snug
