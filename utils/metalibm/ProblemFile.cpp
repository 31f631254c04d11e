#include "utils/metalibm/ProblemFile.h"
#include "analysis/graph/Print.h"
#include "analysis/numeric/FloatFormat.h"
#include "utils/metalibm/Lexer.h"
#include "utils/metalibm/Parser.h"

namespace snug {
namespace {

/// Gives the assignments of a file their meaning.
class Reader {
public:
  Problem read(std::string_view Bytes) {
    Script Parsed = parseScript(Bytes, Algebra);
    Names = std::move(Parsed.Names);
    for (unsigned Skipped : Parsed.Skipped)
      note(Skipped, "'execute' is skipped, so nothing that its file sets has "
                    "any effect");
    Problem P;
    P.Goal.Value = formula();
    Interval Domain = domain();
    P.Goal.Relative = target();
    P.Options.MaxDegree = count("maxDegree", 1, DegreeLimit);
    P.Options.TableBits = count("tableIndexWidth", 0, TableBitsLimit);
    P.Options.Guarded = false;
    P.Formula = std::move(Algebra.graph());
    P.Formula.inputs().front().Range = Domain;
    for (const auto &[Name, Assigned] : Names)
      if (!Assigned.Used)
        P.Ignored.push_back(Name);
    P.Notes = std::move(Notes);
    return P;
  }

  /// Of the assignment that was looked at last.
  unsigned line() const { return Line; }

private:
  void note(unsigned At, const std::string &Text) {
    Notes.push_back(std::to_string(At) + ": note: " + Text);
  }

  template <typename T>
  const T &get(const std::string &Name, const std::string &Example) {
    auto Found = Names.find(Name);
    std::string Remedy =
        "write, for example, '" + Name + " = " + Example + ";'";
    if (Found == Names.end())
      throw SyntaxError{"the file does not set '" + Name + "'; " + Remedy, 1};
    Found->second.Used = true;
    Line = Found->second.Line;
    if (const T *Is = std::get_if<T>(&Found->second.Is))
      return *Is;
    throw SyntaxError{"'" + Name + "' has the wrong kind of value; " + Remedy};
  }

  Ball constant(const Term &T, const std::string &What) const {
    if (Algebra.varies(T))
      throw SyntaxError{What + " must be a constant, but it has the variable "
                               "or a name with no value"};
    Ball Is = Algebra.enclose(T);
    if (!Is.range().isFinite())
      throw SyntaxError{What + " is undefined, or too large for a double"};
    return Is;
  }

  NodeId formula() { return Algebra.node(get<Term>("f", "exp(x)")); }

  /// The nearest doubles take in every double of the real domain, and also the
  /// ends as a caller would write them in C.
  Interval domain() {
    const Ends &Real = get<Ends>("dom", "[0; 1]");
    Interval Domain(constant(Real.Lo, "the start of 'dom'").nearest(),
                    constant(Real.Hi, "the end of 'dom'").nearest());
    if (Domain.isEmpty())
      throw SyntaxError{"'dom' is reversed: " + printRange(Domain) +
                        "; put the lower end first"};
    return Domain;
  }

  double target() {
    Ball Is = constant(get<Term>("target", "1b-40"), "'target'");
    if (!arb_is_positive(Is))
      throw SyntaxError{"'target' must be positive"};
    if (Is.range().Lo < FloatFormat::of(NumType::Double).unit())
      throw SyntaxError{
          "'target' is below 2^-53, so the result needs more than one double; "
          "Snug has no double-double arithmetic, and reaches about 2^-51"};
    return Is.range().Lo;
  }

  /// Both counts are upper limits, so one above Snug's own still holds.
  std::optional<unsigned> count(const std::string &Name, unsigned Least,
                                unsigned Most) {
    if (!Names.contains(Name))
      return std::nullopt;
    Interval Is = constant(get<Term>(Name, "8"), "'" + Name + "'").range();
    if (!Is.isPoint() || Is.Lo != std::floor(Is.Lo) || Is.Lo < Least)
      throw SyntaxError{"'" + Name + "' must be a whole number, at least " +
                        std::to_string(Least)};
    if (Is.Lo > Most)
      note(Line, "'" + Name + "' is lowered to " + std::to_string(Most) +
                     ", the most that Snug uses");
    return static_cast<unsigned>(std::min<double>(Is.Lo, Most));
  }

  Terms Algebra;
  Assignments Names;
  std::vector<std::string> Notes;
  unsigned Line = 1;
};

} // namespace

Outcome<Problem> readProblem(std::string_view Bytes,
                             const std::string &FileName) {
  Reader R;
  try {
    return R.read(Bytes);
  } catch (const SyntaxError &Error) {
    return Failure{FileName + ":" +
                   std::to_string(Error.Line ? Error.Line : R.line()) +
                   ": error: " + Error.Message};
  }
}

} // namespace snug
