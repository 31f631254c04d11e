// Times compiled kernels under Google Benchmark. Each line of the input is
//
//   LABEL MEASURE LIBRARY SYMBOL TYPE LOW HIGH [LOW HIGH]...
//
// with a range for each parameter. MEASURE is call, latency, loop or protocol.
#include "snug_cycles.h"

#include <benchmark/benchmark.h>
#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <functional>
#include <iostream>
#include <iterator>
#include <sstream>

namespace {

constexpr size_t InputCount = 16384;
constexpr size_t ArityLimit = 7;

struct Request {
  std::string Label, Measure, Library, Symbol, Type;
  std::vector<double> Ends;
};

/// One set of arrays serves all kernels, so that all meet the same addresses.
template <typename Real> struct Arrays {
  /// The padding spreads the arrays over the cache's sets.
  struct alignas(64) Column : std::array<Real, 100000 + 208> {};
  static inline std::array<Column, ArityLimit> In;
  static inline Column Out;

  static void fill(const Request &R, size_t Count) {
    std::vector<double> Values(Count);
    for (size_t I = 0; I < R.Ends.size() / 2; ++I) {
      snugRandomFill(Values.data(), Count, R.Ends[2 * I], R.Ends[2 * I + 1],
                     I + 1);
      std::copy(Values.begin(), Values.end(), In[I].begin());
    }
  }
};

/// Reports the time of one evaluation in nanoseconds, from the quickest pass. A
/// turn lasts until the upper lanes of the vector unit have had time to wake.
void timePasses(benchmark::State &State, const std::function<void()> &Pass) {
  using Clock = std::chrono::steady_clock;
  while (State.KeepRunning()) {
    std::chrono::duration<double> Least = std::chrono::hours(1);
    Clock::time_point End = Clock::now() + std::chrono::microseconds(700);
    for (Clock::time_point Start = Clock::now(); Start < End;) {
      Pass();
      Clock::time_point Stop = Clock::now();
      Least = std::min<decltype(Least)>(Least, Stop - Start);
      Start = Stop;
    }
    State.SetIterationTime(Least.count() / InputCount);
  }
}

template <typename Real, size_t... K>
void measure(benchmark::State &State, const Request &R, void *Code,
             std::index_sequence<K...>) {
  using Data = Arrays<Real>;
  using Scalar = Real(std::conditional_t < K == 0, Real, Real > ...);
  auto *Function = reinterpret_cast<Scalar *>(Code);
  if (R.Measure == "protocol") {
    Data::fill(R, snugPaperProtocol().Inputs);
    SnugTiming Timing{};
    auto Subject = [](void *Context, size_t I) {
      Data::Out[I] = reinterpret_cast<Scalar *>(Context)(Data::In[K][I]...);
    };
    while (State.KeepRunning())
      if (snugMeasure(Subject, Code, snugPaperProtocol(), &Timing) != 0)
        State.SkipWithError("out of memory");
    State.counters = {{"mean", Timing.Mean},
                      {"min", Timing.Min},
                      {"max", Timing.Max},
                      {"overhead", Timing.Overhead}};
    return;
  }

  Data::fill(R, InputCount);
  if (R.Measure == "call") {
    timePasses(State, [Function] {
      Scalar *Call = Function;
      for (size_t I = 0; I < InputCount; ++I)
        Data::Out[I] = Call(Data::In[K][I]...);
    });
  } else if (R.Measure == "latency") {
    timePasses(State, [Function] {
      Scalar *Call = Function;
      Real Last = 0;
      for (size_t I = 0; I < InputCount; ++I)
        Last = Call((Data::In[K][I] + (Last * 0))...);
      Data::Out[0] = Last;
    });
  } else {
    auto *Loop =
        reinterpret_cast<void (*)(const Real *const *, Real *, long)>(Code);
    const Real *Columns[] = {Data::In[K].data()...};
    timePasses(State, [&] { Loop(Columns, Data::Out.data(), InputCount); });
  }
}

template <typename Real, size_t Arity = 1>
void dispatch(benchmark::State &State, const Request &R, void *Code) {
  if (R.Ends.size() == 2 * Arity)
    measure<Real>(State, R, Code, std::make_index_sequence<Arity>());
  else if constexpr (Arity < ArityLimit)
    dispatch<Real, Arity + 1>(State, R, Code);
  else
    State.SkipWithError("too many parameters");
}

/// The time of one core cycle: that of an addition that waits for the last.
void clockPeriod(benchmark::State &State) {
  timePasses(State, [] {
    size_t Sum = 1;
    for (size_t I = 0; I < InputCount / 4; ++I)
      for (int J = 0; J < 4; ++J) {
        Sum += I;
        asm volatile("" : "+r"(Sum));
      }
  });
}

void configure(benchmark::internal::Benchmark *B) {
  B->Iterations(1)->UseManualTime()->Unit(benchmark::kNanosecond);
}

} // namespace

int main(int Count, char **Arguments) {
  benchmark::Initialize(&Count, Arguments);
  configure(benchmark::RegisterBenchmark("clock", clockPeriod));
  for (std::string Line; std::getline(std::cin, Line);) {
    std::istringstream Fields(Line);
    Request R;
    Fields >> R.Label >> R.Measure >> R.Library >> R.Symbol >> R.Type;
    R.Ends.assign(std::istream_iterator<double>(Fields), {});
    void *Library = dlopen(R.Library.c_str(), RTLD_NOW);
    void *Code = Library ? dlsym(Library, R.Symbol.c_str()) : nullptr;
    if (!Code) {
      std::cerr << dlerror() << '\n';
      return 1;
    }
    auto *Run = R.Type == "float" ? dispatch<float> : dispatch<double>;
    configure(benchmark::RegisterBenchmark(R.Label.c_str(), Run, R, Code));
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
