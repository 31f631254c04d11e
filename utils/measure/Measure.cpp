// Times and compares one function in two builds, for snug bench and snug sweep.
//
//   snug-measure OUT.json LIBM.so SNUG.so NUMBER TYPE RELATIVE SINGLE
//                [TYPE LOW HIGH]...
//
// The libraries export the table of loops that utils/command/snug/harness.py
// writes. RELATIVE chooses the kind of difference, and SINGLE adds the paper's
// timing of single calls. Each triple describes a parameter.
#include "snug_cycles.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <ctime>
#include <fstream>
#include <iostream>
#include <limits>
#include <memory>
#include <sstream>
#include <string>
#include <vector>

#include <dlfcn.h>

namespace {

using Loop = void(const void *const *In, void *Out, size_t Begin, size_t End,
                  double Zero);
enum Way { Call, Latency, InLoop };
constexpr const char *WayNames[] = {"call", "latency", "loop"};

/// Few enough inputs to stay in the cache while they are timed.
constexpr size_t Timed = 16384;
const size_t Compared = snugPaperProtocol().Inputs;

/// Calls Action with a value of the named type.
template <typename F> void withType(const std::string &Name, F Action) {
  auto Try = [&](const char *Candidate, auto Value) {
    if (Name == Candidate)
      Action(Value);
  };
  Try("float", float{});
  Try("double", double{});
  Try("bool", bool{});
  Try("int8", int8_t{});
  Try("int16", int16_t{});
  Try("int32", int32_t{});
  Try("int64", int64_t{});
  Try("uint8", uint8_t{});
  Try("uint16", uint16_t{});
  Try("uint32", uint32_t{});
  Try("uint64", uint64_t{});
}

/// Room for Compared values of any type, aligned for the widest vectors.
class Column {
public:
  template <typename T> T *as() const { return static_cast<T *>(Memory.get()); }

private:
  std::unique_ptr<void, decltype(&std::free)> Memory{
      std::aligned_alloc(64, Compared * sizeof(double)), &std::free};
};

/// Uniform values for parameter number Index, and at the end, beyond those that
/// are timed, the corners of the domain.
template <typename T> void fill(T *Out, double Low, double High, size_t Index) {
  std::vector<double> Values(Compared);
  snugRandomFill(Values.data(), Compared, Low, High + std::is_integral_v<T>,
                 Index + 1);
  for (size_t Corner = 0; Corner < 256; ++Corner)
    Values[Compared - 1 - Corner] = Corner >> Index % 8 & 1 ? High : Low;
  for (size_t I = 0; I < Compared; ++I) {
    if constexpr (std::is_integral_v<T>) {
      Out[I] = static_cast<T>(std::min(std::floor(Values[I]), High));
    } else {
      // Rounding to float must not leave the range.
      auto Value = static_cast<T>(Values[I]);
      T Inward = Value < Low ? INFINITY : Value > High ? -INFINITY : Value;
      Out[I] = std::nextafter(Value, Inward);
    }
  }
}

struct Build {
  Loop *const *Loops;
  const void *const *In;
  Column Out{};

