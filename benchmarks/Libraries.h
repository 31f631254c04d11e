// Gives the kernels, as C++, the functions of another library under libm's
// names. Define one of USE_LIBMVEC, USE_SLEEF, USE_SVML, USE_SVML_EP and
// USE_VDT. All but the last work on the widest vectors that the target has,
// Doubles and Floats.
#ifndef SNUG_BENCHMARKS_LIBRARIES_H
#define SNUG_BENCHMARKS_LIBRARIES_H

#ifdef USE_VDT
#include <vdt/vdtMath.h>

namespace kernels {
#define UNARY(Name)                                                            \
  inline double Name(double X) { return vdt::fast_##Name(X); }                 \
  inline float Name(float X) { return vdt::fast_##Name##f(X); }
UNARY(sin)
UNARY(cos)
UNARY(tan)
UNARY(asin)
UNARY(acos)
UNARY(atan)
UNARY(tanh)
UNARY(exp)
UNARY(log)
inline double atan2(double Y, double X) { return vdt::fast_atan2(Y, X); }
inline float atan2(float Y, float X) { return vdt::fast_atan2f(Y, X); }
using std::fabs;
using std::fmin;
using std::sqrt;
} // namespace kernels

#else

// The letter in libmvec's names, the suffix of SLEEF's, and the lanes.
#if defined(__AVX512F__)
#define TARGET(Apply, ...) Apply("e", "avx512f", 8, 16, __VA_ARGS__)
#elif defined(__AVX2__)
#define TARGET(Apply, ...) Apply("d", "avx2", 4, 8, __VA_ARGS__)
#elif defined(__aarch64__)
#define TARGET(Apply, ...) Apply("n", "advsimd", 2, 4, __VA_ARGS__)
#else
#define TARGET(Apply, ...) Apply("b", "sse2", 2, 4, __VA_ARGS__)
#endif

#define TYPES(Letter, Suffix, DoubleLanes, FloatLanes, ...)                    \
  using Doubles = double __attribute__((ext_vector_type(DoubleLanes)));        \
  using Floats = float __attribute__((ext_vector_type(FloatLanes)));

#if defined(USE_SVML) || defined(USE_SVML_EP)
// SVML has a variant within 4 ulps, and "ep" with half of the bits correct.
#ifdef USE_SVML_EP
#define SVML_ACCURACY "_ep"
#else
#define SVML_ACCURACY ""
#endif
// The entry for one instruction set is called, so no dispatcher takes part.
#if defined(__AVX512F__)
#define SVML_SUFFIX SVML_ACCURACY "_z0"
#elif defined(__AVX2__)
#define SVML_SUFFIX SVML_ACCURACY "_l9"
#else
#define SVML_SUFFIX SVML_ACCURACY "_ex"
#endif
// SVML preserves the upper half of the vector registers, and this convention
// lets the caller rely on that.
#define DECLARE(Letter, Suffix, DoubleLanes, FloatLanes, Name, Ulps, Shape)    \
  [[gnu::const, clang::intel_ocl_bicc]] Doubles Name(                          \
      Shape(Doubles)) noexcept asm("__svml_" #Name #DoubleLanes SVML_SUFFIX);  \
  [[gnu::const, clang::intel_ocl_bicc]] Floats Name(Shape(                     \
      Floats)) noexcept asm("__svml_" #Name "f" #FloatLanes SVML_SUFFIX);
// Its sincos returns in two registers, as regcall does with a pair of vectors.
#define DECLARE_SINCOS(Letter, Suffix, DoubleLanes, FloatLanes, ...)           \
  template <typename Type> struct SinCos {                                     \
    Type Sin, Cos;                                                             \
  };                                                                           \
  [[gnu::const, gnu::regcall]] SinCos<Doubles> sincos(Doubles) noexcept asm(   \
      "__svml_sincos" #DoubleLanes SVML_SUFFIX);                               \
  [[gnu::const, gnu::regcall]] SinCos<Floats> sincos(Floats) noexcept asm(     \
      "__svml_sincosf" #FloatLanes SVML_SUFFIX);
#elif defined(USE_SLEEF)
#define DECLARE(Letter, Suffix, DoubleLanes, FloatLanes, Name, Ulps, Shape)    \
  [[gnu::const]] Doubles Name(Shape(Doubles)) noexcept asm(                    \
      "Sleef_" #Name "d" #DoubleLanes "_" #Ulps Suffix);                       \
  [[gnu::const]] Floats Name(Shape(Floats)) noexcept asm(                      \
      "Sleef_" #Name "f" #FloatLanes "_" #Ulps Suffix);
#else
#define DECLARE(Letter, Suffix, DoubleLanes, FloatLanes, Name, Ulps, Shape)    \
  [[gnu::const]] Doubles Name(Shape(Doubles)) noexcept asm(                    \
      "_ZGV" Letter "N" #DoubleLanes #Shape "_" #Name);                        \
  [[gnu::const]] Floats Name(Shape(Floats)) noexcept asm(                      \
      "_ZGV" Letter "N" #FloatLanes #Shape "_" #Name "f");
#endif
#define v(Type) Type
#define vv(Type) Type, Type

namespace kernels {
TARGET(TYPES, )
// With each, the accuracy of SLEEF's fastest version.
TARGET(DECLARE, sin, u35, v)
TARGET(DECLARE, cos, u35, v)
TARGET(DECLARE, tan, u35, v)
TARGET(DECLARE, asin, u35, v)
TARGET(DECLARE, acos, u35, v)
TARGET(DECLARE, atan, u35, v)
TARGET(DECLARE, sinh, u35, v)
TARGET(DECLARE, cosh, u35, v)
TARGET(DECLARE, tanh, u35, v)
TARGET(DECLARE, asinh, u10, v)
TARGET(DECLARE, acosh, u10, v)
TARGET(DECLARE, atanh, u10, v)
TARGET(DECLARE, exp, u10, v)
TARGET(DECLARE, exp2, u35, v)
TARGET(DECLARE, exp10, u35, v)
TARGET(DECLARE, expm1, u10, v)
TARGET(DECLARE, log, u35, v)
TARGET(DECLARE, log2, u35, v)
TARGET(DECLARE, log10, u10, v)
TARGET(DECLARE, log1p, u10, v)
TARGET(DECLARE, erf, u10, v)
TARGET(DECLARE, erfc, u15, v)
TARGET(DECLARE, cbrt, u35, v)
TARGET(DECLARE, pow, u10, vv)
TARGET(DECLARE, atan2, u35, vv)
TARGET(DECLARE, hypot, u35, vv)
#ifdef DECLARE_SINCOS
TARGET(DECLARE_SINCOS, )
#endif

#define INSTRUCTIONS(Type)                                                     \
  inline Type sqrt(Type X) { return __builtin_elementwise_sqrt(X); }           \
  inline Type fabs(Type X) { return __builtin_elementwise_abs(X); }            \
  inline Type fmin(Type X, Type Y) { return __builtin_elementwise_min(X, Y); }
INSTRUCTIONS(Doubles)
INSTRUCTIONS(Floats)
} // namespace kernels

#undef v
#undef vv
#endif

#endif
