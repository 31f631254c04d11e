; Flang and rustc write calls in their own ways: as intrinsics, on vectors, with
; the flag "contract", or as an invoke. Their functions may name no processor.
; REQUIRES: x86_64
; RUN: env SNUG_OPTIONS=ulps=4 %snug-opt -passes='default<O2>' -verify-each %s -S -o %t.ll
; RUN: FileCheck %s <%t.ll --implicit-check-not=@llvm.exp --implicit-check-not=invoke
; RUN: %plain-cc -w %t.ll %S/Inputs/languages.c -lm -o %t && %t
target triple = "x86_64-unknown-linux-gnu"

; CHECK-LABEL: define {{.*}} @fortran_sum(
; CHECK:       fmul <4 x float>
; CHECK:       fadd contract float
define float @fortran_sum(ptr %x, ptr %count) {
entry:
  %n = load i64, ptr %count
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %sum = phi float [ 0.0, %entry ], [ %more, %loop ]
  %at = getelementptr float, ptr %x, i64 %i
  %operand = load float, ptr %at
  %term = call contract float @llvm.exp.f32(float %operand)
  %more = fadd contract float %sum, %term
  %next = add nsw i64 %i, 1
  %again = icmp slt i64 %next, %n
  br i1 %again, label %loop, label %exit
exit:
  ret float %more
}

; CHECK-LABEL: define {{.*}} @fortran_abs(
; CHECK-NOT:   @cabsf
; CHECK:       @llvm.sqrt
define float @fortran_abs(ptr %z) {
  %parts = load <2 x float>, ptr %z
  %size = call contract float @cabsf(<2 x float> %parts)
  ret float %size
}

; CHECK-LABEL: define {{.*}} @rust_lanes(
; CHECK:       fmul <4 x float>
define void @rust_lanes(ptr %out, ptr %in) unnamed_addr #0 {
  %x = load <4 x float>, ptr %in, align 4
  %y = call <4 x float> @llvm.exp.v4f32(<4 x float> %x)
  store <4 x float> %y, ptr %out, align 4
  ret void
}

; CHECK-LABEL: define {{.*}} @rust_unwinding(
; CHECK:       call {{.*}} @snug.expf.
define float @rust_unwinding(float %x) unnamed_addr #0 personality ptr @__gcc_personality_v0 {
  %y = invoke float @expf(float %x) to label %done unwind label %cleanup
done:
  ret float %y
cleanup:
  %pad = landingpad { ptr, i32 } cleanup
  resume { ptr, i32 } %pad
}

declare float @cabsf(<2 x float>)
declare float @expf(float)
declare i32 @__gcc_personality_v0(...)

attributes #0 = { nonlazybind uwtable "probe-stack"="inline-asm" "target-cpu"="x86-64" }
