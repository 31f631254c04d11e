// A best-first search over schemes, their variants and their degrees. Each
// draft starts with the lowest degrees that could meet the goal. The cheapest
// one is tried, and if its proof fails, it comes back with more accurate
// polynomials.
//
// Not trusted: VerifyDraft.cpp proves the kernel that it returns.
#include "synthesis/metalibm/libm/DraftSearch.h"

#include "analysis/support/Work.h"
#include "synthesis/machine/Trace.h"
#include "synthesis/metalibm/libm/Schemes.h"

namespace snug::synthesis {
namespace {

/// Polynomials start with this share of the error, and are given up below the
/// second.
constexpr double FirstShare = 0.97, LeastFitShare = 0.02;
/// No kernel is made less accurate than this relative error. Signs are then
/// right, and a result is within a binade of the true value.
constexpr double LargestError = 1.0 / 64;
/// Up to so many ulps, a kernel that is right at exact cases is preferred, if
/// it costs at most so many times the cheapest.
constexpr double ExactCaseUlps = 16, ExactCaseCost = 1.5;

std::vector<DraftScheme> schemesFor(const CallRequest &Wanted) {
  if (Wanted.Form == CallForm::ComplexExp)
    return {draftComplexExp};
  switch (Wanted.Function) {
  case Fn::Sin:
  case Fn::Cos:
    return {draftSinOrCos, draftSmallOperand};
  case Fn::Tan:
    return {draftTan, draftSmallOperand};
  case Fn::Asin:
  case Fn::Acos:
    return {draftAsinOrAcos, draftSmallOperand};
  case Fn::Atan:
    return {draftAtan, draftSmallOperand};
  case Fn::Sinh:
  case Fn::Cosh:
    return {draftSinhOrCosh, draftSmallOperand};
  case Fn::Tanh:
    return {draftTanh, draftSaturated, draftSmallOperand};
  case Fn::Asinh:
  case Fn::Acosh:
  case Fn::Atanh:
  case Fn::Log1p:
    return {draftInverseHyperbolic, draftSmallOperand};
  case Fn::Exp:
  case Fn::Exp2:
  case Fn::Exp10:
    return {draftExponential, draftSmallOperand};
  case Fn::Expm1:
    return {draftExpm1, draftSmallOperand};
  case Fn::Log:
  case Fn::Log2:
  case Fn::Log10:
    return {draftLogarithm, draftLogarithmByTable};
  case Fn::Erf:
    return {draftErfByTable, draftSaturated, draftSmallOperand};
  case Fn::Erfc:
    return {draftErfByTable};
  case Fn::Cbrt:
    return {draftCbrt};
  case Fn::Pow:
    return {draftPowByProducts, draftExponential, draftPowOfMantissa, draftPow,
            draftPowByTable};
  case Fn::Atan2:
    return {draftAtan2};
  case Fn::Hypot:
    return {draftHypot};
  default:
    return {};
  }
}

class DraftSearch {
public:
  DraftSearch(const CallRequest &Wanted, Accuracy Goal, const Machine &M)
      : Wanted(Wanted), Goal(Goal), M(M) {}

  Outcome<ProvenDropIn> run();

private:
  struct Entry {
    DraftScheme Scheme;
    std::unique_ptr<Draft> D;
    DropIn Code;
  };

  void offer(DraftScheme Scheme, DraftChoice Choice);
  std::optional<DraftError> prove(Entry &E, bool ExactCases);

