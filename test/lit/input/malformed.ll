; RUN: split-file --leading-lines %s %t
; RUN: for name in list argument range target place options; do \
; RUN:   not %snug-opt -passes=snug %t/$name.ll -o /dev/null 2>&1; done | FileCheck %s

;--- list.ll
; CHECK: list.ll:[[@LINE+1]]:{{.*}} malformed !snug.inputs in 'f': it is a list of nodes
define void @f(double %x) !snug.inputs !{i32 0, double 0.0, double 1.0} { ret void }
;--- argument.ll
; CHECK: argument.ll:[[@LINE+1]]:{{.*}} there is no argument 1
define void @f(double %x) !snug.inputs !{!{i32 1, double 0.0, double 1.0}} { ret void }
;--- range.ll
; CHECK: range.ll:[[@LINE+1]]:{{.*}} a range is written double LOW, double HIGH
define void @f(double %x) !snug.inputs !{!{i32 0, i32 0, null}} { ret void }
;--- target.ll
; CHECK: target.ll:[[@LINE+1]]:{{.*}} a target is written double ABSOLUTE, double RELATIVE
define double @f(double %x) !snug.error !{double 1.0} { ret double %x }
;--- place.ll
; CHECK: place.ll:[[@LINE+1]]:{{.*}} it goes on an instruction that yields or stores a floating value
define void @f() { ret void, !snug.error !{double 1.0, double 0.0} }
;--- options.ll
; CHECK: options.ll:[[@LINE+1]]:{{.*}} it holds one string
define void @f() !snug.options !{i32 1} { ret void }
