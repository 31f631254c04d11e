// A definition is a name, a list in parentheses, and then a body.
//
// Trusted: the macros that Clang drops from a template are read from here.
#include "pass/names/Definitions.h"

#include "llvm/ADT/StringExtras.h"

using namespace llvm;

namespace snug {
namespace {

/// No more tokens than this stand before a name, or between the parameters and
/// the body.
constexpr size_t HeadTokens = 400;

/// The tokens after the group that opens at the front of All.
Tokens afterGroup(Tokens All) {
  return All.drop_front(
      std::min(until(All.drop_front(), "").size() + 2, All.size()));
}

/// The tokens of the name at the end of Before, or none.
Tokens trailingName(Tokens Before) {
  if (Before.back().Text == "operator" ||
      Before.back().Text.starts_with("SNUG_"))
    return {};
  if (isName(Before.back().Text))
    return Before.take_back(1);
  for (size_t Length = 2; Length <= std::min<size_t>(3, Before.size());
       ++Length)
    if (Before.take_back(Length)[0].Text == "operator")
      return Before.take_back(Length);
  return {};
}

/// The "dsp::Shaper::" of tokens that end in "dsp::Shaper<T>::".
std::string trailingScope(Tokens Before) {
  if (Before.size() < 3 || textOf(Before.take_back(2)) != "::")
    return {};
  Before = Before.drop_back(2);
  for (int Depth = 0; !Before.empty(); Before = Before.drop_back()) {
    Depth += isOneOf(Before.back(), ">");
    if (Depth == 0)
      return trailingScope(Before.drop_back()) + Before.back().Text.str() +
             "::";
    Depth -= isOneOf(Before.back(), "<");
  }
  return {};
}

/// The tokens since the last statement or brace.
Tokens currentHead(Tokens Before) {
  auto Back = reverse(Before.take_back(HeadTokens));
  return Before.take_back(
      find_if(Back, [](const Token &T) { return isOneOf(T, ";{}"); }) -
      Back.begin());
}

/// The "dsp::" of a brace after "namespace dsp", and else nothing.
std::string namespaceOpenedBy(Tokens Head) {
  Head = Head.drop_until([](const Token &T) { return T.Text == "namespace"; });
  return Head.size() > 1 ? textOf(Head.drop_front()).str() + "::" : "";
}

/// The last token of the body that follows the parameters, or null.
const Token *endOfBody(Tokens Rest) {
  // Only a constructor's initializers have commas before the body.
  bool Initializes = any_of(Rest.take_front(2),
                            [](const Token &T) { return isOneOf(T, ":"); });
  for (;;) {
    Rest = Rest.drop_front(
        until(Rest.take_front(HeadTokens), Initializes ? ";{" : ";{=,", true)
            .size());
    if (Rest.empty() || !isOneOf(Rest[0], "{"))
      return nullptr;
    Rest = afterGroup(Rest);
    if (!Initializes || Rest.empty() || !isOneOf(Rest[0], ",{"))
      return Rest.data() - 1;
  }
}

} // namespace

StringRef textOf(Tokens Run) {
  if (Run.empty())
    return {};
  const char *Start = Run.front().Text.begin();
  return {Start, static_cast<size_t>(Run.back().Text.end() - Start)};
}

std::vector<FunctionText> findDefinitions(Tokens All) {
  std::vector<FunctionText> Found;
  std::vector<std::string> Braces;
  for (size_t Open = 1; Open < All.size(); ++Open) {
    if (isOneOf(All[Open], "{"))
      Braces.push_back(namespaceOpenedBy(currentHead(All.take_front(Open))));
    if (isOneOf(All[Open], "}") && !Braces.empty())
      Braces.pop_back();
    if (!isOneOf(All[Open], "("))
      continue;
    Tokens Before = All.take_front(Open).take_back(HeadTokens);
    Tokens Name = trailingName(Before);
    const Token *End =
        Name.empty() ? nullptr : endOfBody(afterGroup(All.drop_front(Open)));
    if (!End)
      continue;
    FunctionText &Text = Found.emplace_back();
    for (const Token &Part : Name)
      Text.Name += Part.Text;
    Text.Scope = trailingScope(Before.drop_back(Name.size()));
    Text.Namespaces = llvm::join(Braces, "");
    Text.Head = currentHead(Before);
    for (Tokens Rest = until(All.drop_front(Open + 1), ")"); !Rest.empty();) {
      Tokens One = Text.Parameters.emplace_back(until(Rest, ",", true));
      Rest = Rest.drop_front(std::min(One.size() + 1, Rest.size()));
    }
    if (Text.Parameters.size() == 1 && textOf(Text.Parameters[0]) == "void")
      Text.Parameters.clear();
    Text.FirstLine = Name[0].Line;
    Text.LastLine = End->Line;
  }
  return Found;
}

} // namespace snug
