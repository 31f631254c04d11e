// Lists the operands at which a drop-in kernel is run before it is accepted.
//
// Trusted: the results at zeros, infinities and anchors are checked only at the
// operands that are listed here.
#include "synthesis/metalibm/libm/SpecialOperands.h"

#include "analysis/numeric/FloatFormat.h"

#include <numbers>
#include <numeric>
#include <random>

namespace snug::synthesis {
namespace {

/// Returns the values to try for an operand: the given ones, or its constant.
std::vector<double> choices(const CallRequest &Wanted, unsigned Operand,
                            std::vector<double> Values) {
  if (Operand >= Wanted.arity())
    return {0};
  const OperandFacts &Facts = Wanted.Operands[Operand];
  if (Facts.isConstant() && Facts.Range.Lo != 0)
    return {Facts.Range.Lo};
  return Values;
}

/// Returns Base^n for 0 <= n <= Most.
std::vector<double> powersOf(double Base, int Most) {
  std::vector<double> Powers{1};
  for (int N = 0; N < Most; ++N)
    Powers.push_back(Powers.back() * Base);
  return Powers;
}

/// Lists integer powers of small integers that the type holds exactly.
void addExactPowers(const CallRequest &Wanted, std::vector<Operands> &List) {
  double Limit = 1 / FloatFormat::of(Wanted.Type).unit();
  std::vector<double> Exponents(23);
  std::iota(Exponents.begin(), Exponents.end(), 1);
  for (double X : choices(Wanted, 0, {2, 3, 4, 5, 7, 9, 10, 12, 16, 100, 256}))
    for (double Y : choices(Wanted, 1, Exponents)) {
      double Power = 1;
      for (int N = 0; N < Y && Power <= Limit * 0x1p22; ++N)
        Power *= X;
      if (X == std::rint(X) && Y == std::rint(Y) && Y > 0 && X > 1 &&
          Power <= (X == 10 && Limit > 0x1p24 ? 1e22 : Limit))
        List.push_back({X, Y});
    }
}

} // namespace

std::vector<Operands> specialOperands(const CallRequest &Wanted) {
  std::vector<double> Values{0.0, -0.0, Infinity, -Infinity, 1, -1, 3, -3, 0.5};
  std::vector<Operands> List;
  auto IsSpecial = [](double X) { return X == 0 || std::isinf(X); };
  for (double X : choices(Wanted, 0, Values))
    for (double Y : choices(Wanted, 1, Values))
      if (IsSpecial(X) || (Wanted.arity() == 2 && IsSpecial(Y)))
        List.push_back({X, Y});
  return List;
}

std::vector<Operands> anchorOperands(const CallRequest &Wanted,
                                     bool ExactCases) {
  bool Single = Wanted.Type == NumType::Float;
  std::vector<Operands> List;
  auto Add = [&](bool Wanted, const std::vector<double> &Values) {
    for (double X : Values)
      if (Wanted)
        List.push_back({X, 0});
  };
  constexpr double Pi = std::numbers::pi;
  switch (Wanted.Function) {
  case Fn::Exp2:
    // For any integer the reduced operand is zero, so a few stand for all.
    Add(true, {1, -1, 2, 10, -100, 100});
    break;
  case Fn::Log2:
    for (int E = Single ? -126 : -1022; E <= (Single ? 127 : 1023); ++E)
      Add(true, {std::ldexp(1.0, E)});
    break;
  case Fn::Log10:
    Add(ExactCases, powersOf(10, Single ? 10 : 22));
    [[fallthrough]];
  case Fn::Log:
  case Fn::Acosh:
  case Fn::Acos:
    Add(true, {1});
    Add(Wanted.Function == Fn::Acos, {-1});
    break;
  case Fn::Asin:
    Add(true, {1, -1});
    break;
  case Fn::Exp10:
    for (int N = 1; N <= (Single ? 10 : 22); ++N)
      Add(ExactCases, {double(N)});
    break;
  case Fn::Sin:
  case Fn::Cos:
    Add(ExactCases && Wanted.Form == CallForm::Single,
        Wanted.Function == Fn::Sin ? std::vector{Pi / 2, 1.5 * Pi}
                                   : std::vector{Pi, 2 * Pi});
    break;
  case Fn::Atan:
    Add(ExactCases, {1});
    break;
  case Fn::Atan2:
    if (ExactCases)
      List = {{1, 1}, {1, -1}};
    break;
  case Fn::Cbrt:
    for (int N = 1; N <= 100; ++N)
      Add(ExactCases, {double(N) * N * N});
    break;
  case Fn::Pow:
    // The logarithm of 1 is zero, so a few exponents stand for all.
    for (double Y : choices(Wanted, 1, {0.3, -7, 1e30}))
      List.push_back({1, Y});
    if (ExactCases)
      addExactPowers(Wanted, List);
    break;
  default:
    break;
  }
  return List;
}

std::vector<Operands> sampleOperands(const CallRequest &Wanted) {
  constexpr unsigned Count = 96;
  FloatFormat F = FloatFormat::of(Wanted.Type);
  // The standard fixes this generator's output, so every host tests alike.
  std::mt19937_64
      Random; // NOLINT(*-msc32-c,*-msc51-cpp,*-random-generator-seed)
  auto Draw = [&](unsigned Operand) {
    uint64_t Bits = Random();
    int Spread = Bits % 4 == 0 ? 64 : 10;
    double Size = std::ldexp(1 + static_cast<double>(Bits >> 12) * 0x1p-52,
                             static_cast<int>(Random() % Spread) - Spread / 2);
    return choices(Wanted, Operand, {F.nearest(Bits & 4 ? -Size : Size)})[0];
  };
  std::vector<Operands> List;
  List.reserve(Count);
  for (unsigned I = 0; I < Count; ++I)
    List.push_back({Draw(0), Draw(1)});
  return List;
}

} // namespace snug::synthesis
