/* A cycle counter, and the timing protocol of Darulova and Volkova's "Sound
 * Approximation of Programs with Elementary Functions". For C99 and C++11 on.
 * Link with Snug::Runtime or -lsnug-runtime. */
#ifndef SNUG_CYCLES_H
#define SNUG_CYCLES_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Reads the counter after all earlier instructions have finished and before any
 * later one starts. It is the time-stamp counter on x86-64, the virtual counter
 * on AArch64, and a monotonic clock elsewhere. Each runs at a fixed rate,
 * whatever the speed of the core. */
uint64_t snugCycles(void);

/* What it counts: "cycles", "ticks" or "ns". */
const char *snugCyclesUnit(void);

/* Measures the mean difference of two readings with nothing between them. */
double snugCyclesOverhead(void);

typedef struct SnugProtocol {
  size_t Inputs;
  unsigned Runs;
  /* The fraction of each run, slowest first, that is dropped: from 0, below 1.
   */
  double Dropped;
} SnugProtocol;

/* 100,000 inputs, 5 runs, and the slowest 10% dropped. */
SnugProtocol snugPaperProtocol(void);

typedef struct SnugTiming {
  double Mean;
  double Min;
  double Max;
  /* What timing a subject that does nothing costs. It has been subtracted from
   * the three above, which stop at zero. */
  double Overhead;
} SnugTiming;

/* Runs the code to be timed on input number Index. */
typedef void SnugSubject(void *Context, size_t Index);

/* Calls Subject on every input to warm up. Then each run times every input by
 * itself, and Timing gets the averages over the runs. Returns 0, EINVAL for a
 * protocol that leaves no sample, or ENOMEM. */
int snugMeasure(SnugSubject *Subject, void *Context, SnugProtocol Protocol,
                SnugTiming *Timing);

/* The statistics of one run. It sorts the samples, and keeps at least one if
 * there is one. */
SnugTiming snugSummarize(uint64_t *Samples, size_t Count, double Dropped,
                         double Overhead);

/* Fills Values uniformly from the finite range [Low, High]. A seed gives the
 * same values on every machine. */
void snugRandomFill(double *Values, size_t Count, double Low, double High,
                    uint64_t Seed);

#ifdef __cplusplus
}
#endif

#endif
