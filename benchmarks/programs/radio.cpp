// Sends tones over an FM radio link with <complex>. The signal is modulated,
// meets noise, is tuned back, and is demodulated.
#include "Support.h"

#include <cmath>
#include <complex>
#include <vector>

using Sample = std::complex<float>;

constexpr float Turn = 6.2831853f;

int main() {
  const int Length = 4096;
  Uniform<float> Random(11);
  std::vector<float> Audio(Length), Heard(Length);
  std::vector<Sample> Signal(Length);
  double Power = 0, Strength = 0;
  for (int Block = 0; Block < 270; ++Block) {
    lap();
    float Pitch = Random(0.002f, 0.02f), Carrier = Random(0.01f, 0.05f);
    for (int I = 0; I < Length; ++I)
      Audio[I] = std::tanh(1.5f * std::sin(Turn * Pitch * I));

    float Phase = 0;
    for (int I = 0; I < Length; ++I) {
      Phase += Turn * Carrier + 0.8f * Audio[I];
      Phase -= Phase > Turn ? Turn : 0;
      Signal[I] = std::polar(1.0f, Phase);
    }
    for (Sample &S : Signal) {
      float Noise = 0.05f * std::sqrt(-2 * std::log(Random()));
      S += std::polar(Noise, Turn * Random());
    }

    for (int I = 0; I < Length; ++I)
      Signal[I] *= std::exp(Sample(0, -Turn * Carrier * I));
    for (int I = 1; I < Length; ++I)
      Heard[I] = std::arg(Signal[I] * std::conj(Signal[I - 1]));
    for (int I = 0; I < Length; ++I) {
      Power += Heard[I] * Heard[I];
      Strength += 60 + 20 * std::log10(std::abs(Signal[I]));
    }
  }
  report("power", Power);
  report("strength", Strength);
}
