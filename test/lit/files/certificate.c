// REQUIRES: gappa
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: env SNUG_OPTIONS='certificate=proofs;report=r.json' %snug-cc -O2 -c %s
// RUN: ls proofs | FileCheck %s
// CHECK: {{^}}certificate.c-{{[0-9a-f]+}}-{{[_.]*}}wave_-1-{{[a-z0-9-]+}}.g{{$}}
// RUN: for script in proofs/*; do gappa $script 2>&1 && grep -q $script r.json || exit; done > said
// RUN: test ! -s said
// RUN: env SNUG_OPTIONS=certificate=r.json not %snug-cc -O2 -c %s 2>&1 \
// RUN:   | FileCheck %s --check-prefix=UNWRITABLE
// UNWRITABLE: error: snug: cannot write the certificate to 'r.json'
#include <math.h>
#include <snug.h>

// The name must not lead out of the folder.
double wave(double x) __asm__("../wave\n");
SNUG_ERROR(1e-6) double wave(SNUG_RANGE(0, 1) double x) { return sin(x); }
