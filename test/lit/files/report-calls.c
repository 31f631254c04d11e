// The late pass adds its calls to the report that the early pass has written.
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: env SNUG_OPTIONS='report=plain.json' %snug-cc -O2 -g -c %s
// RUN: export SNUG_OPTIONS='bits=20,tan:off;report=r.json'
// RUN: %snug-cc -O2 -g -c %s -Rpass=snug -Rpass-missed=snug 2>&1 | FileCheck %s --check-prefix=SAID
// SAID-DAG: remark: replaced exp: error {{[0-9.e+]+}} ulps at most, of 8589934592 allowed; {{[a-z]}}
// SAID-DAG: remark: kept tan: {{[a-z]}}

// A second compilation replaces the list, and the targets stay as they were.
// RUN: %snug-cc -O2 -g -c %s
// RUN: %python -m json.tool --compact r.json | FileCheck %s --check-prefixes=TARGET,CALLS
// RUN: head -n -2 plain.json > start && cmp -n $(wc -c < start) start r.json
// TARGET:     "targets":[{"function":"proven"
// ALONE:      "targets":[],
// CALLS-SAME: "calls":[{"callee":"exp","type":"double","function":"decay","symbol":"decay"
// CALLS-SAME: "allowed_ulps":8589934592,"status":"replaced","ulps":{{[0-9.e+]+}},"method":"{{[^}]*}}},"libm_cost":{{[^}]*}}}},
// CALLS-SAME: {"callee":"tan",{{[^}]*}}"allowed_ulps":null,"status":"kept","reason":"{{[^}]*}}"}]}

// Calls alone make a file in a folder, or take the place of one that is damaged.
// RUN: export SNUG_OPTIONS='bits=20,tan:off;report=folder/'
// RUN: %snug-cc -O2 -DNO_TARGET -c %s && truncate -s -9 folder/*.json
// RUN: %snug-cc -O2 -DNO_TARGET -c %s
// RUN: %python -m json.tool --compact folder/*.json | FileCheck %s --check-prefixes=ALONE,CALLS
// RUN: env SNUG_OPTIONS=report=folder/ %snug-cc -O2 -DNO_TARGET -c %s
// RUN: not grep callee folder/*.json
#include <math.h>
#include <snug.h>

#ifndef NO_TARGET
SNUG_ERROR(1e-6) double proven(SNUG_RANGE(0, 1) double x) { return sin(x); }
#endif
double decay(double x) { return exp(x); }
double slope(double x) { return tan(x); }
