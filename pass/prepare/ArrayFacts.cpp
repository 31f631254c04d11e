// A load revisits an element if an earlier loop has met its address, and
// nothing has written there since.
//
// The earlier loop lies directly in a loop around the load, or in none, and its
// start dominates the load. So an expression for an address or a count has the
// same value in both places, and the loop's latest run is the one that counts.
//
// Trusted: a bound takes each of these facts for granted.
#include "pass/prepare/ArrayFacts.h"
#include "pass/prepare/Clobbers.h"
#include "pass/prepare/Sweeps.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolutionExpressions.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace snug {
namespace {

/// The elements that a loop has met by its end.
struct Visited {
  Sweep Elements;
  /// The load or the store that met them.
  Instruction *Access = nullptr;
  /// They are met after this.
  Instruction *Start = nullptr;
  /// Whether one more is met before the loop, which Elements includes.
  bool HasLeader = false;
};

/// The bytes [a, a + Own) and [a + Distance, a + Distance + Other) must have
/// none in common, unless MayCoincide is set and the distance is zero.
struct Separation {
  const SCEV *Distance, *Own, *Other;
  bool MayCoincide;
  bool operator==(const Separation &) const = default;
};

class ArrayFactFinder {
public:
  ArrayFactFinder(Function &F, const Markers &Marks,
                  FunctionAnalysisManager &FAM)
      : F(F), Marks(Marks), FAM(FAM), AA(FAM.getResult<AAManager>(F)),
        DT(FAM.getResult<DominatorTreeAnalysis>(F)),
        LI(FAM.getResult<LoopAnalysis>(F)),
        SE(FAM.getResult<ScalarEvolutionAnalysis>(F)), Sweeps(F, Marks, FAM) {}

  void addShifted(Instruction &Difference);
  void addStored(LoadInst &Load, StoreInst &Store);
  /// This changes the control flow, so it comes last.
  void addTests(EntryTests &Restarts);

  ArrayFacts Facts;

private:
  const SCEV *addressOf(Instruction &Access) const {
    return SE.getSCEV(getLoadStorePointerOperand(&Access));
  }
  const SCEV *bytesOf(const Sweep &Walk, bool OneMore) const;
  std::optional<Separation> separation(const Visited &Array, LoadInst &Load,
                                       Instruction &Writer) const;
  std::optional<Revisit> revisit(const Visited &Array, LoadInst &Load,
                                 const Value &Subject);
  std::optional<RunningExtreme> extremeAfterLoop(Value *V, bool ThroughLoad,
                                                 bool &HasLast) const;
  void addLeader(Visited &Array, Value *Address, Instruction &Start) const;
  Value *unlessEmpty(Value *V, LoadInst &Load, Instruction *&Test) const;
  std::optional<ShiftedElement> byValue(Value *Extreme, LoadInst &Load,
                                        const Value &Subject);
  std::optional<ShiftedElement> byAddress(Value *Extreme, LoadInst &Load,
                                          const Value &Subject);

