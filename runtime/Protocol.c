// Timing of single calls, and the inputs for it.
#include "snug_cycles.h"

#include <errno.h>
#include <stdlib.h>

SnugProtocol snugPaperProtocol(void) { return (SnugProtocol){100000, 5, 0.1}; }

static int compare(const void *Left, const void *Right) {
  uint64_t A = *(const uint64_t *)Left, B = *(const uint64_t *)Right;
  return (A > B) - (A < B);
}

static double excess(double A, double B) { return A > B ? A - B : 0; }

SnugTiming snugSummarize(uint64_t *Samples, size_t Count, double Dropped,
                         double Overhead) {
  if (Count == 0)
    return (SnugTiming){0, 0, 0, Overhead};
  qsort(Samples, Count, sizeof *Samples, compare);
  double Outliers = excess(Dropped * (double)Count, 0);
  size_t Kept = Outliers < (double)Count ? Count - (size_t)Outliers : 1;
  double Sum = 0;
  for (size_t I = 0; I < Kept; ++I)
    Sum += (double)Samples[I];
  return (SnugTiming){excess(Sum / (double)Kept, Overhead),
                      excess((double)Samples[0], Overhead),
                      excess((double)Samples[Kept - 1], Overhead), Overhead};
}

double snugCyclesOverhead(void) {
  enum { Count = 1024 };
  uint64_t Samples[Count];
  for (size_t I = 0; I < Count; ++I) {
    uint64_t Start = snugCycles();
    Samples[I] = snugCycles() - Start;
  }
  return snugSummarize(Samples, Count, snugPaperProtocol().Dropped, 0).Mean;
}

static void idle(void *Context, size_t Index) {
  (void)Context;
  (void)Index;
}

// The pointer is volatile so that the idle subject costs a real call too.
static SnugTiming run(SnugSubject *volatile Subject, void *Context,
                      SnugProtocol Protocol, uint64_t *Samples,
                      double Overhead) {
  for (size_t I = 0; I < Protocol.Inputs; ++I) {
    uint64_t Start = snugCycles();
    Subject(Context, I);
    Samples[I] = snugCycles() - Start;
  }
  return snugSummarize(Samples, Protocol.Inputs, Protocol.Dropped, Overhead);
}

int snugMeasure(SnugSubject *Subject, void *Context, SnugProtocol Protocol,
                SnugTiming *Timing) {
  if (Protocol.Inputs == 0 || Protocol.Runs == 0 ||
      !(Protocol.Dropped >= 0 && Protocol.Dropped < 1))
    return EINVAL;
  uint64_t *Samples = calloc(Protocol.Inputs, sizeof *Samples);
  if (!Samples)
    return ENOMEM;
  for (size_t I = 0; I < Protocol.Inputs; ++I)
    Subject(Context, I);

  SnugTiming Sum = {0, 0, 0, 0};
  for (unsigned I = 0; I < Protocol.Runs; ++I) {
    // The overhead follows the core's speed, so each run measures it afresh.
    double Overhead = run(idle, NULL, Protocol, Samples, 0).Mean;
    SnugTiming One = run(Subject, Context, Protocol, Samples, Overhead);
    Sum.Mean += One.Mean;
    Sum.Min += One.Min;
    Sum.Max += One.Max;
    Sum.Overhead += Overhead;
  }
  free(Samples);
  double Runs = Protocol.Runs;
  *Timing = (SnugTiming){Sum.Mean / Runs, Sum.Min / Runs, Sum.Max / Runs,
                         Sum.Overhead / Runs};
  return 0;
}

// The SplitMix64 generator.
static uint64_t nextRandom(uint64_t *State) {
  uint64_t Bits = *State += 0x9e3779b97f4a7c15;
  Bits = (Bits ^ Bits >> 30) * 0xbf58476d1ce4e5b9;
  Bits = (Bits ^ Bits >> 27) * 0x94d049bb133111eb;
  return Bits ^ Bits >> 31;
}

void snugRandomFill(double *Values, size_t Count, double Low, double High,
                    uint64_t Seed) {
  for (size_t I = 0; I < Count; ++I) {
    double Weight = (double)(nextRandom(&Seed) >> 11) * 0x1p-53;
    // High - Low could overflow, and rounding could leave the range.
    double Value = (1 - Weight) * Low + Weight * High;
    Values[I] = Value < Low ? Low : Value > High ? High : Value;
  }
}
