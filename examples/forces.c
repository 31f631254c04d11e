/* Morse forces on one atom from the neighbours within a cutoff. The range on
 * `r2` says that no two atoms come closer than 1.5, and the test of the cutoff
 * narrows it from above. */
#include <math.h>
#include <snug.h>

struct Vector {
  double x, y, z;
};

struct Morse {
  SNUG_RANGE(0.1, 1) double depth;
  SNUG_RANGE(1, 2) double stiffness;
  SNUG_RANGE(2, 3) double rest;
  SNUG_RANGE(4, 10) double cutoff;
};

struct Vector force_on(const struct Vector *atom, const struct Vector *others,
                       int count, const struct Morse *morse) {
  struct Vector force = {0, 0, 0};
  for (int j = 0; j < count; ++j) {
    double dx = atom->x - others[j].x;
    double dy = atom->y - others[j].y;
    double dz = atom->z - others[j].z;
    SNUG_RANGE(2.25, INFINITY) double r2 = dx * dx + dy * dy + dz * dz;
    if (r2 < morse->cutoff * morse->cutoff) {
      double r = sqrt(r2);
      double w = exp(-morse->stiffness * (r - morse->rest));
      SNUG_ERROR(1e-7)
      double scale = 2 * morse->depth * morse->stiffness * (w * w - w) / r;
      force.x += scale * dx;
      force.y += scale * dy;
      force.z += scale * dz;
    }
  }
  return force;
}
