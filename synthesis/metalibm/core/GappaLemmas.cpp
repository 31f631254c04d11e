// Writes the hypotheses, the goal and the hints of each script for Gappa
// (de Dinechin, Lauter and Melquiond, 2011). The hints are rewritings and case
// splits without which Gappa would not find the proof.
//
// Not trusted: the scripts are a second check, and no bound is read from them.
#include "synthesis/metalibm/core/GappaLemmas.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/Print.h"
#include "synthesis/machine/Lower.h"
#include "synthesis/metalibm/core/GappaScript.h"

#include <set>

namespace snug::synthesis {
namespace {

std::string atMost(const std::string &Term, double Bound) {
  return "|" + Term + "| <= " + gappaNumber(Bound);
}

/// Writes the part of a hint that splits a variable at the points inside X.
std::string cutAt(const std::string &Name, Interval X,
                  const std::set<double> &Points) {
  std::string List;
  unsigned Count = 0;
  for (double Point : Points)
    if (X.Lo < Point && Point < X.Hi) {
      if (Count > 0)
        List += Count % 3 ? ", " : ",\n  ";
      List += gappaNumber(Point);
      ++Count;
    }
  return List.empty() ? "" : Name + " in (" + List + "), ";
}

std::set<double> powersOfTwo(Interval X) {
  std::set<double> Points;
  for (int E = 0; E <= std::ilogb(X.mag()); ++E)
    Points.insert({-std::ldexp(1.0, E), std::ldexp(1.0, E)});
  return Points;
}

class RoundingScript {
public:
  RoundingScript(const Graph &G, NodeId Root);
  /// The code must have one input, which is exact.
  void hintCentredForms();
  /// Sets the goal, and returns it in words.
  std::string claim(const ErrorBound &Error, bool Relative);
  std::string exactResult() { return S.exact(Root); }
  std::string print(const std::string &Title) const { return S.print(Title); }

private:
  void variable(NodeId Id, const std::string &Name, Interval Exact,
                const ErrorBound &Error, bool Integer);
  Interval exactRange(NodeId Id) const;
  void hintQuotient(const Node &N);
  std::set<double> cutsFor(const ErrorBound &Error, bool Relative) const;
  void hintSplits(const ErrorBound &Error, bool Relative);

