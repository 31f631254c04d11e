// Names each node twice for Gappa: as it is computed, and in real arithmetic.
//
// Not trusted: the scripts are a second check, and no bound is read from them.
#include "synthesis/metalibm/core/GappaScript.h"
#include "analysis/functions/TaylorSeries.h"

#include <charconv>

namespace snug::synthesis {
namespace {

/// So many bits suffice for a constant that three doubles stand for.
constexpr slong ConstantBits = 220;

std::string rounded(NumType Type, const std::string &Text) {
  return (Type == NumType::Float ? "binary32(" : "binary64(") + Text + ")";
}

std::string digits(const fmpz *X) {
  std::string Text(fmpz_sizeinbase(X, 10) + 2, 0);
  return fmpz_get_str(Text.data(), 10, X);
}

std::string joined(const std::vector<std::string> &Facts) {
  std::string Text;
  for (const std::string &Fact : Facts)
    Text += (Text.empty() ? "     " : "\n  /\\ ") + Fact;
  return Text;
}

} // namespace

std::string gappaNumber(double X) {
  char Text[32];
  char *End =
      std::to_chars(Text, std::end(Text), std::abs(X), std::chars_format::hex)
          .ptr;
  return (X < 0 ? "-0x" : "0x") + std::string(Text, End);
}

std::string gappaNumber(const Ball &X) {
  fmpz Digits = 0, Exponent = 0;
  arf_get_fmpz_2exp(&Digits, &Exponent, arb_midref(arb_srcptr(X)));
  std::string Text = digits(&Digits) + "b" + digits(&Exponent);
  fmpz_clear(&Digits);
  fmpz_clear(&Exponent);
  return Text;
}

std::string gappaRange(Interval X) {
  return "[" + gappaNumber(X.Lo) + ", " + gappaNumber(X.Hi) + "]";
}

void GappaScript::declare(NodeId Id, const std::string &Name, bool IsExact,
                          bool Integer) {
  std::string Free = Name + "_";
  Computed[Id] = define(Name, Integer ? "int<ne>(" + Free + ")"
                                      : rounded(G.type(Id), Free));
  Exact[Id] = Name;
  if (!IsExact)
    Exact[Id][0] += 'A' - 'a';
}

std::string GappaScript::enclosed(const std::string &Name, const Ball &Value) {
  Precision = ConstantBits + 36;
  Ball Short;
  arb_set_round(Short, Value, ConstantBits);
  Ball Lo, Hi;
  arb_get_interval_arf(arb_midref(arb_ptr(Lo)), arb_midref(arb_ptr(Hi)), Short,
                       ConstantBits);
  assume(Name + " in [" + gappaNumber(Lo) + ",\n           " + gappaNumber(Hi) +
         "]");
  return Name;
}

std::string GappaScript::define(const std::string &Name,
                                const std::string &Expression) {
  auto [Entry, Fresh] = Names.try_emplace(Expression, Name);
  if (Fresh)
    Definitions += Name + " = " + Expression + ";\n";
  return Entry->second;
}

std::string GappaScript::operation(NodeId Id, bool Rounded) {
  const Node &N = G[Id];
  std::string Name = (Rounded ? "v" : "V") + std::to_string(Id);
  if (N.Kind == Op::Const)
    return gappaNumber(N.Value);
  if (N.Kind == Op::Convert && G.type(N.Args[0]) == NumType::Real) {
    Ball Value = constantValue(G, Id);
    return Rounded ? gappaNumber(Value.nearest(N.Type)) : enclosed(Name, Value);
  }
  std::array<std::string, 3> Args;
  for (unsigned I = 0; I < N.operands().size(); ++I)
    Args[I] = Rounded ? computed(N.Args[I]) : exact(N.Args[I]);
  auto IsZero = [&](unsigned I) {
    return N.Args[I] != NoNode && Args[I] == gappaNumber(0);
  };
  // Gappa does not see that these are exact.
  if ((N.Kind == Op::Mul || N.Kind == Op::Fma) && (IsZero(0) || IsZero(1)))
    return N.Kind == Op::Mul ? gappaNumber(0) : Args[2];
  if ((N.Kind == Op::Add && (IsZero(0) || IsZero(1))) ||
      (N.Kind == Op::Sub && IsZero(1)))
    return Args[IsZero(1) ? 0 : 1];
  auto Result = [&](const std::string &Text) {
    return define(Name, Rounded ? rounded(N.Type, Text) : Text);
  };
  auto &[A, B, C] = Args;
  switch (N.Kind) {
  case Op::Neg:
    return define(Name, "-(" + A + ")");
  case Op::Convert:
    return Rounded ? Result(A) : A;
  case Op::Add:
    return Result(A + " + " + B);
  case Op::Sub:
    return Result(A + " - " + B);
  case Op::Mul:
    return Result(A + " * " + B);
  case Op::Div:
    return Result(A + " / " + B);
  case Op::Fma:
    return Result(
        (Rounded ? A + " * " + B : define("P" + Name, A + " * " + B)) + " + " +
        C);
  default:
    // Gappa knows nothing of a free variable, so it will refuse the script.
    return Name;
  }
}

std::string GappaScript::computed(NodeId Id) {
  if (!Computed.contains(Id))
    Computed.emplace(Id, operation(Id, true));
  return Computed[Id];
}

std::string GappaScript::exact(NodeId Id) {
  if (!Exact.contains(Id))
    Exact.emplace(Id, operation(Id, false));
  return Exact[Id];
}

std::string GappaScript::print(const std::string &Title) const {
  std::string Text = "# ";
  for (char C : Title)
    Text += C == '\n' ? "\n# " : std::string(1, C);
  return Text +
         "\n# Lower-case names are computed values, and upper-case ones "
         "exact.\n"
         "#@ -Eprecision=" +
         std::to_string(Precision) +
         "\n#@ -Echange-threshold=0.00001\n\n"
         "@binary32 = float<ieee_32, ne>;\n@binary64 = float<ieee_64, "
         "ne>;\n\n" +
         Definitions + "\n{\n" + joined(Hypotheses) +
         (Hypotheses.empty() ? "" : "\n  ->\n") + joined(Goals) + "\n}\n\n" +
         Hints;
}

} // namespace snug::synthesis
