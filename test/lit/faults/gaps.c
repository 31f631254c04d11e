// A store that Snug cannot follow leaves its target unproven, with a warning,
// even if another store is proven. Every target has an entry in the report.
// RUN: env SNUG_OPTIONS=report=%t.json %snug-cc -O2 -fopenmp -fno-caret-diagnostics -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --implicit-check-not=warning:
// RUN: %summary %t.json | FileCheck %s --check-prefix=REPORT
#include <math.h>
#include <snug.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define GOAL SNUG_ERROR(1e-6)
#define UNIT SNUG_RANGE(0, 1) double x
void solve(double, double *), later(void);

// CHECK: warning: {{.*}} 'y' in 'passed': 'solve' gets its address
double passed(UNIT) {
  GOAL double y = 0;
  solve(x, &y);
  return y;
}

double *kept;
// CHECK: warning: {{.*}} 'out' in 'stashed': its address is kept in memory
void stashed(GOAL double *out, UNIT) { *out = sin(x), kept = out, later(); }

// CHECK: warning: {{.*}} 'out' in 'aligned': its address is kept in an integer
void aligned(GOAL double *out, UNIT) {
  *out = sin(x);
  *(double *)(((size_t)out + 31) & ~(size_t)31) = cos(x);
}

// CHECK: warning: {{.*}} 'out' in 'copied': values that were computed elsewhere are copied
void copied(GOAL double *out, double *scratch, int n, UNIT) {
  *out = sin(x);
  for (int i = 0; i < n; ++i)
    scratch[i] = cos(x);
  memcpy(out + 1, scratch, n * sizeof *out);
}

// CHECK: warning: {{.*}} 'out' in 'linked': it is made to point to values
void linked(GOAL double **out, double *scratch, UNIT) {
  **out = sin(x), *scratch = cos(x), out[1] = scratch;
}

// CHECK: warning: {{.*}} 'out' in 'bits': a floating value is stored there as part of an integer
void bits(GOAL double *out, UNIT) {
  double value = sin(x);
  __atomic_store(out, &value, __ATOMIC_RELAXED);
}

// CHECK: warning: {{.*}} 'out' in 'added': an atomic operation changes it
void added(GOAL double *out, UNIT) {
  *out = 0;
#pragma omp atomic
  *out += sin(x);
}

// CHECK: warning: {{.*}} 'out' in 'task': its address is kept in memory
void task(GOAL double *out, UNIT) {
  *out = 0;
#pragma omp task
  *out = sin(x);
}

struct Handle { double *data; int size; };
// CHECK: warning: {{.*}} 'from' in 'cloned': its address is kept in memory
void cloned(GOAL struct Handle *from, struct Handle *to, UNIT) {
  from->data[1] = sin(x), *to = *from, to->data[0] = cos(x);
}

// CHECK: warning: {{.*}} 'out' in 'bytes': a floating value is stored there as part of an integer
void bytes(GOAL double *out, int n, UNIT) {
  double value = out[1] = sin(x);
  value *= 3;
  for (int i = 0; i < n; ++i)
    ((char *)out)[i] = ((char *)&value)[i];
}

struct Small { float value; int tag; } make(void);
// CHECK: warning: {{.*}} 'out' in 'returned': a floating value is stored there as part of an integer
void returned(GOAL struct Small *out) { *out = make(); }

struct Pair {
  GOAL double first;
  double second;
};
// CHECK: warning: {{.*}} 'first' in 'indexed': a store at a computed distance
void indexed(struct Pair *p, int i, UNIT) { (&p->first)[i] = sin(x); }
// CHECK: warning: {{.*}} 'first' in 'address': this function returns its address
double *address(struct Pair *p) { return &p->first; }

struct Tagged { double wide; float narrow; int tag; };
// CHECK: warning: {{.*}} a member of the result of 'packed': it shares a register
GOAL struct Tagged packed(UNIT) { return (struct Tagged){sin(x), cos(x), 1}; }

// CHECK: warning: {{.*}} 'listed': its address is kept in static data
GOAL double listed;
double *const list[] = {&listed};
// CHECK: warning: {{.*}} 'foreign': no function of this file computes a value
GOAL double foreign;

// None of these uses can store a computed value.
// REPORT-DAG: harmless: out: approximated
void harmless(GOAL double *out, const double *in, double **end, int n, UNIT) {
  memset(out, 0, n * sizeof *out);
  memcpy(out, in, n * sizeof *out);
  if ((size_t)out % 32 == 0)
    out[0] = sin(x);
  memmove(out + 1, out, n * sizeof *out);
  fwrite(out, sizeof *out, n, stdout);
  *end = out + n;
}

struct Log { double value; FILE *file; char name[16]; long id; };
long bucket(double);
// REPORT-DAG: logged: log: approximated
void logged(GOAL struct Log *log, UNIT) {
  log->value = sin(x), log->id = bucket(x);
  sprintf(log->name, "%ld", log->id), fflush(log->file);
}

// REPORT-DAG: grown: out: approximated
void grown(GOAL double *out, int n, UNIT) { ((double *)realloc(out, n))[1] = sin(x); }

// REPORT-DAG: around: out: approximated
// REPORT-DAG: around.omp_outlined: out: approximated
void around(GOAL double *out, UNIT) {
#pragma omp parallel if (x > 0.5)
  out[1] = cos(x);
  out[0] = sin(x);
}

// REPORT-DAG: constant: out: unchanged
void constant(GOAL double *out) { *out = 1; }
struct Read {
  GOAL double only;
};
// REPORT-DAG: reader: only: unchanged
double reader(struct Read *r) { return r->only; }
