// Distributes the error budget among the holes of a sketch.
//
// As in (Darulova and Volkova, 2019), the budget is what is left of an error
// target after the estimated roundoff, and a hole's local error is its share
// divided by the derivative of the result with respect to the hole. That paper
// gives the holes equal shares, or shares in proportion to their largest
// derivatives. Budget::Equal and Budget::Derivative do the same, with the
// derivatives taken at sample points.
//
// Budget::Optimal, the default, chooses the shares by cost. It has one
// constraint for each row, which is one error target at one sample point:
//
//   sum over the holes of Weight * (error of the hole's kernel) <= Room.
//
// Each hole's kernels form a frontier of cost against error, on which a step
// costs little and gains much. So the search starts with every hole at its
// cheapest. While a row is violated, it takes the step that removes the most
// error from the worst row for its cost. Then it offers what is left over to
// each hole in turn. The search is greedy, and may miss the optimum.
//
// Not trusted: the estimates are first-order and sampled, and verifyProgram
// bounds the program again without them.
#include "synthesis/budget/AllocateBudget.h"
#include "analysis/functions/FunctionTable.h"
#include "synthesis/machine/Lower.h"

#include <utility>

namespace snug::synthesis {
namespace {

using Wide = long double;

/// With more holes than this, trading between them gains too little.
constexpr size_t TradingLimit = 16;
/// The largest relative error that a kernel is asked for.
constexpr Wide LargestRelativeError = 0.125;
/// The error asked of a hole that no sample point reaches.
constexpr double UnsampledError = 1e-3;
/// The largest error of a hole that another reads, as a fraction of its value.
constexpr Wide OperandError = 1.0L / 512;
/// One kind of error, absolute or relative, is preferred where it allows this
/// many times more than the other.
constexpr Wide KindAdvantage = 3;
/// Values within this factor of each other always get an absolute request.
constexpr Wide NarrowSpread = 100;
/// A request stays this far inside its allowance, so that rounding the
/// estimates cannot push it out.
constexpr double RequestMargin = 0.999;
/// A step divides a hole's largest load by at least this factor.
constexpr double StepFactor = 1.3;
constexpr size_t StepsPerHole = 24;
/// As fractions of a row's overrun: the least load that is worth a step, and
/// the least gain that a step is credited with.
constexpr double LeastLoad = 1.0 / 64, LeastGain = 1.0 / 256;
/// The least score that a step is taken to cost.
constexpr double LeastStepCost = 0.05;

struct Pick {
  CandidatePtr Kernel;
  ErrorBound Error;
  double Score = Infinity;
};

class Allocator {
public:
  Allocator(KernelGenerator &B, const Sketch &D, const Sensitivities &W,
            const BudgetPolicy &How)
      : B(B), D(D), W(W), How(How), Picks(D.Holes.size()),
        Loads(W.Roundoff.size()) {
    for (double Roundoff : W.Roundoff)
      Room.push_back((1 - Roundoff) * How.Fraction);
    std::vector<NodeId> Operands;
    for (const Hole &At : D.Holes)
      Operands.insert(Operands.end(), At.Operands.begin(), At.Operands.end());
    Feeds.resize(D.S.G.size());
    for (NodeId Id : D.S.G.operandClosure(Operands))
      Feeds[Id] = true;
  }
  std::optional<Allocation> run();

private:
  Pick
  request(size_t I,
          const std::function<double(const Sensitivities::Entry &)> &Allowed);
  Pick withShare(size_t I, double Share) {
    return request(
        I, [&](const Sensitivities::Entry &E) { return Share * Room[E.Row]; });
  }
  bool isSlower(const Candidate &C, const Node &Call) const;
  void take(size_t I, Pick New);
  double peak(size_t I) const;
  bool splitByFixedShares();
  bool tighten();
  void loosen();

