// Parses a spec's JSON, with a line for each problem.
//
// Trusted: it reads the numbers of ranges and targets.
#include "pass/read/Spec.h"
#include "pass/read/Options.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/Support/ConvertUTF.h"
#include "llvm/Support/JSON.h"

using namespace llvm;

namespace snug {
namespace {

/// LLVM's JSON parser recurses, and a spec nests six deep.
constexpr size_t NestingLimit = 32;

std::optional<std::string> decode(StringRef Bytes) {
  std::string Marked = Bytes.str();
  // JSON starts with an ASCII character, so a zero byte tells the order.
  if (Bytes.size() >= 2 && (Bytes[0] == 0 || Bytes[1] == 0))
    Marked.insert(0, Bytes[0] == 0 ? "\xfe\xff" : "\xff\xfe");
  ArrayRef<char> Units(Marked.data(), Marked.size());
  if (hasUTF16ByteOrderMark(Units)) {
    std::string Text;
    if (Units.size() % 2 || !convertUTF16ToUTF8String(Units, Text))
      return std::nullopt;
    return Text;
  }
  Bytes.consume_front("\xef\xbb\xbf");
  return Bytes.str();
}

/// Makes each line end one '\n', for the count of lines.
std::string withUnixLines(StringRef Text) {
  std::string Result;
  for (size_t I = 0; I < Text.size(); ++I)
    if (!Text.substr(I).starts_with("\r\n"))
      Result += Text[I] == '\r' ? '\n' : Text[I];
  return Result;
}

/// Names what people and programs write in place of JSON, if Rest starts with
/// one of those. Rest starts outside any string.
StringRef slipAt(StringRef Rest) {
  char C = Rest.front();
  if (C == '/' || C == '#')
    return "JSON has no comments; use a \"comment\" key";
  if (C == '`')
    return "this is Markdown; remove the lines of backticks around the JSON";
  if (C == '\'')
    return "JSON has strings in double quotes, not single ones";
  if (C == ',' && Rest.drop_front().ltrim().find_first_of("]}") == 0)
    return "JSON has no comma after the last item; remove it";
  if (Rest.starts_with_insensitive("inf"))
    return "write an infinite end in quotes, as \"inf\" or \"-inf\"";
  if (Rest.starts_with_insensitive("nan"))
    return "a range or an error cannot be NaN; give a number";
  if (Rest.starts_with_insensitive("0x"))
    return "JSON has only decimal numbers";
  if (!isASCII(C))
    return "outside strings, only ASCII text may stand; look for typographic "
           "quotes, minus signs or spaces";
  return "";
}

/// Whether a name has a character that does not show, and that no symbol has:
/// a control, a no-break space, a zero-width space or a byte-order mark.
bool hasHiddenCharacter(StringRef Name) {
  return any_of(Name, [](char C) { return isASCII(C) && !isPrint(C); }) ||
         Name.contains("\u00a0") || Name.contains("\u200b") ||
         Name.contains("\ufeff");
}

class Parser {
public:
  explicit Parser(StringRef File) : File(File) {}

