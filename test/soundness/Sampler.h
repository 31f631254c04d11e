// Picks the inputs at which an approximation is most likely to be wrong.
#ifndef SNUG_TEST_SOUNDNESS_SAMPLER_H
#define SNUG_TEST_SOUNDNESS_SAMPLER_H

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <random>

/// The numbers of one type within a range.
class Axis {
public:
  Axis(double Lo, double Hi, bool IsFloat)
      : IsFloat(IsFloat), First(rank(Lo)), Last(rank(Hi)) {
    First += at(First) < Lo;
    Last -= at(Last) > Hi;
  }

  /// Consecutive numbers have consecutive ranks. Minus zero has one too.
  int64_t rank(double X) const {
    int64_t Bits = IsFloat ? std::bit_cast<int32_t>(std::abs(float(X)))
                           : std::bit_cast<int64_t>(std::abs(X));
    return std::signbit(X) ? -Bits - 1 : Bits;
  }
  double at(int64_t Rank) const {
    if (Rank < 0)
      return -at(-(Rank + 1));
    return IsFloat ? std::bit_cast<float>(static_cast<int32_t>(Rank))
                   : std::bit_cast<double>(Rank);
  }
  double lo() const { return at(First); }
  double hi() const { return at(Last); }
  /// The number of the range that is nearest to X, moved by some steps.
  double near(double X, int64_t Steps = 0) const {
    if (std::isnan(X))
      return lo();
    return at(std::clamp<__int128>(static_cast<__int128>(rank(X)) + Steps,
                                   First, Last));
  }

  bool IsFloat;
  int64_t First, Last;
};

class Sampler {
public:
  double unit() { return static_cast<double>(Random() >> 11) * 0x1p-53; }
  int below(size_t Count) { return static_cast<int>(Random() % Count); }
  int sign() { return (2 * below(2)) - 1; }

  double end(const Axis &A) { return below(2) ? A.lo() : A.hi(); }

  double any(const Axis &A) {
    switch (below(10)) {
    case 0:
      return A.near(end(A), below(5) - 2);
    case 1:
      return around(A, end(A));
    case 2:
      return A.at(
          std::uniform_int_distribution<int64_t>(A.First, A.Last)(Random));
    case 3:
      return A.near(sign() * std::exp2((unit() * 40) - 20));
    case 4:
    case 5:
      return A.near(boundary(A), below(5) - 2);
    default:
      return uniform(A);
    }
  }

  /// A step from X of any size, from one ulp to the whole range.
  double around(const Axis &A, double X) {
    int Digits = A.IsFloat ? 24 : 53;
    if (below(2))
      return A.near(X, sign() * std::llround(std::exp2(unit() * Digits)));
    return A.near(X + ((uniform(A) - uniform(A)) * std::exp2(-unit() * 24)));
  }

private:
  /// Of an infinite range it takes the part where functions still vary.
  double uniform(const Axis &A) {
    double Lo = std::isinf(A.lo()) ? std::min(A.hi(), 0.0) - 800 : A.lo();
    double Hi = std::isinf(A.hi()) ? std::max(A.lo(), 0.0) + 800 : A.hi();
    return A.near(std::lerp(Lo, Hi, unit()));
  }

  /// Where reductions and tables go from one piece to the next.
  double boundary(const Axis &A) {
    using namespace std::numbers;
    double X = uniform(A), Parts = std::exp2(below(11));
    switch (below(5)) {
    case 0:
      return sign() * below(3) * 0.5;
    case 1:
      return std::lerp(A.lo(), A.hi(), std::round(unit() * Parts) / Parts);
    case 2: {
      X = any(A);
      double Binade = std::exp2(std::floor(std::log2(std::abs(X))));
      return below(2) ? std::copysign(Binade * sqrt2, X)
                      : std::round(X / Binade * Parts) / Parts * Binade;
    }
    default:
      const double Periods[] = {pi, pi / 3, ln2, 1, ln2 / ln10};
      double Step = Periods[below(std::size(Periods))] / Parts;
      return std::round(X / Step) * Step;
    }
  }

  std::mt19937_64 Random;
};

#endif