  void run(Way How, size_t Begin, size_t End) const {
    Loops[How](In, Out.as<void>(), Begin, End, 0);
  }
};
using Builds = std::array<Build, 2>;

Loop *const *load(const char *Path, size_t Number) {
  void *Library = dlopen(Path, RTLD_LAZY | RTLD_LOCAL);
  void *Table = Library ? dlsym(Library, "snug_bench_table") : nullptr;
  if (!Table) {
    std::cerr << dlerror() << '\n';
    std::exit(1);
  }
  return static_cast<Loop *const *>(Table) + std::size(WayNames) * Number;
}

/// The cycles an input in each build. They take turns, so that a change in the
/// machine's speed meets both, and each keeps its best: noise only adds time.
std::array<double, 2> race(const Builds &Both, Way How) {
  // In this process's own time, so that a busy machine does not cut it short.
  constexpr std::clock_t Millisecond = CLOCKS_PER_SEC / 1000;
  std::clock_t Deadline = std::clock() + 25 * Millisecond;
  std::array<uint64_t, 2> Best{UINT64_MAX, UINT64_MAX};
  for (int Round = 0; Round < 5 || std::clock() < Deadline; ++Round) {
    for (size_t I = 0; I < Both.size(); ++I) {
      // The first passes fill the caches and wake the vector units, which on
      // some cores run at a quarter of their speed for a while.
      std::clock_t TurnEnd = std::clock() + Millisecond;
      for (int Pass = 0; Pass < 2 || std::clock() < TurnEnd; ++Pass) {
        uint64_t Start = snugCycles();
        Both[I].run(How, 0, Timed);
        Best[I] = std::min(Best[I], snugCycles() - Start);
      }
    }
  }
  double Overhead = snugCyclesOverhead();
  auto PerInput = [&](uint64_t Cycles) {
    return std::max(static_cast<double>(Cycles) - Overhead, 1.0) / Timed;
  };
  return {PerInput(Best[0]), PerInput(Best[1])};
}

template <typename T> double ulpOf(double X) {
  using Limits = std::numeric_limits<T>;
  return std::ldexp(double{Limits::epsilon()},
                    std::ilogb(std::max<double>(std::abs(X), Limits::min())));
}

/// Compares scalar and vector code alike.
template <typename T>
void compare(const Builds &Both, bool Relative, std::ostream &Json) {
  double Difference = 0, InUlps = 0, Magnitude = 0;
  for (Way How : {Call, InLoop}) {
    for (const Build &One : Both)
      One.run(How, 0, Compared);
    for (size_t I = 0; I < Compared; ++I) {
      double Libm = Both[0].Out.as<T>()[I], Snug = Both[1].Out.as<T>()[I];
      if (std::isfinite(Libm))
        Magnitude = std::max(Magnitude, std::abs(Libm));
      if (Libm == Snug || (std::isnan(Libm) && std::isnan(Snug)))
        continue;
      auto Raise = [&](double &Largest, double Unit) {
        double Gap = std::abs(Snug - Libm) / Unit;
        Largest = std::isnan(Gap) ? INFINITY : std::max(Largest, Gap);
      };
      Raise(Difference, Relative ? std::abs(Libm) : 1);
      Raise(InUlps, ulpOf<T>(Libm));
    }
  }
  Json << "\"magnitude\": " << Magnitude;
  for (auto [Key, Value] : {std::pair("difference", Difference),
                            std::pair("ulp_difference", InUlps)}) {
    Json << ", \"" << Key << "\": ";
    if (std::isfinite(Value))
      Json << Value;
    else
      Json << "null";
  }
}

void timeSingleCalls(Build &One, std::ostream &Json) {
  SnugTiming Timing{};
  snugMeasure(
      [](void *Context, size_t I) {
        static_cast<Build *>(Context)->run(Call, I, I + 1);
      },
      &One, snugPaperProtocol(), &Timing);
  Json << "{\"mean\": " << Timing.Mean << ", \"min\": " << Timing.Min
       << ", \"max\": " << Timing.Max << "}";
}

} // namespace

int main(int Count, char **Args) {
  constexpr int Fixed = 8;
  if (Count < Fixed || (Count - Fixed) % 3 != 0) {
    std::cerr << "snug-measure is a part of 'snug bench'; run that\n";
    return 2;
  }
  std::vector<Column> Columns((Count - Fixed) / 3);
  std::vector<const void *> In;
  for (size_t I = 0; I < Columns.size(); ++I) {
    char **Parameter = Args + Fixed + 3 * I;
    withType(Parameter[0], [&]<typename T>(T) {
      fill(Columns[I].as<T>(), std::strtod(Parameter[1], nullptr),
           std::strtod(Parameter[2], nullptr), I);
    });
    In.push_back(Columns[I].as<void>());
  }
  size_t Number = std::stoul(Args[4]);
  Builds Both{Build{load(Args[2], Number), In.data()},
              Build{load(Args[3], Number), In.data()}};

  std::ostringstream Json;
  Json.precision(17);
  Json << "{\"unit\": \"" << snugCyclesUnit() << "\", ";
  (std::strcmp(Args[5], "float") == 0
       ? compare<float>
       : compare<double>)(Both, *Args[6] == '1', Json);
  for (Way How : {Call, Latency, InLoop}) {
    auto [Libm, Snug] = race(Both, How);
    Json << ", \"" << WayNames[How] << "\": [" << Libm << ", " << Snug << "]";
  }
  if (*Args[7] == '1') {
    timeSingleCalls(Both[0], Json << ", \"single\": {\"libm\": ");
    timeSingleCalls(Both[1], Json << ", \"snug\": ");
    Json << "}";
  }
  return std::ofstream(Args[1]) << Json.str() << "}\n" << std::flush ? 0 : 1;
}
