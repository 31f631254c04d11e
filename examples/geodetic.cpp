// From latitude, longitude and height on the WGS 84 ellipsoid to Earth-centred
// coordinates. The target holds for each member of the result: a millimetre.
#include <cmath>
#include <snug.h>

struct Geodetic {
  SNUG_RANGE(-90, 90) double Latitude;
  SNUG_RANGE(-180, 180) double Longitude;
  SNUG_RANGE(-500, 100000) double Height;
};

struct Ecef {
  double X, Y, Z;
};

constexpr double EquatorRadius = 6378137;
constexpr double EccentricitySquared = 0.00669437999014;

static double radians(double Degrees) { return Degrees * (M_PI / 180); }

SNUG_ERROR(1e-3) Ecef toEcef(const Geodetic &Point) {
  double Phi = radians(Point.Latitude);
  double Lambda = radians(Point.Longitude);
  double Sine = std::sin(Phi);
  double Normal =
      EquatorRadius / std::sqrt(1 - EccentricitySquared * Sine * Sine);
  double FromAxis = (Normal + Point.Height) * std::cos(Phi);
  return {FromAxis * std::cos(Lambda), FromAxis * std::sin(Lambda),
          (Normal * (1 - EccentricitySquared) + Point.Height) * Sine};
}
