; This file has every kind and node of version 1.
@gain = global double 1.0, !snug.range !10
@level = global double 0.0, !snug.error !11

define double @result(double %x, i32 %n) !snug.inputs !0 !snug.error !3 !snug.options !4 {
  %k = sitofp i32 %n to double
  %g = load double, ptr @gain
  %s = call double @sin(double %x)
  %p = fmul double %g, %s
  %y = fadd double %p, %k
  ret double %y
}

define void @through(ptr %out, ptr %in) !snug.inputs !5 !snug.outputs !7 {
  %x = load double, ptr %in
  %y = call double @llvm.exp.f64(double %x)
  store double %y, ptr %out
  ret void
}

define float @instructions(ptr %p) {
  %x = load float, ptr %p, !snug.range !9
  %y = call float @llvm.cos.f32(float %x), !snug.error !12
  ret float %y
}

define void @global() {
  %x = load double, ptr @gain
  %y = call double @llvm.exp.f64(double %x)
  store double %y, ptr @level
  ret void
}

declare double @sin(double)

!0 = !{!1, !2}
!1 = !{i32 0, double -3.0, double 3.0, double 1.0e-9, !{!"wave.src", i32 7, !"angle"}}
!2 = !{i32 1, double 0.0, double 4.0}
!3 = !{double 1.0e-6, double 0.0, !{!"wave.src", i32 6, !"height"}}
!4 = !{!"out-of-range=assume"}
!5 = !{!6}
!6 = !{i32 1, double 0xFFF0000000000000, double 0.0}
!7 = !{!8}
!8 = !{i32 0, double 1.0e-4, double 0.0}
!9 = !{float 0.0, float 1.0}
!10 = !{double 0.0, double 2.0}
!11 = !{double 0.0, double 1.0e-5}
!12 = !{double 1.0e-3, double 0.0}
