// Reads Clang's annotation intrinsics and llvm.global.annotations, and removes
// them.
//
// Trusted: each range and target must reach the variable that it was written
// on.
#include "pass/read/Annotations.h"
#include "pass/names/SourceNames.h"
#include "pass/read/Metadata.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringSwitch.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

/// The operands of an annotation, in a call and in llvm.global.annotations.
enum : uint8_t {
  Subject,
  Label,
  FileName,
  LineNumber,
  Arguments,
  OperandCount
};

StringRef stringIn(const Value *V) {
  const auto *Global = dyn_cast<GlobalVariable>(V->stripPointerCasts());
  if (!Global || !Global->hasInitializer())
    return {};
  const auto *Data = dyn_cast<ConstantDataArray>(Global->getInitializer());
  return Data && Data->isCString() ? Data->getAsCString() : StringRef();
}

bool isOurs(const User &Written) {
  return Written.getNumOperands() >= OperandCount &&
         stringIn(Written.getOperand(Label)).starts_with("snug.");
}

SmallVector<Constant *, 2> argumentsOf(const User &Written) {
  SmallVector<Constant *, 2> All;
  const auto *Global = dyn_cast<GlobalVariable>(
      Written.getOperand(Arguments)->stripPointerCasts());
  if (Global && Global->hasInitializer())
    while (Constant *Next =
               Global->getInitializer()->getAggregateElement(All.size()))
      All.push_back(Next);
  return All;
}

/// The argument that a parameter's stack slot holds, if Slot is one. Clang
/// stores the argument just before it annotates the slot.
Argument *parameterIn(Value *Slot, Instruction &Written) {
  Instruction *Previous = Written.getPrevNode();
  while (Previous && isa<IntrinsicInst>(Previous) &&
         cast<IntrinsicInst>(Previous)->getIntrinsicID() !=
             Intrinsic::lifetime_start)
    Previous = Previous->getPrevNode();
  auto *Store = dyn_cast_or_null<StoreInst>(Previous);
  auto *Alloca = dyn_cast<AllocaInst>(Slot);
  if (!Store || !Alloca || Store->getPointerOperand() != Slot ||
      Store->isVolatile())
    return nullptr;
  Value *Stored = Store->getValueOperand();
  if (Stored->getType() != Alloca->getAllocatedType() ||
      Stored->getType()->isVectorTy() || Stored->getType()->isAggregateType())
    return nullptr;
  if (auto *Flag = dyn_cast<ZExtInst>(Stored))
    Stored = Flag->getOperand(0);
  return dyn_cast<Argument>(Stored);
}

/// All that the macros say of one function, variable or field access.
struct Declared {
  std::optional<RangeAnnotation> Range;
  std::optional<ErrorAnnotation> Error;
  std::optional<OptionsAnnotation> Options;
};

class Lowering {
public:
  Lowering(Module &M, SourceNames &Names, Diagnostics &Diags)
      : M(M), Names(Names), Diags(Diags) {}

  bool run() {
    lowerGlobals();
    SmallSetVector<Function *, 8> Annotated;
    for (Function &F : M)
      if (isAnnotation(F.getIntrinsicID()))
        for (User *U : F.users())
          if (auto *Call = dyn_cast<CallInst>(U); Call && isOurs(*Call))
            Annotated.insert(Call->getFunction());
    for (Function &F : M)
      if (Annotated.contains(&F))
        lowerCalls(F);
    for (auto &[Holder, Said] : Entities)
      attach(*Holder, Said);
    eraseLeftovers();
    return Changed;
  }

private:
  static bool isAnnotation(Intrinsic::ID Id) {
    return Id == Intrinsic::var_annotation || Id == Intrinsic::ptr_annotation;
  }

