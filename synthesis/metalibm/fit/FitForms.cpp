// Decides which forms of polynomial, quotient and split are worth fitting. The
// zeros and symmetries that shape a form are only guessed, from samples.
//
// Not trusted: VerifyFit.cpp bounds each fit on its whole domain.
#include "analysis/functions/TaylorSeries.h"
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/fit/DegreeSearch.h"

namespace snug::synthesis {
namespace {

using SearchList = std::vector<std::shared_ptr<DegreeSearch>>;

/// Returns a form with a factor at the number next to a change of sign, if the
/// formula seems to have just one.
FitForm straddling(const Problem &P) {
  FloatFormat F = P.format();
  Interval X = P.domain(), Bracket;
  unsigned Changes = 0;
  for (unsigned I = 0; I < 32; ++I) {
    Interval Step(F.nearest(X.Lo + X.width() * I / 32),
                  F.nearest(std::min(X.Lo + X.width() * (I + 1) / 32, X.Hi)));
    if ((P.F->at(Step.Lo) < 0) != (P.F->at(Step.Hi) < 0)) {
      ++Changes;
      Bracket = Step;
    }
  }
  if (Changes != 1)
    return {};
  Expansion Exact(P.F->G, P.F->Root);
  auto At = [&](double Operand) {
    return Exact.value(Ball(Operand)).nearest();
  };
  bool Rising = At(Bracket.Lo) < 0;
  for (unsigned Step = 0; Step < 80 && F.next(Bracket.Lo) < Bracket.Hi;
       ++Step) {
    double Middle = F.nearest(Bracket.mid());
    ((At(Middle) < 0) == Rising ? Bracket.Lo : Bracket.Hi) = Middle;
  }
  double Zero = std::abs(At(Bracket.Lo)) < std::abs(At(Bracket.Hi))
                    ? Bracket.Lo
                    : Bracket.Hi;
  return {.Offset = F.nearest(At(Zero)),
          .Zero = Zero,
          .Order = 1,
          .Straddles = true};
}

/// Returns a form with a factor at a point where the formula's value is a
/// number of the format and must be met exactly: a zero, for a relative error,
/// or an anchor.
FitForm anchored(const BestCandidate &C) {
  const Problem &P = C.P;
  if (!P.Relative && !C.B.Options.PreserveAnchors)
    return {};
  Expansion F(P.F->G, P.F->Root);
  std::vector<double> Points = likelyCentres(*P.F, P.domain().mid());
  Points.insert(Points.begin(), {0, 1, -1, P.domain().Lo, P.domain().Hi});
  for (unsigned I = 0; I < Points.size(); ++I) {
    double X = P.format().nearest(Points[I]);
    // Just outside the domain, a zero still shapes the relative error.
    if (!(P.domain() + Interval::around(P.domain().width() / 8)).contains(X))
      continue;
    Series S = F.series(Ball(X), 8, 128);
    Ball Y = S.coefficient(0);
    FitForm Form{.Offset = Y.nearest(P.Type), .Zero = X, .Order = 1};
    bool Wanted = Y.isZero() || (C.B.Options.PreserveAnchors && I < 2);
    if (!Wanted || !(Y - Ball(Form.Offset)).isZero() ||
        !S.coefficient(1).isFinite())
      continue;
    while (Form.Order < 7 && S.coefficient(Form.Order).isZero())
      ++Form.Order;
    return Form;
  }
  return P.Relative ? straddling(P) : FitForm();
}

/// Returns the form with only even or only odd powers about Centre, if the
/// formula seems to have that symmetry.
std::optional<FitForm> symmetric(const Problem &P, FitForm Form,
                                 double Centre) {
  Interval X = P.domain();
  Centre = P.format().nearest(Centre);
  double Reach = (X - Interval(Centre)).mag();
  if (Form.Straddles || Reach > 1.5 * X.width() ||
      (Form.Order > 0 && Form.Zero != Centre))
    return std::nullopt;
  Expansion F(P.F->G, P.F->Root);
  Ball Middle = F.value(Ball(Centre));
  double Offset = Form.Order > 0 ? Form.Offset : Middle.nearest(P.Type);
  Wide Even = 0, Odd = 0, Size = 0, Least = HUGE_VALL;
  for (double Part : {0.13, 0.37, 0.61, 0.83, 1.0}) {
    Ball Step(Reach * Part);
    Ball Left = F.value(Ball(Centre) - Step),
         Right = F.value(Ball(Centre) + Step);
    if (!Left.isFinite() || !Right.isFinite() || !Middle.isFinite())
      return std::nullopt;
    Even = std::max(Even, std::abs((Left - Right).wide()));
    Odd = std::max(Odd, std::abs((Left + Right - Middle - Middle).wide()));
    Size = std::max(Size, std::abs(Right.wide()));
    Least = std::min(Least, std::abs(Right.wide()));
  }
  Wide Asymmetry = std::min(Even, Odd);
  if (Asymmetry > 1024 * P.format().unit() * Size ||
      (Form.Order > 0 && (Form.Order % 2 == 1) != (Odd < Even)))
    return std::nullopt;
  if (Odd < Even && Form.Order == 0) {
    // An offset within the rounding error is not worth an operation.
    Form = {.Offset =
                std::abs(Offset) < 4 * P.format().unit() * Size ? 0 : Offset,
            .Zero = Centre,
            .Order = 1};
    Asymmetry += 2 * std::abs((Middle - Ball(Form.Offset)).wide());
    if (P.Relative && Form.Offset == 0)
      return std::nullopt;
  }
  Form.Centre = Centre;
  Form.Asymmetry =
      static_cast<double>(P.Relative ? Asymmetry / Least : Asymmetry) * 1.5;
  return Form;
}

/// Offers the fits of one family of searches, which Make creates on first use.
template <typename Function>
void offerFamily(BestCandidate &C, const std::string &Name, Function Make) {
  auto [Entry, Fresh] = C.B.DegreeSearches.try_emplace(C.P.key() + Name);
  if (Fresh)
    Entry->second = Make();
  for (const std::shared_ptr<DegreeSearch> &Each : Entry->second)
    Each->offer(C);
}

SearchList polynomialSearch(const Problem &P, const FitForm &Form,
                            Partition Parts) {
  return {std::make_shared<DegreeSearch>(
      P, std::make_shared<Samples>(P, Form, std::move(Parts)),
      Ratio::Polynomial)};
}

SearchList wholeDomainSearches(const BestCandidate &C) {
  const Problem &P = C.P;
  FitForm Plain = anchored(C);
  std::vector<double> Centres = likelyCentres(*P.F, P.domain().mid());
  Centres.insert(Centres.begin(), 0);
  Centres.push_back(P.domain().mid());
  SearchList All;
  std::set<double> Tried;
  bool Halved = false;
  for (double Centre : Centres) {
    if (Halved || !Tried.insert(Centre).second)
      continue;
    if (std::optional<FitForm> Form = symmetric(P, Plain, Centre)) {
      All.push_back(
          polynomialSearch(P, *Form, Partition::whole(P.domain()))[0]);
      Halved = Form->Asymmetry == 0 &&
               std::abs(Centre - P.domain().mid()) < P.domain().width() / 16;
    }
  }
  if (!Halved)
    All.push_back(polynomialSearch(P, Plain, Partition::whole(P.domain()))[0]);
  return All;
}

/// Returns the most terms that a fit on so many pieces may have and still win.
/// It scores code that is a little simpler than any such fit's.
unsigned affordableTerms(const BestCandidate &C, unsigned Size) {
  Candidate Mock;
  Term X = Mock.start(C.P);
  auto Entry = [&](unsigned Power) {
    return Term{X.G, X.G->lookup(X.Id, std::vector<double>(Size, Power))};
  };
  std::array Chains{Entry(0), Entry(1)};
  for (unsigned Terms = 2; Terms < 16; ++Terms) {
    Mock.K->Result = mulAdd(Chains[1], X, Chains[0], C.B.M.HasFma).Id;
    if (C.B.score(*Mock.K) >= C.costToBeat())
      return Terms - 1;
    Chains[Terms % 2] =
        mulAdd(Chains[Terms % 2], X, Entry(Terms), C.B.M.HasFma);
  }
  return 15;
}

/// Takes pieces from the left, each as wide as a fit of this degree allows.
std::optional<std::vector<double>> greedyStarts(const Problem &P,
                                                const FitForm &Form,
                                                unsigned Degree,
                                                unsigned Most) {
  Interval X = P.domain();
  auto Fits = [&](double Low, double High) {
    auto Piece = Samples::take(P, Form, {Low, High}, Degree + 6);
    return Piece && (Piece->Grid.size() < Degree + 2 ||
                     remez(Piece->Grid, Degree, 0).Error < P.Error / 3);
  };
  std::vector<double> Starts;
  for (double Low = X.Lo, Width = X.width(); !Fits(Low, X.Hi);) {
    // The last piece's width is the first guess for the next.
    double Good = 0, Bad = X.Hi - Low;
    Width = std::min(Width, Bad / 2);
    for (unsigned Try = 0; Try < 24 && Good * 1.15 < Bad; ++Try) {
      (Fits(Low, Low + Width) ? Good : Bad) = Width;
      Width = Good == 0 ? Width / (2 << 2 * Try % 24)
                        : std::min(std::sqrt(Good) * std::sqrt(Bad), 2 * Good);
    }
    if (Good == 0 || Starts.size() + 1 == Most)
      return std::nullopt;
    Starts.push_back(Low += Width = Good);
  }
  return Starts;
}

} // namespace

void offerPolynomials(BestCandidate &C) {
  if (C.P.domain().isFinite())
    offerFamily(C, "polynomial", [&] { return wholeDomainSearches(C); });
}

void offerRationals(BestCandidate &C) {
  // A division takes as long as several multiply-adds.
  if (!C.P.domain().isFinite() || C.exceeds(8))
    return;
  offerFamily(C, "rational", [&] {
    SearchList All;
    for (const std::shared_ptr<DegreeSearch> &Base :
         C.B.DegreeSearches[C.P.key() + "polynomial"])
      for (Ratio Kind : {Ratio::Balanced, Ratio::Inverse})
        All.push_back(std::make_shared<DegreeSearch>(C.P, Base->Data, Kind));
    return All;
  });
}

void offerPieces(BestCandidate &C) {
  const Problem &P = C.P;
  Interval X = P.domain();
  if (!X.isFinite() || X.isPoint())
    return;
  std::vector<unsigned> Sizes = C.B.tableSizes(P.Type);
  if (C.B.AlwaysSplits && !C.Best)
    Sizes = {4, 16, 64, 256, 1024};
  for (unsigned Size : Sizes) {
    unsigned Terms = affordableTerms(C, Size);
    if (Terms < 2)
      continue;
    std::string Name = std::to_string(Size);
    // A few pieces show whether all could do with so few terms.
    auto Promising = [&](const std::string &Family,
                         std::span<const Interval> Spans) {
      unsigned Degree = Terms - 1;
      auto [Entry, Fresh] = C.B.SampledFitErrors.try_emplace(
          P.key() + Family + "," + std::to_string(Degree), 0.0);
      for (size_t I = 0; Fresh && I < Spans.size(); ++I) {
        Problem Plain = P;
        Plain.Relative = false;
        if (auto Piece = Samples::take(Plain, {}, Spans[I], Degree + 4);
            Piece && Piece->Grid.size() > Degree + 1) {
          Wide Largest = std::max(std::abs(Piece->Grid.front().Value),
                                  std::abs(Piece->Grid.back().Value));
          double Error = remez(Piece->Grid, Degree, 0).Error;
          if (Error < Infinity && Largest > 0)
            Entry->second = std::max(
                Entry->second,
                P.Relative ? static_cast<double>(Error / Largest) : Error);
        }
      }
      return Entry->second <= P.Error;
    };
    std::vector<Interval> Even, Geometric;
    for (double Part : {0.0, 0.4, 0.6, 1.0}) {
      double Width = X.width() / Size,
             Start = X.Lo + Part * (X.width() - Width);
      Even.emplace_back(Start, Start + Width);
      // Logarithmic pieces are equal within each binade.
      double Binades = std::ilogb(X.mag()) - std::ilogb(X.mig() + 0x1p-1022),
             At = Part < 0.5 ? X.Lo : X.Hi;
      Geometric.push_back(intersect(
          X,
          Interval(At) + Interval::around(std::abs(At) * Binades / Size / 2)));
    }
    if (Promising("uniform" + Name, Even))
      offerFamily(C, "uniform" + Name, [&] {
        return polynomialSearch(P, anchored(C),
                                Partition::uniform(P, Size, C.B.M.HasFma));
      });
    if (X.mig() > 0 && X.mag() > 2 * X.mig() &&
        Promising("logarithmic" + Name, std::span(Geometric).subspan(1, 2)))
      offerFamily(C, "logarithmic" + Name, [&] {
        return polynomialSearch(P, anchored(C),
                                Partition::logarithmic(P, Size));
      });
  }
}

void offerSearchedPieces(BestCandidate &C) {
  const Problem &P = C.P;
  std::vector<unsigned> Sizes = C.B.tableSizes(P.Type);
  unsigned Most = C.B.AlwaysSplits ? 256
                  : Sizes.empty()  ? 0
                                   : std::min(Sizes.back(), 32U);
  if (!P.domain().isFinite() || Most < 2)
    return;
  // The pieces depend on the error, which is rounded so that they are reused.
  Problem Near = P;
  Near.Error = std::ldexp(1.0, std::ilogb(P.Error));
  offerFamily(C, "searched" + std::to_string(std::ilogb(P.Error)), [&] {
    FitForm Form = anchored(C);
    unsigned Degree = std::clamp(-std::ilogb(P.Error) / 4, 3, 12);
    Degree = std::min(Degree,
                      C.B.maxDegree() - std::min(Form.Order, C.B.maxDegree()));
    auto Starts = greedyStarts(Near, Form, Degree, Most);
    return Starts && !Starts->empty()
               ? polynomialSearch(P, Form, Partition::searched(P, *Starts))
               : SearchList();
  });
}

} // namespace snug::synthesis
