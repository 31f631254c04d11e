#include "utils/metalibm/Parser.h"
#include "utils/metalibm/Lexer.h"

#include <algorithm>
#include <utility>

namespace snug {
namespace {

constexpr unsigned NestingLimit = 200;

bool isAmong(std::string_view Name,
             std::initializer_list<std::string_view> Names) {
  return std::ranges::find(Names, Name) != Names.end();
}

/// Sollya reserves these names, so none of them can be the variable.
bool namesFunction(const std::string &Name) {
  return findFunction(Name) ||
         isAmong(Name, {"sqrt", "abs", "min", "max", "inf", "sup", "mid",
                        "floor", "ceil", "nearestint", "round", "single",
                        "double", "doubledouble", "tripledouble", "diff"});
}

/// These are the values of Sollya's own settings, as in 'display = dyadic'.
bool namesSetting(const std::string &Name) {
  return isAmong(Name, {"on", "off", "default", "decimal", "binary", "dyadic",
                        "powers", "hexadecimal"});
}

class Parser {
public:
  Parser(std::string_view Bytes, Terms &Algebra)
      : Input(Bytes), Algebra(Algebra) {}

  Script file() {
    try {
      advance();
      while (Next.Kind != Token::End)
        if (!accept(";") && !statement())
          break;
    } catch (SyntaxError &Error) {
      Error.Line = Error.Line ? Error.Line : Line;
      throw;
    }
    return {std::move(Names), std::move(Skipped)};
  }

private:
  Token advance() {
    Line = Next.Line;
    return std::exchange(Next, Input.next());
  }

  bool accept(std::string_view Sign) {
    bool Found = Next.Kind == Token::Sign && Next.Text == Sign;
    if (Found)
      advance();
    return Found;
  }

  [[noreturn]] void expected(const std::string &What) const {
    throw SyntaxError{"expected " + What + " before " +
                      (Next.Kind == Token::End ? "the end of the file"
                                               : "'" + Next.Text + "'")};
  }

  void expect(const std::string &Sign) {
    if (!accept(Sign))
      expected("'" + Sign + "'");
  }

  /// Returns whether the script goes on.
  bool statement() {
    Token First = advance();
    if (First.Kind == Token::Name && (accept("=") || accept(":="))) {
      assignment(First);
    } else if (First.Text == "execute" && accept("(")) {
      if (Next.Kind != Token::String)
        expected("a file's name in quotes");
      advance();
      expect(")");
      Skipped.push_back(First.Line);
    } else if (First.Text == "quit") {
      return false;
    } else {
      throw SyntaxError{"'" + First.Text +
                        "' starts no assignment; a problem file holds only "
                        "'name = expression;' and can run no command"};
    }
    if (Next.Kind != Token::End)
      expect(";");
    return true;
  }

  /// Reads from just after the equals sign.
  void assignment(const Token &Name) {
    if (Name.Text == VariableName)
      throw SyntaxError{"'" + Name.Text +
                        "' was taken for the function's variable above; assign "
                        "to it before its use"};
    Value Is = sum();
    // This only silences Sollya.
    accept("!");
    // Nobody approximates the identity, so this name was meant to have a value.
    if (const auto *T = std::get_if<Term>(&Is);
        Name.Text == "f" && T && *T == Algebra.variable() &&
        (VariableName.size() > 1 ||
         (!Skipped.empty() && !isAmong(VariableName, {"", "x"}))))
      throw SyntaxError{"'" + VariableName +
                        "' has no value; write the function out, as in "
                        "'f = exp(x);'"};
    Names[Name.Text] = {std::move(Is), Name.Line};
  }

  static Term term(const Value &V) {
    if (const auto *T = std::get_if<Term>(&V))
      return *T;
    if (const auto *Text = std::get_if<std::string>(&V))
      throw SyntaxError{"expected a number, not " + *Text};
    throw SyntaxError{std::holds_alternative<Ends>(V)
                          ? "expected a number, not an interval; inf() and "
                            "sup() give its ends"
                          : "expected a number, not true or false"};
  }

  Value sum() {
    Value Left = product();
    for (bool Adds; (Adds = accept("+")) || accept("-");)
      Left =
          Algebra.binary(Adds ? Op::Add : Op::Sub, term(Left), term(product()));
    return Left;
  }

  Value product() {
    Value Left = factor();
    for (bool Times; (Times = accept("*")) || accept("/");)
      Left =
          Algebra.binary(Times ? Op::Mul : Op::Div, term(Left), term(factor()));
    return Left;
  }

