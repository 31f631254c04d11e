; A range on a pointer holds for integers that are elements. It must not reach a
; size, a stride, or two fields that travel as one integer.
; RUN: env SNUG_OPTIONS=report=%t.json %snug-opt -passes='snug<mode=analyze>' %s -o /dev/null
; RUN: %summary %t.json | FileCheck %s

; CHECK: element: the result: unchanged; {{.*}} in [0, 1];
define double @element(ptr %p) !snug.inputs !0 !snug.error !1 {
  %at = getelementptr i64, ptr %p, i64 1
  %n = load i64, ptr %at
  %x = sitofp i64 %n to double
  ret double %x
}

; CHECK: descriptor: the result: unproven; {{.*}} in None;
define double @descriptor(ptr %p) !snug.inputs !0 !snug.error !1 {
  %at = getelementptr {ptr, [3 x i64]}, ptr %p, i32 0, i32 1, i32 1
  %n = load i64, ptr %at
  %x = sitofp i64 %n to double
  ret double %x
}

; CHECK: bytes: the result: unproven; {{.*}} in None;
define double @bytes(ptr %p) !snug.inputs !0 !snug.error !1 {
  %at = getelementptr i8, ptr %p, i64 16
  %n = load i64, ptr %at
  %x = sitofp i64 %n to double
  ret double %x
}

; CHECK: first: the result: unproven; {{.*}} in None;
define double @first(ptr dereferenceable(24) %p) !snug.inputs !0 !snug.error !1 {
  %n = load i64, ptr %p
  %x = sitofp i64 %n to double
  ret double %x
}

; CHECK: mixed: the result: unproven; {{.*}} in None, {{.*}} in [0, 1];
define double @mixed(ptr %p) !snug.inputs !0 !snug.error !1 {
  %n = load i64, ptr %p
  %x = sitofp i64 %n to double
  %at = getelementptr double, ptr %p, i64 1
  %y = load double, ptr %at
  %r = fmul double %x, %y
  ret double %r
}

; CHECK: packed: the result: unproven; {{.*}} in None;
define double @packed(ptr %p) !snug.error !1 {
  %field = getelementptr {{i32, i32}}, ptr %p, i32 0, i32 0
  %at = getelementptr i8, ptr %field, i64 0, !snug.range !{double 0.0, double 1.0}
  %n = load i64, ptr %at
  %x = sitofp i64 %n to double
  ret double %x
}

!0 = !{!{i32 0, double 0.0, double 1.0}}
!1 = !{double 1.0e-6, double 0.0}
