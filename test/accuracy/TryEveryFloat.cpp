// Runs the vectorized loop of a one-operand function on every float.
//
// One evaluation in double, by libmvec where there is one, serves all builds.
// It is off by less than 2^-20 ulps of a float. MPFR judges each result that
// this estimate finds suspect, near its bound, or worse than all before it.
//
// In these builds, libm's functions only return a NaN that is marked with their
// operand, so the floats that go to libm cost little and need no reference.
#include "Modes.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <utility>

#include <dlfcn.h>

#ifdef __x86_64__
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif

namespace accuracy {
namespace {

constexpr uint32_t BlockSize = 1024;
template <typename T> using Block = std::array<T, BlockSize>;

void *symbolIn(const std::string &Library, const std::string &Name) {
  void *Handle = dlopen(Library.c_str(), RTLD_NOW);
  return Handle ? dlsym(Handle, Name.c_str()) : nullptr;
}

class Reference {
public:
  explicit Reference(const Call &C)
      : Libm(reinterpret_cast<float (*)(float)>(
            symbolIn("libm.so.6", C.Function + "f"))),
        Scalar(reinterpret_cast<double (*)(double)>(
            symbolIn("libm.so.6", C.Function))),
        Vector(symbolIn("libmvec.so.1", "_ZGVdN4v_" + C.Function)),
        IsPeriodic(C.isPeriodic()) {}

  void fill(const Block<float> &X, Block<double> &Out) const {
    // Within a block the other functions are monotonic, so one that has
    // levelled off or left its domain at both ends has done so throughout.
    double First = Scalar(X.front());
    if (!IsPeriodic && isSame(First, Scalar(X.back())))
      return Out.fill(First);
#ifdef __x86_64__
    if (Vector && __builtin_cpu_supports("avx2"))
      return fillByFours(X, Out);
#endif
    std::ranges::transform(X, Out.begin(), Scalar);
  }

  float (*Libm)(float);

private:
#ifdef __x86_64__
  __attribute__((target("avx2"))) void fillByFours(const Block<float> &X,
                                                   Block<double> &Out) const {
    using Four = double __attribute__((vector_size(32)));
    for (size_t I = 0; I < BlockSize; I += 4) {
      Four Y = reinterpret_cast<Four (*)(Four)>(Vector)(
          Four{X[I], X[I + 1], X[I + 2], X[I + 3]});
      std::memcpy(&Out[I], &Y, sizeof(Y));
    }
  }
#endif

  double (*Scalar)(double);
  void *Vector;
  bool IsPeriodic;
};

/// subjects.py writes the same mark.
bool cameFromLibm(float X, float Got) {
  return std::bit_cast<uint32_t>(Got) ==
         (0x7fc00000 | ((std::bit_cast<uint32_t>(X) ^ 0x2aaaaa) & 0x3fffff));
}

FOR_EACH_PROCESSOR uint32_t countFallbacks(const float *X, const float *Got) {
  uint32_t Count = 0;
  for (size_t I = 0; I < BlockSize; ++I)
    Count += cameFromLibm(X[I], Got[I]);
  return Count;
}

/// Estimates each error in ulps, or gives infinity for a suspect result. It
/// returns the number that are above the threshold.
FOR_EACH_PROCESSOR uint32_t estimateErrors(const float *X, const float *Got,
                                           const double *Near, float Lo,
                                           float Hi, float Threshold,
                                           float *__restrict Errors) {
  uint32_t Count = 0;
  for (size_t I = 0; I < BlockSize; ++I) {
    // Next to a power of two, the smaller ulp is taken.
    double Size = std::abs(Near[I]) * (1 - 0x1p-48);
    uint64_t Binade =
        std::bit_cast<uint64_t>(Size > 0x1p-126 ? Size : 0x1p-126) >> 52;
    auto PerUlp = std::bit_cast<double>((2046 + 23 - Binade) << 52);
    auto Error = static_cast<float>(std::abs(Got[I] - Near[I]) * PerUlp);
    auto Rounded = static_cast<float>(Near[I]);
    auto GotBits = std::bit_cast<uint32_t>(Got[I]);
    auto RoundedBits = std::bit_cast<uint32_t>(Rounded);
    float Result = Got[I];
    bool IsUsual = std::abs(Rounded) < INFINITY && Result >= Lo &&
                   Result <= Hi && (GotBits ^ RoundedBits) >> 31 == 0;
    bool IsSettled = cameFromLibm(X[I], Result) ||
                     (std::isnan(Result) && std::isnan(Rounded)) ||
                     (GotBits == RoundedBits && std::isinf(Rounded));
    Errors[I] = IsSettled ? 0 : IsUsual ? Error : INFINITY;
    Count += Errors[I] > Threshold;
  }
  return Count;
}

class FloatSweep {
public:
  FloatSweep(const Call &C, const std::vector<const Compiled *> &Tables)
      : C(C), Tables(Tables), Precise(C), Seen(Tables.size()) {}

