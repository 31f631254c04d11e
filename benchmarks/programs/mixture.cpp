// Fits a mixture of Gaussians to the logarithms of incomes, by expectation
// maximization.
#include "Support.h"

#include <algorithm>
#include <cmath>
#include <vector>

struct Component {
  float Weight, Mean, Deviation;
};

/// Fills in each component's share of each point, and returns the likelihood.
static double expect(const std::vector<Component> &Model,
                     const std::vector<float> &Points,
                     std::vector<float> &Shares) {
  size_t Count = Model.size();
  double Likelihood = 0;
  for (size_t I = 0; I < Points.size(); ++I) {
    float *Row = &Shares[I * Count];
    for (size_t K = 0; K < Count; ++K) {
      float Z = (Points[I] - Model[K].Mean) / Model[K].Deviation;
      Row[K] = std::log(Model[K].Weight / Model[K].Deviation) - 0.5f * Z * Z;
    }
    float Top = *std::max_element(Row, Row + Count), Sum = 0;
    for (size_t K = 0; K < Count; ++K)
      Sum += std::exp(Row[K] - Top);
    float Evidence = Top + std::log(Sum);
    for (size_t K = 0; K < Count; ++K)
      Row[K] = std::exp(Row[K] - Evidence);
    Likelihood += Evidence - 0.5 * std::log(2 * M_PI);
  }
  return Likelihood;
}

int main() {
  Uniform<float> Random(7);
  std::vector<float> Points(8000), Shares;
  for (float &Point : Points) {
    float Radius = std::sqrt(-2 * std::log(Random()));
    Point = 0.5f * Radius * std::cos(Random(0, 6.2831853f));
    Point += 8 + int(Random(0, 4));
  }
  std::vector<Component> Model;
  for (int K = 0; K < 16; ++K)
    Model.push_back({1.0f / 16, 7 + 0.3f * K, 1});
  Shares.resize(Points.size() * Model.size());

  double Likelihood = 0;
  for (int Step = 0; Step < 72; ++Step) {
    lap();
    Likelihood = expect(Model, Points, Shares);
    for (size_t K = 0; K < Model.size(); ++K) {
      float Mass = 0, First = 0, Second = 0;
      for (size_t I = 0; I < Points.size(); ++I) {
        float Share = Shares[I * Model.size() + K];
        float Offset = Points[I] - Model[K].Mean;
        Mass += Share;
        First += Share * Offset;
        Second += Share * Offset * Offset;
      }
      Model[K] = {Mass / Points.size(), Model[K].Mean + First / Mass,
                  std::sqrt(Second / Mass + 1e-3f)};
    }
  }
  report("likelihood", Likelihood);
  report("middle mean", Model[8].Mean);
}
