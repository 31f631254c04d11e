// Demangles symbols, and finds declarations in the source text.
//
// Not trusted: the names serve messages and choose where a spec applies, which
// the report lists.
#include "pass/names/SourceNames.h"
#include "pass/support/Diagnostics.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringSet.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"

using namespace llvm;

namespace snug {
namespace {

/// No function that is searched is longer.
constexpr size_t BodyTokens = 20000;
/// The most files whose includes are followed.
constexpr size_t IncludeLimit = 64;

/// Whether the literal arguments of a macro, if they are such, are Numbers.
bool mayEqual(Tokens Arguments, ArrayRef<double> Numbers) {
  for (double Number : Numbers) {
    Tokens One = until(Arguments, ",");
    std::string Text;
    for (const Token &T : One)
      Text += T.Text;
    double Written = 0;
    if (to_float(Text, Written) && Written != Number)
      return false;
    Arguments =
        Arguments.drop_front(std::min(One.size() + 1, Arguments.size()));
  }
  return true;
}

/// The tokens from the parameters on, if one function of that name has a body.
Tokens onlyDefinition(Tokens All, StringRef Name) {
  Tokens Found;
  for (Tokens Rest = All; Rest.size() > 2; Rest = Rest.drop_front()) {
    if (Rest[0].Text != Name || !isOneOf(Rest[1], "("))
      continue;
    Tokens After = Rest.drop_front(2 + until(Rest.drop_front(2), ")").size());
    if (After.size() < 2 || !is_contained({"{", "const"}, After[1].Text))
      continue;
    if (!Found.empty())
      return {};
    Found = Rest.drop_front();
  }
  return Found;
}

std::string takeString(char *Allocated) {
  std::unique_ptr<char, decltype(&std::free)> Owner(Allocated, &std::free);
  return Allocated ? Allocated : "";
}

std::vector<std::string> splitParameters(StringRef List) {
  std::vector<Token> All = tokenize(List);
  std::vector<std::string> Types;
  for (Tokens Rest = All; Rest.size() > 2;) {
    Tokens One = until(Rest.drop_front(), ",", true);
    if (One.empty())
      break;
    Types.emplace_back(One.front().Text.begin(), One.back().Text.end());
    Rest = Rest.drop_front(One.size() + 1);
  }
  return Types;
}

} // namespace

FunctionName::FunctionName(StringRef Symbol) : Full(demangle(Symbol)) {
  ItaniumPartialDemangler Parts;
  std::string Terminated = Symbol.str();
  if (Symbol.starts_with("_Z") && !Parts.partialDemangle(Terminated.c_str()) &&
      Parts.isFunction()) {
    Qualified = takeString(Parts.getFunctionName(nullptr, nullptr));
    Plain = takeString(Parts.getFunctionBaseName(nullptr, nullptr));
    Parameters = splitParameters(
        takeString(Parts.getFunctionParameters(nullptr, nullptr)));
    HasQualifiers = Parts.hasFunctionQualifiers();
    return;
  }
  // Rust's older symbols end in "::h" and a hash of 16 digits.
  if (auto [Path, Last] = StringRef(Full).rsplit("::");
      Last.size() == 17 && Last[0] == 'h')
    Full = Path.str();
  // Flang writes scopes as capitals before lower-case names: _QMmodulePname.
  if (Symbol.consume_front("_Q") && !Symbol.empty()) {
    Full.clear();
    for (char C : Symbol.drop_front())
      Full += isUpper(C) ? std::string("::") : std::string(1, C);
  }
  Qualified = Full;
  size_t Scope = Full.rfind("::");
  Plain = Scope == std::string::npos ? Full : Full.substr(Scope + 2);
}

std::string bareName(StringRef Name) {
  std::string Bare;
  int Depth = 0;
  for (char C : Name) {
    Depth += C == '<';
    if (Depth == 0)
      Bare += C;
    Depth -= C == '>' && Depth > 0;
  }
  constexpr StringLiteral Unnamed = "(anonymous namespace)::";
  for (size_t At = 0; (At = Bare.find(Unnamed)) != std::string::npos;)
    Bare.erase(At, Unnamed.size());
  return Bare;
}

bool isSameFile(StringRef A, StringRef B) {
  return A == B || sys::fs::equivalent(A, B);
}

bool isSlipFor(StringRef Wanted, StringRef Name) {
  constexpr unsigned ShortName = 6;
  unsigned Limit = Wanted.size() < ShortName ? 1 : 2;
  unsigned Edits = Wanted.edit_distance_insensitive(Name, true, Limit);
  return Edits <= Limit && Edits < Wanted.size();
}

std::string listCandidates(StringRef Wanted, std::vector<std::string> Names) {
  constexpr size_t MostListed = 20;
  if (Names.empty())
    return {};
  sort(Names, [&](StringRef A, StringRef B) {
    return std::pair(Wanted.edit_distance_insensitive(A), A) <
           std::pair(Wanted.edit_distance_insensitive(B), B);
  });
  Names.erase(unique(Names), Names.end());
  return "; the candidates are " +
         join(ArrayRef(Names).take_front(MostListed), ", ") +
         (Names.size() > MostListed
              ? " and " + utostr(Names.size() - MostListed) + " more"
              : "");
}

StringRef sourceSymbol(const Function &F) {
  auto [Base, Suffix] = F.getName().split('.');
  if (Suffix.contains("omp_outlined"))
    return Base;
  // Clang writes wave.avx2.0 or wave._Msve, and picks one in wave.resolver.
  // Rust's symbols spell "::" as two dots.
  bool IsVersion = !Base.empty() && !Suffix.empty() && Suffix != "resolver" &&
                   !F.getName().contains("..") &&
                   (F.getParent()->getFunction((Base + ".resolver").str()) ||
                    (!F.hasLocalLinkage() && !Suffix.contains('.') &&
                     F.hasFnAttribute("target-features")));
  return IsVersion ? Base : F.getName();
}

std::string variableName(const Value &V) {
  const auto *I = dyn_cast<Instruction>(&V);
  // The records that describe a phi come right after the phis of its block.
  if (I && isa<PHINode>(I))
    for (const VariableRecord *Record :
         variableRecordsAt(*I->getParent()->getFirstNonPHIIt()))
      if (is_contained(Record->location_ops(), &V))
        return Record->getVariable()->getName().str();
  if (isa<GlobalValue>(V))
    return FunctionName(V.getName()).Plain;
  // Promotion appends suffixes, such as ".addr.0".
  return V.getName().split('.').first.str();
}

struct SourceNames::File {
  std::unique_ptr<MemoryBuffer> Text;
  std::vector<Token> All;
  /// For textual IR, the line on which each function is defined.
  StringMap<unsigned> Definitions;
};

SourceNames::SourceNames() = default;
SourceNames::~SourceNames() = default;

Tokens SourceNames::tokens(StringRef Path) {
  std::unique_ptr<File> &Entry = Files[Path];
  if (Entry)
    return Entry->All;
  Entry = std::make_unique<File>();
  // Reading a pipe again would block.
  if (sys::fs::is_regular_file(Path))
    if (auto Text = MemoryBuffer::getFile(Path)) {
      Entry->Text = std::move(*Text);
      Entry->All = tokenize(Entry->Text->getBuffer());
    }
  return Entry->All;
}

std::vector<std::string> SourceNames::withIncludes(const std::string &Path) {
  std::vector<std::string> All{Path};
  for (size_t Next = 0; Next < std::min(All.size(), IncludeLimit); ++Next) {
    std::ignore = tokens(All[Next]);
    const File &Source = *Files[All[Next]];
    StringRef Rest = Source.Text ? Source.Text->getBuffer() : "";
    while (!(Rest = Rest.split("#include \"").second).empty()) {
      SmallString<256> Header(sys::path::parent_path(All[Next]));
      sys::path::append(Header, Rest.split('"').first);
      if (!is_contained(All, Header.str()))
        All.push_back(Header.str().str());
    }
  }
  return All;
}

std::vector<std::string> SourceNames::declared(const SourceLocation &Where,
                                               StringRef Macro,
                                               ArrayRef<double> Arguments) {
  Tokens All = tokens(Where.File);
  std::vector<std::string> Names;
  // Where is the line of the name; the macro may stand a little above it.
  const Token *At = firstOnLine(All, Where.Line - std::min(Where.Line, 3U));
  for (; All.end() - At > 2 && At->Line <= Where.Line; ++At) {
    if (At->Text != Macro ||
        !mayEqual(until(Tokens(At + 2, All.end()), ")"), Arguments))
      continue;
    SmallVector<const Token *, 2> Found = declaredNames(Tokens(At, All.end()));
    if (Found.empty() && At != All.begin() && isName(At[-1].Text))
      Found.push_back(At - 1);
    for (const Token *Name : Found)
      if (Name->Line == Where.Line)
        Names.push_back(Name->Text.str());
  }
  if (!Names.empty())
    return Names;

  // The macro is inside one of the user's. A line with one declaration is
  // clear.
  Tokens Line(firstOnLine(All, Where.Line), firstOnLine(All, Where.Line + 1));
  if (Line.empty() || until(Line, ",;").size() + 1 < Line.size() ||
      count_if(Line, [](const Token &T) { return isOneOf(T, ";"); }) != 1)
    return {};
  Tokens Head = until(Line, ",;=[{", true);
  if (Head.size() > 1 && isName(Head.back().Text))
    Names.push_back(Head.back().Text.str());
  return Names;
}

Tokens SourceNames::declarator(const Function &F, const SourceLocation &Where) {
  Tokens All = tokens(Where.File);
  std::string Name = FunctionName(F.getName()).Plain;
  if (!Where.Line)
    return onlyDefinition(All, Name);
  const Token *Start = firstOnLine(All, Where.Line + 1);
  for (const Token *At = Start;
       At - All.begin() > 1 && static_cast<size_t>(Start - At) < BodyTokens;
       --At) {
    bool Opens =
        Name == "operator()" ? isOneOf(At[-2], "])") : At[-2].Text == Name;
    if (Opens && isOneOf(At[-1], "("))
      return {At - 1, All.end()};
  }
  return {};
}

std::vector<std::string> SourceNames::arguments(const Function &F,
                                                const SourceLocation &Where) {
  std::vector<std::string> Written;
  Tokens Rest = declarator(F, Where).take_front(BodyTokens);
  for (; Rest.size() > 2 && !isOneOf(Rest[0], ")");) {
    Tokens One = until(Rest.drop_front(), ",", true);
    if (const Token *Name = declaredName(One))
      Written.push_back(Name->Text.str());
    Rest = Rest.drop_front(One.size() + 1);
  }
  size_t Hidden = F.hasStructRetAttr();
  if (F.arg_size() == Hidden + Written.size() + 1 &&
      F.getName().starts_with("_Z") &&
      F.getArg(Hidden)->getDereferenceableBytes())
    Written.insert(Written.begin(), "this");
  // A struct in several registers shifts the arguments after it.
  bool Matches = F.arg_size() == Hidden + Written.size();

  std::vector<std::string> Names;
  for (const Argument &A : F.args()) {
    std::string Name = variableName(A);
    if (Name.empty() && Matches && A.getArgNo() >= Hidden)
      Name = Written[A.getArgNo() - Hidden];
    Names.push_back(Name);
  }
  return Names;
}

Origin SourceNames::feedback(const Function &F, const SourceLocation &Where) {
  Tokens Rest = declarator(F, Where).take_front(BodyTokens);
  size_t Head = until(Rest, "{;").size() + 1;
  if (Head >= Rest.size())
    return {};
  Tokens Whole =
      Rest.take_front(Head + until(Rest.drop_front(Head), "}").size());
  StringSet<> Integers;
  Origin Found;
  for (const Token *At = Whole.begin() + 1; Whole.end() - At > 2; ++At) {
    if (!isName(At->Text) || At[-1].Text == "." || At[-1].Text == "->")
      continue;
    if (is_contained({"int", "unsigned", "long", "size_t"}, At[-1].Text))
      Integers.insert(At->Text);
    bool Scales = isOneOf(At[1], "*/") && isOneOf(At[2], "=");
    bool Adds = isOneOf(At[1], "+-") && isOneOf(At[2], "=");
    if (Integers.contains(At->Text) || !(Scales || Adds || isOneOf(At[1], "=")))
      continue;
    Tokens Value = until(Tokens(At + 2, Whole.end()), ",;");
    if (!Scales &&
        none_of(Value, [&](const Token &T) { return T.Text == At->Text; }))
      continue;
    if (!Found.Name.empty() && Found.Name != At->Text)
      return {};
    Found = {{Where.File, At->Line}, At->Text.str()};
  }
  return Found;
}

SourceLocation SourceNames::definition(const Function &F) {
  if (const DISubprogram *Info = F.getSubprogram())
    return {pathOf(*Info), Info->getLine()};
  const std::string &Path = F.getParent()->getModuleIdentifier();
  if (!StringRef(Path).ends_with(".ll"))
    return {F.getParent()->getSourceFileName()};
  std::ignore = tokens(Path);
  File &IR = *Files[Path];
  if (IR.Text && IR.Definitions.empty()) {
    unsigned Line = 0;
    for (StringRef Text : split(IR.Text->getBuffer(), '\n'))
      if (++Line; Text.starts_with("define"))
        IR.Definitions[Text.split('@').second.split('(').first.trim('"')] =
            Line;
  }
  return {Path, IR.Definitions.lookup(F.getName())};
}

} // namespace snug