  std::variant<Spec, SpecProblem> run(StringRef Text) {
    Spec Result{File.str(), {}};
    findLines(Text);
    if (!Problem) {
      if (Expected<json::Value> Root = json::parse(Text))
        readRoot(*Root, Result);
      else
        syntaxError(toString(Root.takeError()));
    }
    if (Problem)
      return *Problem;
    return Result;
  }

private:
  /// LLVM's values do not keep their place, so this annotations the line of
  /// each by its path, such as "/functions/0/name". It also sees repeated keys.
  void findLines(StringRef Text) {
    struct Level {
      std::string Path;
      bool IsObject;
      unsigned Count = 0;
    };
    std::vector<Level> Open;
    std::string Path;
    unsigned Line = 1;
    bool AtItem = false;
    for (size_t I = 0; I < Text.size() && !Problem; ++I) {
      char C = Text[I];
      Line += C == '\n';
      if (isSpace(C))
        continue;
      size_t Start = I;
      if (C == '"')
        for (++I; I < Text.size() && Text[I] != '"';)
          I += Text[I] == '\\' ? 2 : 1;
      if (std::exchange(AtItem, false) && !Open.empty() &&
          (C == '"' || !Open.back().IsObject)) {
        Level &In = Open.back();
        std::string Key =
            In.IsObject ? Text.slice(Start + 1, I).str() : utostr(In.Count++);
        Path = In.Path + "/" + Key;
        if (!Lines.try_emplace(Path, Line).second && !Repeated)
          Repeated = {Line, "the key \"" + Key + "\" is given twice"};
      }
      if (C == '{' || C == '[')
        Open.push_back({Path, C == '{'});
      if ((C == '}' || C == ']') && !Open.empty())
        Open.pop_back();
      AtItem = C == '{' || C == '[' || C == ',';
      if (Open.size() > NestingLimit)
        Problem = {Line, "the values are nested too deeply"};
      if (StringRef Slip = slipAt(Text.substr(Start)); !Slip.empty())
        Problem = {Line, Slip.str()};
    }
    if (size_t At = 0; !json::isUTF8(Text, &At))
      Problem = {static_cast<unsigned>(Text.take_front(At).count('\n')) + 1,
                 "this is not UTF-8 or UTF-16; save the file as UTF-8"};
    if (Text.trim().empty())
      Problem = {1,
                 "the file is empty; a spec needs at least {\"version\": 1}"};
  }

  /// The message reads "[LINE:COLUMN, byte=N]: CAUSE".
  void syntaxError(StringRef Message) {
    unsigned Line = 1;
    if (Message.consume_front("["))
      Message.consumeInteger(10, Line);
    Problem = {Line,
               "this is not valid JSON: " + Message.split("]: ").second.str()};
  }

  unsigned lineOf(const Twine &Path) const {
    return std::max(Lines.lookup(Path.str()), 1U);
  }

  void fail(const Twine &Path, const Twine &Message) {
    if (!Problem)
      Problem = {lineOf(Path), Message.str()};
  }

  /// Null, unless V is an object.
  const json::Object *object(const json::Value &V, const std::string &Path,
                             StringRef What, ArrayRef<StringRef> Keys) {
    const json::Object *Object = V.getAsObject();
    if (!Object) {
      fail(Path, What + " is an object, in braces");
      return nullptr;
    }
    std::vector<StringRef> Unknown;
    for (const auto &Item : *Object)
      if (StringRef Key = Item.first;
          !is_contained(Keys, Key) && Key != "comment")
        Unknown.push_back(Key);
    if (!Unknown.empty()) {
      StringRef Key = *min_element(Unknown);
      fail(Path + "/" + Key, "unknown key \"" + Key + "\"; " + What +
                                 " takes " + join(Keys, ", "));
    }
    return Object;
  }

  template <typename Action>
  void forEach(const json::Object &In, const std::string &Path, StringRef Key,
               Action Read) {
    const json::Array *List = In.getArray(Key);
    if (!List && In.get(Key))
      fail(Path + "/" + Key, "\"" + Key + "\" is a list, in square brackets");
    for (size_t I = 0; List && I < List->size(); ++I)
      Read((*List)[I], (Path + "/" + Key + "/" + Twine(I)).str());
  }

  double number(const json::Value &V, const Twine &Path, StringRef Key) {
    if (std::optional<double> Number = V.getAsNumber())
      return *Number;
    StringRef Text = V.getAsString().value_or("");
    if (Text == "inf" || Text == "-inf")
      return Text == "inf" ? Infinity : -Infinity;
    fail(Path, "\"" + Key + "\" needs a number, without quotes");
    return 0;
  }

  std::string text(const json::Object &In, const std::string &Path,
                   StringRef Key) {
    std::optional<StringRef> Text = In.getString(Key);
    if (!Text && In.get(Key))
      fail(Path + "/" + Key, "\"" + Key + "\" needs a string");
    return Text.value_or("").trim().str();
  }

  template <typename Annotation>
  void verify(const Annotation &Read, const Twine &Path) {
    if (std::optional<Failure> Why = check(Read))
      fail(Path, Why->Message);
  }

