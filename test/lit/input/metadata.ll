; Metadata written by hand works as the macros do, and one pass does it all.
; RUN: %snug-opt -passes=snug %s -S -o %t.ll
; RUN: FileCheck %s < %t.ll --implicit-check-not='!snug'
; RUN: clang -w %t.ll -lm -o %t && %t
; A second run changes nothing.
; RUN: %snug-opt -passes=snug,snug %s -S | diff - %t.ll
; RUN: %snug-opt -passes='default<O2>' %s -S | FileCheck %s

; CHECK-LABEL: define {{.*}} @libcall(
; CHECK-NOT:   call {{.*}}@sin(
; CHECK:       {{^}}}
define double @libcall(double %x) !snug.inputs !0 !snug.error !2 {
  %y = call double @sin(double %x)
  ret double %y
}

; CHECK-LABEL: define {{.*}} @instructions(
; CHECK-NOT:   call {{.*}}@llvm.cos
; CHECK:       {{^}}}
define double @instructions(ptr %p) !snug.options !4 {
  %x = load double, ptr %p, !snug.range !3
  %y = call double @llvm.cos.f64(double %x), !snug.error !2
  ret double %y
}

; Returns whether sin^2 + cos^2 is far from 1.
define i32 @main() {
  %p = alloca double
  store double 0.5, ptr %p
  %s = call double @libcall(double 0.5)
  %c = call double @instructions(ptr %p)
  %less = call double @llvm.fmuladd.f64(double %s, double %s, double -1.0)
  %rest = call double @llvm.fmuladd.f64(double %c, double %c, double %less)
  %size = call double @llvm.fabs.f64(double %rest)
  %far = fcmp ugt double %size, 3.0e-6
  %status = zext i1 %far to i32
  ret i32 %status
}

declare double @sin(double)

!0 = !{!1}
!1 = !{i32 0, double 0.0, double 1.0}
!2 = !{double 1.0e-6, double 0.0}
!3 = !{double 0.0, double 1.0}
!4 = !{!"out-of-range=assume"}
