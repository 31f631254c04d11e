// Code with no macros. unedited.json refers to its lines.
typedef struct {
  int id;
  double anomaly, height;
} Orbit;

struct Settings {
  double first, x, x1;
  double gain[2];
};
Settings Config;

namespace geo {
template <int N, class T> struct Vec {
  union { T x, r; };
  union { T y, g; };
  T z;
};
} // namespace geo

void propagate(Orbit *orbit, int n) {
  for (int i = 0; i < n; ++i)
    orbit[i].height = 2 * std::sin(orbit[i].anomaly);
}

void configure(int side) {
  Config.gain[side] = std::exp(-Config.x1) * Config.first;
}

double reused(double x, double wide, double *out) {
  double temp = std::exp(x);
  out[0] = temp;
  temp = 1 / (1 + std::fabs(wide) / (1 + std::fabs(wide)));
  temp = std::log(temp);
  out[1] = temp;
  temp = wide / 3;
  return temp;
}

void scopes(const double *in, double *out) {
  { double t = in[0]; out[0] = std::sin(t); }
  { double t = in[1]; out[1] = std::cos(t); }
  { double t1 = in[2]; out[2] = std::log(t1); }
}

static float uniform() { return draw(0, 1); }
float sample(float radius) { return radius * std::cos(6 * uniform()); }

float norm(const geo::Vec<3, float> &v) { return std::log(v.y); }

double with_lambda(double x) {
  return [](double u) {
    double soft = std::tanh(u);
    return soft;
  }(x);
}