  /// A power binds tighter than a sign on its left, and groups to the right.
  Value factor() {
    if (++Depth > NestingLimit)
      throw SyntaxError{"this expression is nested more than " +
                        std::to_string(NestingLimit) + " deep"};
    Value Result;
    if (accept("-")) {
      Result = Algebra.unary(Op::Neg, term(factor()));
    } else if (accept("+") || accept("~")) {
      Result = factor();
    } else {
      Result = atom();
      if (accept("^"))
        Result = Algebra.power(term(Result), term(factor()));
    }
    --Depth;
    return Result;
  }

  Value atom() {
    if (Next.Kind == Token::Number)
      return Term(advance().Value);
    if (Next.Kind == Token::String)
      return advance().Text;
    if (Next.Kind == Token::Name) {
      std::string Name = advance().Text;
      return accept("(") ? application(Name) : named(Name);
    }
    if (accept("(")) {
      Value Inner = sum();
      expect(")");
      return Inner;
    }
    if (!accept("["))
      expected("an expression");
    Term Lo = term(sum());
    Term Hi = accept(",") || accept(";") ? term(sum()) : Lo;
    expect("]");
    return Ends{Lo, Hi};
  }

  Value named(const std::string &Name) {
    if (auto Known = Names.find(Name); Known != Names.end()) {
      Known->second.Used = true;
      return Known->second.Is;
    }
    if (Name == "true" || Name == "false")
      return Name == "true";
    if (Name == "pi" || Name == "Pi")
      return Algebra.pi();
    if (isAmong(Name, {"infty", "inf", "Inf", "Infinity", "NaN", "nan"}))
      throw SyntaxError{"'" + Name +
                        "' is not supported; give a finite number"};
    if (namesFunction(Name))
      throw SyntaxError{"'" + Name + "' is a function; give it its argument, " +
                        "as in '" + Name + "(x)'"};
    if (namesSetting(Name))
      return "'" + Name + "'";
    if (Name == "_x_")
      return Algebra.variable();
    // As in Sollya, the first name with no value is the variable.
    if (!VariableName.empty() && Name != VariableName)
      throw SyntaxError{"neither '" + VariableName + "' nor '" + Name +
                        "' has a value, and only one can be the variable" +
                        missedDefinition()};
    VariableName = Name;
    return Algebra.variable();
  }

  /// Reads from just after the opening parenthesis.
  Term application(const std::string &Name) {
    auto Argument = [&] {
      Value Only = sum();
      expect(")");
      return Only;
    };
    if (Names.contains(Name)) {
      Term Outer = term(named(Name));
      return Algebra.compose(Outer, term(Argument()));
    }
    if (Name == "inf" || Name == "sup" || Name == "mid")
      return pointOf(Name, Argument());
    if (Name == "sqrt" || Name == "abs")
      return Algebra.unary(Name == "abs" ? Op::Abs : Op::Sqrt,
                           term(Argument()));
    if (Name == "min" || Name == "max") {
      Term Best = term(sum());
      while (accept(","))
        Best = Algebra.binary(Name == "min" ? Op::Min : Op::Max, Best,
                              term(sum()));
      expect(")");
      return Best;
    }
    if (auto F = findFunction(Name); F && functionArity(*F) == 1)
      return Algebra.call(*F, term(Argument()));
    throw SyntaxError{"'" + Name +
                      "' is no function that Snug knows; a problem file holds "
                      "only expressions and can run no command" +
                      missedDefinition()};
  }

  std::string missedDefinition() const {
    return Skipped.empty()
               ? ""
               : "; the file that line " + std::to_string(Skipped.back()) +
                     " executes is not read, so copy what is needed from it";
  }

  Term pointOf(const std::string &Which, const Value &V) {
    const auto *Range = std::get_if<Ends>(&V);
    if (!Range)
      return term(V);
    if (Which != "mid")
      return Which == "inf" ? Range->Lo : Range->Hi;
    return Algebra.binary(
        Op::Div, Algebra.binary(Op::Add, Range->Lo, Range->Hi), mpq_class(2));
  }

  Lexer Input;
  Terms &Algebra;
  Token Next;
  /// Of the token before Next.
  unsigned Line = 1;
  unsigned Depth = 0;
  std::string VariableName;
  Assignments Names;
  std::vector<unsigned> Skipped;
};

} // namespace

Script parseScript(std::string_view Bytes, Terms &Algebra) {
  return Parser(Bytes, Algebra).file();
}

} // namespace snug
