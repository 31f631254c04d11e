// usage: oracle SNUG.so PLAIN.so WIDE.so
//
// Runs three builds of each program on the same inputs, and prints a line
// "NAME FAULT: DETAIL" for each program that breaks an invariant. A line of the
// standard input gives a program's name, a bit mask of its proven targets, and
// three flags: whether anything was rewritten, whether to try inputs out of
// range, and whether to compare the floating-point exception flags.
#include "Oracle.h"

#include <dlfcn.h>
#include <errno.h>
#include <fenv.h>
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SNUG, PLAIN, WIDE, BUILDS };
enum { TRIALS = 150, MOST_OUTPUTS = 4096, STACK_BYTES = 1 << 20 };

static struct {
  char Name[64];
  unsigned Proven;
  int Rewritten, TryOutside, CompareFlags;
  void (*Test[BUILDS])(void);
} Program;

// The real inputs of a trial lie on the line from those of its seed, at Share
// 0, to those of the next seed, at Share 1.
static struct {
  uint64_t Seed;
  double Share;
  bool Outside;
} Trial;

struct Output {
  // Targets count from 1, and 0 stands for none.
  int Target;
  bool OnlyInRange;
  double Absolute, Relative;
  long double Value;
};

static struct Run {
  uint64_t Draws, Decisions;
  int Errno, Flags, Count;
  struct Output Outputs[MOST_OUTPUTS];
} Runs[BUILDS], *Current;

// This is the output function of the SplitMix64 generator.
static uint64_t mix(uint64_t X) {
  X = (X ^ X >> 30) * 0xbf58476d1ce4e5b9;
  X = (X ^ X >> 27) * 0x94d049bb133111eb;
  return X ^ X >> 31;
}

static uint64_t randomBits(uint64_t Seed) {
  return mix(mix(Seed + 1) + Current->Draws * 0x9e3779b97f4a7c15);
}

static bool goesOutside(uint64_t Bits) {
  return Trial.Outside && (Bits >> 8) % 4 == 0;
}

// The ends, and the thresholds of the generated conditions, come up often.
static double realFrom(uint64_t Bits, double Low, double High) {
  double Start = isinf(Low) ? High - 20 : Low, Width = High - Start;
  double Share = (Bits >> 11) * 0x1p-53;
  if (goesOutside(Bits) && Bits % 16 == 0)
    return NAN;
  // Such an input goes to exp, whose value must stay within three times its
  // range, as the check of results out of range takes it to.
  if (goesOutside(Bits) && isinf(Low))
    return High + Share;
  if (goesOutside(Bits))
    return Bits % 2 ? High + Share * Width : Low - Share * Width;
  switch (Bits % 16) {
  case 0:
    return Low;
  case 1:
    return High;
  case 2:
    return Start + Width / 2;
  case 3:
    return Start + Width * floor(Share * 8) / 8;
  case 4:
    return Start + Width * Share / 1024;
  default:
    return Start + Width * Share;
  }
}

double draw_double(double Low, double High) {
  ++Current->Draws;
  double From = realFrom(randomBits(Trial.Seed), Low, High);
  double To = realFrom(randomBits(Trial.Seed + 1), Low, High);
  if (Trial.Share == 0 || isinf(From) || isinf(To))
    return From;
  return fmin(fmax(From + Trial.Share * (To - From), Low), High);
}

float draw_float(double Low, double High) { return draw_double(Low, High); }

int draw_integer(int Low, int High, int Limit) {
  ++Current->Draws;
  uint64_t Bits = randomBits(Trial.Seed);
  if (goesOutside(Bits) && Limit > High)
    return High + 1 + (Bits >> 32) % (Limit - High);
  return Bits % 8 == 0 ? High : Low + (Bits >> 32) % (High - Low + 1);
}

static void record(struct Output Output) {
  if (Current->Count < MOST_OUTPUTS)
    Current->Outputs[Current->Count++] = Output;
}

void unchanged(long double Value) { record((struct Output){.Value = Value}); }

void within(int Target, double Absolute, double Relative, long double Value) {
  record((struct Output){Target, false, Absolute, Relative, Value});
}

void within_if_in_range(int Target, double Absolute, long double Value) {
  record((struct Output){Target, true, Absolute, 0, Value});
}

int proven(int Target) { return Program.Proven >> Target & 1; }

int decided(int Outcome) {
  Current->Decisions = mix(Current->Decisions + 1 + Outcome);
  return Outcome;
}

static const struct Run *run(int Build) {
  Current = &Runs[Build];
  Current->Draws = Current->Decisions = Current->Count = 0;
  feclearexcept(FE_ALL_EXCEPT);
  errno = 0;
  Program.Test[Build]();
  // OpenMP's runtime sets other values than libm does.
  Current->Errno = errno == EDOM || errno == ERANGE ? errno : 0;
  Current->Flags = fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
  return Current;
}

static _Noreturn void fail(const char *Format, ...) {
  va_list Arguments;
  va_start(Arguments, Format);
  printf("%s ", Program.Name);
  vprintf(Format, Arguments);
  printf(" (trial %d%s)\n", (int)Trial.Seed,
         Trial.Outside ? ", out of range" : "");
  fflush(stdout);
  _exit(0);
}

// C lets fmin and fmax return either zero, so the two zeros count as the same.
static bool same(long double A, long double B) {
  return A == B || (isnan(A) && isnan(B));
}

