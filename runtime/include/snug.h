/* Annotations for Snug: the ranges of a computation's inputs, and the error
 * that its result may have. For C99 and C++11 on. The numbers are constant
 * expressions. The macros do nothing under compilers other than Clang, and when
 * SNUG_DISABLE is defined. */
#ifndef SNUG_H
#define SNUG_H

#if defined(__clang__) && !defined(SNUG_DISABLE)
#define SNUG_ANNOTATE_(...) __attribute__((annotate(__VA_ARGS__)))
#else
#define SNUG_ANNOTATE_(...)
#endif

/* A compiler cache does not see Snug's options or plugin, and would serve code
 * that was proven for another target. "snug cc" and the CMake package show them
 * to it. Elsewhere, this pragma keeps the file out of ccache, which stores
 * nothing that has the assembler directive below in its preprocessed text. */
#if defined(__clang__) && !defined(SNUG_DISABLE) && !defined(SNUG_CACHE_SAFE_)
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wunknown-pragmas"
#pragma snug_uncached ".incbin \""
#pragma clang diagnostic pop
#endif

/* Clang drops the macros on some definitions of templates, so Snug reads those
 * from the source. This variable tells it that the macros are turned on. Its
 * section keeps it out of the object file. */
#if defined(__clang__) && !defined(SNUG_DISABLE) && defined(__cplusplus) &&    \
    defined(__ELF__)
SNUG_ANNOTATE_("snug.header")
__attribute__((used, nodebug,
               section("llvm.metadata"))) static const char snug_header_ = 0;
#endif

/* The values of a parameter, local, field or global lie in [lo, hi]. On a
 * pointer, reference or array, so does every value loaded through it. */
#define SNUG_RANGE(lo, hi)                                                     \
  SNUG_ANNOTATE_("snug.range", (double)(lo), (double)(hi))

/* The error allowed in a function's result, or in every value stored to or
 * through a variable or field: absolute, relative, or in ulps of the exact
 * value. Given several, they add. */
#define SNUG_ERROR(e) SNUG_ANNOTATE_("snug.error", (double)(e))
#define SNUG_REL_ERROR(e) SNUG_ANNOTATE_("snug.rel_error", (double)(e))
#define SNUG_ULP_ERROR(n) SNUG_ANNOTATE_("snug.ulp_error", (double)(n))

/* An absolute target on one expression of type float or double, for code that
 * has no variable to carry it. Its value is the expression's. */
#if !defined(__clang__) || defined(SNUG_DISABLE)
#define SNUG_VALUE(e, ...) (__VA_ARGS__)
#elif defined(__cplusplus) && __cplusplus >= 201103L
/* A call can stand where a statement cannot, and the arguments of a template
 * are constants. */
extern "C++" {
/* NOLINTNEXTLINE(readability-identifier-naming) */
template <__UINT64_TYPE__ ErrorBits_, unsigned Line_> struct snug_target_ {
  template <class Real_>
  SNUG_ANNOTATE_("snug.value", __builtin_bit_cast(double, ErrorBits_), Line_)
  __attribute__((always_inline, nodebug)) static constexpr Real_
      on_(Real_ Value_, const char *, const char *) noexcept {
    return Value_;
  }
};
}
/* Without decltype, Clang could not mangle a signature that uses the macro. */
#define SNUG_VALUE(e, ...)                                                     \
  (decltype(::snug_target_<__builtin_bit_cast(__UINT64_TYPE__,                 \
                                              static_cast<double>(e)),         \
                           __builtin_LINE()>())::on_((__VA_ARGS__), __FILE__,  \
                                                     #__VA_ARGS__))
#else
#define SNUG_MAY_SHADOW_(declaration)                                          \
  _Pragma("clang diagnostic push")                                             \
      _Pragma("clang diagnostic ignored \"-Wshadow\"")                         \
          declaration _Pragma("clang diagnostic pop")
#define SNUG_VALUE(e, ...)                                                     \
  (__extension__({                                                             \
    SNUG_ANNOTATE_("snug.value", (double)(e), #__VA_ARGS__)                    \
    SNUG_MAY_SHADOW_(__auto_type snug_value_) = (__VA_ARGS__);                 \
    snug_value_;                                                               \
  }))
#endif

/* The value is already off by up to e. It goes wherever a range goes. */
#define SNUG_INPUT_ERROR(e) SNUG_ANNOTATE_("snug.input_error", (double)(e))

/* A statement: from here on, the proof may use this condition on inputs and
 * computed values. The new code tests it, and where it is false the original
 * code runs. It must have no side effect, since it may not be evaluated. */
#if !defined(__clang__) || defined(SNUG_DISABLE)
#define SNUG_ASSUME(...) ((void)(0 && (__VA_ARGS__)))
#elif defined(__cplusplus)
#define SNUG_ASSUME(...)                                                       \
  ((void)(!__builtin_is_constant_evaluated() && SNUG_GATED_(__VA_ARGS__)))
#else
#define SNUG_ASSUME(...) ((void)SNUG_GATED_(__VA_ARGS__))
#endif
#define SNUG_GATED_(...)                                                       \
  (__builtin_annotation(0, "snug.gate") &&                                     \
   __builtin_annotation((__VA_ARGS__) ? 1 : 0, "snug.assume"))

/* Options for one function, as "key=value;key=value". */
#define SNUG_OPTIONS(text) SNUG_ANNOTATE_("snug.options", text)

#endif
