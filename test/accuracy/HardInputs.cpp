#include "HardInputs.h"

#include <algorithm>
#include <bit>
#include <numbers>
#include <random>
#include <utility>

#include <mpfr.h>

namespace accuracy {
namespace {

using Values = std::vector<double>;

double uniform(std::mt19937_64 &Random, Range In) {
  return In.Lo +
         (static_cast<double>(Random() >> 11) * 0x1p-53 * (In.Hi - In.Lo));
}

double anyBits(const Call &C, std::mt19937_64 &Random) {
  return C.IsFloat ? std::bit_cast<float>(static_cast<uint32_t>(Random()))
                   : std::bit_cast<double>(static_cast<uint64_t>(Random()));
}

double ofAnySize(std::mt19937_64 &Random, Range Exponents) {
  double Size = std::exp2(uniform(Random, Exponents));
  return Random() % 2 ? Size : -Size;
}

Values specialValues(const Call &C) {
  Values List{NAN};
  for (double X : {0.0, std::ldexp(1, C.leastExponent()),
                   std::ldexp(1, C.leastExponent() + C.precision() - 1), 0.5,
                   1.0, 2.0, 3.0, 10.0, 0x1p24 - 1, 0x1p53,
                   valueAt(C, rankOf(C, INFINITY) - 1), HUGE_VAL})
    List.insert(List.end(), {X, -X});
  return List;
}

/// The numerators of the convergents of pi/2 in units of one ulp give the
/// numbers of a binade that are closest to a multiple of pi/2.
void addClosestToMultiples(const Call &C, int Binade, Values &List) {
  MPFR_DECL_INIT(Rest, 300);
  int UlpExponent = Binade + 1 - C.precision();
  mpfr_const_pi(Rest, MPFR_RNDN);
  mpfr_mul_2si(Rest, Rest, -1 - UlpExponent, MPFR_RNDN);
  double Before = 0, Numerator = 1, Limit = std::ldexp(1, C.precision());
  while (true) {
    double Next =
        Before + (Numerator * std::floor(mpfr_get_d(Rest, MPFR_RNDZ)));
    if (!(Next < Limit))
      break;
    Before = std::exchange(Numerator, Next);
    mpfr_frac(Rest, Rest, MPFR_RNDN);
    mpfr_ui_div(Rest, 1, Rest, MPFR_RNDN);
  }
  for (double Times : {Before, Numerator, 2 * Numerator, 3 * Numerator})
    List.push_back(std::ldexp(Times, UlpExponent));
}

/// Their neighbours and their negatives are tried too.
Values landmarks(const Call &C) {
  using namespace std::numbers;
  Values List{0,
              std::ldexp(1, C.leastExponent() + C.precision() - 1),
              sqrt2,
              sqrt2 / 2,
              sqrt2 - 1,
              sqrt2 + 1,
              1 - (sqrt2 / 2)};
  for (int K = 1; K <= 16; ++K)
    List.insert(List.end(), {K / 16.0, K / 2.0, K * ln2 / 2});
  for (int K = 2; K < C.precision(); K += 3)
    List.insert(List.end(), {1 - std::ldexp(1, -K), 1 + std::ldexp(1, -K),
                             std::ldexp(1, -K)});
  if (C.isPeriodic()) {
    for (int K = 1; K <= 64; ++K)
      List.push_back(K * pi / 4);
    for (int Binade = 1; Binade < C.precision(); ++Binade)
      addClosestToMultiples(C, Binade, List);
  }
  return List;
}

Values hardValues(const Call &C) {
  Values List = specialValues(C);
  for (double X : landmarks(C))
    for (int Step = -2; Step <= 2; ++Step) {
      double Near = valueAt(C, rankOf(C, C.round(X)) + Step);
      List.insert(List.end(), {Near, -Near});
    }
  // These are the anchors.
  for (int E = C.leastExponent() - 2; E <= C.greatestExponent() + 1; ++E)
    if (C.Function == "exp2" || C.Function == "log2")
      List.push_back(C.Function == "exp2" ? E : std::ldexp(1, E));
  return List;
}

/// Rounds the operands that vary, and sets those that do not.
void add(const Call &C, std::vector<Point> &List, double X, double Y) {
  Point At{std::isnan(C.Fixed.X) ? C.round(X) : C.Fixed.X,
           std::isnan(C.Fixed.Y) ? C.round(Y) : C.Fixed.Y};
  if (std::isinf(C.Limit) || std::abs(At.X) <= C.Limit)
    List.push_back(At);
}

bool bothVary(const Call &C) {
  return std::isnan(C.Fixed.X) && std::isnan(C.Fixed.Y);
}

/// Draws pairs that are hard together.
void addRelatedPair(const Call &C, std::mt19937_64 &Random,
                    std::vector<Point> &List) {
  double X = anyBits(C, Random);
  if (C.Function != "pow") {
    add(C, List, X, X * ofAnySize(Random, {-1, 1}));
    add(C, List, X, X * ofAnySize(Random, {-60, 60}));
    return;
  }
  // A large result magnifies the error of the logarithm most.
  for (double Base :
       {std::abs(X), uniform(Random, {0.5, 2}),
        C.round(1 + ofAnySize(Random, {-1.0 * C.precision(), -1}))}) {
    double Exponent =
        uniform(Random, {C.leastExponent() - 1.0, C.greatestExponent() + 2.0});
    add(C, List, Base, Exponent / std::log2(Base));
    add(C, List, -Base, std::rint(Exponent / std::log2(Base)));
  }
  add(C, List, 1, X);
  add(C, List, X, 0);
}

} // namespace

int64_t rankOf(const Call &C, double X) {
  int64_t Size = C.IsFloat ? std::bit_cast<int32_t>(std::abs(float(X)))
                           : std::bit_cast<int64_t>(std::abs(X));
  return std::signbit(X) ? -Size - 1 : Size;
}

double valueAt(const Call &C, int64_t Rank) {
  int64_t Size = std::min(Rank < 0 ? -(Rank + 1) : Rank, rankOf(C, INFINITY));
  double X = C.IsFloat ? std::bit_cast<float>(static_cast<int32_t>(Size))
                       : std::bit_cast<double>(Size);
  return Rank < 0 ? -X : X;
}

std::vector<Point> ordinaryInputs(const Call &C, int Count) {
  std::mt19937_64 Random(1);
  std::vector<Point> List;
  for (int I = 0; I < Count; ++I) {
    double X = uniform(Random, C.OrdinaryX);
    add(C, List, X, uniform(Random, C.OrdinaryY));
  }
  return List;
}

std::vector<Point> hardInputs(const Call &C, int Count) {
  std::mt19937_64 Random(2);
  std::vector<Point> List;
  for (double X : hardValues(C)) {
    add(C, List, X, bothVary(C) ? uniform(Random, C.OrdinaryY) : X);
    if (bothVary(C))
      add(C, List, uniform(Random, C.OrdinaryX), X);
  }
  for (double X : bothVary(C) ? specialValues(C) : Values())
    for (double Y : specialValues(C))
      add(C, List, X, Y);
  double Least = C.leastExponent();
  for (int I = 0; I < Count / 4; ++I) {
    double X = anyBits(C, Random);
    add(C, List, X, anyBits(C, Random));
    for (Range Exponents : {Range{-3, 3}, Range{-60, 40}, Range{-8, 11},
                            Range{Least, I % 8 ? 0 : Least + 60}}) {
      X = ofAnySize(Random, Exponents);
      add(C, List, X, ofAnySize(Random, Exponents));
    }
    if (bothVary(C))
      addRelatedPair(C, Random, List);
  }
  // Each vector should mix rare and usual lanes.
  for (size_t I = 1; I < List.size(); ++I)
    std::swap(List[I], List[Random() % (I + 1)]);
  return List;
}

std::vector<std::vector<Point>> sweeps(const Call &C) {
  Values Steps = specialValues(C);
  Steps.erase(Steps.begin());
  for (int E = C.leastExponent(); E <= C.greatestExponent();
       E += std::abs(E) < 12 ? 1 : std::abs(E) / 8)
    Steps.insert(Steps.end(), {std::ldexp(1.1, E), std::ldexp(-1.1, E)});
  std::ranges::sort(Steps, {}, [&](double X) { return rankOf(C, X); });

  std::vector<std::vector<Point>> Lines(1);
  for (double X : Steps)
    add(C, Lines[0], X, X);
  for (double Other : bothVary(C) ? Values{0.7, 3, -5, 1e-30, 1e30} : Values())
    for (bool IsFirst : {false, true}) {
      Lines.emplace_back();
      for (double X : Steps)
        add(C, Lines.back(), IsFirst ? X : Other, IsFirst ? Other : X);
    }
  return Lines;
}

} // namespace accuracy
