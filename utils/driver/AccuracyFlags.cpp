// Translates -fsnug-ulps, -fsnug-bits, -fimf-max-error, -fimf-accuracy-bits and
// -fimf-precision. Intel's flags keep the meaning that its manual gives them.
#include "utils/driver/AccuracyFlags.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <optional>

namespace snug {
namespace {

/// The plugin's own list is in a table that needs Arb. A test compares the two.
bool isReplaceable(const std::string &Name) {
  constexpr std::string_view Names =
      ",sin,cos,tan,asin,acos,atan,sinh,cosh,tanh,asinh,acosh,atanh,exp,exp2,"
      "exp10,expm1,log,log2,log10,log1p,erf,erfc,cbrt,pow,atan2,hypot,sincos,"
      "cabs,carg,cexp,lgamma,tgamma,j0,j1,y0,y1,";
  return Names.find("," + Name + ",") != std::string_view::npos;
}

struct Accuracy {
  std::string Option;
  double OfDouble;
  double OfFloat;
};

/// To Intel, B bits are 2^(p-1-B) ulps, which is one bit more than to Snug.
Accuracy intelBits(double OfDouble, double OfFloat) {
  return {"bits", OfDouble + 1, OfFloat + 1};
}

Outcome<Accuracy> readIntelValue(const std::string &Flag,
                                 const std::string &Value) {
  if (Flag == "-fimf-precision") {
    if (Value == "high")
      return Accuracy{"ulps", 1, 1};
    if (Value == "medium" || Value.empty())
      return Accuracy{"ulps", 4, 4};
    if (Value == "low")
      return intelBits(26, 11);
    return Failure{Flag + " takes high, medium or low, not '" + Value + "'"};
  }
  char *End = nullptr;
  double Number = std::strtod(Value.c_str(), &End);
  bool InUlps = Flag == "-fimf-max-error";
  if (*End || !std::isfinite(Number) || Number <= 0 || (InUlps && Number < 0.5))
    return Failure{Flag + " takes " +
                   (InUlps ? "a number from 0.5" : "a positive number") +
                   ", not '" + Value + "'; write " + Flag +
                   (InUlps ? "=4" : "=22") + ", or add :sin,sinf to that"};
  return InUlps ? Accuracy{"ulps", Number, Number} : intelBits(Number, Number);
}

/// The value is VALUE or VALUE:FUNCTION,FUNCTION, where sin is not sinf.
Outcome<std::string> translateIntel(const std::string &Flag,
                                    const std::string &Value) {
  size_t Colon = Value.find(':');
  Outcome<Accuracy> Wanted = readIntelValue(Flag, Value.substr(0, Colon));
  if (!Wanted)
    return Wanted.failure();
  std::string Items;
  auto Add = [&](const std::string &Calls, double Amount) {
    char Digits[32];
    std::snprintf(Digits, sizeof(Digits), "%.17g", Amount);
    Items +=
        (Items.empty() ? Wanted->Option + "=" : ",") + Calls + ":" + Digits;
  };
  if (Colon == std::string::npos) {
    Add("double", Wanted->OfDouble);
    Add("float", Wanted->OfFloat);
  }
  for (size_t Start = Colon; Start != std::string::npos;) {
    size_t End = Value.find(',', ++Start);
    std::string Name = Value.substr(Start, End - Start);
    // Other names, such as sqrt, sinl and "/", are of operations that stay.
    if (isReplaceable(Name))
      Add("double:" + Name, Wanted->OfDouble);
    else if (Name.ends_with('f') &&
             isReplaceable(Name.substr(0, Name.size() - 1)))
      Add(Name, Wanted->OfFloat);
    Start = End;
  }
  return Items;
}

/// Returns nothing for any other flag.
std::optional<Outcome<std::string>> translate(const std::string &Word) {
  size_t Equals = std::min(Word.find('='), Word.size());
  std::string Flag = Word.substr(0, Equals);
  std::string Value = Word.substr(std::min(Equals + 1, Word.size()));
  if (Flag == "-fimf-max-error" || Flag == "-fimf-accuracy-bits" ||
      Flag == "-fimf-precision")
    return translateIntel(Flag, Value);
  if (!Flag.starts_with("-fsnug-"))
    return std::nullopt;
  if ((Flag != "-fsnug-ulps" && Flag != "-fsnug-bits") || Value.empty())
    return Failure{"cannot use '" + Word +
                   "'; write -fsnug-ulps=4 or -fsnug-bits=26,float:11, and put "
                   "other options in SNUG_OPTIONS"};
  return Word.substr(std::string_view("-fsnug-").size());
}

} // namespace

Outcome<Words> takeAccuracyFlags(Words &Flags) {
  Words Options;
  for (auto Word = Flags.begin(); Word != Flags.end() && *Word != "--";) {
    std::optional<Outcome<std::string>> Meaning = translate(*Word);
    if (!Meaning) {
      ++Word;
      continue;
    }
    if (!*Meaning)
      return Meaning->failure();
    Options.push_back(**Meaning);
    Word = Flags.erase(Word);
  }
  return Options;
}

} // namespace snug
