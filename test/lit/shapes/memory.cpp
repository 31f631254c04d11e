// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
// RUN: not grep -F '"reason": "a use that no target covers' %t.json
#include <algorithm>
#include <vector>

#include "check.h"

template <class T> struct Triple {
  T a, b, c;
  T &operator[](int k) { switch (k) { default: case 0: return a; case 1: return b; case 2: return c; } }
  const T &operator[](int k) const { return const_cast<Triple &>(*this)[k]; }
};

template <class T> Triple<bool> below(const Triple<T> &v, T limit) {
  Triple<bool> out{true, true, true};
  for (int k = 0; k < 3; ++k)
    out[k] = v[k] < limit;
  return out;
}

// CHECK-COUNT-3: curve: member {{.*}} of the result: approximated
SNUG_ERROR(1e-3) Triple<float> curve(SNUG_RANGE(0, 1) const Triple<float> &in) {
  Triple<bool> dark = below<float>(in, 0.0625f);
  Triple<float> out;
  for (int k = 0; k < 3; ++k)
    out[k] = dark[k] ? 4 * in[k] : std::pow(in[k], 0.4375f);
  return out;
}

// CHECK-COUNT-3: polar: {{.*}}: approximated; {{.*}} tested on entry
void polar(SNUG_RANGE(-1, 1) double t, SNUG_ERROR(1e-6) double *sine,
           SNUG_ERROR(1e-6) double *cosine, SNUG_ERROR(1e-5) double *tangent) {
  *sine = std::sin(t);
  *cosine = std::cos(t);
  *tangent = *sine / *cosine;
}

// Two indices may well be equal, so the bound covers that case too.
// CHECK: indexed: out: approximated
// CHECK-NOT: tested on entry
void indexed(SNUG_RANGE(-1, 1) double t, SNUG_ERROR(1e-6) double *out, int i, int j) {
  out[i] = std::sin(t);
  out[j] = std::cos(t);
  out[2] = out[i] / 2;
}

// CHECK: weights: v: approximated; (v - max) in [-200, 0];
void weights(SNUG_RANGE(-100, 100) SNUG_ERROR(1e-4) std::vector<float> &v) {
  float top = *std::max_element(v.begin(), v.end());
  for (float &x : v)
    x = std::exp(x - top);
}

int main() {
  REPEAT(200) {
    Triple<float> in{draw(0, 1), draw(0, 0.125), draw(0, 1)}, out = curve(in);
    for (int k = 0; k < 3; ++k)
      EXPECT(out[k], 1e-3);
    double t = draw(-1, 1), parts[3] = {};
    polar(t, parts, parts + Run % 2, parts + 2);
    for (double part : parts)
      EXPECT(part, 1e-5);
    indexed(t, parts, Run % 2, Run / 2 % 2);
    EXPECT(parts[2], 1e-6);
    std::vector<float> v(1 + Run % 20);
    for (float &x : v)
      x = draw(-4, 100);
    weights(v);
    for (float x : v)
      EXPECT(x, 1e-4);
  }
}
