// Traces paths among textured spheres in coloured haze, under a sky with a sun.
#include "Support.h"

#include <glm/glm.hpp>

#include <cmath>

using glm::vec3;

constexpr float Pi = 3.14159265f;

struct Sphere {
  vec3 Centre;
  float Radius;
  vec3 Colour;
  /// The exponent of the Phong lobe, or zero for a matte surface.
  float Gloss;
};

static const Sphere Scene[] = {{{0, -20.5f, 0}, 20, {0.7f, 0.7f, 0.6f}, 0},
                               {{-1.1f, 0, 0}, 0.5f, {0.9f, 0.3f, 0.2f}, 0},
                               {{0, 0, -0.3f}, 0.5f, {0.9f, 0.8f, 0.5f}, 60},
                               {{1.1f, 0, 0}, 0.5f, {0.3f, 0.5f, 0.9f}, 8}};

static vec3 sky(vec3 Direction) {
  float FromSun = std::acos(
      glm::clamp(glm::dot(Direction, vec3(0.48f, 0.64f, 0.6f)), -1.0f, 1.0f));
  return vec3(0.4f, 0.6f, 1) * std::exp(-std::abs(Direction.y)) +
         vec3(6, 5, 4) * std::exp(-5 * FromSun);
}

static vec3 scatter(vec3 Axis, float Exponent, Uniform<float> &Random) {
  float Cosine = std::pow(Random(), 1 / (Exponent + 1));
  float Sine = std::sqrt(std::fmax(0.0f, 1 - Cosine * Cosine));
  float Turn = 2 * Pi * Random();
  vec3 Side = std::abs(Axis.x) > 0.5f ? vec3(0, 1, 0) : vec3(1, 0, 0);
  vec3 U = glm::normalize(glm::cross(Side, Axis)), V = glm::cross(Axis, U);
  return glm::normalize(Sine * (std::cos(Turn) * U + std::sin(Turn) * V) +
                        Cosine * Axis);
}

static vec3 trace(vec3 Origin, vec3 Direction, Uniform<float> &Random) {
  vec3 Weight(1);
  for (int Bounce = 0; Bounce < 6; ++Bounce) {
    const Sphere *Hit = nullptr;
    float Nearest = 1e9f;
    for (const Sphere &S : Scene) {
      vec3 To = S.Centre - Origin;
      float B = glm::dot(To, Direction);
      float Square = B * B - glm::dot(To, To) + S.Radius * S.Radius;
      if (Square <= 0)
        continue;
      if (float T = B - std::sqrt(Square); T > 1e-3f && T < Nearest) {
        Nearest = T;
        Hit = &S;
      }
    }
    if (!Hit)
      return Weight * sky(Direction);
    Origin += Nearest * Direction;
    vec3 Normal = glm::normalize(Origin - Hit->Centre);
    float Stripes = std::sin(12 * std::atan2(Normal.z, Normal.x));
    Weight *= Hit->Colour * (0.8f + 0.2f * Stripes) *
              glm::exp(-Nearest * vec3(0.02f, 0.04f, 0.07f));
    Direction = Hit->Gloss > 0 ? scatter(glm::reflect(Direction, Normal),
                                         Hit->Gloss, Random)
                               : scatter(Normal, 1, Random);
  }
  return vec3(0);
}

int main() {
  const int Width = 400, Height = 300, Samples = 6;
  glm::dvec3 Total(0);
  for (int Y = 0; Y < Height; ++Y) {
    lap();
    for (int X = 0; X < Width; ++X) {
      Uniform<float> Random(Y * Width + X);
      vec3 Light(0);
      for (int Sample = 0; Sample < Samples; ++Sample) {
        vec3 Ray{X + Random() - Width / 2, Height / 3 - Y - Random(), -Height};
        Light += trace({0, 0.3f, 2.5f}, glm::normalize(Ray), Random);
      }
      Total += glm::pow(Light / float(Samples), vec3(1 / 2.2f));
    }
  }
  report("red", Total.r);
  report("green", Total.g);
  report("blue", Total.b);
}
