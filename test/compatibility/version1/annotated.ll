; ModuleID = 'macros.c'
source_filename = "macros.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

@.str = private unnamed_addr constant [11 x i8] c"snug.range\00", section "llvm.metadata"
@.str.1 = private unnamed_addr constant [9 x i8] c"macros.c\00", section "llvm.metadata"
@.args = private unnamed_addr constant { double, double } { double -3.000000e+00, double 3.000000e+00 }, section "llvm.metadata"
@.args.2 = private unnamed_addr constant { double, double } { double 0.000000e+00, double 2.000000e+00 }, section "llvm.metadata"
@.str.3 = private unnamed_addr constant [15 x i8] c"snug.rel_error\00", section "llvm.metadata"
@.args.4 = private unnamed_addr constant { double } { double 0x3EB0C6F7A0B5ED8D }, section "llvm.metadata"
@.args.5 = private unnamed_addr constant { double, double } { double 0.000000e+00, double 5.000000e+00 }, section "llvm.metadata"
@.str.6 = private unnamed_addr constant [17 x i8] c"snug.input_error\00", section "llvm.metadata"
@.args.7 = private unnamed_addr constant { double } { double 1.000000e-09 }, section "llvm.metadata"
@.str.8 = private unnamed_addr constant [11 x i8] c"snug.error\00", section "llvm.metadata"
@.args.9 = private unnamed_addr constant { double } { double 1.000000e-03 }, section "llvm.metadata"
@.str.10 = private unnamed_addr constant [13 x i8] c"snug.options\00", section "llvm.metadata"
@.str.11 = private unnamed_addr constant [13 x i8] c"tune=latency\00", align 1
@.args.12 = private unnamed_addr constant { ptr } { ptr @.str.11 }, section "llvm.metadata"
@llvm.global.annotations = appending global [3 x { ptr, ptr, ptr, i32, ptr }] [{ ptr, ptr, ptr, i32, ptr } { ptr @wave, ptr @.str.8, ptr @.str.1, i32 4, ptr @.args.9 }, { ptr, ptr, ptr, i32, ptr } { ptr @pole, ptr @.str.10, ptr @.str.1, i32 7, ptr @.args.12 }, { ptr, ptr, ptr, i32, ptr } { ptr @pole, ptr @.str.8, ptr @.str.1, i32 7, ptr @.args.4 }], section "llvm.metadata"

; Function Attrs: nounwind uwtable
define dso_local float @wave(float noundef %0) #0 {
  %2 = alloca float, align 4
  store float %0, ptr %2, align 4, !tbaa !5
  call void @llvm.var.annotation.p0.p0(ptr %2, ptr @.str, ptr @.str.1, i32 4, ptr @.args)
  %3 = load float, ptr %2, align 4, !tbaa !5
  %4 = call float @sinf(float noundef %3) #3
  ret float %4
}

; Function Attrs: nocallback nofree nosync nounwind willreturn memory(inaccessiblemem: readwrite)
declare void @llvm.var.annotation.p0.p0(ptr, ptr, ptr, i32, ptr) #1

; Function Attrs: nounwind
declare float @sinf(float noundef) #2

; Function Attrs: nounwind uwtable
define dso_local double @pole(double noundef %0) #0 {
  %2 = alloca double, align 8
  store double %0, ptr %2, align 8, !tbaa !9
  call void @llvm.var.annotation.p0.p0(ptr %2, ptr @.str, ptr @.str.1, i32 7, ptr @.args.2)
  %3 = load double, ptr %2, align 8, !tbaa !9
  %4 = call double @tan(double noundef %3) #3
  ret double %4
}

; Function Attrs: nounwind
declare double @tan(double noundef) #2

; Function Attrs: nounwind uwtable
define dso_local void @decay(ptr noundef %0, ptr noundef %1) #0 {
  %3 = alloca ptr, align 8
  %4 = alloca ptr, align 8
  store ptr %0, ptr %3, align 8, !tbaa !11
  call void @llvm.var.annotation.p0.p0(ptr %3, ptr @.str.3, ptr @.str.1, i32 9, ptr @.args.4)
  store ptr %1, ptr %4, align 8, !tbaa !11
  call void @llvm.var.annotation.p0.p0(ptr %4, ptr @.str, ptr @.str.1, i32 10, ptr @.args.5)
  call void @llvm.var.annotation.p0.p0(ptr %4, ptr @.str.6, ptr @.str.1, i32 10, ptr @.args.7)
  %5 = load ptr, ptr %4, align 8, !tbaa !11
  %6 = load double, ptr %5, align 8, !tbaa !9
  %7 = fneg double %6
  %8 = call double @exp(double noundef %7) #3
  %9 = load ptr, ptr %3, align 8, !tbaa !11
  store double %8, ptr %9, align 8, !tbaa !9
  ret void
}

; Function Attrs: nounwind
declare double @exp(double noundef) #2

attributes #0 = { nounwind uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nocallback nofree nosync nounwind willreturn memory(inaccessiblemem: readwrite) }
attributes #2 = { nounwind "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #3 = { nounwind }

!llvm.module.flags = !{!0, !1, !2, !3}
!llvm.ident = !{!4}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = !{!"Debian clang version 19.1.7 (3~deb12u1)"}
!5 = !{!6, !6, i64 0}
!6 = !{!"float", !7, i64 0}
!7 = !{!"omnipotent char", !8, i64 0}
!8 = !{!"Simple C/C++ TBAA"}
!9 = !{!10, !10, i64 0}
!10 = !{!"double", !7, i64 0}
!11 = !{!12, !12, i64 0}
!12 = !{!"any pointer", !7, i64 0}
