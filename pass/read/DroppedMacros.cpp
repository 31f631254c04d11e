// Pairs each instance of a template with the text of its definition, and adds
// the macros that the IR lacks. Where either step is in doubt, it warns.
//
// Trusted: each macro must reach the function and the parameter that it was
// written on.
#include "pass/read/DroppedMacros.h"
#include "pass/names/Definitions.h"
#include "pass/names/LiteralArithmetic.h"
#include "pass/names/SourceNames.h"
#include "pass/read/OpenMP.h"
#include "pass/read/Places.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"

#include <set>

using namespace llvm;

namespace snug {
namespace {

struct WrittenMacro {
  StringRef Name;
  Tokens Arguments;
  unsigned Line;

  bool isTarget() const {
    return is_contained({"SNUG_ERROR", "SNUG_REL_ERROR", "SNUG_ULP_ERROR"},
                        Name);
  }
};

SmallVector<WrittenMacro, 2> macrosIn(Tokens Run) {
  SmallVector<WrittenMacro, 2> Found;
  for (; Run.size() > 2; Run = Run.drop_front()) {
    if (!Run[0].Text.starts_with("SNUG_") || !isOneOf(Run[1], "("))
      continue;
    WrittenMacro Macro{Run[0].Text, until(Run.drop_front(2), ")"), Run[0].Line};
    if (Macro.isTarget() ||
        is_contained({"SNUG_RANGE", "SNUG_INPUT_ERROR", "SNUG_OPTIONS"},
                     Macro.Name))
      Found.push_back(Macro);
  }
  return Found;
}

/// It is empty unless each argument has a value.
SmallVector<double, 2> valuesOf(const WrittenMacro &Macro) {
  SmallVector<double, 2> Values;
  for (StringRef Text : split(textOf(Macro.Arguments), ',')) {
    std::optional<double> Value = evaluateLiterals(Text);
    if (!Value)
      return {};
    Values.push_back(*Value);
  }
  if (Values.size() != (Macro.Name == "SNUG_RANGE" ? 2 : 1))
    return {};
  return Values;
}

struct DefinitionInFile : FunctionText {
  std::string File;

  bool hasMacros() const {
    return !macrosIn(Head).empty() || any_of(Parameters, [](Tokens One) {
      return !macrosIn(One).empty();
    });
  }
  bool holds(const SourceLocation &Where) const {
    return isSameFile(Where.File, File) && FirstLine <= Where.Line &&
           Where.Line <= LastLine;
  }
  /// Whether the preprocessor may have left out a part of the declaration.
  bool hasDirective() const {
    return textOf({Head.begin(),
                   Parameters.empty() ? Head.end() : Parameters.back().end()})
        .contains('#');
  }
};

/// Clang gives the macros on a function, and those on its locals, a line of the
/// definition. Those on parameters may have a line of another declaration.
SmallVector<SourceLocation, 2> placesInside(Function &F) {
  SmallVector<SourceLocation, 2> Places;
  FunctionAnnotations Own = readAnnotations(F);
  if (Own.Result)
    Places.push_back(Own.Result->From.Where);
  if (Own.Options)
    Places.push_back(Own.Options->From.Where);
  for (Instruction &I : F.getEntryBlock()) {
    auto *Slot = dyn_cast<AllocaInst>(&I);
    if (!Slot || !Slot->hasMetadata() || argumentHeldBy(*Slot) ||
        parameterNamed(F, Slot->getName()) ||
        (!Slot->hasName() && Slot->getAllocatedType()->isAggregateType()))
      continue;
    if (const MDNode *Range = Slot->getMetadata(RangeKind))
      Places.push_back(readRange(*Range)->From.Where);
    if (const MDNode *Error = Slot->getMetadata(ErrorKind))
      Places.push_back(readError(*Error)->From.Where);
  }
  return Places;
}

class MacroRecovery {
public:
  MacroRecovery(Module &M, SourceNames &Names, Diagnostics &Diags)
      : M(M), Names(Names), Diags(Diags) {}

  void run() {
    std::vector<std::pair<Function *, FunctionName>> Instances;
    for (Function &F : M)
      if (!F.isDeclaration() && F.getName().starts_with("_Z") &&
          !isParallelRegion(F))
        if (FunctionName Name(sourceSymbol(F));
            Name.Parameters && StringRef(Name.Qualified).contains('<'))
          Instances.emplace_back(&F, std::move(Name));
    if (Instances.empty())
      return;
    readSources();
    for (auto &[F, Name] : Instances)
      if (const DefinitionInFile *Text = definitionOf(*F, Name))
        recover(*F, Name, *Text);
  }

private:
  /// The IR lists no headers, but it names those that have other macros.
  void readSources() {
    std::set<std::string> Roots{M.getSourceFileName()};
    for (Function &F : M) {
      if (F.isDeclaration() || !mayHaveAnnotations(M))
        continue;
      for (const SourceLocation &Where : placesInside(F))
        Roots.insert(Where.File);
      for (const auto &Input : readAnnotations(F).Inputs)
        Roots.insert(Input.second.From.Where.File);
    }
    std::vector<std::string> Read;
    for (const std::string &Root : Roots)
      for (const std::string &File : Names.withIncludes(Root)) {
        if (any_of(Read, [&](StringRef Old) { return isSameFile(Old, File); }))
          continue;
        Read.push_back(File);
        for (FunctionText &Text : findDefinitions(Names.tokens(File)))
          Definitions[Text.Name].push_back({Text, File});
      }
  }