  void lowerGlobals() {
    GlobalVariable *List = M.getNamedGlobal("llvm.global.annotations");
    auto *Entries = List && List->hasInitializer()
                        ? dyn_cast<ConstantArray>(List->getInitializer())
                        : nullptr;
    if (!Entries)
      return;
    SmallVector<Constant *> Others;
    for (Value *Operand : Entries->operand_values()) {
      auto *Entry = cast<Constant>(Operand);
      if (!isOurs(*Entry))
        Others.push_back(Entry);
      else
        record(*Entry,
               Entry->getOperand(Subject)->stripPointerCastsAndAliases());
    }
    if (Others.size() == Entries->getNumOperands())
      return;
    if (!Others.empty()) {
      auto *Shorter = ArrayType::get(Others[0]->getType(), Others.size());
      auto *Rest = new GlobalVariable(M, Shorter, false, List->getLinkage(),
                                      ConstantArray::get(Shorter, Others));
      Rest->setSection(List->getSection());
      Rest->takeName(List);
    }
    List->eraseFromParent();
    // The dead list would count as a use of each function in it.
    for (auto &Entry : Entities)
      cast<Constant>(Entry.first)->removeDeadConstantUsers();
  }

  void lowerCalls(Function &F) {
    SmallVector<IntrinsicInst *> Calls;
    for (Instruction &I : instructions(F))
      if (auto *Call = dyn_cast<IntrinsicInst>(&I))
        if (isAnnotation(Call->getIntrinsicID()) && isOurs(*Call))
          Calls.push_back(Call);
    SmallPtrSet<Value *, 16> Accesses;
    for (IntrinsicInst *Call : Calls) {
      Value *Holder = Call->getArgOperand(Subject);
      if (Call->getType()->isVoidTy()) {
        Holder = variableIn(Holder, *Call);
      } else {
        // A field's address may be a constant or serve other accesses, so an
        // instruction that does nothing carries the metadata.
        if (!Accesses.contains(Holder))
          Holder = newCarrier(Holder, *Call);
        Accesses.insert(Holder);
        Call->replaceAllUsesWith(Holder);
      }
      record(*Call, Holder);
    }
    for (IntrinsicInst *Call : Calls)
      Call->eraseFromParent();
  }

  static Value *newCarrier(Value *Address, Instruction &Before) {
    LLVMContext &C = Before.getContext();
    auto *Carrier = GetElementPtrInst::CreateInBounds(
        Type::getInt8Ty(C), Address, ConstantInt::get(Type::getInt64Ty(C), 0),
        "", Before.getIterator());
    Carrier->setDebugLoc(Before.getDebugLoc());
    return Carrier;
  }

  /// A range on a parameter is a promise about what the caller passes, so the
  /// function may go on to reuse the variable.
  static Value *variableIn(Value *Slot, IntrinsicInst &Call) {
    Slot = Slot->stripPointerCasts();
    Argument *Parameter = parameterIn(Slot, Call);
    StringRef Kind = stringIn(Call.getArgOperand(Label));
    bool IsTarget = Kind == "snug.error" || Kind == "snug.rel_error" ||
                    Kind == "snug.ulp_error";
    if (!Parameter || (IsTarget && !Parameter->getType()->isPointerTy()))
      return Slot;
    return Parameter;
  }

  static const Function *functionOf(const Value *V) {
    if (const auto *A = dyn_cast<Argument>(V))
      return A->getParent();
    if (const auto *I = dyn_cast<Instruction>(V))
      return I->getFunction();
    return dyn_cast<Function>(V);
  }

  /// Clang annotates the locals of a line in the order of their names.
  std::string localAmong(ArrayRef<std::string> Candidates,
                         const AllocaInst &Slot, const SourceLocation &Where,
                         const std::string &Key) {
    auto &Earlier = LocalsOnLine[{Slot.getFunction(), Where.Line, Key}];
    size_t Index = find(Earlier, &Slot) - Earlier.begin();
    if (Index == Earlier.size())
      Earlier.push_back(&Slot);
    // The line may declare parameters too, which come before all locals.
    ArrayRef<std::string> Locals = Candidates;
    std::vector<std::string> Parameters =
        Names.arguments(*Slot.getFunction(), Where);
    while (Locals.size() > 1 && is_contained(Parameters, Locals[0]))
      Locals = Locals.drop_front();
    return Locals.size() > Index && Slot.getAllocatedType()->isSingleValueType()
               ? Locals[Index]
               : Key;
  }

