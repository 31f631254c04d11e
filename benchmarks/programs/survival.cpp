// Compares models of censored lifetimes with Boost.Math, by the likelihood of
// each on a grid of its parameters.
#include "Support.h"

// Boost would otherwise compute in long double.
#define BOOST_MATH_PROMOTE_DOUBLE_POLICY false
#include <boost/math/distributions/extreme_value.hpp>
#include <boost/math/distributions/logistic.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/weibull.hpp>

#include <vector>

namespace math = boost::math;

struct Lifetime {
  double Years;
  bool HasEnded;
};

template <typename Model>
static double bestFit(const std::vector<Lifetime> &Data, double First,
                      double Second) {
  double Best = -1e300;
  for (double A = 0.75; A < 1.3; A += 0.0625)
    for (double B = 0.75; B < 1.3; B += 0.0625) {
      lap();
      Model Fit(A * First, B * Second);
      double Likelihood = 0;
      for (const Lifetime &L : Data)
        Likelihood += std::log(L.HasEnded ? pdf(Fit, L.Years)
                                          : cdf(complement(Fit, L.Years)));
      Best = std::max(Best, Likelihood);
    }
  return Best;
}

int main() {
  Uniform<double> Random(12);
  std::vector<Lifetime> Data(12000);
  for (Lifetime &L : Data) {
    double End = quantile(math::weibull(1.8, 6), Random());
    double Watched = Random(2, 15);
    L = {std::min(End, Watched), End < Watched};
  }
  report("Weibull", bestFit<math::weibull>(Data, 1.8, 6));
  report("lognormal", bestFit<math::lognormal>(Data, 1.5, 0.8));
  report("logistic", bestFit<math::logistic>(Data, 5, 1.7));
  report("Gumbel", bestFit<math::extreme_value>(Data, 4, 2.5));
}
