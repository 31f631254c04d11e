// Parses the lists of the options "ulps" and "bits". An item is
// [TYPE:][FUNCTION:]VALUE.
//
// Trusted: each replaced call is proven to the error that this file gives it.
#include "pass/read/CallAccuracy.h"
#include "analysis/numeric/Interval.h"
#include "analysis/support/OptionText.h"

namespace snug {
namespace {

using namespace option_text;
using AccuracyUnit = CallAccuracy::Unit;

/// The names are in the order of ComplexCall.
constexpr std::array<Text, 3> ComplexCallNames = {"cabs", "carg", "cexp"};

/// opt splits its pipeline at commas, so a plus sign separates items too,
/// unless it is the sign of an exponent.
Text takeAccuracyItem(Text &List) {
  auto IsExponentSign = [&](size_t At) {
    return List[At] == '+' && At >= 2 &&
           (List[At - 1] == 'e' || List[At - 1] == 'E') &&
           Text("0123456789.").find(List[At - 2]) != Text::npos;
  };
  size_t End = List.find_first_of(",+");
  while (End != Text::npos && IsExponentSign(End))
    End = List.find_first_of(",+", End + 1);
  return takeUpTo(List, End);
}

bool isCallName(Text Name) {
  return findFunction(Name) || Name == "sincos" ||
         std::ranges::count(ComplexCallNames, Name) > 0;
}

std::optional<NumType> typeNamed(Text Name) {
  if (Name == "float")
    return NumType::Float;
  return Name == "double" ? std::optional(NumType::Double) : std::nullopt;
}

Failure unknownCallName(Text Name) {
  std::string Message = quote(Name) + " is not a type or a function that Snug "
                                      "replaces; write float, double";
  for (unsigned F = 0; F < FunctionCount; ++F)
    Message.append(", ").append(functionName(static_cast<Fn>(F)));
  return {Message + ", sincos, cabs, carg or cexp"};
}

/// No function that returns a rounded value can do better than 0.5 ulps.
double leastAmount(AccuracyUnit In) {
  return In == AccuracyUnit::Ulps ? 0.5 : 1;
}

Failure badAmount(Text Amount, AccuracyUnit In) {
  std::string Message =
      In == AccuracyUnit::Ulps
          ? "write off or a number from 0.5, or a list such as "
            "ulps=4,float:64,pow:16,erfc:off"
          : "write off or a number from 1, or a list such as "
            "bits=26,float:11,erfc:off";
  if (Amount.find('=') != Text::npos)
    Message += "; separate options with ';'";
  return {(Amount.empty() ? "a value is missing; "
                          : quote(Amount) + " is not an accuracy; ") +
          Message};
}

double amountInUlps(double Amount, AccuracyUnit In, NumType Type) {
  int Precision = Type == NumType::Float ? std::numeric_limits<float>::digits
                                         : std::numeric_limits<double>::digits;
  // A result with less than one correct bit is of no use.
  if (In == AccuracyUnit::Ulps)
    return std::min(Amount, std::ldexp(1.0, Precision - 1));
  // A type cannot have more correct bits than it has bits.
  double Wrong = std::max(addDown(Precision, -Amount), 0.0);
  if (Wrong == std::floor(Wrong))
    return std::ldexp(1.0, static_cast<int>(Wrong));
  // The factor makes up for the error of exp2, which is far smaller.
  return std::max(std::exp2(Wrong) * (1 - 0x1p-40), 1.0);
}

} // namespace

std::optional<double> CallAccuracy::ulps(ComplexCall F, NumType Type) const {
  const ComplexSetting &Own = of(Type).Complex[static_cast<size_t>(F)];
  if (Own.IsNamed)
    return Own.Ulps;
  if (F != ComplexCall::Exp)
    return ulps(F == ComplexCall::Abs ? Fn::Hypot : Fn::Atan2, Type);
  // An empty optional is less than any number.
  return std::min(
      {ulps(Fn::Exp, Type), ulps(Fn::Sin, Type), ulps(Fn::Cos, Type)});
}

bool CallAccuracy::isOn() const {
  return std::ranges::any_of(Types, [](const OfType &T) {
    return std::ranges::any_of(T.Real, &std::optional<double>::has_value) ||
           std::ranges::any_of(T.Complex, [](const ComplexSetting &Own) {
             return Own.Ulps.has_value();
           });
  });
}

void CallAccuracy::OfType::set(Text Name, std::optional<double> Ulps) {
  if (Name.empty()) {
    Real.fill(Ulps);
    Complex.fill({});
  } else if (Name == "sincos") {
    // Compilers turn sin and cos into sincos, so the three cannot differ.
    set("sin", Ulps);
    set("cos", Ulps);
  } else if (std::optional<Fn> F = findFunction(Name)) {
    Real[static_cast<size_t>(*F)] = Ulps;
  } else {
    Complex[std::ranges::find(ComplexCallNames, Name) -
            ComplexCallNames.begin()] = {true, Ulps};
  }
}

std::optional<Failure> CallAccuracy::applyItem(Text Item, Unit In) {
  Text Rest = Item;
  Text Function;
  std::optional<NumType> Only;
  while (Rest.find(':') < Rest.find('=')) {
    Text Name = takeItem(Rest, ":");
    std::optional<NumType> Type = typeNamed(Name);
    if (!Type && !isCallName(Name)) {
      if (!Name.ends_with('f') || !isCallName(Name.substr(0, Name.size() - 1)))
        return unknownCallName(Name);
      Name.remove_suffix(1);
      Type = NumType::Float;
    }
    bool IsFunction = isCallName(Name);
    if ((Type && Only && Type != Only) || (IsFunction && !Function.empty()))
      return Failure{quote(Item) + " names two types or two functions; write "
                                   "an item for each, as in sin:8,cos:8"};
    if (Type)
      Only = Type;
    if (IsFunction)
      Function = Name;
  }

  Rest = trim(Rest);
  double Amount = 0;
  if (Rest != "off" && !(readNumber(Rest, Amount) && std::isfinite(Amount) &&
                         Amount >= leastAmount(In)))
    return badAmount(Rest, In);
  for (NumType Type : {NumType::Float, NumType::Double})
    if (Only.value_or(Type) == Type)
      of(Type).set(Function,
                   Rest == "off"
                       ? std::nullopt
                       : std::optional(amountInUlps(Amount, In, Type)));
  return std::nullopt;
}

std::optional<Failure> CallAccuracy::apply(Text List, Unit In) {
  do
    if (std::optional<Failure> Problem = applyItem(takeAccuracyItem(List), In))
      return Problem;
  while (!List.empty());
  return std::nullopt;
}

} // namespace snug