  /// All accesses of a field must get one name. Otherwise their annotations
  /// differ, and two loads of one value become two inputs.
  std::string fieldName(const Value &Address, const SourceLocation &Where) {
    const auto *Step = dyn_cast<GetElementPtrInst>(&Address);
    if (!Step)
      return "";
    auto [Entry, IsNew] =
        FieldNames.try_emplace({Step->getSourceElementType(),
                                Step->getOperand(Step->getNumIndices())});
    if (IsNew)
      Entry->second = Names.asWritten(variableName(*Step), Where.File);
    return Entry->second;
  }

  std::string nameOf(const Value &Holder, const SourceLocation &Where,
                     StringRef Macro, ArrayRef<double> Numbers) {
    if (isa<Function>(Holder))
      return {};
    std::string Name;
    if (const auto *A = dyn_cast<Argument>(&Holder))
      Name = Names.arguments(*A->getParent(), Where)[A->getArgNo()];
    else if (const auto *Field = dyn_cast<GetElementPtrInst>(&Holder))
      Name = fieldName(*Field->getPointerOperand(), Where);
    else
      Name = variableName(Holder);
    // LLVM numbers names that repeat, so the source has the better spelling.
    std::vector<std::string> Candidates = Names.declared(Where, Macro, Numbers);
    std::string Written = llvm::join(Candidates, " or ");
    if (Candidates.size() > 1 && isa<AllocaInst>(Holder))
      Written =
          localAmong(Candidates, cast<AllocaInst>(Holder), Where, Written);
    bool IsAmbiguous = Written.empty() || StringRef(Written).contains(' ');
    return !Name.empty() && (IsAmbiguous || isa<Argument>(Holder)) ? Name
                                                                   : Written;
  }

  void record(User &Written, Value *Holder) {
    Changed = true;
    for (Value *Operand : drop_begin(Written.operand_values()))
      if (auto *Global = dyn_cast<GlobalValue>(Operand->stripPointerCasts()))
        Leftovers.insert(Global);
    auto *Line = dyn_cast<ConstantInt>(Written.getOperand(LineNumber));
    SourceLocation Where{stringIn(Written.getOperand(FileName)).str(),
                         Line ? static_cast<unsigned>(Line->getLimitedValue())
                              : 0};
    if (std::optional<Failure> Problem = merge(Written, *Holder, Where))
      Diags.error(functionOf(Holder), Where, Problem->Message);
  }

  std::optional<Failure> merge(User &Written, Value &Holder,
                               const SourceLocation &Where) {
    StringRef Kind = stringIn(Written.getOperand(Label));
    StringRef Macro = StringSwitch<StringRef>(Kind)
                          .Case("snug.range", "SNUG_RANGE")
                          .Case("snug.error", "SNUG_ERROR")
                          .Case("snug.rel_error", "SNUG_REL_ERROR")
                          .Case("snug.ulp_error", "SNUG_ULP_ERROR")
                          .Case("snug.input_error", "SNUG_INPUT_ERROR")
                          .Case("snug.options", "SNUG_OPTIONS")
                          .Default("");
    Failure Malformed{"the annotation '" + Kind.str() +
                      "' is not one that snug.h writes; use its macros"};
    SmallVector<Constant *, 2> Given = argumentsOf(Written);
    if (Macro.empty() || Given.size() != (Macro == "SNUG_RANGE" ? 2 : 1) ||
        !(isa<Argument, Instruction, GlobalObject>(Holder)))
      return Malformed;
    Declared &Said = Entities[&Holder];
    if (Macro == "SNUG_OPTIONS") {
      auto *Text = dyn_cast<GlobalVariable>(Given[0]->stripPointerCasts());
      if (!isa<Function>(Holder) || !Text)
        return Failure{"SNUG_OPTIONS goes on a function, and takes a string"};
      Leftovers.insert(Text);
      std::string Earlier = Said.Options ? Said.Options->Text + ";" : "";
      Said.Options = {Earlier + stringIn(Text).str(), {Where}};
      return std::nullopt;
    }
    SmallVector<double, 2> Numbers;
    for (Constant *Number : Given) {
      if (!isa<ConstantFP>(Number) || !Number->getType()->isDoubleTy())
        return Malformed;
      Numbers.push_back(cast<ConstantFP>(Number)->getValue().convertToDouble());
    }
    Origin From{Where, nameOf(Holder, Where, Macro, Numbers)};
    if (Macro == "SNUG_ERROR")
      return mergeError(Said, {.Absolute = Numbers[0], .From = From});
    if (Macro == "SNUG_REL_ERROR")
      return mergeError(Said, {.Relative = Numbers[0], .From = From});
    if (Macro == "SNUG_ULP_ERROR")
      return mergeError(Said, {.Ulps = Numbers[0], .From = From});
    if (isa<Function>(Holder))
      return Failure{Macro.str() + " goes on a parameter, local, field or "
                                   "global, not on a function"};
    return mergeRange(Said,
                      Macro == "SNUG_RANGE"
                          ? RangeAnnotation{{Numbers[0], Numbers[1]}, 0, From}
                          : RangeAnnotation{{}, Numbers[0], From});
  }

