// Runs compiled calls for snug-accuracy, so that they may be built with any
// flags and for any machine. A request is the call's number and a count, as two
// ints, and then the points. The reply has the results for each point.
#include "Subject.h"

#include <stdio.h>
#include <stdlib.h>

extern const struct Compiled Subjects[];
extern volatile long long LibmCalls;

static void put(const struct Compiled *S, void *Array, int I, double Value) {
  if (S->IsFloat)
    ((float *)Array)[I] = (float)Value;
  else
    ((double *)Array)[I] = Value;
}

int main(void) {
  int Request[2];
  while (fread(Request, sizeof Request, 1, stdin) == 1) {
    const struct Compiled *S = &Subjects[Request[0]];
    int Count = Request[1];
    struct Point *In = malloc(Count * sizeof *In);
    double *X = malloc(4 * Count * sizeof *X), *Y = X + Count, *Out = Y + Count;
    if (fread(In, sizeof *In, Count, stdin) != (size_t)Count)
      return 1;
    for (int I = 0; I < Count; ++I) {
      put(S, X, I, In[I].X);
      put(S, Y, I, In[I].Y);
    }
    S->Loop(X, Y, Out, Out + Count, Count);
    for (int I = 0; I < Count; ++I) {
      struct Results R;
      R.Loop = S->IsFloat ? ((float *)Out)[I] : Out[I];
      R.Libm = S->Libm(In[I].X, In[I].Y);
      LibmCalls = 0;
      R.Scalar = S->Scalar(In[I].X, In[I].Y);
      R.Fallbacks = LibmCalls;
      fwrite(&R, sizeof R, 1, stdout);
    }
    fflush(stdout);
    free(In);
    free(X);
  }
  return 0;
}
