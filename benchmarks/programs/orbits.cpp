// Propagates satellites from their Keplerian elements, with the drift of the
// node and the decay from drag, and follows their ground tracks.
#include "Support.h"

#include <cmath>
#include <vector>

constexpr double Mu = 398600.4418, EarthRadius = 6378.137, J2 = 1.08263e-3;
constexpr double EarthSpin = 7.2921159e-5;

struct Elements {
  double Axis, Eccentricity, Inclination, Node, Perigee, Anomaly;
};

struct Place {
  double Latitude, Longitude, Height;
};

static double solveKepler(double Mean, double Eccentricity) {
  double E = Mean;
  for (int Try = 0; Try < 12; ++Try) {
    double Change = (E - Eccentricity * std::sin(E) - Mean) /
                    (1 - Eccentricity * std::cos(E));
    E -= Change;
    if (std::abs(Change) < 1e-8)
      break;
  }
  return E;
}

static Place advance(Elements &S, double Time, double Step) {
  double Motion = std::sqrt(Mu / std::pow(S.Axis, 3)), Ecc = S.Eccentricity;
  S.Anomaly += Motion * Step;
  S.Node -= 1.5 * J2 * Motion * Step * std::cos(S.Inclination) *
            std::pow(EarthRadius / (S.Axis * (1 - Ecc * Ecc)), 2);
  double E = solveKepler(S.Anomaly, Ecc);
  double Radius = S.Axis * (1 - Ecc * std::cos(E));
  double U = S.Perigee + std::atan2(std::sqrt(1 - Ecc * Ecc) * std::sin(E),
                                    std::cos(E) - Ecc);
  double Node = S.Node - EarthSpin * Time;
  double Across = std::sin(U) * std::cos(S.Inclination);
  double X = std::cos(Node) * std::cos(U) - std::sin(Node) * Across;
  double Y = std::sin(Node) * std::cos(U) + std::cos(Node) * Across;
  S.Axis -= 1e-4 * Step * std::exp((EarthRadius + 200 - Radius) / 60);
  return {std::asin(std::sin(U) * std::sin(S.Inclination)), std::atan2(Y, X),
          Radius - EarthRadius};
}

int main() {
  Uniform<double> Random(10);
  std::vector<Elements> Fleet(260);
  for (Elements &S : Fleet)
    S = {Random(7600, 12000), Random(0, 0.12), Random(0.2, 1.7),
         Random(0, 6.28),     Random(0, 6.28), Random(0, 6.28)};

  double Latitude = 0, Longitude = 0, Height = 0;
  for (int Minute = 0; Minute < 1440; ++Minute) {
    lap();
    for (Elements &S : Fleet) {
      Place Below = advance(S, 60.0 * Minute, 60);
      Latitude += std::abs(Below.Latitude);
      Longitude += std::abs(Below.Longitude);
      Height += Below.Height;
    }
  }
  report("latitude", Latitude);
  report("longitude", Longitude);
  report("height", Height);
}
