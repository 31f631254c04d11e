// Finds a function's variables, their assignments and its calls by name.
//
// Variables are found in the debug info. The names of LLVM's values would not
// do: it calls a second "x" "x1", which another variable may be called too.
//
// Trusted: a range must reach the values that the spec means, and no others.
#include "pass/names/SourceNames.h"
#include "pass/read/DebugNames.h"
#include "pass/read/MathCalls.h"
#include "pass/read/OpenMP.h"
#include "pass/read/Places.h"
#include "pass/read/SpecPlaces.h"
#include "pass/support/Diagnostics.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

#include <set>

using namespace llvm;

namespace snug {
namespace {

struct DescribedLocal {
  const DILocalVariable *Info;
  /// This is a stack slot, or an argument that points to the variable.
  Value *Address;
};

/// Returns null unless the record gives the address of the whole variable.
Value *addressIn(VariableRecord &Record) {
  auto [Address, Steps] = addressAndPath(Record);
  if (!Steps || Record.getDebugLoc().getInlinedAt() ||
      Record.getExpression()->isFragment())
    return nullptr;
  ArrayRef<uint64_t> Path = Steps->getElements();
  auto *Slot = dyn_cast_or_null<AllocaInst>(Address);
  // An object that the caller has made room for is reached through a slot.
  if (Slot && Path.size() == 1 && Path[0] == dwarf::DW_OP_deref)
    return argumentHeldBy(*Slot);
  if (!Path.empty() || !isa_and_nonnull<AllocaInst, Argument>(Address))
    return nullptr;
  // A structured binding is a part of its slot.
  std::optional<uint64_t> Bits = Record.getVariable()->getSizeInBits();
  std::optional<TypeSize> Room =
      Slot ? Slot->getAllocationSizeInBits(Slot->getModule()->getDataLayout())
           : std::nullopt;
  return Bits && Room && *Bits < Room->getKnownMinValue() ? nullptr : Address;
}

bool isPlainNumber(const Type &T) {
  return T.isFloatingPointTy() || T.isIntegerTy();
}

/// Whether the instruction stores a number to the variable, or through it.
bool assignsTo(Instruction &I, const Value &Variable) {
  auto *Store = dyn_cast<StoreInst>(&I);
  if (!Store || !isPlainNumber(*Store->getValueOperand()->getType()))
    return false;
  Value *Object = getUnderlyingObject(Store->getPointerOperand());
  while (auto *Load = dyn_cast<LoadInst>(Object))
    Object = getUnderlyingObject(Load->getPointerOperand());
  return Object == &Variable;
}

/// The spellings of the callee, the usual one first. The versions of a libm
/// function for each type share the name of the one for double.
SmallVector<std::string, 3> calleeSpellings(Instruction &I) {
  auto *Call = dyn_cast<CallBase>(&I);
  if (!Call || !Call->getCalledFunction() || !isPlainNumber(*I.getType()) ||
      Call->isMustTailCall())
    return {};
  // Clang makes a fused product of plain arithmetic.
  if (Call->getIntrinsicID() == Intrinsic::fmuladd)
    return {};
  if (std::optional<MathCall> Math = findMathCallOrLanes(*Call)) {
    std::string Name = Math->Name.str();
    return {Name, "std::" + Name, I.getType()->isFloatTy() ? Name + "f" : Name};
  }
  if (isa<IntrinsicInst>(Call))
    return {};
  FunctionName Name(Call->getCalledFunction()->getName());
  return {Name.Plain, bareName(Name.Qualified)};
}

unsigned sourceLineOf(const Instruction &I) {
  return I.getDebugLoc() ? I.getDebugLoc().getLine() : 0;
}

class LocalFinder {
public:
  LocalFinder(const SpecEntry &Entry, const std::string &File,
              ArrayRef<Function *> Matched, Diagnostics &Diags)
      : Entry(Entry), File(File), First(*Matched[0]), Diags(Diags) {
    for (Function &F : *First.getParent())
      if (!F.isDeclaration() && !isDone(F) &&
          any_of(Matched, [&](Function *Outer) { return liesIn(F, *Outer); }))
        collect(F);
  }

  void applyLocal(const SpecPlace &Wanted) {
    if (!hasNamesOfVariables(First))
      return warn(Wanted, lackOfNames(*First.getParent(), "locals"));
    bool IgnoresCase = isFromFlang(*First.getParent());
    SmallVector<DescribedLocal, 2> Found;
    std::vector<std::string> Others;
    for (const DescribedLocal &Local : Locals) {
      StringRef Name = Local.Info->getName();
      if (IgnoresCase ? Name.equals_insensitive(Wanted.Name)
                      : Name == Wanted.Name)
        Found.push_back(Local);
      else if (!Name.empty() && Name[0] != '.' && !Name.starts_with("__"))
        Others.push_back(Name.str());
    }
    if (Found.empty())
      return warn(Wanted, "it has no such variable" +
                              listCandidates(Wanted.Name, Others));
    if (Wanted.SourceLine)
      return applyToAssignments(Wanted, Found);
    for (auto [Info, Address] : Found) {
      auto *Slot = dyn_cast<AllocaInst>(Address);
      Argument *Passed =
          Slot && Info->isParameter() ? argumentHeldBy(*Slot) : nullptr;
      annotate(Passed ? *Passed : *Address, Wanted.Range, Wanted.Error);
    }
  }

