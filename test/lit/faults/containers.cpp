// Every way of storing to a container meets its target, also into storage that
// the store itself allocates. As written, the formula is off by 0.023.
// RUN: %snug-run | FileCheck %s --implicit-check-not=warning
#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "check.h"

#define SMALL SNUG_RANGE(0.001, 1) float X
#define RATIO ((1 - std::cos(X)) / (X * X))

// CHECK-DAG: append: Out: approximated
void append(SNUG_ERROR(1e-4) std::vector<float> &Out, SMALL) { Out.push_back(RATIO); }

// CHECK-DAG: local: Values: approximated
std::vector<float> local(SMALL, int Count) {
  SNUG_ERROR(1e-4) std::vector<float> Values;
  for (int I = 0; I < Count; ++I)
    Values.emplace_back(RATIO);
  return Values;
}

// CHECK-DAG: swapped: Out: approximated
void swapped(SNUG_ERROR(1e-4) std::vector<float> &Out, SMALL) {
  std::vector<float> Fresh(3);
  Fresh[2] = RATIO;
  Out.swap(Fresh);
}

// CHECK-DAG: resized: Out: approximated
void resized(SNUG_ERROR(1e-4) std::vector<float> &Out, SMALL) {
  Out.resize(Out.size() + 2);
  Out.back() = RATIO;
  std::sort(Out.begin(), Out.end());
}

// CHECK-DAG: keyed: Out: approximated
void keyed(SNUG_ERROR(1e-4) std::map<int, float> &Out, int Key, SMALL) { Out[Key] = RATIO; }

// CHECK-DAG: allocated: Out: approximated
void allocated(SNUG_ERROR(1e-4) float **Out, SMALL) {
  float *Fresh = (float *)malloc(sizeof(float));
  *Fresh = RATIO;
  *Out = Fresh;
}

struct Log {
  SNUG_ERROR(1e-4) std::vector<float> Values;
  SNUG_ERROR(1e-4) float Last;
  float &last() { return Last; }
  float &at(int I) { return Values[I]; }
};

// CHECK-DAG: getters: Last: approximated
// CHECK-DAG: getters: Values: approximated
void getters(Log &L, SMALL) { L.last() = RATIO, L.at(0) = -RATIO; }

struct Named { std::string Name; int Count; float Value; };
// CHECK-DAG: named: Out: approximated
void named(SNUG_ERROR(1e-4) Named &Out, SMALL) {
  Out.Name = Out.Name + "a name that is too long for the string itself";
  ++Out.Count;
  Out.Value = RATIO;
}

int main() {
  std::vector<float> Grown, Other;
  Log L{{0}, 0};
  Named N{};
  std::map<int, float> Keyed;
  REPEAT(40) {
    float X = draw(0.001f, 0.01f), *Fresh = nullptr;
    append(Grown, X), swapped(Other, X), allocated(&Fresh, X), getters(L, X), named(N, X);
    resized(Other, X), keyed(Keyed, Run % 7, X);
    EXPECT(Keyed[Run % 7], 1e-4);
    for (float Value : local(X, 5))
      EXPECT(Value, 1e-4);
    for (float Value : {Grown.back(), Other[3], Other[4], *Fresh, L.last(), L.at(0), N.Value})
      EXPECT(Value, 1e-4);
    free(Fresh);
  }
}
