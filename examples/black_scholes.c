/* Prices an array of European options. The ranges and the target are on the
 * fields, so the functions carry no macros at all. */
#include <math.h>
#include <snug.h>

struct Option {
  SNUG_RANGE(40, 110) double spot;
  SNUG_RANGE(40, 110) double strike;
  SNUG_RANGE(0.02, 0.1) double rate;
  SNUG_RANGE(0.05, 0.65) double volatility;
  SNUG_RANGE(0.05, 1) double years;
  int is_put;
  SNUG_ERROR(1e-4) double price;
};

static double normal_cdf(double d) { return 0.5 * erfc(-d * M_SQRT1_2); }

void price_options(struct Option *options, int count) {
  for (int i = 0; i < count; ++i) {
    struct Option *o = &options[i];
    double spread = o->volatility * sqrt(o->years);
    double d = (log(o->spot / o->strike) + o->rate * o->years) / spread +
               0.5 * spread;
    double discounted = o->strike * exp(-o->rate * o->years);
    double call =
        o->spot * normal_cdf(d) - discounted * normal_cdf(d - spread);
    if (o->is_put)
      o->price = call - o->spot + discounted;
    else
      o->price = call;
  }
}