  Function &F;
  const Markers &Marks;
  FunctionAnalysisManager &FAM;
  AAResults &AA;
  const DominatorTree &DT;
  const LoopInfo &LI;
  ScalarEvolution &SE;
  SweepFinder Sweeps;
  SmallVector<std::pair<Separation, Instruction *>> Tests;
};

const SCEV *ArrayFactFinder::bytesOf(const Sweep &Walk, bool OneMore) const {
  Type *Integer = SE.getEffectiveSCEVType(Walk.First->getType());
  return SE.getMulExpr(
      SE.getAddExpr(SE.getTruncateOrZeroExtend(Walk.Rounds, Integer),
                    SE.getConstant(Integer, Walk.IsBeforeTest + OneMore)),
      SE.getConstant(Integer, Walk.Stride));
}

/// Returns a condition under which Writer changes no element before it is
/// loaded. A store may follow the load through the array, since it then
/// overwrites only what has been read.
std::optional<Separation>
ArrayFactFinder::separation(const Visited &Array, LoadInst &Load,
                            Instruction &Writer) const {
  auto *Store = dyn_cast<StoreInst>(&Writer);
  if (!Store || !Store->isSimple())
    return std::nullopt;
  std::optional<Sweep> Walk = Sweeps.sweepOf(Writer);
  std::optional<Sweep> Reader = Sweeps.sweepOf(Load);
  const SCEV *Distance = Sweeps.distance(
      Array.Elements.First, Walk ? Walk->First : addressOf(Writer));
  if (isa<SCEVCouldNotCompute>(Distance))
    return std::nullopt;
  return Separation{
      Distance, bytesOf(Array.Elements, Array.HasLeader),
      Walk
          ? bytesOf(*Walk, false)
          : SE.getStoreSizeOfExpr(Distance->getType(), getLoadStoreType(Store)),
      // Store k then ends before element k + 1, and no earlier one is read
      // again.
      Walk && Reader && Walk->L == Reader->L &&
          Walk->L->getParentLoop() == Array.Elements.L->getParentLoop() &&
          Walk->Stride == Array.Elements.Stride && DT.dominates(&Load, Store)};
}

std::optional<Revisit> ArrayFactFinder::revisit(const Visited &Array,
                                                LoadInst &Load,
                                                const Value &Subject) {
  const Sweep &Met = Array.Elements;
  const Loop *Around = Met.L->getParentLoop();
  if (!Met.IsCertain || !Load.isSimple() || Met.L->contains(&Load) ||
      Load.getType() != getLoadStoreType(Array.Access) ||
      LI.getLoopFor(Array.Start->getParent()) != Around ||
      (Around && !Around->contains(&Load)) || !DT.dominates(Array.Start, &Load))
    return std::nullopt;
  // A load at a fixed place counts as a loop over one element.
  std::optional<Sweep> Reader = Sweeps.sweepOf(Load);
  if (Reader && Reader->L->contains(Met.L))
    Reader.reset();
  Extent Count = Reader ? Reader->Count : Extent{.Floor = 1};
  std::optional<int64_t> Ahead = smallConstant(
      Sweeps.distance(Met.First, Reader ? Reader->First : addressOf(Load)));
  if (!Ahead || *Ahead < 0 || *Ahead % Met.Stride != 0 ||
      (Reader && Reader->Stride != Met.Stride))
    return std::nullopt;
  Extent End = Count + *Ahead / Met.Stride;
  // A loop that does not run reads nothing.
  if (Count.Floor == 0)
    End.Floor = 0;
  if (!End.fitsIn(Met.Count))
    return std::nullopt;

  auto Needed = Tests;
  for (Instruction *Writer : clobbersBetween(*Array.Start, Load, Load, AA)) {
    if (Writer == Array.Access)
      continue;
    std::optional<Separation> Apart = separation(Array, Load, *Writer);
    if (Apart && Apart->MayCoincide && Apart->Distance->isZero())
      continue;
    // Within one array, the test would fail for inputs that are in order.
    Instruction *Point =
        Apart && SCEVExprContains(Apart->Distance, IsaPred<SCEVPtrToIntExpr>)
            ? EntryTests::pointFor({Apart->Distance, Apart->Own, Apart->Other},
                                   Load, FAM)
            : nullptr;
    if (!Apart || !Point) {
      Facts.MayOverlap.insert(&Subject);
      return std::nullopt;
    }
    if (!is_contained(Needed, std::pair(*Apart, Point)))
      Needed.emplace_back(*Apart, Point);
  }
  Tests = std::move(Needed);
  Revisit Again{&Load, Reader && Reader->IsCertain && *Ahead == 0 &&
                           Met.Count.fitsIn(Count.atLeast(1))};
  if (!Reader && !Met.Count.Size) {
    Again.Position = *Ahead / Met.Stride;
    Again.Length = Met.Count.Floor;
  }
  return Again;
}

/// The running extreme whose final value is V. HasLast tells whether that
/// includes the term of the iteration in which the loop ends.
std::optional<RunningExtreme>
ArrayFactFinder::extremeAfterLoop(Value *V, bool ThroughLoad,
                                  bool &HasLast) const {
  auto *Exit = dyn_cast<PHINode>(numberOf(V, Marks));
  if (!Exit || Exit->getNumIncomingValues() != 1 || isAbort(*Exit->getParent()))
    return std::nullopt;
  const Loop *L = LI.getLoopFor(Exit->getIncomingBlock(0));
  Value *Result = numberOf(Exit->getIncomingValue(0), Marks);
  // LLVM may have taken the load at the final address from within the loop.
  if (auto *Load = dyn_cast<LoadInst>(Result); Load && ThroughLoad)
    Result = Load->getPointerOperand();
  if (L && !L->contains(Exit))
    for (PHINode &Phi : L->getHeader()->phis())
      if (std::optional<RunningExtreme> Found =
              findRunningExtreme(Phi, *L, Marks);
          Found && (Result == &Phi || Result == Found->Step)) {
        HasLast = Result != &Phi;
        return Found;
      }
  return std::nullopt;
}

/// Takes in the element at Address, if it is the one before the first.
void ArrayFactFinder::addLeader(Visited &Array, Value *Address,
                                Instruction &Start) const {
  Sweep &Met = Array.Elements;
  const SCEV *Leader = SE.getSCEV(Address);
  if (smallConstant(Sweeps.distance(Leader, Met.First)) != Met.Stride)
    return;
  Met.First = Leader;
  Met.Count = Met.Count + 1;
  Array.Start = &Start;
  Array.HasLeader = true;
}

/// std::max_element skips its loop where two pointers are equal. If V is such a
/// choice, and the load then never runs, this returns V's other value and sets
/// Test to the branch. Otherwise it returns V.
Value *ArrayFactFinder::unlessEmpty(Value *V, LoadInst &Load,
                                    Instruction *&Test) const {
  auto *Phi = dyn_cast<PHINode>(numberOf(V, Marks));
  std::optional<Runs> Reader = Sweeps.runsOf(*Load.getParent());
  if (!Phi || Phi->getNumIncomingValues() != 2 || !Reader ||
      LI.isLoopHeader(Phi->getParent()))
    return V;
  BasicBlock *Fork = DT[Phi->getParent()]->getIDom()->getBlock();
  auto *Branch = dyn_cast<BranchInst>(Fork->getTerminator());
  auto *Equal = dyn_cast_or_null<ICmpInst>(conditionOf(*Fork));
  if (!Branch || !Equal || !Equal->isEquality() ||
      !Equal->getOperand(0)->getType()->isPointerTy())
    return V;
  const SCEV *Bytes = Sweeps.distance(SE.getSCEV(Equal->getOperand(0)),
                                      SE.getSCEV(Equal->getOperand(1)));
  if (!Sweeps.vanishesWith(Reader->Count, Bytes))
    return V;
  BasicBlockEdge Empty(Fork, Branch->getSuccessor(!Equal->isTrueWhenEqual()));
  for (unsigned Way : {0, 1})
    if (DT.dominates(Empty, Phi->getOperandUse(Way))) {
      Test = Branch;
      return Phi->getIncomingValue(1 - Way);
    }
  return V;
}

/// The loop keeps the extreme in a variable. It has loaded each term from the
/// array, or stored it there.
std::optional<ShiftedElement>
ArrayFactFinder::byValue(Value *Extreme, LoadInst &Load, const Value &Subject) {
  bool HasLast = false;
  std::optional<RunningExtreme> Found =
      extremeAfterLoop(Extreme, /*ThroughLoad=*/false, HasLast);
  if (!Found)
    return std::nullopt;
  const Loop &L = *LI.getLoopFor(Found->Variable->getParent());
  Value *Term = numberOf(Found->Term, Marks);
  auto *Leader = dyn_cast<LoadInst>(numberOf(Found->Initial, Marks));
  for (BasicBlock *Block : L.blocks())
    for (Instruction &I : *Block) {
      if (!isa<LoadInst, StoreInst>(I) ||
          numberOf(isa<LoadInst>(I) ? &I : I.getOperand(0), Marks) != Term)
        continue;
      std::optional<Sweep> Walk = Sweeps.sweepOf(I);
      if (!Walk || Walk->L != &L || Walk->IsBeforeTest != HasLast)
        continue;
      Visited Array{*Walk, &I, L.getLoopPreheader()->getTerminator()};
      bool Repeats = false;
      if (Leader && Leader->isSimple() && Leader->getType() == Load.getType() &&
          isa<LoadInst>(I)) {
        // The loop may start with the element that the variable starts with.
        Repeats = addressOf(*Leader) == Walk->First;
        Array.Start = Repeats ? Leader : Array.Start;
        addLeader(Array, Leader->getPointerOperand(), *Leader);
      }
      std::optional<Revisit> Again;
      if (DT.dominates(numberOf(Extreme, Marks), &Load))
        Again = revisit(Array, Load, Subject);
      else if (&Load == Leader && (Array.HasLeader || Repeats) &&
               !Array.Elements.Count.Size && Array.Elements.Count.Floor > 1)
        Again = {&Load, false, 0, Array.Elements.Count.Floor};
      if (Again)
        return ShiftedElement{*Again, Found->Term, Found->Initial, Found->IsMax,
                              Array.HasLeader || Repeats};
    }
  return std::nullopt;
}

/// The loop keeps the address of the extreme, and starts with that of the first
/// element. Nothing may write to the array until the extreme is loaded.
std::optional<ShiftedElement> ArrayFactFinder::byAddress(Value *Extreme,
                                                         LoadInst &Load,
                                                         const Value &Subject) {
  if (!DT.dominates(numberOf(Extreme, Marks), &Load))
    return std::nullopt;
  Instruction *Start = nullptr;
  Value *Loaded = numberOf(unlessEmpty(Extreme, Load, Start), Marks);
  auto *Exit = dyn_cast<PHINode>(Loaded);
  auto *Best = dyn_cast<LoadInst>(
      Exit ? numberOf(Exit->getIncomingValue(0), Marks) : Loaded);
  if (!Best || !Best->isSimple() || Best->getType() != Load.getType())
    return std::nullopt;
  Value *Address = Best->getPointerOperand();
  bool HasLast = false;
  std::optional<RunningExtreme> Found =
      extremeAfterLoop(Exit    ? Exit
                       : Start ? Address
                               : unlessEmpty(Address, Load, Start),
                       Exit != nullptr, HasLast);
  if (!Found || !Found->Variable->getType()->isPointerTy())
    return std::nullopt;
  // The extremum of two addresses compares what is loaded from them.
  auto *Test = cast<FCmpInst>(Found->Step->getOperand(0));
  Value *Term = Test->getOperand(0), *Held = Test->getOperand(1);
  auto LoadOf = [&](Value *V) { return cast<LoadInst>(numberOf(V, Marks)); };
  if (LoadOf(Term)->getPointerOperand() != Found->Term)
    std::swap(Term, Held);
  std::optional<Sweep> Walk = Sweeps.sweepOf(*LoadOf(Term));
  if (!Walk || Walk->L->getHeader() != Found->Variable->getParent() ||
      Walk->IsBeforeTest != HasLast ||
      LoadOf(Held)->getType() != Load.getType())
    return std::nullopt;
  Start = Start ? Start : Walk->L->getLoopPreheader()->getTerminator();
  Visited Array{*Walk, LoadOf(Term), Start};
  addLeader(Array, Found->Initial, *Start);
  if (!Array.HasLeader || !DT.dominates(Start, Best) ||
      !DT.dominates(Start, Found->Variable->getParent()) ||
      !clobbersBetween(*Start, *Best, *Best, AA).empty())
    return std::nullopt;
  std::optional<Revisit> Again = revisit(Array, Load, Subject);
  if (!Again)
    return std::nullopt;
  return ShiftedElement{*Again, Term, Held, Found->IsMax, true};
}

void ArrayFactFinder::addShifted(Instruction &Difference) {
  for (unsigned Side : {0, 1}) {
    auto *Load =
        dyn_cast<LoadInst>(numberOf(Difference.getOperand(Side), Marks));
    Value *Extreme = Difference.getOperand(1 - Side);
    if (!Load)
      continue;
    std::optional<ShiftedElement> Found = byValue(Extreme, *Load, Difference);
    if (!Found)
      Found = byAddress(Extreme, *Load, Difference);
    if (Found) {
      Found->ElementIsFirst = Side == 0;
      Facts.Shifted[&Difference] = *Found;
    }
  }
}

void ArrayFactFinder::addStored(LoadInst &Load, StoreInst &Store) {
  std::optional<Sweep> Walk = Sweeps.sweepOf(Store);
  if (!Walk)
    return;
  // A load with a range is an input, unless it follows a shifted element.
  auto IsShifted = [&](const auto &Entry) {
    return Walk->L->contains(cast<Instruction>(Entry.first));
  };
  if (any_of(Load.users(), [&](User *U) { return Marks.rangeOf(U); }) &&
      none_of(Facts.Shifted, IsShifted))
    return;
  // The loop may also be left for a block that ends the program.
  if (isAbort(*Load.getParent()))
    return;
  Visited Array{*Walk, &Store, Walk->L->getLoopPreheader()->getTerminator()};
  if (std::optional<Revisit> Again = revisit(Array, Load, Load))
    Facts.Stored[&Load] = {*Again, &Store};
}

/// Two stretches of memory are apart if each starts at least the other's length
/// after the other, counted modulo the size of the address space.
void ArrayFactFinder::addTests(EntryTests &Restarts) {
  SmallVector<Value *> Results;
  for (auto [Apart, Point] : Tests) {
    Value *Distance = EntryTests::compute(Apart.Distance, *Point, FAM);
    Value *Own = EntryTests::compute(Apart.Own, *Point, FAM);
    Value *Other = EntryTests::compute(Apart.Other, *Point, FAM);
    IRBuilder<> B(Point);
    Value *Follows = B.CreateICmpUGE(Distance, Own);
    Value *Holds =
        B.CreateAnd(Follows, B.CreateICmpUGE(B.CreateNeg(Distance), Other));
    Results.push_back(Apart.MayCoincide
                          ? B.CreateOr(Holds, B.CreateIsNull(Distance))
                          : Holds);
  }
  for (auto [Test, Holds] : zip(Tests, Results))
    Restarts.require(Holds, *Test.second);
  if (Tests.empty())
    return;
  Restarts.NeedsDistinctPointers = true;
  FAM.invalidate(F, PreservedAnalyses::none());
}

} // namespace