  /// Whether the text has each name that a parameter of F has. The last word of
  /// a parameter with no name is a type, which matches nothing.
  static bool hasNamesOf(Function &F, const FunctionText &Text) {
    StringSet<> Unmatched;
    for (const Argument &A : F.args())
      if (!A.hasStructRetAttr())
        Unmatched.insert(variableName(A));
    for (StringRef Hidden : {"", "this", "vtt"})
      Unmatched.erase(Hidden);
    for (Tokens One : Text.Parameters) {
      const Token *Name = declaredName(One);
      if (!(Name && Unmatched.erase(Name->Text)) && !macrosIn(One).empty())
        return false;
    }
    return Unmatched.empty();
  }

  /// Returns the definition of F, if it has macros.
  const DefinitionInFile *definitionOf(Function &F, const FunctionName &Name) {
    SmallVector<const DefinitionInFile *, 2> Fitting;
    std::string Scopes = "::" + bareName(Name.Qualified);
    auto Named = Definitions.find(Name.Plain);
    if (Named == Definitions.end())
      return nullptr;
    for (const DefinitionInFile &Text : Named->second)
      if (Text.Parameters.size() == Name.Parameters->size() &&
          (Text.Scope.empty() ||
           StringRef(Scopes).contains("::" + Text.Scope + bareName(Text.Name))))
        Fitting.push_back(&Text);
    if (none_of(Fitting, std::mem_fn(&DefinitionInFile::hasMacros)))
      return nullptr;

    SmallVector<SourceLocation, 2> Inside = placesInside(F);
    if (const DISubprogram *Info = F.getSubprogram())
      Inside.push_back({pathOf(*Info), Info->getLine()});
    bool HasNames = F.getEntryBlock().hasName();
    // With no line to go by, the name must tell the class as well.
    bool IsMember = StringRef(Name.Qualified).contains(">::");
    erase_if(Fitting, [&](const DefinitionInFile *Text) {
      if (!Inside.empty())
        return none_of(Inside, [&](auto &Where) { return Text->holds(Where); });
      return HasNames && !hasNamesOf(F, *Text);
    });
    auto *Marked = find_if(Fitting, [&](const DefinitionInFile *Text) {
      return Text->hasMacros() &&
             (!Inside.empty() || isSeparate(*Text, Name, IsMember));
    });
    if (Marked == Fitting.end())
      return nullptr;
    // A namesake in another namespace may be defined in a file that is not
    // read.
    bool IsWholeName =
        bareName(Name.Qualified) ==
        bareName((*Marked)->Namespaces + (*Marked)->Scope + (*Marked)->Name);
    if (Fitting.size() == 1 && (!Inside.empty() || (HasNames && IsWholeName)))
      return *Marked;
    if (FunctionAnnotations Own = readAnnotations(F);
        Own.Inputs.empty() && Own.Outputs.empty() && !Own.Result)
      Diags.warning(&F, {(*Marked)->File, (*Marked)->FirstLine},
                    "Clang drops the macros of a template that was declared "
                    "earlier, and Snug cannot tell whether this defines '" +
                        Name.Qualified +
                        "'; put them on the first declaration, or compile "
                        "with -gline-tables-only");
    return nullptr;
  }

  /// Whether the text can be a definition that follows a declaration of Name.
  /// One inside a class keeps its macros, and one without a scope is no member.
  static bool isSeparate(const FunctionText &Text, const FunctionName &Name,
                         bool IsMember) {
    return !Text.Scope.empty() ||
           (!IsMember && !StringRef(Name.Qualified).starts_with("std::") &&
            any_of(Text.Head,
                   [](const Token &T) { return T.Text == "template"; }));
  }

  static Value *parameterFor(Function &F, const FunctionName &Name,
                             unsigned Position, StringRef Written) {
    if (Value *Named = parameterNamed(F, Written))
      return Named;
    Outcome<unsigned> Index = argumentAt(F, Position);
    return Index && isBuiltInOrAddress((*Name.Parameters)[Position])
               ? F.getArg(*Index)
               : nullptr;
  }

