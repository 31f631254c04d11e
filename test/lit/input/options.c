// The macro wins over the pass parameter and -mllvm, which win over the
// environment, key by key.
// RUN: env SNUG_OPTIONS='mode=analyze;target=0.5' %snug-cc -c %s -o %t.o \
// RUN:   -Rpass-analysis=snug 2>&1 | FileCheck %s -DGOAL=0.5
// RUN: env SNUG_OPTIONS='mode=analyze;target=0.5' %snug-cc -c %s -o %t.o \
// RUN:   -fplugin=%plugin -mllvm -snug-options=' target = 0.125 ;;' \
// RUN:   -Rpass-analysis=snug 2>&1 | FileCheck %s -DGOAL=0.125
// RUN: %plain-cc -S -emit-llvm %s -o %t.ll
// RUN: env SNUG_OPTIONS='target=0.5' %snug-opt %t.ll -o /dev/null \
// RUN:   -passes='snug<mode=analyze;target=0.25;preserve=anchors+range>' \
// RUN:   -pass-remarks-analysis=snug 2>&1 | FileCheck %s -DGOAL=0.25
#include <math.h>
#include <snug.h>

// CHECK: options.c:[[@LINE+1]]:{{.*}} 'plain' has error {{.*}} for the target [[GOAL]];
SNUG_ERROR(1) double plain(SNUG_RANGE(0, 1) double x) { return sin(x); }

// CHECK: 'own' has error {{.*}} for the target 6 + 3 relative;
SNUG_OPTIONS("target=declared") SNUG_OPTIONS("target-scale=3")
SNUG_ERROR(2) SNUG_REL_ERROR(1) double own(SNUG_RANGE(0, 1) double x) { return sin(x); }

// RUN: env SNUG_OPTIONS='mode=analyze;only=absent,own' %snug-cc -c %s -o %t.o \
// RUN:   -Rpass-analysis=snug 2>&1 | grep remark | count 1

// RUN: for bad in colour=red depth table-bits=11 tune=fast,depth=0 libm-ulps=nan; do \
// RUN:   env SNUG_OPTIONS=$bad not %snug-cc -c %s -o %t.o 2>&1; done \
// RUN:   | FileCheck %s --check-prefix=BAD
// BAD: error: snug: in the environment variable SNUG_OPTIONS: unknown option 'colour'; the options are out-of-range,
// BAD: write depth=VALUE
// BAD: from 0 to 10, not '11'
// BAD: separate options with ';'
// BAD: option 'libm-ulps' takes