ArrayFacts findArrayFacts(Function &F, const Markers &Marks,
                          EntryTests &Restarts, FunctionAnalysisManager &FAM) {
  const LoopInfo &LI = FAM.getResult<LoopAnalysis>(F);
  ReversePostOrderTraversal<Function *> Order(&F);
  // A cycle that is no loop could repeat some of this code unseen.
  if (LI.empty() || containsIrreducibleCFG<BasicBlock *>(Order, LI))
    return ArrayFacts();
  Slice Feeding =
      sliceTargets(F, Marks, FAM.getResult<DominatorTreeAnalysis>(F), LI);
  ArrayFactFinder Finder(F, Marks, FAM);
  for (Instruction *I : Feeding)
    if (I->getOpcode() == Instruction::FSub)
      Finder.addShifted(*I);
  SmallVector<StoreInst *> Stores;
  for (Instruction &I : instructions(F))
    if (isa<StoreInst>(I) && Marks.targetOf(I.getOperand(0)) &&
        LI.getLoopFor(I.getParent()) &&
        !isa<Constant, LoadInst>(Marks.skipMarkers(I.getOperand(0))))
      Stores.push_back(cast<StoreInst>(&I));
  for (Instruction *I : Feeding)
    for (StoreInst *Store : Stores)
      if (isa<LoadInst>(I) && !Finder.Facts.Stored.contains(I))
        Finder.addStored(cast<LoadInst>(*I), *Store);
  Finder.addTests(Restarts);
  return std::move(Finder.Facts);
}

} // namespace snug
