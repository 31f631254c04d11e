#include "utils/metalibm/PrintC.h"
#include "analysis/graph/Print.h"
#include "analysis/numeric/FloatFormat.h"

#include <cctype>
#include <map>
#include <set>

namespace snug {
namespace {

// In the templates, @ is the function's name. For the node at hand, $a, $b and
// $c are its operands, $T its type, $f the suffix of libm's functions, $W its
// width, $M the number of its stored mantissa bits, $S its shift, $V its value,
// $L its table and $K that table's last index.

constexpr const char *Preamble = R"(#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || \
    defined(__RECIPROCAL_MATH__)
#error "The bound of @ does not hold under -ffast-math or its parts."
#endif
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16
#error "The bound of @ needs each operation to round to its own type."
#endif
)";

// No pragma stops -ffp-contract=fast, which is GCC's default.
constexpr const char *RoundedHelper = R"(
/* Keeps a product from being fused into a sum. */
static inline $T @_rounded$f($T value) {
#if defined(__GNUC__) && defined(__x86_64__)
  __asm__("" : "+x"(value));
#elif defined(__GNUC__) && defined(__aarch64__)
  __asm__("" : "+w"(value));
#else
  volatile $T stored = value;
  value = stored;
#endif
  return value;
}
)";

constexpr const char *BitsHelper = R"(
static inline uint$W_t @_bits$f($T value) {
  uint$W_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}
)";

constexpr const char *FromBitsHelper = R"(
static inline $T @_from_bits$f(uint$W_t bits) {
  $T value;
  memcpy(&value, &bits, sizeof value);
  return value;
}
)";

// Clang has no macro by which to refuse its -fassociative-math.
constexpr const char *Opening = R"(
void @(double *result, double x);
void @(double *result, double x) {
#ifdef __clang__
#pragma float_control(precise, on)
#endif
)";

const char *expressionTemplate(Op Kind) {
  static const std::map<Op, const char *> Templates = {
      {Op::Neg, "-$a"},
      {Op::Abs, "fabs$f($a)"},
      {Op::Add, "$a + $b"},
      {Op::Sub, "$a - $b"},
      {Op::Mul, "$a * $b"},
      {Op::Div, "$a / $b"},
      {Op::Sqrt, "sqrt$f($a)"},
      {Op::Fma, "fma$f($a, $b, $c)"},
      {Op::MulAdd, "$a * $b + $c"},
      {Op::Convert, "($T)$a"},
      {Op::Min, "fmin$f($a, $b)"},
      {Op::Max, "fmax$f($a, $b)"},
      {Op::CopySign, "copysign$f($a, $b)"},
      {Op::Floor, "floor$f($a)"},
      {Op::Ceil, "ceil$f($a)"},
      {Op::Trunc, "trunc$f($a)"},
      {Op::Round, "round$f($a)"},
      {Op::Rint, "rint$f($a)"},
      {Op::Fmod, "fmod$f($a, $b)"},
      {Op::Less, "$a < $b"},
      {Op::LessEq, "$a <= $b"},
      {Op::Equal, "$a == $b"},
      {Op::Not, "!$a"},
      {Op::And, "$a & $b"},
      {Op::Or, "$a | $b"},
      {Op::Select, "$a ? $b : $c"},
      {Op::Lookup, "$L[(@_bits$f($a) >> $S) & $K]"},
      {Op::Scale, "@_from_bits$f(@_bits$f($a) + (@_bits$f($b) >> $S << $M))"},
      {Op::FlipSign,
       "@_from_bits$f(@_bits$f($a) ^ (@_bits$f($b) >> $S << ($W - 1)))"},
      {Op::Exponent, "($T)((int$W_t)(@_bits$f($a) - @_bits$f($V)) >> $M)"},
      {Op::Binade, "@_from_bits$f(@_bits$f(1) + (1 - 2 * $S) * "
                   "((@_bits$f($a) - @_bits$f($V)) >> $M << $M))"},
      {Op::Mantissa, "@_from_bits$f(@_bits$f($a) - "
                     "((@_bits$f($a) - @_bits$f($V)) >> $M << $M))"}};
  return Templates.at(Kind);
}

/// Decimal, because C++ has hexadecimal floats only from C++17.
std::string literal(double Value, NumType Type) {
  if (Type == NumType::Bool)
    return Value != 0 ? "1" : "0";
  if (std::isnan(Value))
    return "NAN";
  if (std::isinf(Value))
    return Value < 0 ? "-INFINITY" : "INFINITY";
  std::string Text = printNumber(Value, Type);
  if (Text.find_first_of(".e") == std::string::npos)
    Text += ".0";
  return Type == NumType::Float ? Text + "f" : Text;
}

class Printer {
public:
  Printer(const Graph &Code, const std::string &Name)
      : Code(Code), Name(Name) {}