// Exact is null where the wide build took another branch, and so says nothing.
static void compareOutput(int Index, const struct Output *Got,
                          long double Plain, const struct Output *Exact) {
  bool AsWritten = same(Got->Value, Plain);
  if (!Got->Target && !AsWritten)
    fail("changed: output %d is %.17Lg, and %.17Lg as written", Index,
         Got->Value, Plain);
  // An unproven target leaves each store as written or else meets the target
  // there, unless the store reads a value that another target has changed.
  if (!proven(Got->Target) && (AsWritten || Program.Rewritten))
    return;
  if (!Exact || (Trial.Outside && Got->OnlyInRange))
    return;
  if (!Trial.Outside && !isfinite(Exact->Value))
    fail("bound: output %d is %Lg, so target %d cannot hold", Index,
         Exact->Value, Got->Target);
  // The last term is for constants and wide values, which are rounded too.
  long double Allowed =
      Got->Absolute + Got->Relative * fabsl(Exact->Value) + 2e-16;
  if (!Trial.Outside) {
    if (!(fabsl(Got->Value - Exact->Value) <= Allowed))
      fail("bound: output %d is %.17Lg, exactly %.17Lg, and target %d allows "
           "%.3Lg",
           Index, Got->Value, Exact->Value, Got->Target, Allowed);
    return;
  }
  // An approximation whose own operand is in its domain still runs, and inputs
  // of up to three times their range can magnify its error.
  Allowed = 64 * (Allowed * (1 + fabsl(Plain)) + fabsl(Plain - Exact->Value));
  if (!AsWritten && !(fabsl(Got->Value - Plain) <= Allowed))
    fail("fallback: output %d is %.17Lg, and %.17Lg as written", Index,
         Got->Value, Plain);
}

static void compare(void) {
  const struct Run *Got = run(SNUG), *Plain = run(PLAIN), *Wide = run(WIDE);
  if (Got->Count != Plain->Count || Got->Draws != Plain->Draws)
    fail("effects: %d outputs and %d inputs, and %d and %d as written",
         Got->Count, (int)Got->Draws, Plain->Count, (int)Plain->Draws);
  bool SamePath =
      Plain->Decisions == Wide->Decisions && Plain->Count == Wide->Count;
  for (int I = 0; I < Got->Count; ++I)
    compareOutput(I, &Got->Outputs[I], Plain->Outputs[I].Value,
                  SamePath ? &Wide->Outputs[I] : NULL);
  if (Got->Errno && !Plain->Errno)
    fail("errno: it is %d, and 0 as written", Got->Errno);
  if (Program.CompareFlags && !Trial.Outside && Got->Flags & ~Plain->Flags)
    fail("flags: they are %#x, and %#x as written", Got->Flags, Plain->Flags);
}

static uint64_t decisionsAt(double Share) {
  Trial.Share = Share;
  return run(PLAIN)->Decisions;
}

// Bisection finds inputs on both sides of a branch that rounding can flip.
static void compareNextToBranch(void) {
  double Low = 0, High = 1;
  uint64_t First = decisionsAt(Low);
  if (decisionsAt(High) == First)
    return;
  for (int Step = 0; Step < 16; ++Step) {
    double Middle = (Low + High) / 2;
    *(decisionsAt(Middle) == First ? &Low : &High) = Middle;
  }
  Trial.Share = Low;
  compare();
  Trial.Share = High;
  compare();
}

static void examine(void) {
  setrlimit(RLIMIT_CPU, &(struct rlimit){5, 5});
  setrlimit(RLIMIT_STACK, &(struct rlimit){STACK_BYTES, STACK_BYTES});
  for (Trial.Seed = 0; Trial.Seed < TRIALS; ++Trial.Seed) {
    Trial.Share = 0;
    Trial.Outside = Program.TryOutside && Trial.Seed >= TRIALS * 3 / 4;
    compare();
    if (Trial.Seed < TRIALS / 4)
      compareNextToBranch();
  }
}

static void *require(void *Found) {
  if (!Found) {
    fprintf(stderr, "%s\n", dlerror());
    exit(1);
  }
  return Found;
}

int main(int Count, char **Arguments) {
  if (Count != 1 + BUILDS)
    return 2;
  void *Libraries[BUILDS];
  for (int Build = 0; Build < BUILDS; ++Build)
    Libraries[Build] = require(dlopen(Arguments[1 + Build], RTLD_NOW));
  while (scanf("%50s %u %d %d %d", Program.Name, &Program.Proven,
               &Program.Rewritten, &Program.TryOutside,
               &Program.CompareFlags) == 5) {
    char Symbol[80];
    snprintf(Symbol, sizeof Symbol, "%s_test", Program.Name);
    for (int Build = 0; Build < BUILDS; ++Build)
      Program.Test[Build] = require(dlsym(Libraries[Build], Symbol));
    // Each program has its own process, so that a crash ends no other.
    int Status;
    pid_t Child = fork();
    if (Child == 0) {
      examine();
      _exit(0);
    }
    if (Child < 0 || waitpid(Child, &Status, 0) < 0)
      return 1;
    if (Status != 0)
      printf("%s crash: %s\n", Program.Name, strsignal(WTERMSIG(Status)));
    fflush(stdout);
  }
}