  std::optional<RangeAnnotation>
  range(const json::Object &In, const std::string &Path, const Origin &From) {
    const json::Value *Range = In.get("range");
    const json::Value *Error = In.get("input_error");
    if (!Range && !Error)
      return std::nullopt;
    RangeAnnotation Annotation{{}, 0, From};
    if (const json::Array *Ends = In.getArray("range");
        Ends && Ends->size() == 2)
      Annotation.Range = {number((*Ends)[0], Path + "/range", "range"),
                          number((*Ends)[1], Path + "/range", "range")};
    else if (Range)
      fail(Path + "/range", "\"range\" is written [LOW, HIGH]");
    verify(Annotation, Path + "/range");
    if (Error)
      Annotation.InputError =
          number(*Error, Path + "/input_error", "input_error");
    verify(Annotation, Path + "/input_error");
    return Annotation;
  }

  std::optional<ErrorAnnotation>
  target(const json::Object &In, const std::string &Path, const Origin &From) {
    auto Part = [&](StringRef Key) {
      const json::Value *Given = In.get(Key);
      double Error = Given ? number(*Given, Path + "/" + Key, Key) : 0;
      if (Given)
        verify(ErrorAnnotation{Error}, Path + "/" + Key);
      return Error;
    };
    ErrorAnnotation Annotation{Part("error"), Part("rel_error"),
                               Part("ulp_error"), From};
    if (Annotation.Absolute == 0 && Annotation.Relative == 0 &&
        Annotation.Ulps == 0)
      return std::nullopt;
    return Annotation;
  }

  void readArgument(const json::Value &V, const std::string &Path,
                    SpecEntry &Entry) {
    const json::Object *In =
        object(V, Path, "an argument",
               {"index", "ir_index", "name", "range", "input_error", "error",
                "rel_error", "ulp_error"});
    if (!In)
      return;
    bool CountsIR = In->get("ir_index") != nullptr;
    int64_t Index =
        In->getInteger(CountsIR ? "ir_index" : "index").value_or(-1);
    if (Index < 0 || Index > INT32_MAX || (CountsIR && In->get("index")))
      return fail(Path, "an argument needs one \"index\": its position, a "
                        "whole number from 0; to go by its name, list it "
                        "under \"locals\"");
    for (const SpecArgument &Other : Entry.Arguments)
      if (Other.Index == Index && Other.CountsIR == CountsIR)
        fail(Path, "argument " + Twine(Index) + " is listed twice");
    Origin From{{File.str(), lineOf(Path)}, text(*In, Path, "name")};
    Entry.Arguments.push_back({static_cast<unsigned>(Index), CountsIR,
                               lineOf(Path), range(*In, Path, From),
                               target(*In, Path, From)});
    if (!Entry.Arguments.back().Range && !Entry.Arguments.back().Error)
      fail(Path, "an argument needs a \"range\" or an \"error\"");
  }

  std::string name(const json::Object &In, const std::string &Path) {
    std::string Name = text(In, Path, "name");
    if (Name.empty())
      fail(Path, "this entry needs a \"name\"");
    if (hasHiddenCharacter(Name))
      fail(Path + "/name", "this name has a character that does not show, so "
                           "it can match nothing; type it again");
    return Name;
  }

  void readPlace(const json::Value &V, const std::string &Path, bool IsCall,
                 std::vector<SpecPlace> &All) {
    StringRef What = IsCall ? "a call" : "a local";
    const json::Object *In = object(V, Path, What,
                                    {"name", "line", "range", "input_error",
                                     "error", "rel_error", "ulp_error"});
    if (!In)
      return;
    int64_t Line = In->getInteger("line").value_or(0);
    if (In->get("line") && (Line < 1 || Line > INT32_MAX))
      return fail(Path + "/line", "\"line\" is one line of the source: a whole "
                                  "number from 1, without quotes");
    std::string Name = name(*In, Path);
    Origin From{{File.str(), lineOf(Path + "/name")},
                Name + (IsCall ? "()" : "") +
                    (Line ? " on line " + itostr(Line) : "")};
    for (const SpecPlace &Other : All)
      if (Other.Name == Name && Other.SourceLine == Line)
        fail(Path, "'" + From.Name + "' is listed twice");
    All.push_back({Name, From.Where.Line, static_cast<unsigned>(Line),
                   range(*In, Path, From), target(*In, Path, From)});
    if (!All.back().Range && !All.back().Error)
      fail(Path, What + " needs a \"range\" or an \"error\"");
  }

