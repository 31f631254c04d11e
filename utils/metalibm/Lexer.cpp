#include "utils/metalibm/Lexer.h"

#include <bit>
#include <cctype>
#include <cmath>
#include <cstdint>

namespace snug {
namespace {

constexpr size_t DigitLimit = 1000;
/// More hexadecimal digits than this look like a float's bits, mistyped.
constexpr size_t ShortHexadecimal = 6;

/// Only comments can hold more than ASCII, so the rest need not survive.
std::string narrow(std::string_view Bytes) {
  bool Big =
      Bytes.starts_with("\xfe\xff") || (Bytes.size() > 1 && Bytes[0] == '\0');
  bool Little =
      Bytes.starts_with("\xff\xfe") || (Bytes.size() > 1 && Bytes[1] == '\0');
  if (!Big && !Little)
    return std::string(Bytes);
  std::string Text;
  for (size_t I = 0; I + 1 < Bytes.size(); I += 2) {
    unsigned Unit = static_cast<uint8_t>(Bytes[I + !Big]) << 8 |
                    static_cast<uint8_t>(Bytes[I + Big]);
    bool Blank = Unit == 0xfeff || Unit == 0xa0;
    Text += Blank ? ' ' : static_cast<char>(std::min(Unit, 0xffU));
  }
  return Text;
}

bool isDigit(char C, int Base = 10) {
  auto Byte = static_cast<uint8_t>(C);
  return Base == 16 ? std::isxdigit(Byte) : std::isdigit(Byte);
}

bool isLetter(char C) {
  return C == '_' || std::isalpha(static_cast<uint8_t>(C));
}

mpq_class power(unsigned Base, long Exponent) {
  mpz_class Value;
  mpz_ui_pow_ui(Value.get_mpz_t(), Base, std::abs(Exponent));
  return Exponent < 0 ? mpq_class(1, Value) : mpq_class(Value);
}

} // namespace

Lexer::Lexer(std::string_view Bytes) : Text(narrow(Bytes)) {}

bool Lexer::accept(std::string_view Prefix) {
  if (Text.compare(Position, Prefix.size(), Prefix) != 0)
    return false;
  Position += Prefix.size();
  return true;
}

void Lexer::skipBlanks() {
  auto SkipOne = [&] {
    Line += peek() == '\n' || (peek() == '\r' && peek(1) != '\n');
    ++Position;
  };
  while (Position < Text.size()) {
    if (accept("/*")) {
      for (unsigned Start = Line; !accept("*/"); SkipOne())
        if (Position == Text.size())
          throw SyntaxError{"this comment has no end", Start};
    } else if (accept("//") || accept("#")) {
      Position = std::min(Text.find_first_of("\r\n", Position), Text.size());
    } else if (std::isspace(static_cast<uint8_t>(peek()))) {
      SkipOne();
    } else if (!accept("\xef\xbb\xbf") && !accept("\xc2\xa0")) {
      // Those are a byte-order mark and a no-break space.
      return;
    }
  }
}

std::string Lexer::digits(int Base) {
  size_t Start = Position;
  while (isDigit(peek(), Base))
    ++Position;
  if (Position - Start > DigitLimit)
    throw SyntaxError{"a number may have at most 1000 digits", Line};
  return Text.substr(Start, Position - Start);
}

/// Reads the letter too.
long Lexer::exponent() {
  ++Position;
  bool Negative = !accept("+") && accept("-");
  std::string Digits = digits(10);
  if (Digits.empty() || Digits.size() > 4)
    throw SyntaxError{"an exponent needs from 1 to 4 digits", Line};
  return Negative ? -std::stol(Digits) : std::stol(Digits);
}

mpq_class Lexer::number() {
  int Base = accept("0x") || accept("0X") ? 16 : 10;
  std::string Whole = digits(Base);
  bool HasPoint = accept(".");
  std::string Fraction = digits(Base);
  if (Base == 10 && accept("_2"))
    Base = 2;
  mpz_class Mantissa;
  if (Mantissa.set_str(Whole + Fraction, Base) != 0)
    throw SyntaxError{"malformed number", Line};
  mpq_class Value = Mantissa * power(Base, -static_cast<long>(Fraction.size()));

  int Letter = std::tolower(static_cast<uint8_t>(peek()));
  if (Letter == (Base == 16 ? 'p' : 'b'))
    return Value * power(2, exponent());
  if (Letter == 'e')
    return Value * power(10, exponent());
  return Base == 16 && !HasPoint ? fromHexadecimal(Whole) : Value;
}

/// Sollya reads 8 digits as the bits of a float and 16 as those of a double,
/// and refuses any other count. Here, a few digits may also be an integer.
mpq_class Lexer::fromHexadecimal(const std::string &Digits) const {
  if (Digits.size() <= ShortHexadecimal)
    return std::stoul(Digits, nullptr, 16);
  if (Digits.size() != 8 && Digits.size() != 16)
    throw SyntaxError{"0x" + Digits +
                          " has neither the 8 digits of a float nor the 16 of "
                          "a double; for the integer, add 'p0'",
                      Line};
  uint64_t Bits = std::stoull(Digits, nullptr, 16);
  double Value = Digits.size() == 8
                     ? std::bit_cast<float>(static_cast<uint32_t>(Bits))
                     : std::bit_cast<double>(Bits);
  if (!std::isfinite(Value))
    throw SyntaxError{"0x" + Digits + " is not a finite " +
                          (Digits.size() == 8 ? "float" : "double"),
                      Line};
  return Value;
}

/// Reads from just after the opening quote.
void Lexer::skipString() {
  while (!accept("\"")) {
    if (Position == Text.size() || peek() == '\n' || peek() == '\r')
      throw SyntaxError{"this string has no closing quote on its line", Line};
    if (!accept("\\\\") && !accept("\\\""))
      ++Position;
  }
}

Token Lexer::next() {
  skipBlanks();
  Token T{.Line = Line};
  size_t Start = Position;
  if (Position == Text.size())
    return T;
  if (isDigit(peek()) || (peek() == '.' && isDigit(peek(1)))) {
    T.Kind = Token::Number;
    T.Value = number();
  } else if (isLetter(peek())) {
    T.Kind = Token::Name;
    while (isLetter(peek()) || isDigit(peek()))
      ++Position;
  } else if (accept("\"")) {
    T.Kind = Token::String;
    skipString();
  } else if (std::ispunct(static_cast<uint8_t>(peek()))) {
    T.Kind = Token::Sign;
    Position += !accept(":=");
  } else {
    throw SyntaxError{"outside comments, only ASCII text may stand; look for "
                      "a typographic minus sign or the like",
                      Line};
  }
  T.Text = Text.substr(Start, Position - Start);
  return T;
}

} // namespace snug