  std::string print(NodeId Root) {
    std::vector<NodeId> Nodes = Code.operandClosure(Root);
    std::string Body =
        Code[Nodes.front()].Kind == Op::Input ? "" : "  (void)x;\n";
    for (NodeId Id : Nodes)
      Body += statement(Id);
    return expand(Preamble, {}) + Definitions + expand(Opening, {}) + Body +
           "  *result = " + Values.at(Root) + ";\n}\n";
  }

private:
  std::string statement(NodeId Id) {
    const Node &N = Code[Id];
    if (N.Kind == Op::Input || N.Kind == Op::Const) {
      std::string Text = N.Kind == Op::Input ? "x" : literal(N.Value, N.Type);
      Values[Id] = Text.front() == '-' ? "(" + Text + ")" : Text;
      return "";
    }
    std::string Template = expressionTemplate(N.Kind);
    // A compiler turns a division by a power of two into a product.
    if (N.Kind == Op::Mul || N.Kind == Op::Div)
      Template = "@_rounded$f(" + Template + ")";
    for (auto [Call, Helper] : {std::pair{"@_rounded", RoundedHelper},
                                {"@_bits", BitsHelper},
                                {"@_from_bits", FromBitsHelper}})
      if (Template.find(Call) != std::string::npos)
        define(expand(Helper, N));
    if (N.Kind == Op::Lookup)
      defineTable(N);
    Values[Id] = "t" + std::to_string(++Temporaries);
    return expand("  const $T " + Values[Id] + " = " + Template + ";\n", N);
  }

  void define(const std::string &Text) {
    if (Defined.insert(Text).second)
      Definitions += Text;
  }

  void defineTable(const Node &N) {
    std::string Text = expand("\nstatic const $T $L[] = {", N);
    unsigned Column = 0;
    for (double Entry : Code.table(N.Index))
      Text += (Column++ % 3 ? " " : "\n    ") + literal(Entry, N.Type) + ",";
    define(Text + "\n};\n");
  }

  std::string field(char Key, const Node &N) const {
    FloatFormat F = FloatFormat::of(N.Type);
    switch (Key) {
    case 'T':
      return N.Type == NumType::Bool ? "int" : F.isFloat() ? "float" : "double";
    case 'f':
      return F.isFloat() ? "f" : "";
    case 'W':
      return std::to_string(F.Width);
    case 'M':
      return std::to_string(F.Precision - 1);
    case 'S':
      return std::to_string(N.Shift);
    case 'V':
      return literal(N.Value, N.Type);
    case 'L':
      return Name + "_table" + std::to_string(N.Index) + field('f', N);
    case 'K':
      return std::to_string(Code.table(N.Index).size() - 1);
    default:
      return Values.at(N.Args.at(Key - 'a'));
    }
  }

  std::string expand(std::string_view Template, const Node &N) const {
    std::string Text;
    for (size_t I = 0; I < Template.size(); ++I) {
      if (Template[I] == '@')
        Text += Name;
      else if (Template[I] == '$')
        Text += field(Template[++I], N);
      else
        Text += Template[I];
    }
    return Text;
  }

  const Graph &Code;
  const std::string &Name;
  std::map<NodeId, std::string> Values;
  std::set<std::string> Defined;
  std::string Definitions;
  unsigned Temporaries = 0;
};

} // namespace

bool isUsableName(const std::string &Name) {
  // The keywords of both languages, and what the included headers declare that
  // someone might choose.
  constexpr std::string_view Taken =
      " alignas alignof and asm auto bool break case catch char class compl "
      "concept const constexpr continue decltype default delete do double else "
      "enum explicit export extern false float for friend goto if inline int "
      "long main mutable namespace new noexcept not nullptr operator or "
      "private protected public register requires restrict return short signed "
      "sizeof static struct switch template this throw true try typedef typeid "
      "typename typeof union unsigned using virtual void volatile while xor "
      "abs ceil copysign fabs floor fma fmax fmin fmod gamma index j0 j1 "
      "lgamma logb memcpy nan rint round sqrt std tgamma trunc y0 y1 ";
  auto IsTaken = [&](const std::string &Word) {
    return findFunction(Word) || Taken.find(" " + Word + " ") != Taken.npos;
  };
  auto IsWordCharacter = [](unsigned char C) {
    return std::isalnum(C) || C == '_';
  };
  return !Name.empty() && !std::isdigit(static_cast<unsigned char>(Name[0])) &&
         std::all_of(Name.begin(), Name.end(), IsWordCharacter) &&
         !IsTaken(Name) &&
         !((Name.back() == 'f' || Name.back() == 'l') &&
           findFunction(Name.substr(0, Name.size() - 1)));
}

std::string printC(const Graph &Code, NodeId Root, const std::string &Name) {
  return Printer(Code, Name).print(Root);
}

} // namespace snug
