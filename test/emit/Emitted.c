// Each case by call, in a loop, and in a loop under a condition. It is compiled
// with the plugin and the flags under test.
double snugCaseDouble(const char *, int, double, double, double);
float snugCaseFloat(const char *, int, float, float, float);

#define SHAPES(Id, Name, Parameter, Real, Marker)                              \
  Real call##Id(Real A, Real B, Real C) {                                      \
    return Marker(Name, Parameter, A, B, C);                                   \
  }                                                                            \
  void loop##Id(const Real *A, const Real *B, const Real *C,                   \
                Real *restrict Out, const int *Wanted, int Count) {            \
    for (int I = 0; I < Count; ++I)                                            \
      if (Name[0] != 'g' || Parameter % 2 == 0 || Wanted[I])                   \
        Out[I] = Marker(Name, Parameter, A[I], B[I], C[I]);                    \
  }

#define CASE(Name, Parameter, Formula)                                         \
  SHAPES(Name##Parameter##double, #Name, Parameter, double, snugCaseDouble)    \
  SHAPES(Name##Parameter##float, #Name, Parameter, float, snugCaseFloat)
#include "Cases.def"
