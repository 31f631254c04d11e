// Animates a crowd of skeletons with GLM. Each joint blends two key poses, is
// held to its limits in Euler angles, and is composed with its parent.
#include "Support.h"

#include <glm/glm.hpp>
#include <glm/gtc/quaternion.hpp>

#include <vector>

struct Joint {
  int Parent;
  glm::vec3 Offset;
  std::vector<glm::quat> Keys;
};

struct Pose {
  glm::quat Rotation;
  glm::vec3 Position;
};

static glm::quat sample(const Joint &J, float Time) {
  int Key = int(Time) % int(J.Keys.size() - 1);
  float Eased = 0.5f - 0.5f * glm::cos(glm::pi<float>() * glm::fract(Time));
  glm::quat Blend = glm::slerp(J.Keys[Key], J.Keys[Key + 1], Eased);
  return glm::quat(glm::clamp(glm::eulerAngles(Blend), -0.9f, 0.9f));
}

int main() {
  Uniform<float> Random(1);
  std::vector<Joint> Skeleton(48);
  for (int I = 0; I < int(Skeleton.size()); ++I) {
    Skeleton[I].Parent = I % 8 == 1 ? 0 : I - 1;
    Skeleton[I].Offset = glm::vec3{Random(), Random(), Random()};
    for (int Key = 0; Key < 12; ++Key) {
      glm::vec3 Axis{Random(-1, 1), Random(-1, 1), Random(-1, 1)};
      Skeleton[I].Keys.push_back(
          glm::angleAxis(Random(0.1f, 1.2f), glm::normalize(Axis)));
    }
  }

  std::vector<Pose> Poses(Skeleton.size());
  double Reach = 0, Turn = 0;
  for (int Frame = 0; Frame < 240; ++Frame) {
    lap();
    for (int Actor = 0; Actor < 100; ++Actor) {
      float Time = Frame / 60.0f + Actor * 0.173f;
      Poses[0] = {glm::angleAxis(0.3f * Time, glm::vec3(0, 1, 0)), {0, 1, 0}};
      for (size_t I = 1; I < Skeleton.size(); ++I) {
        const Pose &Parent = Poses[Skeleton[I].Parent];
        Poses[I] = {Parent.Rotation * sample(Skeleton[I], Time),
                    Parent.Position + Parent.Rotation * Skeleton[I].Offset};
        Reach += glm::length(Poses[I].Position);
      }
      Turn += glm::angle(glm::normalize(Poses.back().Rotation));
    }
  }
  report("reach", Reach);
  report("turn", Turn);
}