  static std::optional<Failure> mergeRange(Declared &Said,
                                           RangeAnnotation New) {
    if (std::optional<Failure> Problem = check(New))
      return Problem;
    if (Said.Range) {
      New.Range = intersect(New.Range, Said.Range->Range);
      New.InputError = std::max(New.InputError, Said.Range->InputError);
      if (New.Range.isEmpty())
        return Failure{"two ranges on one declaration have no value in common"};
    }
    Said.Range = New;
    return std::nullopt;
  }

  static std::optional<Failure> mergeError(Declared &Said,
                                           ErrorAnnotation New) {
    if (std::optional<Failure> Problem = check(New))
      return Problem;
    // Zero stands for a part not given. Of two given, the tighter holds.
    auto Merge = [](double A, double B) {
      return A == 0 || B == 0 ? A + B : std::min(A, B);
    };
    if (Said.Error) {
      New.Absolute = Merge(New.Absolute, Said.Error->Absolute);
      New.Relative = Merge(New.Relative, Said.Error->Relative);
      New.Ulps = Merge(New.Ulps, Said.Error->Ulps);
    }
    Said.Error = New;
    return std::nullopt;
  }

  template <typename Holder> void attachTo(Holder &V, const Declared &Said) {
    if (Said.Range)
      V.setMetadata(RangeKind, writeAnnotation(M.getContext(), *Said.Range));
    if (Said.Error)
      V.setMetadata(ErrorKind, writeAnnotation(M.getContext(), *Said.Error));
  }

  void attach(Value &Holder, const Declared &Said) {
    if (auto *I = dyn_cast<Instruction>(&Holder))
      return attachTo(*I, Said);
    if (auto *Global = dyn_cast<GlobalVariable>(&Holder))
      return attachTo(*Global, Said);
    auto *A = dyn_cast<Argument>(&Holder);
    Function *F = A ? A->getParent() : dyn_cast<Function>(&Holder);
    if (!F || F->isDeclaration())
      return;
    FunctionAnnotations Annotations = readAnnotations(*F);
    if (!A) {
      Annotations.Result = Said.Error;
      Annotations.Options = Said.Options;
    }
    if (A && Said.Range)
      Annotations.Inputs[A->getArgNo()] = *Said.Range;
    if (A && Said.Error)
      Annotations.Outputs[A->getArgNo()] = *Said.Error;
    writeAnnotations(*F, Annotations);
  }

  void eraseLeftovers() {
    // A string that several records share is free only after the last of them.
    auto Pending = Leftovers.takeVector();
    partition(Pending,
              [](GlobalValue *G) { return G->getValueType()->isStructTy(); });
    for (GlobalValue *Global : Pending) {
      Global->removeDeadConstantUsers();
      if (Global->use_empty() &&
          (Global->hasPrivateLinkage() || isa<Function>(Global)))
        Global->eraseFromParent();
    }
  }

  Module &M;
  SourceNames &Names;
  Diagnostics &Diags;
  MapVector<Value *, Declared> Entities;
  SmallSetVector<GlobalValue *, 16> Leftovers;
  std::map<std::tuple<const Function *, unsigned, std::string>,
           SmallVector<const Value *, 2>>
      LocalsOnLine;
  DenseMap<std::pair<Type *, Value *>, std::string> FieldNames;
  bool Changed = false;
};

} // namespace

bool lowerAnnotations(Module &M, SourceNames &Names, Diagnostics &Diags) {
  return Lowering(M, Names, Diags).run();
}

} // namespace snug
