// Splits the text of options into items, and reads numbers from it.
//
// Trusted: the numbers that it reads become targets.
#ifndef SNUG_ANALYSIS_SUPPORT_OPTIONTEXT_H
#define SNUG_ANALYSIS_SUPPORT_OPTIONTEXT_H

#include <algorithm>
#include <charconv>
#include <string>
#include <string_view>

namespace snug::option_text {

using Text = std::string_view;

inline Text trim(Text S) {
  constexpr Text Space = " \t\r\n";
  S.remove_prefix(std::min(S.find_first_not_of(Space), S.size()));
  return S.substr(0, S.find_last_not_of(Space) + 1);
}

/// Removes and returns all before a position, and drops the character there.
inline Text takeUpTo(Text &S, size_t Position) {
  Text Item = S.substr(0, Position);
  S.remove_prefix(std::min(Item.size() + 1, S.size()));
  return trim(Item);
}

/// Removes and returns all before the first separator, and drops that too.
inline Text takeItem(Text &S, Text Separators) {
  return takeUpTo(S, S.find_first_of(Separators));
}

template <typename T> bool readNumber(Text S, T &Number) {
  const char *First = S.data();
  const char *Last = First + S.size();
  auto [End, Problem] = std::from_chars(First, Last, Number);
  return Problem == std::errc() && End == Last;
}

inline std::string quote(Text S) { return "'" + std::string(S) + "'"; }

} // namespace snug::option_text

#endif
