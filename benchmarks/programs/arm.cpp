// Plans for a robot arm of six joints with Eigen. It samples configurations,
// and scores each by how near it brings the tool to a goal.
#include "Support.h"

#include <eigen3/Eigen/Geometry>

using Angles = Eigen::Matrix<double, 6, 1>;

struct Frame {
  Eigen::Quaterniond Rotation = Eigen::Quaterniond::Identity();
  Eigen::Vector3d Position = Eigen::Vector3d::Zero();
};

static Frame forward(const Angles &Joints) {
  static const int Axes[] = {2, 1, 1, 0, 1, 0};
  static const double Lengths[] = {0.16, 0.43, 0.39, 0.13, 0.1, 0.1};
  Frame Tool;
  for (int I = 0; I < 6; ++I) {
    Tool.Rotation *= Eigen::Quaterniond(
        Eigen::AngleAxisd(Joints[I], Eigen::Vector3d::Unit(Axes[I])));
    Tool.Position += Tool.Rotation * Eigen::Vector3d(Lengths[I], 0, 0);
  }
  return Tool;
}

int main() {
  Uniform<double> Random(2);
  const Frame Goal = forward(Angles{0.4, -0.7, 1.1, 0.3, 0.8, -0.2});
  Angles Mean = Angles::Zero();
  double Spread = 1.5, Tilt = 0, Total = 0;
  for (int Round = 0; Round < 20; ++Round) {
    Angles Weighted = Angles::Zero();
    Total = 0;
    for (int Sample = 0; Sample < 20000; ++Sample) {
      if (Sample % 2000 == 0)
        lap();
      Angles Joints;
      for (int I = 0; I < 6; ++I)
        Joints[I] = Mean[I] + Random(-Spread, Spread);
      Frame Tool = forward(Joints);
      double Cost = 4 * (Tool.Position - Goal.Position).norm() +
                    Tool.Rotation.angularDistance(Goal.Rotation);
      double Weight = std::exp(-2 * Cost);
      Weighted += Weight * Joints;
      Total += Weight;
      Tilt += std::abs(Tool.Rotation.matrix().eulerAngles(2, 1, 0)[1]);
    }
    Mean = Weighted / Total;
    Spread *= 0.93;
  }
  report("joints", Mean.norm());
  report("weight", Total);
  report("tilt", Tilt);
}
