// Values a book of European options under Black-Scholes in many scenarios, and
// finds the implied volatility of each by Newton's method.
#include "Support.h"

#include <cmath>
#include <vector>

struct Option {
  double Strike, Expiry, Volatility;
  bool IsCall;
};

struct Value {
  double Price, Vega;
};

static double normal(double X) { return 0.5 * std::erfc(-X * M_SQRT1_2); }

static Value value(const Option &O, double Spot, double Rate, double Sigma) {
  double Root = std::sqrt(O.Expiry), Sign = O.IsCall ? 1 : -1;
  double D1 =
      (std::log(Spot / O.Strike) + (Rate + 0.5 * Sigma * Sigma) * O.Expiry) /
      (Sigma * Root);
  double D2 = D1 - Sigma * Root;
  double Present = O.Strike * std::exp(-Rate * O.Expiry);
  return {Sign * (Spot * normal(Sign * D1) - Present * normal(Sign * D2)),
          Spot * Root * std::exp(-0.5 * D1 * D1) / std::sqrt(2 * M_PI)};
}

static double implied(const Option &O, double Price) {
  double Sigma = 0.4;
  for (int Try = 0; Try < 20; ++Try) {
    Value Guess = value(O, 100, 0.03, Sigma);
    double Change = (Guess.Price - Price) / Guess.Vega;
    Sigma -= Change;
    if (std::abs(Change) < 1e-6)
      break;
  }
  return Sigma;
}

int main() {
  Uniform<double> Random(9);
  std::vector<Option> Book(4000);
  for (Option &O : Book)
    O = {Random(75, 130), Random(0.25, 3), Random(0.2, 0.6), Random() < 0.5};

  std::vector<double> Prices(Book.size());
  double Worth = 0, Volatility = 0;
  for (int Scenario = 0; Scenario < 500; ++Scenario) {
    lap();
    double Spot = Random(80, 120), Rate = Random(0, 0.06);
    for (size_t I = 0; I < Book.size(); ++I)
      Prices[I] = value(Book[I], Spot, Rate, Book[I].Volatility).Price;
    for (double Price : Prices)
      Worth += Price;
  }
  for (int Day = 0; Day < 80; ++Day) {
    lap();
    for (const Option &O : Book) {
      double Quoted = O.Volatility * Random(0.9, 1.1);
      Volatility += implied(O, value(O, 100, 0.03, Quoted).Price);
    }
  }
  report("worth", Worth);
  report("volatility", Volatility);
}
