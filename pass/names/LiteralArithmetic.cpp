// A recursive descent that follows C's arithmetic conversions.
//
// Trusted: it must give the number that the compiler would, or nothing.
#include "pass/names/LiteralArithmetic.h"

#include "llvm/ADT/APFloat.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringSwitch.h"
#include "llvm/Support/Error.h"

#include <cmath>

using namespace llvm;

namespace snug {
namespace {

/// The length of the text bounds the depth of the recursion.
constexpr size_t LongestConstant = 200;

/// The types are in the order of the usual arithmetic conversions.
enum class LiteralType : uint8_t { Int, Float, Double };

struct TypedNumber {
  double Value = 0;
  LiteralType Type = LiteralType::Int;
};

class LiteralReader {
public:
  explicit LiteralReader(StringRef Text) : Rest(Text) {}

  std::optional<double> run() {
    double Value = sum().Value;
    if (Failed || !Rest.ltrim().empty())
      return std::nullopt;
    return Value;
  }

private:
  /// Returns the next character if it is one of Signs, and else zero.
  char take(StringRef Signs) {
    Rest = Rest.ltrim();
    if (Rest.empty() || !Signs.contains(Rest[0]))
      return 0;
    return std::exchange(Rest, Rest.drop_front())[0];
  }

  TypedNumber rounded(double Value, LiteralType Type) {
    if (Type != LiteralType::Int)
      return {Type == LiteralType::Float ? static_cast<float>(Value) : Value,
              Type};
    Failed |= !(std::fabs(Value) <= INT32_MAX);
    return {std::trunc(Value) + 0.0, Type};
  }

  /// A double has more than twice the digits of a float, and more than an int,
  /// so rounding its result again gives that of the narrower operation.
  TypedNumber combine(TypedNumber Left, char Sign, TypedNumber Right) {
    LiteralType Type = std::max(Left.Type, Right.Type);
    double A = rounded(Left.Value, Type).Value;
    double B = rounded(Right.Value, Type).Value;
    Failed |= Sign == '/' && B == 0;
    return rounded(Sign == '+'   ? A + B
                   : Sign == '-' ? A - B
                   : Sign == '*' ? A * B
                                 : A / B,
                   Type);
  }

  TypedNumber sum() {
    TypedNumber Total = product();
    while (char Sign = take("+-"))
      Total = combine(Total, Sign, product());
    return Total;
  }

  TypedNumber product() {
    TypedNumber Total = factor();
    while (char Sign = take("*/"))
      Total = combine(Total, Sign, factor());
    return Total;
  }

  TypedNumber factor() {
    if (char Sign = take("+-")) {
      TypedNumber Operand = factor();
      return rounded(Sign == '-' ? -Operand.Value : Operand.Value,
                     Operand.Type);
    }
    if (take("(")) {
      TypedNumber Inner = sum();
      Failed |= !take(")");
      return Inner;
    }
    bool IsName = !Rest.empty() && isAlpha(Rest[0]);
    auto Continues = [&](size_t At) {
      return isAlnum(Rest[At]) || Rest[At] == '_' || Rest[At] == '.' ||
             (!IsName && At > 0 && toLower(Rest[At - 1]) == 'e' &&
              StringRef("+-").contains(Rest[At]));
    };
    size_t Length = 0;
    while (Length < Rest.size() && Continues(Length))
      ++Length;
    StringRef Word = Rest.take_front(Length);
    Rest = Rest.drop_front(Length);
    return IsName ? named(Word) : literal(Word);
  }

  TypedNumber named(StringRef Word) {
    double Value = StringSwitch<double>(Word)
                       .Case("INFINITY", INFINITY)
                       .Case("M_PI", M_PI)
                       .Case("M_PI_2", M_PI_2)
                       .Case("M_PI_4", M_PI_4)
                       .Case("M_E", M_E)
                       .Case("M_LN2", M_LN2)
                       .Case("M_LN10", M_LN10)
                       .Case("M_SQRT2", M_SQRT2)
                       .Default(0);
    Failed |= Value == 0;
    return {Value,
            Word == "INFINITY" ? LiteralType::Float : LiteralType::Double};
  }

  TypedNumber literal(StringRef Word) {
    if (Word.find_first_of(".eE") == StringRef::npos) {
      // A leading zero would make it octal.
      uint32_t Whole = 0;
      Failed |=
          Word.getAsInteger(10, Whole) || (Word.size() > 1 && Word[0] == '0');
      return rounded(Whole, LiteralType::Int);
    }
    bool IsFloat = Word.consume_back_insensitive("f");
    APFloat Value(IsFloat ? APFloat::IEEEsingle() : APFloat::IEEEdouble());
    Failed |=
        Word.find_first_not_of("0123456789.eE+-") != StringRef::npos ||
        errorToBool(Value.convertFromString(Word, APFloat::rmNearestTiesToEven)
                        .takeError());
    return {Value.convertToDouble(),
            IsFloat ? LiteralType::Float : LiteralType::Double};
  }

  StringRef Rest;
  bool Failed = false;
};

} // namespace

std::optional<double> evaluateLiterals(StringRef Text) {
  if (Text.size() > LongestConstant)
    return std::nullopt;
  return LiteralReader(Text).run();
}

} // namespace snug
