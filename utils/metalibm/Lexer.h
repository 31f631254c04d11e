// Splits a Metalibm problem file into Sollya's tokens.
#ifndef SNUG_UTILS_METALIBM_LEXER_H
#define SNUG_UTILS_METALIBM_LEXER_H

#include <gmpxx.h>

#include <string>
#include <string_view>

namespace snug {

/// Thrown inside the reader, and caught by readProblem.
struct SyntaxError {
  std::string Message;
  /// Zero stands for the line that is being read.
  unsigned Line = 0;
};

struct Token {
  enum { End, Number, Name, Sign, String } Kind = End;
  std::string Text{};
  mpq_class Value{};
  unsigned Line = 1;
};

class Lexer {
public:
  /// The bytes are UTF-8, UTF-16 or any superset of ASCII.
  explicit Lexer(std::string_view Bytes);
  Token next();

private:
  char peek(size_t Ahead = 0) const {
    return Position + Ahead < Text.size() ? Text[Position + Ahead] : '\0';
  }
  bool accept(std::string_view Prefix);
  void skipBlanks();
  std::string digits(int Base);
  long exponent();
  mpq_class number();
  mpq_class fromHexadecimal(const std::string &Digits) const;
  void skipString();

  std::string Text;
  size_t Position = 0;
  unsigned Line = 1;
};

} // namespace snug

#endif
