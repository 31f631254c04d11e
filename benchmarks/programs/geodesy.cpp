// Finds the routes between airports on the WGS 84 ellipsoid with
// Boost.Geometry, and the midpoint of each.
#include "Support.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/formulas/andoyer_inverse.hpp>
#include <boost/geometry/formulas/vincenty_direct.hpp>
#include <boost/geometry/formulas/vincenty_inverse.hpp>
#include <boost/geometry/srs/spheroid.hpp>

#include <vector>

namespace formula = boost::geometry::formula;

struct Airport {
  double Longitude, Latitude;
};

int main() {
  Uniform<double> Random(4);
  std::vector<Airport> Airports(600);
  for (Airport &A : Airports)
    A = {Random(-2.2, 0.6), Random(-0.6, 1.2)};

  const boost::geometry::srs::spheroid<double> Earth;
  double Estimated = 0, Length = 0, Northing = 0;
  for (size_t I = 0; I < Airports.size(); ++I) {
    lap();
    for (size_t J = 0; J < I; ++J) {
      const Airport &From = Airports[I], &To = Airports[J];
      Estimated +=
          formula::andoyer_inverse<double, true, false>::apply(
              From.Longitude, From.Latitude, To.Longitude, To.Latitude, Earth)
              .distance;
      auto Route = formula::vincenty_inverse<double, true, true>::apply(
          From.Longitude, From.Latitude, To.Longitude, To.Latitude, Earth);
      Length += Route.distance;
      Northing += formula::vincenty_direct<double>::apply(
                      From.Longitude, From.Latitude, Route.distance / 2,
                      Route.azimuth, Earth)
                      .lat2;
    }
  }
  report("estimated length", Estimated);
  report("length", Length);
  report("northing", Northing);
}
