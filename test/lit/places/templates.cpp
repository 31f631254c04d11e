// Clang drops the macros of a template's separate definition, and Snug reads
// them from the source.
// RUN: %snug-run -fno-discard-value-names > %t.out
// RUN: FileCheck %s < %t.out --implicit-check-not=unproven --implicit-check-not=warning
// RUN: %snug-cxx -DUNREADABLE -fno-discard-value-names -c %s -o %t.o 2>&1 \
// RUN:   | FileCheck %s --check-prefix=UNREADABLE
// RUN: %snug-cxx -c %s -o %t.o 2>&1 | FileCheck %s --check-prefix=NAMELESS
// RUN: %snug-cxx -DSNUG_DISABLE -fno-discard-value-names -Rpass=snug -c %s -o %t.o 2>&1 | count 0
#include "check.h"

template <class T> struct Pair { T a, b; };

template <class T> struct Shaper {
  explicit Shaper(T);
  T apply(T);
  T apply(T, int) const;
  T operator()(Pair<T>);
  void fill(const T *, T *, int);
  void fill(const T *, T *, long count) { Last = count; }
  T Gain, Last;
};

// CHECK-DAG: Shaper<float>::apply: the result: approximated; level in [-2, 2];
template <class T> SNUG_ERROR(1e-4) T Shaper<T>::apply(SNUG_RANGE(-2, 2) T level) {
  return std::exp(level);
}

// CHECK-DAG: Shaper<float>::apply: the result: approximated; angle in [-1.57{{.*}}, 0.5], times in [0, 3];
template <class T>
SNUG_ERROR(1e-4)
T Shaper<T>::apply(SNUG_RANGE(-M_PI / 2, 1 / 2 + 5e-1f) T angle,
                   SNUG_RANGE(0, (1 + 6) / 2) int times) const {
  return std::sin(angle * times);
}

// CHECK-DAG: Shaper<float>::operator(): the result: approximated; p in [1, 2]
template <class T> SNUG_ERROR(1e-4) T Shaper<T>::operator()(SNUG_RANGE(1, 2) Pair<T> p) {
  return std::log(p.a + p.b);
}

// CHECK-DAG: Shaper<float>::Shaper: std::exp(-rate): approximated; rate in [0, 1]
template <class T>
Shaper<T>::Shaper(SNUG_RANGE(0, 1) T rate) : Gain{SNUG_VALUE(1e-5, std::exp(-rate))}, Last{0} {}

// Nothing in the IR points to this definition, and it has an overload.
// CHECK-DAG: Shaper<float>::fill: out: approximated; in in [0, 1]
// NAMELESS: templates.cpp:[[@LINE+2]]:{{.*}} cannot tell whether this defines 'Shaper<float>::fill'
template <class T>
void Shaper<T>::fill(SNUG_RANGE(0, 1) const T *in, SNUG_ERROR(1e-4) T *out, int n) {
  for (int i = 0; i < n; ++i)
    out[i] = std::tanh(in[i]);
}

template <class T> T later(T);

namespace dsp {
namespace {
template <class T> struct Gate { void open(T, T &); };
// CHECK-DAG: Gate<double>::open: gain: approximated; x in [0, 1]
template <class T> void Gate<T>::open(SNUG_RANGE(0, 1) T x, SNUG_ERROR(1e-6) T &gain) { gain = std::sin(x); }
} // namespace
} // namespace dsp

#ifdef UNREADABLE
constexpr int Top = 2;
template <class T> struct Other { T apply(T); };
// UNREADABLE: templates.cpp:[[@LINE+1]]:{{.*}} Clang drops SNUG_RANGE {{.*}} put the macro on the first declaration of 'apply'
template <class T> SNUG_ERROR(1e-4) T Other<T>::apply(SNUG_RANGE(0, Top) T x) { return std::exp(x); }
template struct Other<float>;
#endif

int main() {
  REPEAT(500) {
    Shaper<float> Made(draw(0, 1));
    float in = draw(0, 1), out;
    EXPECT(Made.Gain, 1e-5);
    EXPECT(Made.apply(draw(-2, 2)), 1e-4);
    EXPECT(Made.apply(draw(-1.5, 0.5), Run % 4), 1e-4);
    EXPECT(Made({draw(1, 2), draw(1, 2)}), 1e-4);
    Made.fill(&in, &out, 1L);
    Made.fill(&in, &out, 1);
    EXPECT(out, 1e-4);
    double gain;
    dsp::Gate<double>().open(in, gain);
    EXPECT(gain, 1e-6);
    EXPECT(later<double>(in), 1e-8);
  }
}

// CHECK-DAG: later<double>: the result: approximated; x in [0, 1]
template <class T> SNUG_ERROR(1e-8) T later(SNUG_RANGE(0, 1) T x) { return std::cos(x); }