  void applyCall(const SpecPlace &Wanted) {
    if (Wanted.SourceLine && !First.getSubprogram())
      return warn(Wanted, lackOfNames(*First.getParent(), "lines"));
    SmallVector<Instruction *> Found;
    std::vector<std::string> Others;
    for (Instruction *I : Code)
      if (auto Spellings = calleeSpellings(*I);
          is_contained(Spellings, Wanted.Name))
        Found.push_back(I);
      else if (!Spellings.empty())
        Others.push_back(Spellings[0]);
    if (Found.empty())
      return warn(Wanted, "it has no such call that returns a number" +
                              listCandidates(Wanted.Name, Others));
    for (Instruction *Call : onLine(Wanted, Found, "it is called on"))
      annotate(*holdResult(*Call), Wanted.Range, Wanted.Error);
  }

private:
  /// Whether Inner is Outer, or a lambda or a parallel region of it. The symbol
  /// of a lambda starts with a Z for each function around it.
  static bool liesIn(const Function &Inner, const Function &Outer) {
    StringRef Symbol = sourceSymbol(Inner), Whole = sourceSymbol(Outer);
    if (Symbol == Whole || !Symbol.consume_front("_ZZ"))
      return Symbol == Whole;
    std::string Encoding = Whole.consume_front("_Z")
                               ? Whole.ltrim('Z').str()
                               : utostr(Whole.size()) + Whole.str();
    return Symbol.ltrim('Z').starts_with(Encoding + "E");
  }

  void collect(Function &F) {
    SmallPtrSet<const DILocalVariable *, 16> Seen;
    for (Instruction &I : instructions(F)) {
      Code.push_back(&I);
      for (VariableRecord *Record : variableRecordsAt(I))
        if (Value *Address = addressIn(*Record);
            Address && Seen.insert(Record->getVariable()).second)
          Locals.push_back({Record->getVariable(), Address});
    }
  }

  void applyToAssignments(const SpecPlace &Wanted,
                          ArrayRef<DescribedLocal> Found) {
    SmallVector<Instruction *> Stores;
    for (Instruction *I : Code)
      if (sourceLineOf(*I) && any_of(Found, [&](const DescribedLocal &Local) {
            return assignsTo(*I, *Local.Address);
          }))
        Stores.push_back(I);
    if (Stores.empty())
      return warn(Wanted, "no line assigns a number to it; leave out \"line\"");
    for (Instruction *Store : onLine(Wanted, Stores, "it is assigned on"))
      annotate(*holdStoredValue(*Store), Wanted.Range, Wanted.Error);
  }

  /// Returns those on the wanted line, if there is one.
  SmallVector<Instruction *> onLine(const SpecPlace &Wanted,
                                    SmallVector<Instruction *> All,
                                    StringRef Lead) {
    std::set<unsigned> Lines;
    erase_if(All, [&](Instruction *I) {
      Lines.insert(sourceLineOf(*I));
      return Wanted.SourceLine && sourceLineOf(*I) != Wanted.SourceLine;
    });
    auto Numbers = map_range(Lines, [](unsigned Line) { return utostr(Line); });
    if (All.empty())
      warn(Wanted, Lead + (Lines.size() > 1 ? " lines " : " line ") +
                       join(to_vector(Numbers), ", "));
    return All;
  }

  void warn(const SpecPlace &Wanted, const Twine &Why) {
    std::string Line =
        Wanted.SourceLine ? " on line " + utostr(Wanted.SourceLine) : "";
    Diags.specWarning({File, Wanted.Line}, "'" + Wanted.Name + "'" + Line +
                                               " matches nothing in '" +
                                               Entry.Name + "': " + Why);
  }

  const SpecEntry &Entry;
  const std::string &File;
  Function &First;
  Diagnostics &Diags;
  std::vector<DescribedLocal> Locals;
  /// These are the instructions that the front end made.
  std::vector<Instruction *> Code;
};

} // namespace

void applyLocalsAndCalls(const SpecEntry &Entry, const std::string &File,
                         ArrayRef<Function *> Matched, Diagnostics &Diags) {
  if (Matched.empty() || (Entry.Locals.empty() && Entry.Calls.empty()))
    return;
  LocalFinder Finder(Entry, File, Matched, Diags);
  for (const SpecPlace &Wanted : Entry.Locals)
    Finder.applyLocal(Wanted);
  for (const SpecPlace &Wanted : Entry.Calls)
    Finder.applyCall(Wanted);
}

} // namespace snug
