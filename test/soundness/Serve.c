// Runs compiled kernels for snug-check, so that they may be built with any
// flags and for any machine. A request is the kernel's number and a count, as
// two ints, then an array for each parameter. The reply is three arrays: from
// scalar calls, from the loop, and from the code as written.
#include "Serve.h"

#include <stdio.h>
#include <stdlib.h>

#define A(K) In[K][I]
#define CALL_EACH(Name, T)                                                     \
  static void Name(Code *F, int Arity, void *const *Columns, T *Out, int N) {  \
    T *const *In = (T *const *)Columns;                                        \
    for (int I = 0; I < N; ++I)                                                \
      if (Arity == 1)                                                          \
        Out[I] = ((T(*)(T))F)(A(0));                                           \
      else if (Arity == 2)                                                     \
        Out[I] = ((T(*)(T, T))F)(A(0), A(1));                                  \
      else if (Arity == 3)                                                     \
        Out[I] = ((T(*)(T, T, T))F)(A(0), A(1), A(2));                         \
      else if (Arity == 4)                                                     \
        Out[I] = ((T(*)(T, T, T, T))F)(A(0), A(1), A(2), A(3));                \
      else if (Arity == 5)                                                     \
        Out[I] = ((T(*)(T, T, T, T, T))F)(A(0), A(1), A(2), A(3), A(4));       \
      else if (Arity == 7)                                                     \
        Out[I] = ((T(*)(T, T, T, T, T, T, T))F)(A(0), A(1), A(2), A(3), A(4),  \
                                                A(5), A(6));                   \
      else                                                                     \
        abort();                                                               \
  }
CALL_EACH(callDoubles, double)
CALL_EACH(callFloats, float)

int main(void) {
  int Request[2];
  while (fread(Request, sizeof Request, 1, stdin) == 1) {
    const struct Subject *S = &Subjects[Request[0]];
    int Count = Request[1];
    size_t Bytes = (size_t)Count * S->Size;
    void *In[7], *Out = malloc(Bytes);
    for (int K = 0; K < S->Arity; ++K)
      if (fread(In[K] = malloc(Bytes), Bytes, 1, stdin) != 1)
        return 1;
    Code *Ways[] = {S->Scalar, S->Loop, S->Plain};
    for (int Way = 0; Way < 3; ++Way) {
      if (Way == 1)
        ((void (*)(void *const *, void *, long))S->Loop)(In, Out, Count);
      else if (S->Size == sizeof(float))
        callFloats(Ways[Way], S->Arity, In, Out, Count);
      else
        callDoubles(Ways[Way], S->Arity, In, Out, Count);
      fwrite(Out, Bytes, 1, stdout);
    }
    fflush(stdout);
    for (int K = 0; K < S->Arity; ++K)
      free(In[K]);
    free(Out);
  }
  return 0;
}