  const CallRequest &Wanted;
  Accuracy Goal;
  const Machine &M;
  Fitter Fits;
  /// The drafts are ordered by score, and equal ones by when they were made.
  std::multimap<double, Entry> Queue;
};

void DraftSearch::offer(DraftScheme Scheme, DraftChoice Choice) {
  auto D = std::make_unique<Draft>(Wanted, Goal, M, Choice, Fits);
  if (!(D->Goal.Error > 0) || !Scheme(*D) || D->Failed)
    return;
  DropIn Code = codeOf(*D);
  CostModel Costs(M, Wanted.Goal, Wanted.Type);
  std::vector<NodeId> Roots = Code.Values;
  Roots.push_back(Code.InDomain);
  double Score = Costs.score(Costs.work(Code.Code, Roots));
  // Another order of evaluation changes nothing in a short polynomial.
  for (auto [Same, End] = Queue.equal_range(Score); Same != End; ++Same) {
    const DraftChoice &Old = Same->second.D->Choice;
    if (Same->second.Scheme == Scheme && Old.Variant == Choice.Variant &&
        Old.Promoted == Choice.Promoted && Old.Order != Choice.Order)
      return;
  }
  Queue.emplace(Score, Entry{Scheme, std::move(D), std::move(Code)});
}

std::optional<DraftError> DraftSearch::prove(Entry &E, bool ExactCases) {
  if (!keepsSpecialValues(E.Code, Wanted, ExactCases))
    return std::nullopt;
  return proveDraft(*E.D, Goal);
}

Outcome<ProvenDropIn> DraftSearch::run() {
  for (DraftScheme Scheme : schemesFor(Wanted))
    for (bool Promoted : {false, true})
      for (unsigned Variant = 0; Variant < VariantLimit; ++Variant)
        for (Evaluation Order :
             {Evaluation::Horner, Evaluation::EvenAndOdd, Evaluation::Estrin})
          if ((!Promoted || Wanted.Type == NumType::Float) &&
              (Order == Evaluation::Horner || Scheme != draftErfByTable))
            offer(Scheme, {Variant, Order, Promoted, FirstShare});

  std::optional<ProvenDropIn> Found;
  double Ceiling = Infinity;
  while (!Queue.empty() && Queue.begin()->first <= Ceiling &&
         !WorkLimit::isReached()) {
    auto Next = Queue.extract(Queue.begin());
    Entry &E = Next.mapped();
    DraftChoice Choice = E.D->Choice;
    trace("draft", functionName(Wanted.Function), E.Code.Method, "variant",
          Choice.Variant, "order", static_cast<int>(Choice.Order), "degree",
          E.Code.Degree, "share", E.D->UsedShare, "score", Next.key());
    if (std::optional<DraftError> Error = prove(E, Found.has_value())) {
      E.Code.Ulps = addUp(Error->Error, Goal.Relative ? Error->Underflows : 0);
      if (!meetsErrorAtSamples(E.Code, Wanted, M.FlushesSubnormals))
        return Failure{"the code for '" +
                       std::string(functionName(Wanted.Function)) +
                       "' misses its proven error at a sample; this is a fault "
                       "in Snug, so please report it"};
      bool Final = Found || Goal.Relative || Goal.Error > ExactCaseUlps ||
                   keepsSpecialValues(E.Code, Wanted, true);
      Found = {std::move(E.Code), *Error};
      if (Final)
        break;
      Ceiling = Next.key() * ExactCaseCost;
    }
    Choice.Share = std::min(E.D->UsedShare * 0.9, Choice.Share * 0.8);
    if (Choice.Share >= LeastFitShare)
      offer(E.Scheme, Choice);
  }
  if (Found)
    return std::move(*Found);
  return Failure{"no code could be proven so accurate on this processor; allow "
                 "more ulps" +
                 std::string(M.HasFma ? "" : ", or enable FMA with -march")};
}

} // namespace

bool hasDraftScheme(Fn F) { return !schemesFor({.Function = F}).empty(); }

Outcome<ProvenDropIn> searchDrafts(const CallRequest &Wanted, Accuracy Goal,
                                   const Machine &M) {
  Goal.Error =
      std::min(Goal.Error, LargestError / FloatFormat::of(Wanted.Type).unit());
  return DraftSearch(Wanted, Goal, M).run();
}

} // namespace snug::synthesis