  void recover(Function &F, const FunctionName &Name,
               const DefinitionInFile &Text) {
    FunctionAnnotations Own = readAnnotations(F);
    bool ClangKeptSome = hasMacroOnParameter(F);
    if (!Own.Result && !Own.Options) {
      FunctionAnnotations Added;
      for (const WrittenMacro &Macro : macrosIn(Text.Head))
        recoverOnFunction(F, Text, Macro, Added);
      writeAnnotations(F, Added);
    }
    for (auto [Position, Parameter] : enumerate(Text.Parameters)) {
      const Token *Word = declaredName(Parameter);
      if (!Word || macrosIn(Parameter).empty())
        continue;
      Origin From{{Text.File, Word->Line}, Word->Text.str()};
      Value *Holder = parameterFor(F, Name, Position, Word->Text);
      if (Holder)
        recoverOnParameter(F, Text, Parameter, From, *Holder);
      else if (!ClangKeptSome)
        giveUp(F, Text, macrosIn(Parameter)[0],
               "cannot find this parameter without -fno-discard-value-names");
    }
  }

  static bool hasMacroOnParameter(Function &F) {
    return F.hasMetadata(InputsKind) || F.hasMetadata(OutputsKind) ||
           any_of(F.getEntryBlock(), [](Instruction &I) {
             auto *Slot = dyn_cast<AllocaInst>(&I);
             return Slot && Slot->getAllocatedType()->isAggregateType() &&
                    (Slot->hasMetadata(RangeKind) ||
                     Slot->hasMetadata(ErrorKind));
           });
  }

  void recoverOnFunction(Function &F, const DefinitionInFile &Text,
                         const WrittenMacro &Macro,
                         FunctionAnnotations &Added) {
    Origin From{{Text.File, Text.FirstLine}};
    StringRef Quoted = textOf(Macro.Arguments);
    if (Macro.isTarget())
      read(F, Text, Macro, From, Added.Result);
    else if (Macro.Name == "SNUG_OPTIONS" && Macro.Arguments.size() == 1 &&
             !Text.hasDirective() && !Quoted.contains('\\') &&
             Quoted.consume_front("\"") && Quoted.consume_back("\""))
      Added.Options = {(Added.Options ? Added.Options->Text + ";" : "") +
                           Quoted.str(),
                       From};
    else
      giveUp(F, Text, Macro, "cannot read it from the source");
  }

  void recoverOnParameter(Function &F, const DefinitionInFile &Text,
                          Tokens Parameter, const Origin &From, Value &Holder) {
    auto [Range, Error] = annotationsOf(Holder);
    // What Clang has kept of this very definition needs no reading.
    auto IsKept = [&](const auto &Known) {
      return Known && Text.holds(Known->From.Where);
    };
    if (IsKept(Range) || IsKept(Error))
      return;
    for (const WrittenMacro &Macro : macrosIn(Parameter))
      if (Macro.isTarget())
        read(F, Text, Macro, From, Error);
      else
        read(F, Text, Macro, From, Range);
    annotate(Holder, Range, Error);
  }

  static RangeAnnotation meaningOf(StringRef Macro, ArrayRef<double> Values,
                                   const std::optional<RangeAnnotation> &) {
    return Macro == "SNUG_RANGE" ? RangeAnnotation{{Values[0], Values[1]}}
                                 : RangeAnnotation{{}, Values[0]};
  }

  static ErrorAnnotation meaningOf(StringRef Macro, ArrayRef<double> Values,
                                   const std::optional<ErrorAnnotation> &) {
    return targetOfMacro(Macro, Values[0]);
  }

  template <typename Annotation>
  void read(Function &F, const DefinitionInFile &Text,
            const WrittenMacro &Macro, const Origin &From,
            std::optional<Annotation> &Known) {
    SmallVector<double, 2> Values = valuesOf(Macro);
    if (Values.empty() || Text.hasDirective()) {
      // The first declaration has such a macro too, most likely the same.
      if (!Known || Text.holds(Known->From.Where))
        giveUp(F, Text, Macro,
               Values.empty() ? "reads only literal numbers from the source"
                              : "does not read across an #if");
      return;
    }
    Annotation New = meaningOf(Macro.Name, Values, Known);
    New.From = From;
    if (std::optional<Failure> Problem = merge(Known, New))
      Diags.error(&F, From.Where, Problem->Message);
  }

  void giveUp(Function &F, const DefinitionInFile &Text,
              const WrittenMacro &Macro, StringRef Why) {
    std::string Message =
        ("Clang drops " + Macro.Name + " from this definition of a template, " +
         "and Snug " + Why + "; put the macro on the first declaration of '" +
         Text.Name + "'")
            .str();
    // A bound without the error of an input would claim too much.
    if (Macro.Name == "SNUG_INPUT_ERROR")
      Diags.error(&F, {Text.File, Macro.Line}, Message);
    else
      Diags.warning(&F, {Text.File, Macro.Line}, Message);
  }

  Module &M;
  SourceNames &Names;
  Diagnostics &Diags;
  StringMap<std::vector<DefinitionInFile>> Definitions;
};

} // namespace

void recoverDroppedMacros(Module &M, SourceNames &Names, Diagnostics &Diags) {
  MacroRecovery(M, Names, Diags).run();
}

} // namespace snug