  KernelGenerator &B;
  const Sketch &D;
  const Sensitivities &W;
  const BudgetPolicy &How;
  std::vector<Pick> Picks;
  /// For each row, the fraction of the target that the holes may use, and the
  /// fraction that the current picks do use.
  std::vector<double> Room, Loads;
  /// For each node, whether the operand of a hole depends on it.
  std::vector<bool> Feeds;
};

bool Allocator::isSlower(const Candidate &C, const Node &Call) const {
  Lowered L = lower(C.K->Code, {&C.K->Result, 1}, B.M);
  Cycles Own = B.Costs.work(L.Code, L.Roots);
  const FunctionInfo &Info = catalogue(Call.Function);
  return B.Options.Goal == Tune::Latency
             ? Own.Latency > Info.Latency(Call.Type)
             : Own.Call > Info.Throughput(Call.Type);
}

/// Returns the cheapest pick whose load stays within Allowed in every row.
Pick Allocator::request(
    size_t I,
    const std::function<double(const Sensitivities::Entry &)> &Allowed) {
  const Hole &At = D.Holes[I];
  auto Fits = [&](const ErrorBound &Error) {
    return std::ranges::all_of(
        W.ByHole[I], [&](auto &E) { return E.load(Error) <= Allowed(E); });
  };
  Wide Absolute = HUGE_VALL, Relative = LargestRelativeError, Largest = 0,
       Least = HUGE_VALL;
  for (const Sensitivities::Entry &E : W.ByHole[I]) {
    Wide Own = Allowed(E) / E.Weight;
    Absolute = std::min(Absolute, Own);
    if (E.Size > 0)
      Relative = std::min(Relative, Own / E.Size);
    Largest = std::max(Largest, E.Size);
    Least = std::min(Least, E.Size);
  }
  // No point has reached this hole. The proof will find one, if it matters.
  if (W.ByHole[I].empty())
    Absolute = Relative = UnsampledError * How.Fraction;
  else
    Absolute = std::min(Absolute, std::max(2 * Largest, 1e-30L));

  // The next hole's domain has only a small margin.
  if (Feeds[At.Node] && Largest > 0) {
    Absolute = std::min(Absolute, Largest * OperandError);
    Relative = std::min(Relative, OperandError);
  }

  Pick Best;
  if (ErrorBound Libm = errorOf(D, I, nullptr, B.Rules);
      B.KeepsCalls && At.Call != NoNode && Fits(Libm))
    Best = {nullptr, Libm, B.Costs.score(D.S.G, D.S.G[At.Call])};
  // Try returns true if a kernel was found whose error does not fit, so that a
  // stricter request may help.
  auto Try = [&](bool IsRelative, Wide Error, Wide Underflow) {
    Problem P{.F = At.F,
              .Type = D.S.G.type(At.Node),
              .Domain = At.Domain,
              .Relative = IsRelative,
              .Error = static_cast<double>(Error),
              .Underflow = static_cast<double>(Underflow),
              .Schemes = At.Schemes,
              .Ceiling = std::min(How.Ceiling, Best.Score)};
    // Nothing is more accurate than rounding.
    if (P.Error < P.format().unit() * (IsRelative ? 1 : Largest / 2))
      return false;
    CandidatePtr C = How.Outermost ? B.solve(P) : B.best(P);
    if (!C || !Fits(C->Error))
      return C != nullptr;
    if (C->Score < Best.Score && (At.Call == NoNode || Best.Score == Infinity ||
                                  !isSlower(*C, D.S.G[At.Call])))
      Best = {C, C->Error, C->Score};
    return false;
  };
  // One kind of error is worth asking for only if it allows more somewhere.
  bool ByRelative = Relative * Largest > KindAdvantage * Absolute;
  if (!ByRelative || Absolute > KindAdvantage * Relative * Least ||
      Largest < NarrowSpread * Least)
    Try(false, Absolute * RequestMargin, 0);
  // The two parts of a mixed error may or may not peak in the same row.
  if ((ByRelative || Best.Score == Infinity) &&
      Try(true, Relative * RequestMargin, Absolute * 0.9) &&
      Try(true, Relative * 0.9, Absolute * 0.09))
    Try(true, Relative * 0.45, Absolute * 0.09);
  return Best;
}

void Allocator::take(size_t I, Pick New) {
  for (const Sensitivities::Entry &E : W.ByHole[I])
    Loads[E.Row] += E.load(New.Error) -
                    (Picks[I].Score < Infinity ? E.load(Picks[I].Error) : 0);
  Picks[I] = std::move(New);
}

double Allocator::peak(size_t I) const {
  double Most = 0;
  for (const Sensitivities::Entry &E : W.ByHole[I])
    Most = std::max(Most, E.load(Picks[I].Error) / Room[E.Row]);
  return Most;
}

/// Splits the least room of any row equally, or by the largest derivatives.
bool Allocator::splitByFixedShares() {
  std::vector<Wide> Parts(Picks.size(), 1);
  Wide Sum = 0;
  for (size_t I = 0; I < Parts.size(); ++I) {
    if (How.Split == Budget::Derivative && !W.ByHole[I].empty())
      Parts[I] =
          std::ranges::max(W.ByHole[I], {}, &Sensitivities::Entry::Weight)
              .Weight;
    Sum += Parts[I];
  }
  double Least = Room.empty() ? 1 : std::ranges::min(Room);
  for (size_t I = 0; I < Parts.size(); ++I) {
    Pick New = request(
        I, [&](auto &) { return static_cast<double>(Least * Parts[I] / Sum); });
    if (New.Score == Infinity)
      return false;
    take(I, std::move(New));
  }
  return true;
}

/// Takes more accurate kernels until every row fits. Returns false if it
/// cannot.
bool Allocator::tighten() {
  std::vector<std::optional<Pick>> Next(Picks.size());
  for (size_t Step = 0; Step < StepsPerHole * Picks.size() + 1; ++Step) {
    uint32_t Row = 0;
    for (uint32_t R = 0; R < Loads.size(); ++R)
      if (Loads[R] / Room[R] > Loads[Row] / Room[Row])
        Row = R;
    if (Loads.empty() || Loads[Row] <= Room[Row])
      return true;
    double Overrun = Loads[Row] - Room[Row], BestRate = 0;
    size_t Best = 0;
    for (size_t I = 0; I < Picks.size(); ++I) {
      auto E = std::ranges::lower_bound(W.ByHole[I], Row, {},
                                        &Sensitivities::Entry::Row);
      if (E == W.ByHole[I].end() || E->Row != Row ||
          E->load(Picks[I].Error) < Overrun * LeastLoad)
        continue;
      std::optional<Pick> &Then = Next[I];
      if (!Then)
        Then = withShare(I, peak(I) / StepFactor);
      // Even a step that gains nothing in this row leads to one that does.
      double Gain = std::clamp(E->load(Picks[I].Error) - E->load(Then->Error),
                               Overrun * LeastGain, Overrun);
      double Rate =
          Gain / std::max(Then->Score - Picks[I].Score, LeastStepCost);
      if (Rate > BestRate) {
        BestRate = Rate;
        Best = I;
      }
    }
    std::optional<Pick> Chosen = std::exchange(Next[Best], std::nullopt);
    if (BestRate == 0 || !Chosen)
      return false;
    take(Best, std::move(*Chosen));
  }
  return false;
}

/// Lets each hole take a cheaper kernel within the room that the others leave.
void Allocator::loosen() {
  for (size_t I = 0; I < Picks.size(); ++I) {
    Pick New = request(I, [&](const Sensitivities::Entry &E) {
      return Room[E.Row] - Loads[E.Row] + E.load(Picks[I].Error);
    });
    if (New.Score < Picks[I].Score)
      take(I, std::move(New));
  }
}

std::optional<Allocation> Allocator::run() {
  if (std::ranges::any_of(Room, [](double Left) { return !(Left > 0); }))
    return std::nullopt;
  if (How.Split != Budget::Optimal) {
    if (!splitByFixedShares())
      return std::nullopt;
  } else {
    std::vector<double> Sharers(Room.size());
    for (const std::vector<Sensitivities::Entry> &Entries : W.ByHole)
      for (const Sensitivities::Entry &E : Entries)
        ++Sharers[E.Row];
    for (size_t I = 0; I < Picks.size(); ++I) {
      Pick New = request(I, [&](const Sensitivities::Entry &E) {
        return Room[E.Row] / (Picks.size() > TradingLimit ? Sharers[E.Row] : 1);
      });
      if (New.Score == Infinity)
        New = withShare(I, 1);
      if (New.Score == Infinity)
        return std::nullopt;
      take(I, std::move(New));
    }
    if (!tighten())
      return std::nullopt;
    if (Picks.size() > 1)
      loosen();
  }
  Allocation A;
  for (Pick &Each : Picks)
    A.Picks.push_back(std::move(Each.Kernel));
  for (size_t Row = 0; Row < Loads.size(); ++Row) {
    A.Total = std::max(A.Total, Loads[Row] + W.Roundoff[Row]);
    A.Spent = std::max(A.Spent, Loads[Row] / (1 - W.Roundoff[Row]));
  }
  return A;
}

} // namespace

std::optional<Allocation> allocate(KernelGenerator &B, const Sketch &D,
                                   const Sensitivities &W,
                                   const BudgetPolicy &How) {
  return Allocator(B, D, W, How).run();
}

ErrorBound errorOf(const Sketch &D, size_t Index, const CandidatePtr &Pick,
                   const ArithmeticModel &Rules) {
  NodeId Id = D.Holes[Index].Call;
  if (Pick || Id == NoNode)
    return Pick ? Pick->Error : ErrorBound();
  const Node &Call = D.S.G[Id];
  // An ulp is between one and two units of roundoff.
  return {Infinity,
          1.5 * Rules.ulps(Call.Function, Call.Type) *
              FloatFormat::of(Call.Type).unit(),
          0};
}

} // namespace snug::synthesis
