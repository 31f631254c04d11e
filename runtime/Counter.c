// The counter of each architecture.
#include "snug_cycles.h"

#if defined(__x86_64__)

// RDTSC by itself may run ahead of or behind its neighbours. CPUID would also
// order it, but traps to the hypervisor in a virtual machine.
uint64_t snugCycles(void) {
  uint32_t Low, High;
  __asm__ volatile("lfence; rdtsc; lfence" : "=a"(Low), "=d"(High)::"memory");
  return (uint64_t)High << 32 | Low;
}
const char *snugCyclesUnit(void) { return "cycles"; }

#elif defined(__aarch64__)

// The core's own cycle counter is closed to user code by default.
uint64_t snugCycles(void) {
  uint64_t Ticks;
  __asm__ volatile("isb; mrs %0, cntvct_el0; isb" : "=r"(Ticks)::"memory");
  return Ticks;
}
const char *snugCyclesUnit(void) { return "ticks"; }

#else

#include <time.h>

uint64_t snugCycles(void) {
  struct timespec Now;
  clock_gettime(CLOCK_MONOTONIC, &Now);
  return (uint64_t)Now.tv_sec * 1000000000 + (uint64_t)Now.tv_nsec;
}
const char *snugCyclesUnit(void) { return "ns"; }

#endif
