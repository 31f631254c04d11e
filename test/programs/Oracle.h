// The functions by which a generated program gets its inputs from Oracle.c, and
// shows its outputs.
#ifndef SNUG_TEST_PROGRAMS_ORACLE_H
#define SNUG_TEST_PROGRAMS_ORACLE_H

#ifdef __cplusplus
extern "C" {
#endif

// Each gives the next input. Some trials draw outside the range, though never
// an integer above Limit.
double draw_double(double Low, double High);
float draw_float(double Low, double High);
int draw_integer(int Low, int High, int Limit);

// No target covers the value.
void unchanged(long double Value);
// The target of this number covers the value.
void within(int Target, double Absolute, double Relative, long double Value);
// The value follows from the target, but only while the inputs are in range.
void within_if_in_range(int Target, double Absolute, long double Value);

int proven(int Target);

// The references record each condition that rounding can flip.
int decided(int Outcome);

#ifdef __cplusplus
}
#endif

#endif