  void tryBlock(uint32_t Start) {
    for (uint32_t I = 0; I < BlockSize; ++I)
      X[I] = std::bit_cast<float>(Start + I);
    bool HasReference = false;
    for (size_t B = 0; B < Tables.size(); ++B) {
      if (C.Builds[B].Index < 0)
        continue;
      Tables[B][C.Builds[B].Index].Loop(X.data(), X.data(), Got.data(),
                                        Errors.data(), BlockSize);
      uint32_t Fallbacks = countFallbacks(X.data(), Got.data());
      Seen[B].Tried += BlockSize;
      Seen[B].Fallbacks += Fallbacks;
      if (Fallbacks == BlockSize)
        continue;
      if (!std::exchange(HasReference, true))
        Precise.fill(X, Near);
      judgeCloseCalls(B);
      // Zeros, infinities, small integers and powers of two start such blocks.
      if (Start % 0x10000 == 0 && !cameFromLibm(X[0], Got[0]))
        judge(B, 0);
    }
  }

  void print() const {
    for (size_t B = 0; B < Tables.size(); ++B)
      if (C.Builds[B].Index >= 0)
        Seen[B].print(C, B, 0);
  }

private:
  /// The worst error is found to one part in a thousand. After many faults the
  /// search for more only wastes time.
  float threshold(size_t B) const {
    return Seen[B].Faults >= 1000
               ? INFINITY
               : static_cast<float>(std::min((Seen[B].Worst * 1.001) + 1e-5,
                                             C.Builds[B].Bound * (1 - 1e-5)));
  }

  void judgeCloseCalls(size_t B) {
    if (estimateErrors(
            X.data(), Got.data(), Near.data(), static_cast<float>(C.Image.Lo),
            static_cast<float>(C.Image.Hi), threshold(B), Errors.data()) == 0)
      return;
    for (float *Most = nullptr;
         *(Most = &*std::ranges::max_element(Errors)) > threshold(B); *Most = 0)
      judge(B, Most - Errors.data());
  }

  void judge(size_t B, size_t I) {
    Point At{X[I], 0};
    Seen[B].judge(C, C.Builds[B].Bound, At, trueValue(C, At), Got[I],
                  Precise.Libm(X[I]));
    if (!isSame(Tables[B][C.Builds[B].Index].Scalar(At.X, 0), Got[I]))
      Seen[B].fault(At, Got[I], "in a loop, unlike in a scalar call");
  }

  const Call &C;
  const std::vector<const Compiled *> &Tables;
  Reference Precise;
  std::vector<Tally> Seen;
  Block<float> X{}, Got{}, Errors{};
  Block<double> Near{};
};

} // namespace

void tryEveryFloat(const std::vector<Call> &Calls,
                   const std::vector<std::string> &Builds, int Stride) {
  std::vector<const Compiled *> Tables;
  for (const std::string &Library : Builds) {
    Tables.push_back(static_cast<Compiled *>(symbolIn(Library, "Subjects")));
    if (!Tables.back())
      giveUp(dlerror());
  }
  for (const Call &C : Calls) {
    FloatSweep Sweep(C, Tables);
    for (uint64_t Start = 0; Start >> 32 == 0;
         Start += uint64_t{BlockSize} * Stride)
      Sweep.tryBlock(static_cast<uint32_t>(Start));
    Sweep.print();
  }
}

} // namespace accuracy
