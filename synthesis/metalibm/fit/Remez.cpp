// The exchange algorithm (Remez, 1934) finds the approximation of degrees N and
// M whose largest weighted error is least. That error equioscillates at N + M +
// 2 points. Each round solves for an error of one height and alternating signs
// on a reference of so many points, and then moves the reference to the peaks
// of the error. Here the points come from a fixed grid, and the basis is
// Chebyshev's, which keeps the linear systems well conditioned.
//
// Not trusted: VerifyFit.cpp bounds the error of each fit that is chosen.
#include "synthesis/metalibm/fit/Remez.h"
#include "analysis/support/Work.h"

namespace snug::synthesis {
namespace {

/// The exchange stops once the highest peak is within this factor of the
/// lowest, or after so many rounds.
constexpr double LevelRatio = 1.02;
constexpr unsigned PolynomialRounds = 6, RationalRounds = 10;
constexpr uint64_t WorkPerRemezStep = 6;

Wide clenshaw(std::span<const Wide> Series, Wide T) {
  if (Series.empty())
    return 1;
  Wide Next = 0, After = 0;
  for (size_t K = Series.size(); K-- > 1;) {
    Wide Now = 2 * T * Next + (Series[K] - After);
    After = Next;
    Next = Now;
  }
  return T * Next + (Series[0] - After);
}

/// Solves by Gaussian elimination. Each row ends in its right-hand side.
std::optional<std::vector<Wide>> solve(std::vector<std::vector<Wide>> Rows) {
  size_t N = Rows.size();
  for (size_t K = 0; K < N; ++K) {
    std::swap(Rows[K], *std::max_element(
                           Rows.begin() + K, Rows.end(), [&](auto &A, auto &B) {
                             return std::abs(A[K]) < std::abs(B[K]);
                           }));
    if (!(std::abs(Rows[K][K]) > 0))
      return std::nullopt;
    for (size_t I = K + 1; I < N; ++I) {
      Wide Factor = Rows[I][K] / Rows[K][K];
      for (size_t J = K + 1; J <= N; ++J)
        Rows[I][J] -= Factor * Rows[K][J];
    }
  }
  std::vector<Wide> X(N);
  for (size_t K = N; K-- > 0;) {
    Wide Sum = Rows[K][N];
    for (size_t J = K + 1; J < N; ++J)
      Sum -= Rows[K][J] * X[J];
    X[K] = Sum / Rows[K][K];
  }
  return X;
}

/// Makes the error alternate at one height on the reference. The product of
/// that height and the denominator is linearized about the old denominator.
bool level(std::span<const GridPoint> Grid, std::span<const size_t> Reference,
           Quotient &Q, unsigned N, unsigned M) {
  std::vector<std::vector<Wide>> Rows;
  std::vector<Wide> Basis(std::max(N, M) + 2);
  for (size_t I = 0; I < Reference.size(); ++I) {
    const GridPoint &P = Grid[Reference[I]];
    Basis[0] = 1;
    Basis[1] = P.T;
    for (size_t K = 2; K < Basis.size(); ++K)
      Basis[K] = 2 * P.T * Basis[K - 1] - Basis[K - 2];
    std::vector<Wide> &Row =
        Rows.emplace_back(Basis.begin(), Basis.begin() + N + 1);
    for (unsigned K = 1; K <= M; ++K)
      Row.push_back(-P.Value * Basis[K]);
    Row.push_back((I % 2 ? -1 : 1) * std::abs(clenshaw(Q.Denominator, P.T)) /
                  P.Weight);
    Row.push_back(P.Value);
  }
  std::optional<std::vector<Wide>> X = solve(std::move(Rows));
  if (!X)
    return false;
  Q.Numerator.assign(X->begin(), X->begin() + N + 1);
  if (M > 0) {
    Q.Denominator.assign(X->begin() + N, X->end() - 1);
    Q.Denominator[0] = 1;
  }
  return true;
}

/// Returns at most Count points at which the residuals peak with alternating
/// signs.
std::vector<size_t> peaks(std::span<const Wide> Residuals, size_t Count) {
  auto Height = [&](size_t I) { return std::abs(Residuals[I]); };
  std::vector<size_t> Found;
  for (size_t I = 0; I < Residuals.size(); ++I) {
    if (Found.empty() || (Residuals[I] < 0) != (Residuals[Found.back()] < 0))
      Found.push_back(I);
    else if (Height(I) > Height(Found.back()))
      Found.back() = I;
  }
  while (Found.size() > Count) {
    auto Low = std::ranges::min_element(Found, {}, Height);
    if (Found.size() == Count + 1)
      Low = Height(Found.front()) < Height(Found.back()) ? Found.begin()
                                                         : Found.end() - 1;
    if (Low == Found.begin() || Low == Found.end() - 1) {
      Found.erase(Low);
    } else {
      // An inner peak goes with a neighbour, so that the signs still alternate.
      Low -= Height(Low[-1]) < Height(Low[1]);
      Found.erase(Low, Low + 2);
    }
  }
  return Found;
}

} // namespace

double Quotient::errorAt(const GridPoint &P) const {
  Wide Divisor = clenshaw(Denominator, P.T);
  Wide Off = P.Weight * (clenshaw(Numerator, P.T) / Divisor - P.Value);
  return Divisor > 0 && std::isfinite(Off) ? static_cast<double>(std::abs(Off))
                                           : Infinity;
}

Quotient remez(std::span<const GridPoint> Grid, unsigned N, unsigned M) {
  size_t Count = N + M + 2;
  Quotient Best, Now;
  if (Grid.size() == 1 && Count == 2)
    return {{Grid[0].Value}, {}, 0};
  if (Grid.size() < Count)
    return Best;
  // The grid is of Chebyshev points, so equal steps along it are too. A
  // symmetric start would level at zero for an even or an odd function.
  std::vector<size_t> Reference;
  Reference.reserve(Count);
  for (size_t I = 0; I < Count; ++I)
    Reference.push_back(std::max<size_t>(
        I, static_cast<size_t>(I * (Grid.size() - 1.0) / (Count - 0.7))));
  std::vector<Wide> Residuals(Grid.size());
  for (unsigned Round = 0; Round < (M ? RationalRounds : PolynomialRounds);
       ++Round) {
    for (unsigned Pass = 0; Pass < (M ? 2 : 1); ++Pass)
      if (!level(Grid, Reference, Now, N, M))
        return Best;
    WorkLimit::spend(WorkPerRemezStep * Count *
                     (Grid.size() + Count * Count / 3));
    Wide Most = 0, Least = HUGE_VALL, Lowest = HUGE_VALL;
    for (size_t I = 0; I < Grid.size(); ++I) {
      const GridPoint &P = Grid[I];
      Wide Value = clenshaw(Now.Numerator, P.T);
      if (M > 0) {
        Wide Divisor = clenshaw(Now.Denominator, P.T);
        Lowest = std::min(Lowest, Divisor);
        Value /= Divisor;
      }
      Residuals[I] = P.Weight * (Value - P.Value);
      Most = std::isnan(Residuals[I]) ? HUGE_VALL
                                      : std::max(Most, std::abs(Residuals[I]));
    }
    Now.Error = Lowest > 0 ? static_cast<double>(Most) : Infinity;
    if (Now.Error < Best.Error)
      Best = Now;
    Reference = peaks(Residuals, Count);
    for (size_t I : Reference)
      Least = std::min(Least, std::abs(Residuals[I]));
    if (Reference.size() < Count || Most < LevelRatio * Least)
      break;
  }
  return Best;
}

std::vector<double> toPowers(std::span<const Wide> Series, Wide Centre,
                             Wide Radius, Wide Scale, FloatFormat F) {
  size_t N = Series.size();
  // Row K holds T_K in powers of z.
  std::vector<Wide> Table(N * N), Sum(N);
  auto At = [&](size_t K, size_t J) -> Wide & { return Table[K * N + J]; };
  At(0, 0) = 1;
  for (size_t K = 1; K < N; ++K)
    for (size_t J = 0; J <= K; ++J) {
      Wide Product =
          ((J ? At(K - 1, J - 1) : 0) - Centre * At(K - 1, J)) / Radius;
      At(K, J) = K == 1 ? Product : 2 * Product - At(K - 2, J);
    }
  for (size_t K = N; K-- > 0;)
    for (size_t J = 0; J <= K; ++J)
      Sum[J] += Scale * Series[K] * At(K, J);
  // Rounding the coefficient of z^K is made up for in the lower ones, all but a
  // multiple of T_K, which is the smallest that such an error can be.
  std::vector<double> Powers(N);
  for (size_t K = N; K-- > 0;) {
    Powers[K] = F.nearest(static_cast<double>(Sum[K]));
    if (std::abs(Powers[K]) < F.minNormal())
      Powers[K] = 0;
    Wide Multiple = (Powers[K] - Sum[K]) / At(K, K);
    for (size_t J = 0; J < K; ++J)
      Sum[J] += Multiple * At(K, J);
  }
  return Powers;
}

Wide leadingPower(std::span<const Wide> Series, Wide Radius) {
  Wide Lead = Series.back();
  for (size_t K = 1; K < Series.size(); ++K)
    Lead *= (K == 1 ? 1 : 2) / Radius;
  return Lead;
}

} // namespace snug::synthesis
