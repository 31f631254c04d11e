// Rounds a fit's coefficients, and turns it into code in each of the ways that
// it can be evaluated: by Horner's rule, by Estrin's scheme (Estrin, 1960), or
// by a mixture of the two.
//
// Not trusted: VerifyFit.cpp bounds the error of whatever code is built here.
#include "analysis/functions/Interpreter.h"
#include "synthesis/metalibm/fit/DegreeSearch.h"
#include "synthesis/metalibm/fit/FpMinimax.h"
#include "synthesis/metalibm/fit/VerifyFit.h"

namespace snug::synthesis {
namespace {

/// The guess at the evaluation error comes from a few points, and the proof
/// overestimates a little. The guess is raised by these factors for the two.
constexpr double SamplingMargin = 1.15, ProofMargin = 1.05;

/// Runs Horner's rule on Chains interleaved parts, and joins them as Estrin
/// does. One chain is Horner's scheme; as many as there are terms, Estrin's.
Term polynomial(std::vector<Term> Terms, Term Z, unsigned Chains, bool Fused) {
  auto Is = [](Term T, double Value) {
    return (*T.G)[T.Id].Kind == Op::Const && (*T.G)[T.Id].Value == Value;
  };
  auto Step = [&](Term High, Term X, Term Low) {
    if (Is(High, 0))
      return Low;
    if (Is(Low, 0))
      return Is(High, 1) ? X : High * X;
    return Is(High, 1) ? X + Low : mulAdd(High, X, Low, Fused);
  };
  std::vector<Term> Powers{Z};
  while (1U << (Powers.size() - 1) < Chains)
    Powers.push_back(Powers.back() * Powers.back());
  for (size_t I = Terms.size(); I-- > Chains;)
    Terms[I - Chains] = Step(Terms[I], Powers.back(), Terms[I - Chains]);
  for (unsigned Half = Chains / 2; Half > 0; Half /= 2)
    for (unsigned I = 0; I < Half && I + Half < Terms.size(); ++I)
      Terms[I] =
          Step(Terms[I + Half], Powers[std::countr_zero(Half)], Terms[I]);
  return Terms[0];
}

Wide horner(std::span<const double> Coefficients, Wide Z) {
  Wide Sum = Coefficients.empty() ? 1 : 0;
  for (size_t K = Coefficients.size(); K-- > 0;)
    Sum = Sum * Z + Coefficients[K];
  return Sum;
}

} // namespace

Wide DegreeSearch::originOf(Origin From, size_t Piece) const {
  if (From == Origin::Piece)
    return Data->Parts.origin(Data->Parts.Pieces[Piece], P.format());
  if (From == Origin::Zero)
    return 0;
  // The factor's own origin saves a subtraction, if it is near the middle.
  Interval X = P.domain();
  if (Data->Form.Order > 0 &&
      std::abs(Data->Form.Zero - X.mid()) < X.width() / 4)
    return Data->Form.Zero;
  return P.format().nearest(X.mid());
}

DegreeSearch::Coefficients DegreeSearch::round(unsigned Step,
                                               Origin From) const {
  Coefficients K;
  for (size_t I = 0; I < Data->Pieces.size(); ++I) {
    const Samples::Piece &Piece = Data->Pieces[I];
    const Quotient &Fit = ByDegree.at(Step).Fits[I];
    auto Powers = [&](std::span<const Wide> Series, Wide Scale) {
      return toPowers(Series, Piece.Middle - originOf(From, I), Piece.Radius,
                      Scale, P.format());
    };
    // A leading coefficient of 1 turns a multiply-add into an addition.
    Wide Scale = Fit.Denominator.empty()
                     ? 1
                     : 1 / leadingPower(Fit.Denominator, Piece.Radius);
    K.Numerator.push_back(Powers(Fit.Numerator, Scale));
    K.Denominator.push_back(Fit.Denominator.empty()
                                ? std::vector<double>()
                                : Powers(Fit.Denominator, Scale));
  }
  K.Error = errorOf(K, From) * margin(Step) + Data->Form.Asymmetry;
  return K;
}

DegreeSearch::Coefficients DegreeSearch::roundBySollya(unsigned Step,
                                                       Origin From) const {
  const FitForm &Form = Data->Form;
  const Samples::Piece &Piece = Data->Pieces[0];
  Wide Start = originOf(From, 0);
  Coefficients K{.Numerator = {}, .Denominator = {{}}, .Error = Infinity};
  // The factor and R must be in one variable.
  if (!Form.Centre && Form.Order > 0 && Form.Zero != Start)
    return K;
  RealPolynomial Fit{.Series = ByDegree.at(Step).Fits[0].Numerator,
                     .Middle = Piece.Middle - Start,
                     .Radius = Piece.Radius,
                     .Order = Form.Order,
                     .InSquare = Form.Centre.has_value()};
  std::vector<Wide> Points;
  for (size_t I = 0; I <= Step; ++I) {
    Wide Z = Fit.Middle +
             Fit.Radius *
                 Piece.Grid[(2 * I + 1) * Piece.Grid.size() / (2 * Step + 2)].T;
    Points.push_back(Fit.InSquare ? std::sqrt(Z) : Z);
  }
  K.Numerator = {
      fpminimax(Fit, Points, P.Relative && Form.Offset == 0, P.format())};
  if (!K.Numerator[0].empty())
    K.Error = errorOf(K, From) * margin(Step) + Form.Asymmetry;
  return K;
}

double DegreeSearch::errorOf(const Coefficients &K, Origin From) const {
  Wide Most = 0;
  for (size_t I = 0; I < Data->Pieces.size(); ++I) {
    const Samples::Piece &Piece = Data->Pieces[I];
    Wide Middle = Piece.Middle - originOf(From, I);
    for (const GridPoint &At : Piece.Grid) {
      Wide Z = Middle + Piece.Radius * At.T;
      Wide Error =
          At.Weight *
          (horner(K.Numerator[I], Z) / horner(K.Denominator[I], Z) - At.Value);
      if (!(std::abs(Error) <= Most))
        Most = std::isnan(Error) ? HUGE_VALL : std::abs(Error);
    }
  }
  return static_cast<double>(Most);
}

Term DegreeSearch::write(Term X, const Coefficients &K, Origin From,
                         unsigned Chains, bool Fused) const {
  const FitForm &Form = Data->Form;
  auto Less = [&](double Value) { return Value == 0 ? X : X - Value; };
  Term Z = Form.Centre ? Less(*Form.Centre) * Less(*Form.Centre)
           : From == Origin::Piece
               ? Data->Parts.offset(X)
               : Less(static_cast<double>(originOf(From, 0)));
  auto Evaluate = [&](const std::vector<std::vector<double>> &ByPiece) {
    std::vector<Term> Terms;
    std::vector<double> Column(ByPiece.size());
    for (size_t Power = 0; Power < ByPiece[0].size(); ++Power) {
      for (size_t I = 0; I < ByPiece.size(); ++I)
        Column[I] = ByPiece[I][Power];
      Terms.push_back(Data->Parts.lookup(X, Column));
    }
    return polynomial(std::move(Terms), Z, Chains, Fused);
  };
  Term R = Evaluate(K.Numerator);
  bool Divides = !K.Denominator[0].empty();
  if (Form.Order == 0)
    return Divides ? R / Evaluate(K.Denominator) : R;
  Term Factor = Less(Form.Zero);
  for (unsigned I = 1; I < Form.Order; ++I)
    Factor = Factor * Less(Form.Zero);
  if (Divides)
    R = R / Evaluate(K.Denominator);
  return Form.Offset == 0 ? Factor * R
                          : mulAdd(Factor, R, X.constant(Form.Offset), Fused);
}

/// Guesses at what the proof will find, by running error analysis at a few
/// points of each piece.
double DegreeSearch::roundingError(const Kernel &K) const {
  const Graph &G = K.Code;
  FloatFormat F = P.format();
  std::vector<NodeId> Closure = G.operandClosure(K.Result);
  std::vector<double> Values(G.size() + 1), Errors(G.size() + 1);
  auto ErrorAt = [&](double X) {
    for (NodeId Id : Closure) {
      const Node &N = G[Id];
      auto Arg = [&](unsigned I) { return std::min(N.Args[I], G.size()); };
      double A = Values[Arg(0)], B = Values[Arg(1)], EA = Errors[Arg(0)],
             EB = Errors[Arg(1)];
      double Y = N.Kind == Op::Input ? X : operate(G, N, A, B, Values[Arg(2)]);
      // The proof sees a little past a power of two.
      double Error = F.ulp(Y * 1.02) / 2;
      if (N.Kind == Op::Mul || N.Kind == Op::Fma)
        Error += EA * std::abs(B) + EB * std::abs(A) + Errors[Arg(2)];
      else if (N.Kind == Op::Div)
        Error += (EA + EB * std::abs(Y)) / std::abs(B);
      else if (N.Kind == Op::Add || N.Kind == Op::Sub)
        Error += EA + EB;
      else
        Error = 0;
      Values[Id] = Y;
      // The integer in a key is exact.
      Errors[Id] = N.Kind == Op::Sub && B == roundingConstant(F) ? 0 : Error;
    }
    double Error = Errors[K.Result];
    return P.Relative ? Error / std::abs(Values[K.Result]) + F.unit() / 2
                      : Error;
  };
  double Most = 0;
  size_t Count = Data->Pieces.size(), Stride = Count / 16 + 1;
  for (size_t I = 0; I < Count;
       I = I + 1 == Count ? Count : std::min(I + Stride, Count - 1)) {
    Interval Span = Data->Parts.Pieces[I].Span;
    unsigned Points = Count == 1 ? 24 : 2;
    for (unsigned J = 0; J <= Points; ++J) {
      double X =
          F.nearest(Span.Lo + Span.width() * (J + 1e-3) / (Points + 2e-3));
      if (Data->Form.Order == 0 || X != Data->Form.Zero) {
        double Error = ErrorAt(X);
        Most = std::isnan(Error) ? Infinity : std::max(Most, Error);
      }
    }
  }
  return Most * SamplingMargin;
}

std::string DegreeSearch::describe(unsigned Step) const {
  static constexpr const char *Splits[] = {
      "", "uniform pieces, ", "logarithmic pieces, ", "non-uniform pieces, "};
  std::string Text = Splits[Data->Parts.How];
  if (Data->Form.Centre)
    Text += Data->Form.Order % 2 ? "odd " : "even ";
  if (Kind == Ratio::Polynomial)
    return Text + (degreeInX(Step) ? "polynomial" : "constant");
  return Text + (Kind == Ratio::Inverse ? "inverse of a polynomial"
                                        : "rational function");
}

std::vector<CandidatePtr> DegreeSearch::buildCandidates(Generator &B,
                                                        unsigned Step,
                                                        bool NoUnderflow,
                                                        bool BySollya) {
  FloatFormat F = P.format();
  const FitForm &Form = Data->Form;
  std::vector<Origin> Origins{Origin::Zero};
  if (!Form.Centre && Step > 0 && originOf(Origin::Middle, 0) != 0)
    Origins.push_back(Origin::Middle);
  if (Data->Parts.Size > 1 && Step > 0)
    Origins.push_back(Origin::Piece);

  std::vector<CandidatePtr> Made;
  for (Origin From : Origins) {
    Coefficients K = BySollya ? roundBySollya(Step, From) : round(Step, From);
    if (!(K.Error < 1e30))
      continue;
    if (FitAtDegree &R = ByDegree[Step]; !BySollya)
      R.Loss = std::min(R.Loss, K.Error - R.Fits[0].Error * margin(Step) -
                                    Form.Asymmetry);
    // A product with x underflows near zero. If the other factor is about an
    // integer, that can be had as a relative error instead.
    double Underflow = 0, Extra = 0;
    if (P.Relative && Form.Order > 0 && Form.Offset == 0 && Form.Zero == 0) {
      auto Piece = std::ranges::find_if(
          Data->Parts.Pieces, [](auto &Each) { return Each.Span.Hi >= 0; });
      size_t I = std::min<size_t>(Piece - Data->Parts.Pieces.begin(),
                                  Data->Pieces.size() - 1);
      Wide Z = -originOf(From, I);
      Wide Slope =
          std::abs(horner(K.Numerator[I], Z) / horner(K.Denominator[I], Z));
      Extra = static_cast<double>(
          std::abs(Slope / std::max(std::round(Slope), Wide{1}) - 1));
      if (!NoUnderflow || Form.Order > 1 || Extra > 0.2 ||
          B.M.FlushesSubnormals) {
        Extra = 0;
        Underflow = std::max(static_cast<double>(Data->Largest), 1.0) * 16 *
                    (B.M.FlushesSubnormals ? F.minNormal() : F.minSubnormal());
      }
    } else if (P.Relative && B.M.FlushesSubnormals && !NoUnderflow) {
      Underflow = 16 * F.minNormal();
    }
    size_t Terms = std::max(K.Numerator[0].size(), K.Denominator[0].size());
    for (unsigned Chains = 1; Chains == 1 || Chains < Terms; Chains *= 2) {
      auto C = std::make_shared<Candidate>();
      C->K->Result = write(C->start(P), K, From, Chains, B.M.HasFma).Id;
      FitHints Expected{.Approximation = K.Error,
                        .Rounding = roundingError(*C->K) + Extra * 1.1,
                        .Underflow = Underflow,
                        .Zero = Form.Order > 0 ? std::optional(Form.Zero)
                                               : std::nullopt,
                        .Straddles = Form.Straddles};
      double Error = Expected.Approximation + Expected.Rounding * ProofMargin;
      C->Error = P.Relative
                     ? ErrorBound{Error * static_cast<double>(Data->Largest),
                                  Error, Underflow}
                     : ErrorBound{Error, Infinity, 0};
      C->Score = B.score(*C->K);
      C->Form = describe(Step) + (BySollya ? " by fpminimax" : "");
      C->Degree = degreeInX(Step);
      C->Pieces = Data->Pieces.size();
      C->Prove = [Data = Data, Expected, Rules = B.Rules,
                  M = B.M](Candidate &Self) {
        return proveFit(Self, Data->Parts, Expected, Rules, M);
      };
      Made.push_back(std::move(C));
    }
  }
  return Made;
}

} // namespace snug::synthesis
