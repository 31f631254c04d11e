#include "snug_cycles.h"

#include <gtest/gtest.h>

#include <array>
#include <cerrno>
#include <cfloat>
#include <cmath>
#include <numeric>
#include <vector>

namespace {

TEST(Cycles, CounterAdvancesAndReadingItCosts) {
  uint64_t Start = snugCycles();
  double Overhead = snugCyclesOverhead();
  EXPECT_GT(static_cast<double>(snugCycles() - Start), Overhead);
}

TEST(Cycles, SummaryDropsTheSlowestAndSubtractsTheOverhead) {
  uint64_t Samples[] = {30, 9000, 20, 40, 30, 30, 30, 30, 30, 30};
  SnugTiming Timing = snugSummarize(Samples, 10, 0.1, 5);
  EXPECT_EQ(Timing.Mean, 25);
  EXPECT_EQ(Timing.Min, 15);
  EXPECT_EQ(Timing.Max, 35);
  EXPECT_EQ(snugSummarize(Samples, 10, 0, 0).Max, 9000);
  EXPECT_EQ(snugSummarize(Samples, 10, 1, 0).Max, 20);
  EXPECT_EQ(snugSummarize(Samples, 10, 0.1, 25).Min, 0);
  EXPECT_EQ(snugSummarize(nullptr, 0, 0.1, 0).Mean, 0);
}

TEST(Cycles, PaperProtocolWarmsUpAndRunsEachInputFiveTimes) {
  std::vector<int> Calls(100000);
  SnugTiming Timing;
  auto Count = [](void *Context, size_t I) {
    ++static_cast<std::vector<int> *>(Context)->at(I);
  };
  ASSERT_EQ(snugMeasure(Count, &Calls, snugPaperProtocol(), &Timing), 0);
  EXPECT_EQ(Calls, std::vector<int>(100000, 1 + 5));
  EXPECT_LE(Timing.Min, Timing.Mean);
  EXPECT_LE(Timing.Mean, Timing.Max);
}

TEST(Cycles, MeasuresAtLeastWhatTheSubjectWaits) {
  auto Wait = [](void *, size_t) {
    for (uint64_t Start = snugCycles(); snugCycles() - Start < 5000;)
      continue;
  };
  SnugTiming Timing;
  ASSERT_EQ(snugMeasure(Wait, nullptr, {50, 2, 0.1}, &Timing), 0);
  EXPECT_GE(Timing.Min + Timing.Overhead, 5000);
}

TEST(Cycles, RefusesAProtocolThatLeavesNoSample) {
  SnugTiming Timing;
  for (SnugProtocol Bad : std::initializer_list<SnugProtocol>{
           {0, 5, 0.1}, {10, 0, 0.1}, {10, 5, 1}, {10, 5, -1}, {10, 5, NAN}})
    EXPECT_EQ(snugMeasure(nullptr, nullptr, Bad, &Timing), EINVAL);
}

TEST(Cycles, RandomInputsAreSeededUniformAndInRange) {
  using Inputs = std::array<double, 4000>;
  auto Draw = [](double Low, double High, uint64_t Seed) {
    Inputs Values;
    snugRandomFill(Values.data(), Values.size(), Low, High, Seed);
    for (double Value : Values)
      EXPECT_TRUE(Low <= Value && Value <= High) << Value;
    return Values;
  };
  Inputs Values = Draw(1, 3, 7);
  EXPECT_EQ(Values, Draw(1, 3, 7));
  EXPECT_NE(Values, Draw(1, 3, 8));
  EXPECT_NEAR(std::accumulate(Values.begin(), Values.end(), 0.0) / 4000, 2,
              0.05);
  Draw(-DBL_MAX, DBL_MAX, 1);
  Draw(0.1, 0.1, 1);
}

} // namespace
