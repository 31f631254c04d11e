/* Makes Clang emit every function that has a target, even a static or inline
 * one that nothing calls. The include guard of snug.h keeps these in force. */
#include <snug.h>

#ifndef SNUG_DISABLE
#undef SNUG_ERROR
#undef SNUG_REL_ERROR
#undef SNUG_ULP_ERROR
#define SNUG_ERROR(e)                                                          \
  __attribute__((used)) SNUG_ANNOTATE_("snug.error", (double)(e))
#define SNUG_REL_ERROR(e)                                                      \
  __attribute__((used)) SNUG_ANNOTATE_("snug.rel_error", (double)(e))
#define SNUG_ULP_ERROR(n)                                                      \
  __attribute__((used)) SNUG_ANNOTATE_("snug.ulp_error", (double)(n))
#endif
