// Compares the emitted code with C, bit for bit. It is compiled once for each
// type, with no plugin and with every operation rounded as written.
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <tgmath.h>
#undef I

#ifdef FLOAT
typedef float Real;
typedef double Other;
typedef uint32_t Bits;
typedef int32_t Signed;
#define STORED 23
#define NAMED(Prefix) Prefix##float
#else
typedef double Real;
typedef float Other;
typedef uint64_t Bits;
typedef int64_t Signed;
#define STORED 52
#define NAMED(Prefix) Prefix##double
#endif

#if defined(__FMA__) || defined(__aarch64__)
#define HAS_FMA 1
#else
#define HAS_FMA 0
#endif

union Word {
  Real Number;
  Bits Pattern;
};
#define BITS(X) ((union Word){.Number = (X)}.Pattern)
#define REAL(X) ((union Word){.Pattern = (X)}.Number)
#define EXPONENT(X) ((Signed)(BITS(X) - BITS(0.75F)) >> STORED)
// C leaves open which of two zeros fmin and fmax return.
#define ANY_ZERO(X) (a == 0 && b == 0 && Scalar == 0 ? Scalar : (X))

enum { Count = 4099 };
static Real A[Count], B[Count], C[Count], Out[Count];
static int Wanted[Count];
static volatile Real Ten = 10;
static int Failures;

static Real row(Bits Key, unsigned Size, unsigned Columns) {
  Bits Sum = 0;
  for (Bits J = 0; J < Columns; ++J)
    Sum += (J + 1) * (1000 * J + (Key >> Columns % 3) % Size);
  return (Real)Sum;
}

static Real horner(Real X, int Steps) {
  Real Sum = (Real)Steps;
  for (int I = 0; I < Steps; ++I) {
    Real Coefficient = (Real)(1.0 / (I + Steps));
    Sum = HAS_FMA ? fma(Sum, X, Coefficient) : Sum * X + Coefficient;
  }
  return Sum;
}

static Real chains(Real X, Real Y, int Number) {
  Real Sum = 1;
  for (int I = 0; I < Number; ++I)
    Sum = horner(I < 2 ? X : Y, 7 - I) - Sum;
  return horner(Sum, 2);
}

static uint64_t nextRandom(void) {
  static uint64_t State = 1;
  State = State * 6364136223846793005U + 1442695040888963407U;
  return State ^ State >> 29;
}

// Long runs inside the guards' domains let whole vectors take the fast path.
static Real sample(int Index) {
  static const Real Edges[] = {0,      0.5F,   1,      1.5F,     2.5F, 3,
                               0x1p22, 0x1p23, 0x1p51, INFINITY, NAN,  0x1p52};
  Real Unit = (Real)((double)(nextRandom() >> 11) * 0x1p-53);
  if (Index < 1024)
    return (Index < 512 ? 1 : -1) * (1 + Unit);
  Real X = Edges[nextRandom() % (sizeof Edges / sizeof *Edges)];
  switch (nextRandom() % 5) {
  case 0:
    X = nextafter(X, (Real)INFINITY);
    break;
  case 1:
    X = nextafter(X, (Real)0);
    break;
  case 2:
    X = REAL((Bits)nextRandom());
    break;
  case 3:
    X = 8 * Unit;
    break;
  default:
    break;
  }
  // Signalling NaNs are not under test.
  if (isnan(X))
    X = NAN;
  return nextRandom() & 1024 ? X : -X;
}

static void expect(const char *What, int I, Real Seen, Real Expected) {
  if (BITS(Seen) == BITS(Expected) || (isnan(Seen) && isnan(Expected)))
    return;
  if (++Failures <= 20)
    printf("%s(%a, %a, %a) at %d is %a, not %a\n", What, A[I], B[I], C[I], I,
           Seen, Expected);
}

#define CASE(Name, Parameter, Formula)                                         \
  Real NAMED(call##Name##Parameter)(Real, Real, Real);                         \
  void NAMED(loop##Name##Parameter)(const Real *, const Real *, const Real *,  \
                                    Real *, const int *, int);                 \
  static void check##Name##Parameter(void) {                                   \
    NAMED(loop##Name##Parameter)(A, B, C, Out, Wanted, Count);                 \
    for (int I = 0; I < Count; ++I) {                                          \
      Real a = A[I], b = B[I], c = C[I];                                       \
      Real Scalar = NAMED(call##Name##Parameter)(a, b, c);                     \
      expect("scalar " #Name #Parameter, I, Scalar, (Real)(Formula));          \
      if (Wanted[I])                                                           \
        expect("vector " #Name #Parameter, I, Out[I], Scalar);                 \
    }                                                                          \
  }
#include "Cases.def"
#undef CASE

int main(void) {
  for (int I = 0; I < Count; ++I) {
    A[I] = sample(I);
    B[I] = sample(I);
    C[I] = sample(I);
    Wanted[I] = I % 7 != 0;
  }
#define CASE(Name, Parameter, Formula) check##Name##Parameter();
#include "Cases.def"
  return Failures != 0;
}
