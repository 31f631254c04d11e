// Arb and FLINT bind ten thousand symbols as they load, which adds a sixth to
// the time of compiling a small file, and most files need neither. So the
// plugin defines each function that it imports from them as a jump through a
// slot. Every slot first leads to code that loads the libraries and fills all
// the slots. ListImports.cmake lists the libraries and the functions.
//
// On hosts other than x86-64 there are no such definitions, and the linker
// makes the plugin depend on the libraries in the usual way.
//
// Trusted: each call must reach the function of that name.
#include "pass/load/NumericLibraries.h"

#include "Imports.inc"

#include <cstdio>
#include <cstdlib>
#include <cstring>

#include <dlfcn.h>

namespace snug {

std::span<const char *const> numericLibraries() {
  static constexpr const char *Paths[] = {SNUG_LIBRARIES};
  return Paths;
}

} // namespace snug

#if defined(__x86_64__) && defined(__LP64__)

namespace {

void *orExit(void *Found) {
  if (Found)
    return Found;
  std::fprintf(stderr,
               "snug: error: %s; install the libraries that Snug was built "
               "with, or build it again\n",
               dlerror());
  std::exit(1);
}

/// The loader searches for the file's name, so an installed tree may move.
void *findImport(size_t Library, const char *Name) {
  const char *File = std::strrchr(snug::numericLibraries()[Library], '/') + 1;
  return orExit(dlsym(orExit(dlopen(File, RTLD_LAZY)), Name));
}

} // namespace

extern "C" {

[[gnu::visibility("hidden")]] void snugFirstCall();

#define SNUG_DEFINE_IMPORT(Library, Name)                                      \
  [[gnu::used, gnu::visibility("hidden")]] void *snugSlot_##Name =             \
      reinterpret_cast<void *>(snugFirstCall);                                 \
  asm(".pushsection .text\n"                                                   \
      ".globl " #Name "\n.hidden " #Name "\n.type " #Name                      \
      ", @function\n" #Name ": endbr64\n"                                      \
      "lea snugSlot_" #Name "(%rip), %r11\n"                                   \
      "jmp *(%r11)\n"                                                          \
      ".popsection");
SNUG_IMPORTS(SNUG_DEFINE_IMPORT)

/// Threads may run this at once, since they store the same addresses.
[[gnu::used, gnu::visibility("hidden")]] void snugFillSlots() {
#define SNUG_FILL_SLOT(Library, Name)                                          \
  __atomic_store_n(&snugSlot_##Name, findImport(Library, #Name),               \
                   __ATOMIC_RELEASE);
  SNUG_IMPORTS(SNUG_FILL_SLOT)
}

} // extern "C"

// This keeps the registers that carry arguments in the System V ABI, and r11,
// which points to the slot. The return address, eight pushes and 136 bytes
// leave the stack aligned to 16.
asm(R"(
  .pushsection .text
  .globl snugFirstCall
  .hidden snugFirstCall
  .type snugFirstCall, @function
snugFirstCall:
  endbr64
  .irp name, rdi, rsi, rdx, rcx, r8, r9, rax, r11
  push %\name
  .endr
  sub $136, %rsp
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7
  movaps %xmm\n, 16 * \n(%rsp)
  .endr
  call snugFillSlots
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7
  movaps 16 * \n(%rsp), %xmm\n
  .endr
  add $136, %rsp
  .irp name, r11, rax, r9, r8, rcx, rdx, rsi, rdi
  pop %\name
  .endr
  jmp *(%r11)
  .popsection
)");

#endif
