// Simulates an insurer's years with <random>. Claims arrive at random, take
// time to settle, and are discounted to the start of the year.
#include "Support.h"

#include <algorithm>
#include <cmath>
#include <random>

int main() {
  std::mt19937_64 Engine(6);
  std::exponential_distribution<double> Wait(200);
  std::lognormal_distribution<double> Damage(8, 1.2);
  std::weibull_distribution<double> Settlement(1.4, 0.8);
  std::extreme_value_distribution<double> Storm(2e5, 8e4);
  std::normal_distribution<double> Interest(0.03, 0.01);

  const int Years = 1800;
  double Retained = 0, Ceded = 0, Worst = 0;
  for (int Year = 0; Year < Years; ++Year) {
    lap();
    double Rate = Interest(Engine), Loss = std::max(Storm(Engine), 0.0);
    for (double Time = Wait(Engine); Time < 1; Time += Wait(Engine)) {
      double Claim = Damage(Engine);
      double Discount = std::exp(-Rate * (Time + Settlement(Engine)));
      Loss += Discount * std::min(Claim, 5e4);
      Ceded += Discount * std::max(Claim - 5e4, 0.0);
    }
    Retained += Loss;
    Worst = std::max(Worst, Loss);
  }
  report("retained", Retained / Years);
  report("ceded", Ceded / Years);
  report("worst year", Worst);
}
