// Sweeps the design of an equalizer with <complex>. For each design it finds
// the gain and the phase of a cascade of biquads with a delayed echo.
#include "Support.h"

#include <complex>
#include <vector>

using Complex = std::complex<double>;

struct Biquad {
  double B0, B1, B2, A0, A1, A2;

  static Biquad peak(double Frequency, double Decibels, double Q) {
    double A = std::pow(10.0, Decibels / 40);
    double Alpha = std::sin(Frequency) / (2 * Q), C = -2 * std::cos(Frequency);
    return {1 + Alpha * A, C, 1 - Alpha * A, 1 + Alpha / A, C, 1 - Alpha / A};
  }

  Complex at(Complex Z) const {
    return (B0 + Z * (B1 + Z * B2)) / (A0 + Z * (A1 + Z * A2));
  }
};

int main() {
  Uniform<double> Random(3);
  const int Points = 512;
  double Ripple = 0, Swing = 0;
  for (int Design = 0; Design < 1800; ++Design) {
    lap();
    std::vector<Biquad> Cascade;
    for (double Centre : {0.05, 0.6}) {
      double Frequency = Centre * Random(0.5, 2), Gain = Random(-9, 9);
      Cascade.push_back(Biquad::peak(Frequency, Gain, Random(0.5, 3)));
    }
    double Echo = Random(2, 20), LastPhase = 0;
    for (int I = 0; I < Points; ++I) {
      double Omega = 0.003 * std::pow(1000.0, double(I) / Points);
      Complex Z = std::polar(1.0, -Omega);
      Complex H = 1.0 + 0.3 * std::exp(Complex(-0.1 * Omega, -Echo * Omega));
      for (const Biquad &Section : Cascade)
        H *= Section.at(Z);
      double Decibels = 20 * std::log10(std::abs(H)), Phase = std::arg(H);
      Ripple += Decibels * Decibels;
      Swing += std::abs(Phase - LastPhase);
      LastPhase = Phase;
    }
  }
  report("ripple", Ripple);
  report("phase swing", Swing);
}
