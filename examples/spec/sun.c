/* Stands for a library that you cannot edit. Its ranges and targets are in
 * sun.json:
 *
 *   SNUG_OPTIONS=spec=sun.json snug cc -O2 -c sun.c
 */
#include <math.h>

double sun_latitude;

double sun_height(double declination, double hour_angle) {
  return sin(sun_latitude) * sin(declination) +
         cos(sun_latitude) * cos(declination) * cos(hour_angle);
}

void sun_attenuate(int count, const double *air_mass, double *fraction) {
  for (int i = 0; i < count; ++i)
    fraction[i] = exp(-0.14 * air_mass[i]);
}
