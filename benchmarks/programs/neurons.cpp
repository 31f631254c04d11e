// Simulates a ring of Hodgkin-Huxley neurons joined by graded synapses. The
// gates advance by the exponential Euler method.
#include "Support.h"

#include <cmath>
#include <vector>

constexpr double Step = 0.025;

static double relax(double Gate, double Opening, double Closing) {
  double Rate = Opening + Closing, Rest = Opening / Rate;
  return Rest + (Gate - Rest) * std::exp(-Step * Rate);
}

static double ramp(double X) {
  return std::abs(X) < 1e-6 ? 1 + X / 2 : -X / std::expm1(-X);
}

int main() {
  const int Count = 250;
  Uniform<double> Random(8);
  std::vector<double> V(Count, -65), M(Count, 0.05), H(Count, 0.6),
      N(Count, 0.32), Synapse(Count), Input(Count);
  for (double &Current : Input)
    Current = Random(8, 20);

  double Voltage = 0, Release = 0;
  for (int Tick = 0; Tick < 4000; ++Tick) {
    lap();
    for (int I = 0; I < Count; ++I) {
      double U = V[I];
      M[I] = relax(M[I], ramp((U + 40) / 10), 4 * std::exp(-(U + 65) / 18));
      H[I] = relax(H[I], 0.07 * std::exp(-(U + 65) / 20),
                   1 / (1 + std::exp(-(U + 35) / 10)));
      N[I] = relax(N[I], 0.1 * ramp((U + 55) / 10),
                   0.125 * std::exp(-(U + 65) / 80));
      Synapse[I] += Step * ((1 + std::tanh(U / 10)) * (1 - Synapse[I]) -
                            0.3 * Synapse[I]);
    }
    for (int I = 0; I < Count; ++I) {
      double Sodium = 120 * std::pow(M[I], 3) * H[I];
      double Potassium = 36 * std::pow(N[I], 4);
      double Coupling = 0.02 * Synapse[I ? I - 1 : Count - 1];
      double Drive = Input[I] + 50 * Sodium - 77 * Potassium - 54.4 * 0.3;
      V[I] = (V[I] + Step * Drive) /
             (1 + Step * (Sodium + Potassium + 0.3 + Coupling));
      Voltage += V[I];
      Release += Synapse[I];
    }
  }
  report("voltage", Voltage);
  report("release", Release);
}