  const Graph &G;
  NodeId Root;
  GappaScript S;
  std::vector<std::pair<std::string, Interval>> Variables;
  bool Divides = false;
};

void RoundingScript::variable(NodeId Id, const std::string &Name,
                              Interval Exact, const ErrorBound &Error,
                              bool Integer) {
  S.declare(Id, Name, Error.isZero(), Integer);
  std::string True = S.exact(Id);
  Variables.emplace_back(True, Exact);
  S.assume(True + " in " + gappaRange(Exact));
  if (Error.isZero())
    return;
  S.assume(atMost(Name + " - " + True, Error.at(Exact.mag())));
  if (Error.Relative < 1 && Error.Underflow == 0)
    S.assume(atMost(Name + " -/ " + True, Error.Relative));
}

Interval RoundingScript::exactRange(NodeId Id) const {
  ErrorAnalysis E(G, Id, {}, {});
  return E.run(E.wholeBox()) ? E.result().Exact : Interval();
}

/// Gappa's own rule needs a relative error of the numerator, which has none
/// where it crosses zero.
void RoundingScript::hintQuotient(const Node &N) {
  std::string A = S.computed(N.Args[0]), B = S.computed(N.Args[1]);
  std::string TrueA = S.exact(N.Args[0]), TrueB = S.exact(N.Args[1]);
  std::string Quotient = TrueA + " / " + TrueB;
  if (A != TrueA && B != TrueB)
    S.hint(A + " / " + B + " - " + Quotient + " -> (" + A + " - " + TrueA +
           ") / " + B + " - " + Quotient + " * ((" + B + " - " + TrueB +
           ") / " + B + ") { " + B + " <> 0, " + TrueB + " <> 0 }");
}

RoundingScript::RoundingScript(const Graph &G, NodeId Root)
    : G(G), Root(Root), S(G) {
  auto IsLeaf = [&](NodeId Id) { return G[Id].Kind == Op::Approx; };
  for (NodeId Id : G.operandClosure({&Root, 1}, IsLeaf)) {
    const Node &N = G[Id];
    std::string Suffix =
        Variables.empty() ? "" : std::to_string(Variables.size());
    if (N.Kind == Op::Input) {
      const Input &In = G.inputs()[N.Index];
      variable(Id, "x" + Suffix, In.Range,
               In.Derived.value_or(ErrorBound::none()), In.Integer);
    } else if (IsLeaf(Id)) {
      variable(Id, "core" + Suffix, exactRange(Id),
               G.kernel(N.Index)->Guarantee.Error, false);
    } else if (N.Kind == Op::Div && N.Type != NumType::Real) {
      Divides = true;
      hintQuotient(N);
    }
  }
}

/// Chooses where to split the one input before Gappa bisects. On a part that
/// holds a zero of a divisor's enclosure, or of the result, its rules go round
/// in circles.
std::set<double> RoundingScript::cutsFor(const ErrorBound &Error,
                                         bool Relative) const {
  constexpr unsigned Slices = 16, BoxLimit = 250;
  ErrorAnalysis E(G, Root, {}, {.Plain = true});
  double Underflow =
      std::max(Error.Underflow, FloatFormat::of(G.type(Root)).minNormal());
  auto ErrorRatio = [&](const ErrorAnalysis &At) {
    return Relative ? excess(At.result(), Underflow, Error.Relative)
                    : excess(At.result(), Error.Absolute, 0);
  };
  std::set<double> Points{0};
  Effort Limits{.Goal = 1,
                .Tolerance = 0,
                .Work = BoxLimit * E.size(),
                .WantsLeaves = true};
  for (const Box &Leaf : maximize(E, ErrorRatio, Limits).Leaves)
    for (Interval Part : Leaf.Ranges)
      Points.insert(Part.Hi);
  Interval X = Variables[0].second;
  for (unsigned I = 1; Divides && I < Slices; ++I)
    Points.insert(std::lerp(X.Lo, X.Hi, double(I) / Slices));
  return Points;
}

/// Gappa bisects the last variable, in each of the parts of the others.
void RoundingScript::hintSplits(const ErrorBound &Error, bool Relative) {
  if (Variables.empty())
    return;
  const auto &[Name, Range] = Variables[0];
  S.hint("$ " +
         cutAt(Name, Range,
               Variables.size() == 1 ? cutsFor(Error, Relative)
                                     : powersOfTwo(Range)) +
         Variables.back().first);
}

/// Intervals are far too wide for a polynomial whose terms cancel. In powers of
/// the distance from the middle of the domain, they mostly do not.
void RoundingScript::hintCentredForms() {
  // This precision makes the shifted coefficients exact.
  constexpr slong Length = 2 * DegreeLimit + 2, Precision = 128 * Length;
  if (Variables.empty())
    return;
  auto [X, Domain] = Variables[0];
  double Centre = static_cast<float>(Domain.mid());
  if (!std::isfinite(Centre) || std::abs(Centre) < Domain.width() / 8)
    return;
  std::vector<bool> Rational(Root + 1);
  for (NodeId Id : G.operandClosure(Root)) {
    const Node &N = G[Id];
    Rational[Id] =
        N.Kind == Op::Div || std::ranges::any_of(N.operands(), [&](NodeId Arg) {
          return Rational[Arg];
        });
    if (Rational[Id] || (N.Kind != Op::Add && N.Kind != Op::Fma))
      continue;
    Expansion Sum(G, Id), Addend(G, N.operands().back());
    auto Cancels = [&](double At) {
      return Sum.value(Ball(At)).range().mag() <
             Addend.value(Ball(At)).range().mag() / 4;
    };
    if (!Cancels(Domain.Lo) && !Cancels(Domain.Hi))
      continue;
    Series Shifted = Sum.series(Ball(Centre), Length, Precision);
    if (Shifted.length() < 3)
      continue;
    std::string Offset = S.define("T", X + " - " + gappaNumber(Centre));
    std::string Form = S.exact(Id) + " ->\n  ";
    for (slong K = 0; K < Shifted.length(); ++K)
      Form += (K ? " +\n  " + Offset + " * (" : "") +
              gappaNumber(Shifted.coefficient(K));
    S.hint(Form + std::string(Shifted.length() - 1, ')'));
  }
}

std::string RoundingScript::claim(const ErrorBound &Error, bool Relative) {
  hintSplits(Error, Relative);
  std::string Result = S.computed(Root), True = S.exact(Root);
  if (!Relative) {
    S.claim(atMost(Result + " - " + True, Error.Absolute));
    return "Claim: an absolute error of at most " + printBound(Error.Absolute) +
           ".";
  }
  std::string Title =
      "Claim: a relative error of at most " + printBound(Error.Relative);
  std::string Claim = atMost(Result + " -/ " + True, Error.Relative);
  double Normal = 0x1p10 * FloatFormat::of(G.type(Root)).minNormal();
  if (Error.Underflow > Normal) {
    Claim += " \\/ " + atMost(Result + " - " + True, Error.Underflow);
    Title += ", or an absolute one of " + printBound(Error.Underflow);
  }
  if (boundRange(G, Root, {}, {}, 20000).mig() < Normal) {
    S.assume("|" + True + "| >= " + gappaNumber(Normal));
    Title += ", short of underflow";
  }
  S.claim(Claim);
  return Title + ".";
}

std::string printReduction(const Graph &G, const Reduction &R) {
  GappaScript S(G);
  S.declare(R.Operand, "x", true, false);
  S.assume("x in " + gappaRange(R.Domain));
  S.enclosed("H", R.Step);
  std::string K = S.computed(R.Quotient.Id);
  std::string Unrounded = S.exact(R.Quotient.Id), Scale = gappaNumber(R.Scale);
  S.takeAsExact(R.Quotient.Id);
  S.define("R", "x - " + K + " * H");
  std::string Off = K + " - x * " + Scale;
  S.hint(Off + " -> " + K + " - " + Unrounded);
  S.hint("R -> x * (1 - " + Scale + " * H) - (" + Off + ") * H");

  // Each step adds k times a part of -H to the one before.
  std::vector<std::pair<NodeId, NodeId>> Steps;
  for (NodeId Id = R.Reduced.Id; Id != R.Operand;
       Id = G[Id].operands().back()) {
    NodeId Product = G[Id].Kind == Op::Fma ? Id : G[Id].Args[0];
    Steps.emplace(Steps.begin(), Id, G[Product].Args[1]);
  }
  std::string Left = "H";
  for (auto [Id, Part] : Steps) {
    Left += " + " + S.exact(Part);
    S.hint(S.exact(Id) + " -> R + " + K + " * (" + Left + ")");
  }
  std::string Reduced = S.computed(R.Reduced.Id);
  S.hint(Reduced + " - R -> (" + Reduced + " - " + S.exact(R.Reduced.Id) +
         ") + " + K + " * (" + Left + ")");
  S.claim(atMost(Reduced + " - R", R.Error.Absolute));
  S.claim(Reduced + " in " + gappaRange(R.Range));
  S.claim("R in " + gappaRange(R.Range));
  S.claim(K + " in " + gappaRange(R.Quotients));
  return S.print("The reduction x = k H + R, with k = " + K +
                 ". Arb encloses the step H.\n"
                 "Claim: " +
                 Reduced + " is within " + printBound(R.Error.Absolute) +
                 " of R, and both lie in " + printRange(R.Range) + ".");
}

} // namespace

Lemma fitLemma(std::string Name, Fragment Code, const Problem &P,
               const ErrorBound &Fit, const ErrorBound &Rounding,
               const Machine &M) {
  return {
      std::move(Name), [=, Code = std::move(Code)] {
        Lowered L = lower(Code.G, {&Code.Root, 1}, M);
        RoundingScript Script(L.Code, L.Roots[0]);
        Script.hintCentredForms();
        std::string Claim = Script.claim(Rounding, P.Relative);
        std::string Distance = Script.exactResult() +
                               (P.Relative ? " -/ (" : " - (") +
                               printFormula(P.F->G, P.F->Root, 2000) + ")";
        return Script.print(
            "A fit as it runs, against the same code in real arithmetic.\n" +
            Claim + "\nArb proves " + atMost(Distance, P.measure(Fit)) +
            ", which is not checked here.");
      }};
}

Lemma reconstructionLemma(Fragment Code, const ErrorBound &Error,
                          bool Relative) {
  return {
      "reconstruction", [=, Code = std::move(Code)] {
        RoundingScript Script(Code.G, Code.Root);
        return Script.print(
            "The arithmetic after a fit, given the errors of its operands.\n" +
            Script.claim(Error, Relative));
      }};
}

Lemma reductionLemma(const Graph &Code, const Reduction &R) {
  return {"reduction", [Code, R] { return printReduction(Code, R); }};
}

} // namespace snug::synthesis