  void checkField(const SpecEntry &Entry, const std::string &Path) {
    auto [Owner, Field] = splitFieldName(Entry.Name);
    if (Owner.empty() || Field.empty() || Owner.contains('.') ||
        Owner.contains('>') || Owner.contains(' '))
      fail(Path + "/name",
           "a field is named by the type that declares it, as in "
           "\"Filter::gain\", without the arguments of a template");
    if (!Entry.Range && !Entry.Error)
      fail(Path, "a field needs a \"range\" or an \"error\"");
  }

  /// List is the key of the list that holds the entry.
  SpecEntry readEntry(const json::Value &V, const std::string &Path,
                      StringRef List) {
    SpecEntry Entry;
    Entry.IsGlobal = List == "globals";
    Entry.IsField = List == "fields";
    bool IsVariable = Entry.IsGlobal || Entry.IsField;
    const json::Object *In =
        IsVariable ? object(V, Path, Entry.IsField ? "a field" : "a global",
                            {"name", "range", "input_error", "error",
                             "rel_error", "ulp_error"})
                   : object(V, Path, "a function",
                            {"name", "error", "rel_error", "ulp_error",
                             "options", "arguments", "locals", "calls"});
    if (!In)
      return Entry;
    Entry.Name = name(*In, Path);
    Entry.Line = lineOf(Path + "/name");
    Origin From{{File.str(), Entry.Line}, IsVariable ? Entry.Name : ""};
    Entry.Range = range(*In, Path, From);
    Entry.Error = target(*In, Path, From);
    if (std::string Text = text(*In, Path, "options"); !Text.empty()) {
      Entry.Options = {Text, {{File.str(), lineOf(Path + "/options")}}};
      if (Outcome<Options> Parsed = parseOptions(Text); !Parsed)
        fail(Path + "/options", Parsed.failure().Message);
    }
    forEach(*In, Path, "arguments",
            [&](const json::Value &Item, const std::string &At) {
              readArgument(Item, At, Entry);
            });
    for (bool IsCall : {false, true})
      forEach(*In, Path, IsCall ? "calls" : "locals",
              [&](const json::Value &Item, const std::string &At) {
                readPlace(Item, At, IsCall,
                          IsCall ? Entry.Calls : Entry.Locals);
              });
    if (Entry.IsField)
      checkField(Entry, Path);
    return Entry;
  }

  void readRoot(const json::Value &V, Spec &Result) {
    Problem = Repeated;
    // A later version may have other keys, so the version is judged first.
    if (V.getAsObject() && V.getAsObject()->getNumber("version") != 1.0)
      fail("/version", "a spec needs \"version\": 1, the only version that "
                       "this Snug reads");
    const json::Object *In =
        object(V, "", "a spec", {"version", "functions", "globals", "fields"});
    if (!In)
      return;
    for (StringRef Key : {"functions", "globals", "fields"})
      forEach(*In, "", Key,
              [&](const json::Value &Item, const std::string &At) {
                Result.Entries.push_back(readEntry(Item, At, Key));
              });
  }

  StringRef File;
  StringMap<unsigned> Lines;
  std::optional<SpecProblem> Problem, Repeated;
};

} // namespace

std::pair<StringRef, StringRef> splitFieldName(StringRef Name) {
  StringRef Field = Name.substr(Name.find_last_of(":.") + 1);
  StringRef Owner = Name.drop_back(Field.size());
  if (!Owner.consume_back("::") && !Owner.consume_back("."))
    Owner = "";
  return {Owner, Field};
}

std::variant<Spec, SpecProblem> parseSpec(StringRef Bytes, StringRef File) {
  std::optional<std::string> Text = decode(Bytes);
  if (!Text || Text->find('\0') != std::string::npos)
    return SpecProblem{1,
                       "this is not UTF-8 or UTF-16; save the file as UTF-8"};
  return Parser(File).run(withUnixLines(*Text));
}

} // namespace snug
