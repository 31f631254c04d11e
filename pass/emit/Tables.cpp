// Lowers table lookups: to permutes where a table fits in a few registers, and
// otherwise to loads of whole rows. Every index is reduced to the table's size.
//
// Trusted: each lane must get the entry that Op::Lookup defines, since the
// proof took its coefficients and constants from there.
#include "pass/emit/Lowering.h"
#include "pass/emit/Outlined.h"

#include "analysis/numeric/FloatFormat.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/xxhash.h"

using namespace llvm;

namespace snug {
namespace {

/// Compares two costs, in tenths of a cycle, that were measured on Zen 5. A
/// permute with its blend takes a cycle. Loads, and gathers too, take a cycle
/// for each lane and 0.4 more for each further column.
bool permutesAreQuicker(size_t Permutes, size_t Columns, unsigned Lanes) {
  return 10 * Permutes * Columns < Lanes * (6 + (4 * Columns));
}

unsigned lanesOf(const Value *V) {
  return cast<FixedVectorType>(V->getType())->getNumElements();
}

/// Returns Count lanes of V from First on, wrapping around at its end.
Value *slice(IRBuilder<> &B, Value *V, unsigned First, unsigned Count) {
  if (Count == lanesOf(V))
    return V;
  SmallVector<int> Mask;
  for (unsigned I = 0; I < Count; ++I)
    Mask.push_back(static_cast<int>((First + I) % lanesOf(V)));
  return B.CreateShuffleVector(V, Mask);
}

Value *join(IRBuilder<> &B, ArrayRef<Value *> Parts) {
  return Parts.size() == 1 ? Parts[0] : concatenateVectors(B, Parts);
}

/// Transposes the square that the N vectors form in each group of N lanes.
void transpose(IRBuilder<> &B, SmallVectorImpl<Value *> &Vectors) {
  unsigned N = Vectors.size(), Lanes = lanesOf(Vectors[0]);
  assert(isPowerOf2_32(N) && Lanes % N == 0 && "the squares must be whole");
  for (unsigned Round = 1; Round < N; Round *= 2) {
    SmallVector<Value *> Zipped;
    for (unsigned I = 0; I < N; ++I) {
      SmallVector<int> Mask;
      for (unsigned Lane = 0; Lane < Lanes; ++Lane)
        Mask.push_back(static_cast<int>((Lane % 2 * Lanes) + (Lane / N * N) +
                                        (I % 2 * N / 2) + (Lane % N / 2)));
      Zipped.push_back(
          B.CreateShuffleVector(Vectors[I / 2], Vectors[(I + N) / 2], Mask));
    }
    Vectors = Zipped;
  }
}

/// Returns a constant global that holds the entries. Equal tables share one, so
/// that equal loads can be merged. The linker merges those that are large.
GlobalVariable *tableGlobal(Module &Unit, Type *Entry,
                            ArrayRef<double> Entries) {
  SmallVector<Constant *> Numbers;
  for (double X : Entries)
    Numbers.push_back(ConstantFP::get(Entry, X));
  Constant *Data =
      ConstantArray::get(ArrayType::get(Entry, Numbers.size()), Numbers);
  std::string Name =
      (Entry->isFloatTy() ? "snug.table.f" : "snug.table.d") +
      utostr(Entries.size()) + "." +
      utohexstr(xxh3_64bits({reinterpret_cast<const uint8_t *>(Entries.data()),
                             Entries.size() * sizeof(double)}));
  GlobalVariable *Known = Unit.getNamedGlobal(Name);
  if (Known && Known->hasInitializer() && Known->getInitializer() == Data)
    return Known;
  auto *Table = new GlobalVariable(Unit, Data->getType(), /*isConstant=*/true,
                                   GlobalValue::PrivateLinkage, Data, Name);
  Table->setUnnamedAddr(GlobalValue::UnnamedAddr::Global);
  Table->setAlignment(Align(64));
  constexpr size_t SharedEntries = 32;
  if (!Known && Entries.size() >= SharedEntries)
    shareAcrossFiles(*Table);
  return Table;
}

Value *callTarget(IRBuilder<> &B, const Twine &Name, Type *Result,
                  ArrayRef<Value *> Args) {
  SmallVector<Type *> Types;
  for (Value *Arg : Args)
    Types.push_back(Arg->getType());
  return B.CreateCall(B.GetInsertBlock()->getModule()->getOrInsertFunction(
                          Name.str(), FunctionType::get(Result, Types, false)),
                      Args);
}

/// Selects an entry of the registers for each lane. x86's permutes read only
/// the low bits of an index, which reduces it modulo the number of entries.
Value *permuteX86(IRBuilder<> &B, ArrayRef<Value *> Registers, Value *Index,
                  bool HasAvx512) {
  Type *Ty = Registers[0]->getType();
  bool IsFloat = Ty->getScalarType()->isFloatTy();
  unsigned Bits = Ty->getPrimitiveSizeInBits();
  if (Registers.size() == 2)
    return callTarget(B,
                      Twine("llvm.x86.avx512.vpermi2var.") +
                          (IsFloat ? "ps." : "pd.") + Twine(Bits),
                      Ty, {Registers[0], Index, Registers[1]});
  if (Bits == 512 || (HasAvx512 && !IsFloat))
    return callTarget(B,
                      Twine("llvm.x86.avx512.permvar.") +
                          (IsFloat ? "sf." : "df.") + Twine(Bits),
                      Ty, {Registers[0], Index});
  // AVX2 permutes only floats, so a double is fetched as its two halves.
  auto *Floats = FixedVectorType::get(B.getFloatTy(), 8);
  auto *Words = VectorType::getInteger(Floats);
  if (!IsFloat) {
    Value *Even =
        B.CreateShuffleVector(B.CreateBitCast(B.CreateShl(Index, 1), Words),
                              {0, 0, 2, 2, 4, 4, 6, 6});
    Index = B.CreateOr(
        Even,
        B.CreateBitCast(ConstantInt::get(Index->getType(), uint64_t{1} << 32),
                        Words));
  }
  return B.CreateBitCast(
      callTarget(B, "llvm.x86.avx2.permps", Floats,
                 {B.CreateBitCast(Registers[0], Floats), Index}),
      Ty);
}

/// Selects an entry of the registers for each lane. NEON's tbl selects bytes,
/// so each lane's offset is spread over its bytes.
Value *permuteNeon(IRBuilder<> &B, ArrayRef<Value *> Registers, Value *Index) {
  Type *Ty = Registers[0]->getType();
  unsigned Size = Ty->getScalarSizeInBits() / 8;
  auto *Bytes = FixedVectorType::get(B.getInt8Ty(), 16);
  SmallVector<int> Spread;
  SmallVector<uint8_t> Within;
  for (unsigned I = 0; I < 16; ++I) {
    Spread.push_back(static_cast<int>(I / Size * Size));
    Within.push_back(I % Size);
  }
  Value *Offset = B.CreateShl(
      B.CreateAnd(Index, (Registers.size() * 16 / Size) - 1), Log2_32(Size));
  SmallVector<Value *> Args;
  for (Value *Register : Registers)
    Args.push_back(B.CreateBitCast(Register, Bytes));
  Args.push_back(
      B.CreateOr(B.CreateShuffleVector(B.CreateBitCast(Offset, Bytes), Spread),
                 ConstantDataVector::get(B.getContext(), Within)));
  return B.CreateBitCast(
      callTarget(B,
                 "llvm.aarch64.neon.tbl" + Twine(Registers.size()) + ".v16i8",
                 Bytes, Args),
      Ty);
}

} // namespace

void Lowering::lookUp(NodeId Id) {
  const Node &N = G[Id];
  size_t Size = G.table(N.Index).size();
  assert(isPowerOf2_64(Size) && "the index is reduced by taking its low bits");
  SmallVector<NodeId> Row;
  for (NodeId Other : Lookups[N.Args[0]])
    if (G[Other].Shift == N.Shift && G.table(G[Other].Index).size() == Size)
      Row.push_back(Other);

  // A lane that the loop has masked off may be poison, and still makes a load.
  unsigned Width = FloatFormat::of(N.Type).Width;
  Value *Key = B.CreateFreeze(Values.lookup(N.Args[0]));
  Key =
      B.CreateBitCast(Key, Key->getType()->getWithNewType(B.getIntNTy(Width)));
  if (N.Shift != 0)
    Key = B.CreateLShr(Key, N.Shift);

  size_t Bytes = Size * Width / 8;
  bool Permutes = Bytes <= M.PermuteBytes ||
                  (IsX86 && M.PermuteBytes != 0 &&
                   permutesAreQuicker(Bytes / M.PermuteBytes, Row.size(),
                                      M.VectorBits / Width));
  if (Lanes > 1 && Permutes)
    Values[Id] = permute(N, Key);
  else
    loadRow(Row, Key);
}

Value *Lowering::permute(const Node &N, Value *Key) {
  const std::vector<double> &Table = G.table(N.Index);
  Type *Entry = typeOf(B.getContext(), N.Type, 1);
  unsigned Width = Entry->getScalarSizeInBits();
  unsigned Native = (IsX86 ? M.VectorBits : 128) / Width;
  // A short table repeats, which reduces the index at no cost.
  SmallVector<Value *> Registers;
  for (size_t First = 0; First < Table.size(); First += Native) {
    SmallVector<Constant *> Entries;
    for (size_t I = First; I < First + Native; ++I)
      Entries.push_back(ConstantFP::get(Entry, Table[I % Table.size()]));
    Registers.push_back(ConstantVector::get(Entries));
  }
  size_t AtOnce =
      std::min<size_t>(Registers.size(), M.PermuteBytes * 8 / (Native * Width));

  SmallVector<Value *> Parts;
  for (unsigned First = 0; First < Lanes; First += Native) {
    Value *Index = slice(B, Key, First, Native);
    SmallVector<Value *> Found;
    for (size_t I = 0; I < Registers.size(); I += AtOnce) {
      ArrayRef<Value *> Some = ArrayRef(Registers).slice(I, AtOnce);
      Found.push_back(IsX86 ? permuteX86(B, Some, Index, M.PermuteBytes >= 64)
                            : permuteNeon(B, Some, Index));
    }
    // Each further bit of the index halves the candidates.
    for (unsigned Bit = Log2_64(AtOnce * Native); Found.size() > 1; ++Bit) {
      Value *IsSet = B.CreateIsNeg(B.CreateShl(Index, Width - 1 - Bit));
      for (size_t I = 0; I < Found.size(); I += 2)
        Found[I / 2] = B.CreateSelect(IsSet, Found[I + 1], Found[I]);
      Found.truncate(Found.size() / 2);
    }
    Parts.push_back(Found[0]);
  }
  return slice(B, join(B, Parts), 0, Lanes);
}

/// Emits all the lookups of Row, from one table in which the entries for an
/// index lie side by side. Each lane loads up to 128 bits at a time, and a
/// transposition sorts them into one vector for each lookup.
void Lowering::loadRow(ArrayRef<NodeId> Row, Value *Key) {
  Type *Entry = typeOf(B.getContext(), G.type(Row[0]), 1);
  unsigned Width = Entry->getScalarSizeInBits();
  size_t Size = G.table(G[Row[0]].Index).size();
  // The stride is 1, 2 or a multiple of 128 bits, so each load is aligned and
  // stays in its row, whatever the number of lanes.
  unsigned Stride =
      Row.size() <= 2 ? Row.size() : alignTo(Row.size(), 128 / Width);
  std::vector<double> Entries(Size * Stride);
  for (auto [Column, Id] : enumerate(Row))
    for (size_t I = 0; I < Size; ++I)
      Entries[(I * Stride) + Column] = G.table(G[Id].Index)[I];
  GlobalVariable *Table = tableGlobal(Unit, Entry, Entries);

  Value *Index = B.CreateAnd(Key, Size - 1);
  SmallVector<Value *> Starts;
  for (unsigned Lane = 0; Lane < Lanes; ++Lane)
    Starts.push_back(B.CreateInBoundsGEP(
        ArrayType::get(Entry, Stride), Table,
        B.CreateZExt(Lanes == 1 ? Index : B.CreateExtractElement(Index, Lane),
                     B.getInt64Ty())));
  auto Load = [&](Type *Ty, unsigned Lane, unsigned Column) {
    return B.CreateAlignedLoad(
        Ty, B.CreateConstInBoundsGEP1_32(Entry, Starts[Lane], Column),
        Align(Ty->getPrimitiveSizeInBits() / 8));
  };

  unsigned AtOnce = std::min({Stride, 128 / Width, Lanes});
  for (unsigned Column = 0; Column < Row.size(); Column += AtOnce) {
    SmallVector<Value *> Vectors;
    if (Lanes == 1) {
      Vectors.push_back(Load(Entry, 0, Column));
    } else if (AtOnce == 1) {
      Value *V = PoisonValue::get(FixedVectorType::get(Entry, Lanes));
      for (unsigned Lane = 0; Lane < Lanes; ++Lane)
        V = B.CreateInsertElement(V, Load(Entry, Lane, Column), Lane);
      Vectors.push_back(V);
    } else {
      for (unsigned First = 0; First < AtOnce; ++First) {
        SmallVector<Value *> Parts;
        for (unsigned Lane = First; Lane < Lanes; Lane += AtOnce)
          Parts.push_back(
              Load(FixedVectorType::get(Entry, AtOnce), Lane, Column));
        Vectors.push_back(join(B, Parts));
      }
      transpose(B, Vectors);
    }
    for (auto [Id, V] : zip(Row.drop_front(Column), Vectors))
      Values[Id] = V;
  }
}

} // namespace snug
