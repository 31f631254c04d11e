// What a drop-in kernel must give, judged by MPFR and by the system's libm. It
// shares no code with the product.
#ifndef SNUG_TEST_ACCURACY_CONTRACT_H
#define SNUG_TEST_ACCURACY_CONTRACT_H

#include "Subject.h"

#include <cmath>
#include <string>
#include <vector>

namespace accuracy {

struct Range {
  double Lo, Hi;
  bool contains(double X) const { return Lo <= X && X <= Hi; }
};

/// A call under test. subjects.py describes the fields.
struct Call {
  std::string Name;
  std::string Function;
  bool IsFloat = false;
  /// An operand that varies is a NaN here.
  Point Fixed{};
  double Limit = 0;
  Range OrdinaryX{}, OrdinaryY{}, Image{};

  /// For each build, the call's number in it, or -1, and the proven error.
  struct InBuild {
    int Index = -1;
    double Bound = 0;
  };
  std::vector<InBuild> Builds;

  double round(double X) const { return IsFloat ? static_cast<float>(X) : X; }
  int precision() const { return IsFloat ? 24 : 53; }
  int leastExponent() const { return IsFloat ? -149 : -1074; }
  int greatestExponent() const { return IsFloat ? 127 : 1023; }
  bool isPeriodic() const;
};

/// The true value is (High + Low) 2^UlpExponent, so High + Low is in ulps.
struct Truth {
  double High = 0, Low = 0;
  int UlpExponent = 0;
  bool IsExactZero = false;
};
Truth trueValue(const Call &C, Point At);

/// What was seen of one call in one build.
struct Tally {
  long long Tried = 0, Fallbacks = 0, Faults = 0;
  double Worst = 0;
  Point WorstAt{};
  std::string FirstFault;

  void fault(Point At, double Got, const std::string &What);
  /// Judges a result of the kernel, and returns its error in ulps.
  double judge(const Call &C, double Bound, Point At, const Truth &T,
               double Got, double Libm);
  void print(const Call &C, size_t Build, double OrdinaryFallbacks) const;
};

double errorInUlps(const Truth &T, double Got);
/// The two zeros differ, and all NaNs are alike.
bool isSame(double A, double B);

} // namespace accuracy

#endif
