// Reads Clang's annotation intrinsics and llvm.global.annotations, and removes
// them.
//
// Trusted: each range and target must reach the variable that it was written
// on.
#include "pass/read/Annotations.h"
#include "pass/names/SourceNames.h"
#include "pass/read/Places.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringSwitch.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/ModuleUtils.h"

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

class AnnotationLowering {
public:
  AnnotationLowering(Module &M, SourceNames &Names, Diagnostics &Diags)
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
      if (auto *Global = dyn_cast<Constant>(Entry.first))
        Global->removeDeadConstantUsers();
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
          Holder = newCarrier(*Holder, *Call);
        Accesses.insert(Holder);
        Call->replaceAllUsesWith(Holder);
      }
      record(*Call, Holder);
    }
    for (IntrinsicInst *Call : Calls)
      Call->eraseFromParent();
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
    SmallVector<Constant *, 2> Given = argumentsOf(Written);
    if (Kind == "snug.value")
      return lowerValue(Given, Holder, Where);
    // The header leaves this variable to show that its macros are turned on.
    if (Kind == "snug.header" && isa<GlobalVariable>(Holder)) {
      removeFromUsedLists(M, [&](Constant *Used) { return Used == &Holder; });
      Leftovers.insert(cast<GlobalVariable>(&Holder));
      return std::nullopt;
    }
    if (Macro.empty() || Given.size() != (Macro == "SNUG_RANGE" ? 2 : 1) ||
        !(isa<Argument, Instruction, GlobalObject>(Holder)))
      return malformed(Kind);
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
        return malformed(Kind);
      Numbers.push_back(cast<ConstantFP>(Number)->getValue().convertToDouble());
    }
    Origin From{Where, nameOf(Holder, Where, Macro, Numbers)};
    if (Macro != "SNUG_RANGE" && Macro != "SNUG_INPUT_ERROR")
      return snug::merge(Said.Error, targetOfMacro(Macro, Numbers[0], From));
    if (isa<Function>(Holder))
      return Failure{Macro.str() + " goes on a parameter, local, field or "
                                   "global, not on a function"};
    return snug::merge(Said.Range,
                       Macro == "SNUG_RANGE"
                           ? RangeAnnotation{{Numbers[0], Numbers[1]}, 0, From}
                           : RangeAnnotation{{}, Numbers[0], From});
  }

  /// In C, SNUG_VALUE declares a local with its target and its text. In C++ it
  /// passes its value, file and text to a function, which has the target and
  /// the line.
  std::optional<Failure> lowerValue(ArrayRef<Constant *> Given, Value &Holder,
                                    const SourceLocation &Where) {
    auto *Size = Given.size() == 2 ? dyn_cast<ConstantFP>(Given[0]) : nullptr;
    if (!Size || !Size->getType()->isDoubleTy())
      return malformed("snug.value");
    double Error = Size->getValue().convertToDouble();
    if (auto *Slot = dyn_cast<AllocaInst>(&Holder)) {
      addValue(*Slot->getFunction(), Slot, Error, Where, takeString(*Given[1]));
      return std::nullopt;
    }
    auto *Line = dyn_cast<ConstantInt>(Given[1]);
    auto *Identity = dyn_cast<Function>(&Holder);
    if (!Line || !Identity || Identity->arg_size() < 2)
      return malformed("snug.value");
    Leftovers.insert(Identity);
    for (User *U : make_early_inc_range(Identity->users())) {
      auto *Call = dyn_cast<CallBase>(U);
      if (!Call || Call->getCalledFunction() != Identity)
        continue;
      SourceLocation At{takeString(*Call->arg_end()[-2]).str(),
                        static_cast<unsigned>(Line->getLimitedValue())};
      bool IsPlain = isa<CallInst>(Call) && Call->arg_size() == 3 &&
                     Call->getType() == Call->getArgOperand(0)->getType();
      addValue(*Call->getFunction(), IsPlain ? holdResult(*Call) : nullptr,
               Error, At, takeString(*Call->arg_end()[-1]));
      if (IsPlain) {
        Call->replaceAllUsesWith(Call->getArgOperand(0));
        Call->eraseFromParent();
      }
    }
    return std::nullopt;
  }

  /// The value goes by the text of its expression.
  void addValue(const Function &In, AllocaInst *Slot, double Error,
                const SourceLocation &Where, StringRef Text) {
    constexpr size_t LongestName = 60;
    std::string Name = Text.size() <= LongestName
                           ? Text.str()
                           : Text.take_front(LongestName - 3).str() + "...";
    std::optional<Failure> Problem =
        Failure{"SNUG_VALUE takes an expression of type float or double; for a "
                "struct, put SNUG_ERROR on a variable"};
    if (Slot && Slot->getAllocatedType()->isFloatingPointTy())
      Problem = snug::merge(Entities[Slot].Error,
                            {.Absolute = Error, .From = {Where, Name}});
    if (Problem)
      Diags.error(&In, Where, Problem->Message);
  }

  /// Returns the text of a string that is erased if nothing else uses it.
  StringRef takeString(Value &Address) {
    if (auto *Global = dyn_cast<GlobalVariable>(Address.stripPointerCasts()))
      Leftovers.insert(Global);
    return stringIn(&Address);
  }

  static Failure malformed(StringRef Kind) {
    return {"the annotation '" + Kind.str() +
            "' is not one that snug.h writes; use its macros"};
  }

  static void attach(Value &Holder, const Declared &Said) {
    if (isa<Instruction, GlobalVariable, Argument>(Holder))
      return annotate(Holder, Said.Range, Said.Error);
    auto *F = dyn_cast<Function>(&Holder);
    if (F && !F->isDeclaration())
      writeAnnotations(*F, {{}, {}, Said.Error, Said.Options});
  }

  void eraseLeftovers() {
    // A string that several records share is free only after the last of them.
    auto Pending = Leftovers.takeVector();
    partition(Pending,
              [](GlobalValue *G) { return G->getValueType()->isStructTy(); });
    for (GlobalValue *Global : Pending) {
      Global->removeDeadConstantUsers();
      if (Global->use_empty() &&
          (Global->hasLocalLinkage() || isa<Function>(Global)))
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
  return AnnotationLowering(M, Names, Diags).run();
}

} // namespace snug
