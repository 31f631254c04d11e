// The run-time code, as IR that serves every 64-bit Linux.
//
// At start-up it maps an arena, which forked processes share. The arena has
// rows of words: the number of rows claimed, the counts that have been saved,
// and then one row for each thread. So counting needs no lock and no atomic
// operation. A process that exits adds all that is new in the arena to the
// file, which covers children that leave through _exit or exec.
//
// In memory a least magnitude is kept as its complement. Zeros then stand for
// "nothing seen", and both ends merge by taking the larger word.
//
// Not trusted: an instrumented program has no bound, and every range that comes
// from a profile is tested at run time.
#ifndef SNUG_PASS_PROFILE_RUNTIMETEXT_H
#define SNUG_PASS_PROFILE_RUNTIMETEXT_H

#include "llvm/ADT/StringRef.h"

namespace snug {

/// Each '@.' stands for '@snug.profile.', and each word after a '$' for a
/// constant.
inline constexpr llvm::StringLiteral RuntimeText = R"(
@.arena = internal global ptr null
@.row = internal thread_local global ptr null
; This takes the counts while there is no arena, and is never read.
@.spare = internal global [$WORDS x i64] zeroinitializer
; These hold the file's words with its checksum, and the arena's counts.
@.totals = internal global [$WORDS_AND_SUM x i64] zeroinitializer
@.counts = internal global [$WORDS x i64] zeroinitializer
@.first.lines = internal global [$HEADER_BYTES x i8] zeroinitializer

@.folder = private constant $FOLDER
@.path = private constant $PATH
@.header = private constant $HEADER
@.reading = private constant [3 x i8] c"re\00"
@.writing = private constant [3 x i8] c"we\00"
@.draft = private constant [11 x i8] c"%s.%d.part\00"
@.scan = private constant [4 x i8] c"%lx\00"
@.print = private constant [6 x i8] c"%lx%c\00"
@.unwritable = private constant $UNWRITABLE
@.damaged = private constant $DAMAGED

define ptr @.words() alwaysinline nounwind {
entry:
  %own = call ptr @llvm.threadlocal.address.p0(ptr @.row)
  %row = load ptr, ptr %own
  %lacks = icmp eq ptr %row, null
  br i1 %lacks, label %claim, label %done, !prof !0
claim:
  %new = call ptr @.claim()
  br label %done
done:
  %words = phi ptr [ %row, %entry ], [ %new, %claim ]
  ret ptr %words
}

define internal ptr @.claim() cold noinline nounwind {
  %arena = load ptr, ptr @.arena
  %lacks = icmp eq ptr %arena, null
  br i1 %lacks, label %spare, label %claim
spare:
  ret ptr @.spare
claim:
  %turn = atomicrmw add ptr %arena, i64 1 monotonic
  %thread = urem i64 %turn, $THREADS
  %index = add i64 %thread, 2
  %row = getelementptr [$ROW x i64], ptr %arena, i64 %index
  %own = call ptr @llvm.threadlocal.address.p0(ptr @.row)
  store ptr %row, ptr %own
  ret ptr %row
}

; It takes the bits of a float or a double, the position of their sign, and the
; bits of infinity. So it converts nothing, and raises no exception.
define void @.count(ptr %value, i64 %bits, i64 %top, i64 %infinity) alwaysinline nounwind {
  %sign = lshr i64 %bits, %top
  %count.at = getelementptr inbounds [3 x i64], ptr %value, i64 %sign
  %least.at = getelementptr inbounds i64, ptr %count.at, i64 1
  %most.at = getelementptr inbounds i64, ptr %count.at, i64 2
  %most = load i64, ptr %most.at
  %above = icmp ugt i64 %bits, %most
  br i1 %above, label %large, label %lower, !prof !0
large:
  %exponent = and i64 %bits, %infinity
  %finite = icmp ne i64 %exponent, %infinity
  br i1 %finite, label %raise, label %special
special:
  %sign.bit = shl i64 %sign, %top
  %size = xor i64 %bits, %sign.bit
  %is.infinite = icmp eq i64 %size, %infinity
  %which = select i1 %is.infinite, i64 %sign, i64 2
  %specials.at = getelementptr inbounds [3 x i64], ptr %value, i64 2, i64 %which
  %specials = load i64, ptr %specials.at
  %more.specials = add i64 %specials, 1
  store i64 %more.specials, ptr %specials.at
  ret void
raise:
  store i64 %bits, ptr %most.at
  br label %lower
lower:
  %complement = xor i64 %bits, -1
  %least = load i64, ptr %least.at
  %below = icmp ugt i64 %complement, %least
  br i1 %below, label %small, label %done, !prof !0
small:
  store i64 %complement, ptr %least.at
  br label %done
done:
  %count = load i64, ptr %count.at
  %more = add i64 %count, 1
  store i64 %more, ptr %count.at
  ret void
}

define void @.start() cold nounwind {
  ; The flags are MAP_SHARED, MAP_ANONYMOUS and MAP_NORESERVE.
  %arena = call ptr @mmap(ptr null, i64 $ARENA_BYTES, i32 3, i32 16417, i32 -1, i64 0)
  %failed = icmp eq ptr %arena, inttoptr (i64 -1 to ptr)
  br i1 %failed, label %complain, label %keep
complain:
  call i32 (i32, ptr, ...) @dprintf(i32 2, ptr @.unwritable, ptr @.path)
  ret void
keep:
  store ptr %arena, ptr @.arena
  call i32 @pthread_atfork(ptr null, ptr null, ptr @.forked)
  ret void
}

define internal void @.forked() cold nounwind {
  %own = call ptr @llvm.threadlocal.address.p0(ptr @.row)
  store ptr null, ptr %own
  ret void
}

define internal i64 @.checksum() cold nounwind {
entry:
  br label %word
word:
  %w = phi i64 [ 0, %entry ], [ %next, %word ]
  %sum = phi i64 [ $SEED, %entry ], [ %product, %word ]
  %at = getelementptr i64, ptr @.totals, i64 %w
  %total = load i64, ptr %at
  %mixed = xor i64 %sum, %total
  %product = mul i64 %mixed, $FACTOR
  %next = add i64 %w, 1
  %more = icmp ult i64 %next, $WORDS
  br i1 %more, label %word, label %done
done:
  ret i64 %product
}

; It reads the file into the totals, and returns whether they are whole.
define internal i1 @.load() cold nounwind {
entry:
  %file = call ptr @fopen(ptr @.path, ptr @.reading)
  %absent = icmp eq ptr %file, null
  br i1 %absent, label %fresh, label %start
start:
  call i64 @fread(ptr @.first.lines, i64 1, i64 $HEADER_BYTES, ptr %file)
  %order = call i32 @memcmp(ptr @.first.lines, ptr @.header, i64 $HEADER_BYTES)
  br label %word
word:
  %w = phi i64 [ 0, %start ], [ %next, %word ]
  %at = getelementptr i64, ptr @.totals, i64 %w
  %read = call i32 (ptr, ptr, ...) @fscanf(ptr %file, ptr @.scan, ptr %at)
  %next = add i64 %w, 1
  %more = icmp ult i64 %w, $WORDS
  br i1 %more, label %word, label %check
check:
  call i32 @fclose(ptr %file)
  %stated = load i64, ptr %at
  %sum = call i64 @.checksum()
  %matches = icmp eq i64 %sum, %stated
  %starts = icmp eq i32 %order, 0
  %whole = and i1 %matches, %starts
  br i1 %whole, label %done, label %complain
done:
  ret i1 true
complain:
  call i32 (i32, ptr, ...) @dprintf(i32 2, ptr @.damaged, ptr @.path)
  br label %fresh
fresh:
  ret i1 false
}

; It adds the arena to the totals, or puts it in their place unless they are
; whole. Word w is a least magnitude if w % 9 is 1 or 4, a greatest if that is
; 2 or 5, and else a count.
define internal void @.gather(ptr %arena, i1 %whole) cold nounwind {
entry:
  %turns = load atomic i64, ptr %arena monotonic, align 8
  %threads = call i64 @llvm.umin.i64(i64 %turns, i64 $THREADS)
  %rows = add i64 %threads, 2
  br label %word
word:
  %w = phi i64 [ 0, %entry ], [ %next, %merge ]
  br label %rows.left
rows.left:
  %r = phi i64 [ 2, %word ], [ %r.next, %row ]
  %sum = phi i64 [ 0, %word ], [ %sum.next, %row ]
  %most = phi i64 [ 0, %word ], [ %most.next, %row ]
  %any = icmp ult i64 %r, %rows
  br i1 %any, label %row, label %merge
row:
  %seen.at = getelementptr [$ROW x i64], ptr %arena, i64 %r, i64 %w
  %seen = load atomic i64, ptr %seen.at monotonic, align 8
  %sum.next = add i64 %sum, %seen
  %most.next = call i64 @llvm.umax.i64(i64 %most, i64 %seen)
  %r.next = add i64 %r, 1
  br label %rows.left
merge:
  %place = urem i64 %w, 9
  %is.finite = icmp ult i64 %place, 6
  %column = urem i64 %place, 3
  %kind = select i1 %is.finite, i64 %column, i64 0
  %is.count = icmp eq i64 %kind, 0
  %is.least = icmp eq i64 %kind, 1
  %flip = sext i1 %is.least to i64
  %total.at = getelementptr i64, ptr @.totals, i64 %w
  %stored = load i64, ptr %total.at
  %flipped = xor i64 %stored, %flip
  %old = select i1 %whole, i64 %flipped, i64 0
  %saved.at = getelementptr [$ROW x i64], ptr %arena, i64 1, i64 %w
  %saved = load i64, ptr %saved.at
  %unsaved = call i64 @llvm.usub.sat.i64(i64 %sum, i64 %saved)
  %added = add i64 %old, %unsaved
  %larger = call i64 @llvm.umax.i64(i64 %old, i64 %most)
  %end = xor i64 %larger, %flip
  %total = select i1 %is.count, i64 %added, i64 %end
  store i64 %total, ptr %total.at
  %count.at = getelementptr i64, ptr @.counts, i64 %w
  store i64 %sum, ptr %count.at
  %next = add i64 %w, 1
  %more = icmp ult i64 %next, $WORDS
  br i1 %more, label %word, label %done
done:
  ret void
}

; It writes the totals to a draft, which then takes the place of the file. It
; returns whether that worked.
define internal i1 @.store() cold nounwind {
entry:
  %draft = alloca [$DRAFT_BYTES x i8]
  %process = call i32 @getpid()
  call i32 (ptr, i64, ptr, ...) @snprintf(ptr %draft, i64 $DRAFT_BYTES, ptr @.draft, ptr @.path, i32 %process)
  %file = call ptr @fopen(ptr %draft, ptr @.writing)
  %absent = icmp eq ptr %file, null
  br i1 %absent, label %failed, label %start
start:
  call i32 @fputs(ptr @.header, ptr %file)
  br label %word
word:
  %w = phi i64 [ 0, %start ], [ %next, %word ]
  %at = getelementptr i64, ptr @.totals, i64 %w
  %total = load i64, ptr %at
  %place = urem i64 %w, 9
  %more = icmp ult i64 %w, $WORDS
  %inner = icmp ult i64 %place, 8
  %spaced = and i1 %more, %inner
  %after = select i1 %spaced, i32 32, i32 10
  call i32 (ptr, ptr, ...) @fprintf(ptr %file, ptr @.print, i64 %total, i32 %after)
  %next = add i64 %w, 1
  br i1 %more, label %word, label %close
close:
  %erred = call i32 @ferror(ptr %file)
  %closed = call i32 @fclose(ptr %file)
  %faults = or i32 %erred, %closed
  %written = icmp eq i32 %faults, 0
  br i1 %written, label %replace, label %failed
replace:
  %renamed = call i32 @rename(ptr %draft, ptr @.path)
  %replaced = icmp eq i32 %renamed, 0
  br i1 %replaced, label %done, label %failed
done:
  ret i1 true
failed:
  call i32 (i32, ptr, ...) @dprintf(i32 2, ptr @.unwritable, ptr @.path)
  call i32 @unlink(ptr %draft)
  ret i1 false
}

; It makes each folder along the path. The path ends in a slash.
define internal void @.make.folder() cold nounwind {
entry:
  %path = alloca [$DRAFT_BYTES x i8]
  br label %letter
letter:
  %i = phi i64 [ 0, %entry ], [ %next, %copy ]
  %from = getelementptr i8, ptr @.folder, i64 %i
  %to = getelementptr i8, ptr %path, i64 %i
  %c = load i8, ptr %from
  switch i8 %c, label %copy [ i8 0, label %done
                              i8 47, label %make ]
make:
  store i8 0, ptr %to
  call i32 @mkdir(ptr %path, i32 511)
  br label %copy
copy:
  store i8 %c, ptr %to
  %next = add i64 %i, 1
  br label %letter
done:
  ret void
}

; A lock on the folder puts concurrent runs in order.
define void @.save() cold nounwind {
entry:
  %arena = load ptr, ptr @.arena
  %lacks = icmp eq ptr %arena, null
  br i1 %lacks, label %done, label %open
open:
  call void @.make.folder()
  %folder = call ptr @fopen(ptr @.folder, ptr @.reading)
  %absent = icmp eq ptr %folder, null
  br i1 %absent, label %complain, label %lock
complain:
  call i32 (i32, ptr, ...) @dprintf(i32 2, ptr @.unwritable, ptr @.path)
  br label %done
lock:
  %handle = call i32 @fileno(ptr %folder)
  %refused = call i32 @flock(i32 %handle, i32 2)
  %locked = icmp eq i32 %refused, 0
  br i1 %locked, label %merge, label %retry
retry:
  ; A signal interrupts the wait. A file system without locks must do without.
  %errno.at = call ptr @__errno_location()
  %errno = load i32, ptr %errno.at
  %interrupted = icmp eq i32 %errno, 4
  br i1 %interrupted, label %lock, label %merge
merge:
  %whole = call i1 @.load()
  call void @.gather(ptr %arena, i1 %whole)
  %sum = call i64 @.checksum()
  %sum.at = getelementptr i64, ptr @.totals, i64 $WORDS
  %stated = load i64, ptr %sum.at
  store i64 %sum, ptr %sum.at
  %matches = icmp eq i64 %sum, %stated
  %same = and i1 %whole, %matches
  br i1 %same, label %unlock, label %write
write:
  %stored = call i1 @.store()
  br i1 %stored, label %note, label %unlock
note:
  %saved = getelementptr [$ROW x i64], ptr %arena, i64 1
  call void @llvm.memcpy.p0.p0.i64(ptr %saved, ptr @.counts, i64 $ROW_BYTES, i1 false)
  br label %unlock
unlock:
  call i32 @flock(i32 %handle, i32 8)
  call i32 @fclose(ptr %folder)
  br label %done
done:
  ret void
}

declare ptr @__errno_location()
declare i32 @dprintf(i32, ptr, ...)
declare i32 @fclose(ptr)
declare i32 @ferror(ptr)
declare i32 @fileno(ptr)
declare i32 @flock(i32, i32)
declare ptr @fopen(ptr, ptr)
declare i32 @fprintf(ptr, ptr, ...)
declare i32 @fputs(ptr, ptr)
declare i64 @fread(ptr, i64, i64, ptr)
declare i32 @fscanf(ptr, ptr, ...)
declare i32 @getpid()
declare i32 @memcmp(ptr, ptr, i64)
declare i32 @mkdir(ptr, i32)
declare ptr @mmap(ptr, i64, i32, i32, i32, i64)
declare i32 @pthread_atfork(ptr, ptr, ptr)
declare i32 @rename(ptr, ptr)
declare i32 @snprintf(ptr, i64, ptr, ...)
declare i32 @unlink(ptr)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare ptr @llvm.threadlocal.address.p0(ptr)
declare i64 @llvm.umax.i64(i64, i64)
declare i64 @llvm.umin.i64(i64, i64)
declare i64 @llvm.usub.sat.i64(i64, i64)

!0 = !{!"branch_weights", i32 1, i32 2000}
)";

} // namespace snug

#endif
