// Splits source text into tokens, and finds declarators among them.
//
// Trusted: the macros that Clang drops from a template are read from here.
#include "pass/names/SourceTokens.h"

#include "llvm/ADT/StringExtras.h"

using namespace llvm;

namespace snug {
namespace {

/// No declaration is longer.
constexpr size_t DeclarationTokens = 400;

bool isWordChar(char C) { return isAlnum(C) || C == '_' || !isASCII(C); }

size_t tokenLength(StringRef S) {
  if (S.starts_with("//"))
    return S.find('\n');
  if (S[0] == '#') {
    size_t End = S.find('\n');
    while (End != StringRef::npos &&
           S.take_front(End).rtrim('\r').ends_with("\\"))
      End = S.find('\n', End + 1);
    return End;
  }
  if (S.starts_with("/*"))
    return std::min(S.find("*/", 2), S.size()) + 2;
  if (S[0] == '"' || S[0] == '\'') {
    size_t End = 1;
    while (End < S.size() && S[End] != S[0] && S[End] != '\n')
      End += S[End] == '\\' ? 2 : 1;
    return End + 1;
  }
  if (isWordChar(S[0]))
    return S.find_if_not(isWordChar);
  return S.starts_with("==") || S.starts_with("->") ? 2 : 1;
}

} // namespace

bool isName(StringRef Text) { return isWordChar(Text[0]) && !isDigit(Text[0]); }

std::vector<Token> tokenize(StringRef Rest) {
  std::vector<Token> All;
  for (unsigned Line = 1; !Rest.empty();) {
    StringRef Text = Rest.take_front(tokenLength(Rest));
    if (!isSpace(Text[0]) && Text[0] != '#' && !Text.starts_with("//") &&
        !Text.starts_with("/*"))
      All.push_back({Text, Line});
    Line += Text.count('\n');
    Rest = Rest.drop_front(Text.size());
  }
  return All;
}

bool isOneOf(const Token &T, StringRef Signs) {
  return T.Text.size() == 1 && Signs.contains(T.Text[0]);
}

Tokens until(Tokens All, StringRef Stops, bool Angles) {
  int Depth = 0;
  return All.take_until([&](const Token &T) {
    if (Depth == 0 && isOneOf(T, Stops))
      return true;
    Depth += isOneOf(T, Angles ? "([{<" : "([{");
    Depth -= isOneOf(T, Angles ? ")]}>" : ")]}");
    return Depth < 0;
  });
}

const Token *firstOnLine(Tokens All, unsigned Line) {
  return partition_point(All, [&](const Token &T) { return T.Line < Line; });
}

const Token *declaredName(Tokens All) {
  Tokens Rest = until(All.take_front(DeclarationTokens), ",;=[{", true);
  const Token *Name = nullptr;
  while (!Rest.empty()) {
    if (Rest[0].Text.starts_with("SNUG_") && Rest.size() > 1) {
      Rest = Rest.drop_front(2);
      Rest = Rest.drop_front(until(Rest, ")").size());
      continue;
    }
    if (isName(Rest[0].Text))
      Name = Rest.data();
    Rest = Rest.drop_front();
  }
  return Name;
}

SmallVector<const Token *, 2> declaredNames(Tokens All) {
  All = All.take_front(DeclarationTokens);
  Tokens Rest = until(All, ";");
  // A list of parameters ends in a parenthesis, and not in a semicolon.
  bool IsStatement = Rest.size() < All.size() && isOneOf(All[Rest.size()], ";");
  SmallVector<const Token *, 2> Names;
  while (const Token *Name = declaredName(Rest)) {
    Names.push_back(Name);
    Rest = Tokens(Name, Rest.end());
    size_t Length = until(Rest, ",").size();
    if (!IsStatement || Length == Rest.size())
      break;
    Rest = Rest.drop_front(Length + 1);
  }
  return Names;
}

} // namespace snug
