// snug-check MODE POINTS FORMULAS.so COMMAND...
//
// Tests the bounds of the kernels that COMMAND serves (Serve.c) against their
// formulas on MPFR. Each line of the input describes a kernel:
//
//   NUMBER NAME TYPE, an absolute part, a relative part and ulps for each of
//   the target, the bound and the bound as written, then LOW HIGH for each
//   parameter
//
// and gets a line of JSON: the worst ratio of error to each of the three, the
// inputs that gave it, and the first other fault. MODE is one of
//
//   search      sampled inputs and the edges of branches, then a climb
//   exhaustive  every float in the range of a one-argument kernel
//   outside     inputs out of range in each lane; the other lanes must not mind
//   fallback    the same, and those inputs must get the original result
#include "test/soundness/Exact.h"
#include "test/soundness/Sampler.h"

#include <dlfcn.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cfloat>
#include <cstring>
#include <iostream>
#include <numeric>
#include <sstream>

using exact::Real;

namespace {

using Point = std::vector<double>;

struct Allowance {
  double Absolute = 0, Relative = 0, Ulps = 0;
};

struct Results {
  double Scalar, Vector, Plain;
};

struct Kernel {
  int Number = 0;
  std::string Name;
  bool IsFloat = false;
  /// The target, the bound, and the bound of the code as written.
  std::array<Allowance, 3> Claims;
  std::vector<Axis> Axes;
};

[[noreturn]] void fail(const std::string &Message) {
  std::cerr << "snug-check: " << Message << '\n';
  std::exit(1);
}

bool same(double A, double B) {
  return std::bit_cast<uint64_t>(A) == std::bit_cast<uint64_t>(B) ||
         (std::isnan(A) && std::isnan(B));
}

/// The spacing of the type's numbers in the binade of X.
double ulpOf(double X, bool IsFloat) {
  double Size =
      std::clamp<double>(std::abs(X), IsFloat ? FLT_MIN : DBL_MIN, DBL_MAX);
  return std::ldexp(IsFloat ? FLT_EPSILON : DBL_EPSILON, std::ilogb(Size));
}

/// Rounding X to a double may take it up into the next binade.
double ulpOf(const Real &X, bool IsFloat) {
  double Near = std::abs(X.nearest());
  return ulpOf(fabs(X) < Near ? std::nextafter(Near, 0) : Near, IsFloat);
}

std::string print(const Point &P) {
  std::ostringstream Text;
  Text.precision(17);
  for (double X : P)
    Text << X << ' ';
  return Text.str();
}

class Server {
public:
  explicit Server(char **Command) {
    int In[2], Out[2];
    if (pipe(In) != 0 || pipe(Out) != 0)
      fail("cannot make pipes");
    posix_spawn_file_actions_t Actions;
    posix_spawn_file_actions_init(&Actions);
    posix_spawn_file_actions_adddup2(&Actions, In[0], 0);
    posix_spawn_file_actions_adddup2(&Actions, Out[1], 1);
    posix_spawn_file_actions_addclose(&Actions, In[1]);
    if (posix_spawnp(&Child, *Command, &Actions, nullptr, Command, environ))
      fail(std::string("cannot run ") + *Command);
    posix_spawn_file_actions_destroy(&Actions);
    close(In[0]);
    close(Out[1]);
    Requests = fdopen(In[1], "w");
    Replies = fdopen(Out[0], "r");
  }

  bool finish() {
    fclose(Requests);
    int Status = 0;
    return waitpid(Child, &Status, 0) == Child && Status == 0;
  }

  /// Input(I, J) is parameter J of point I.
  std::vector<Results> run(const Kernel &K, int Count, auto Input) {
    return K.IsFloat ? runAs<float>(K, Count, Input)
                     : runAs<double>(K, Count, Input);
  }

private:
  template <typename T>
  std::vector<Results> runAs(const Kernel &K, int Count, auto Input) {
    int Header[] = {K.Number, Count};
    fwrite(Header, sizeof Header, 1, Requests);
    std::vector<T> Data(3 * Count);
    for (size_t J = 0; J < K.Axes.size(); ++J) {
      for (int I = 0; I < Count; ++I)
        Data[I] = static_cast<T>(Input(I, J));
      fwrite(Data.data(), sizeof(T), Count, Requests);
    }
    fflush(Requests);
    if (fread(Data.data(), sizeof(T), Data.size(), Replies) != Data.size())
      fail(K.Name + " stopped the program");
    std::vector<Results> All(Count);
    for (int I = 0; I < Count; ++I)
      All[I] = {Data[I], Data[Count + I], Data[(2 * Count) + I]};
    return All;
  }

  pid_t Child = 0;
  FILE *Requests, *Replies;
};

class Checker {
public:
  Checker(const Kernel &K, Server &Subject, void *Formulas)
      : K(K), Subject(Subject),
        Formula(reinterpret_cast<decltype(Formula)>(
            dlsym(Formulas, (K.Name + "_exact").c_str()))),
        Estimate(reinterpret_cast<decltype(Estimate)>(
            dlsym(Formulas, (K.Name + "_estimate").c_str()))) {}

  void search(size_t Count);
  void exhaust();
  void leaveRanges(bool FallsBack);
  void report() const;

private:
  using Ratios = std::array<double, 3>;
  Ratios ratios(const Point &P, const Results &R, int Precision) const;
  Ratios ratiosTo(const Real &Exact, const Results &R) const;
  Real valueAt(const Point &P) const;
  Real limitAt(const Point &P) const;
  Ratios assess(const Point &P, const Results &R);
  void compareLanes(const Point &P, const Results &R);
  std::vector<Results> run(const std::vector<Point> &Points) {
    return Subject.run(K, static_cast<int>(Points.size()),
                       [&](int I, size_t J) { return Points[I][J]; });
  }
  unsigned long pathAt(const Point &P) const;
  void addEdges(std::vector<Point> &Points);
  Point sample() {
    bool IsCorner = Pick.below(16) == 0;
    Point P;
    for (const Axis &A : K.Axes)
      P.push_back(IsCorner ? Pick.end(A) : Pick.any(A));
    return P;
  }

  const Kernel &K;
  Server &Subject;
  void (*Formula)(const Real *, Real &);
  double (*Estimate)(const double *);
  Sampler Pick;
  Ratios Worst{};
  std::array<Point, 3> WorstAt;
  std::string Fault;
  size_t Tried = 0;
};

Real Checker::valueAt(const Point &P) const {
  Real Exact;
  Formula(std::vector<Real>(P.begin(), P.end()).data(), Exact);
  return Exact;
}

/// At an infinite input or a 0/0, a formula means its limit. This takes it from
/// a point that is finite, and far nearer to P than any other double is.
Real Checker::limitAt(const Point &P) const {
  constexpr int Precision = 8000;
  Real::setPrecision(Precision);
  Real Step = exact::exp2(Real(-1200)), Exact;
  std::vector<Real> Near;
  for (size_t J = 0; J < P.size(); ++J) {
    double X = std::clamp(P[J], -DBL_MAX, DBL_MAX);
    double Share = std::sqrt(J + 2.0) * (X < K.Axes[J].hi() ? 1 : -1);
    Near.push_back(X + Share * Step);
  }
  Formula(Near.data(), Exact);
  return fabs(Exact) < exact::exp2(Real(-1100)) ? Real(0) : Exact;
}

Checker::Ratios Checker::ratios(const Point &P, const Results &R,
                                int Precision) const {
  Real::setPrecision(Precision);
  Real Exact = valueAt(P);
  if (std::isnan(Exact.nearest())) {
    Real::takeZeroByZero();
    Real Limit = limitAt(P);
    // A factor such as floor(x) is zero at the next point too, which then does
    // not show the limit. The result must still be a number.
    if (std::isnan(Limit.nearest()) && Real::takeZeroByZero() &&
        std::isfinite(R.Scalar))
      return {};
    return ratiosTo(Limit, R);
  }
  return ratiosTo(Exact, R);
}

Checker::Ratios Checker::ratiosTo(const Real &Exact, const Results &R) const {
  Ratios Found{};
  for (size_t I = 0; I < Found.size(); ++I) {
    double Seen = I == 2 ? R.Plain : R.Scalar;
    const Allowance &Claim = K.Claims[I];
    if (Exact == Seen || std::isinf(Claim.Absolute))
      continue;
    Real Allowed = Claim.Absolute + Claim.Relative * fabs(Exact);
    if (Claim.Ulps > 0)
      Allowed += Real(Claim.Ulps) * ulpOf(Exact, K.IsFloat);
    Found[I] = (fabs(Exact - Seen) / Allowed).nearest();
    if (!(Found[I] < 1e300))
      Found[I] = 1e300;
  }
  return Found;
}

void Checker::compareLanes(const Point &P, const Results &R) {
  if (Fault.empty() && !same(R.Scalar, R.Vector))
    Fault = "scalar and vector code give " + print({R.Scalar, R.Vector}) +
            "at " + print(P);
}

Checker::Ratios Checker::assess(const Point &P, const Results &R) {
  ++Tried;
  compareLanes(P, R);
  Ratios Found = ratios(P, R, 128);
  // The formula may have cancelled more bits than that.
  for (size_t I = 0; I < Found.size(); ++I)
    if (Found[I] > 1 && Found[I] > Worst[I]) {
      Found = ratios(P, R, 5000);
      break;
    }
  for (size_t I = 0; I < Found.size(); ++I)
    if (Found[I] > Worst[I]) {
      Worst[I] = Found[I];
      WorstAt[I] = P;
    }
  return Found;
}

unsigned long Checker::pathAt(const Point &P) const {
  Real::setPrecision(128);
  Real::takePath();
  valueAt(P);
  return Real::takePath();
}

/// Error flips a branch only next to where the exact formula changes its path.
void Checker::addEdges(std::vector<Point> &Points) {
  constexpr size_t Pairs = 64, Edges = 8, Neighbours = 6;
  for (size_t I = 0, Found = 0; I < Pairs && Found < Edges; ++I) {
    Point Ends[] = {sample(), sample()};
    unsigned long First = pathAt(Ends[0]);
    if (First == pathAt(Ends[1]))
      continue;
    for (int Halving = 0; Halving < 64; ++Halving) {
      Point Middle;
      for (const Axis &A : K.Axes)
        Middle.push_back(A.at(std::midpoint(A.rank(Ends[0][Middle.size()]),
                                            A.rank(Ends[1][Middle.size()]))));
      Ends[pathAt(Middle) != First] = Middle;
    }
    for (Point &P : Ends)
      for (size_t Step = 0; Step <= Neighbours; ++Step) {
        Points.push_back(P);
        int J = Pick.below(P.size());
        P[J] = K.Axes[J].near(P[J], Pick.sign() * (int64_t{1} << Step));
      }
    ++Found;
  }
}

void Checker::search(size_t Count) {
  constexpr size_t Rounds = 8, Parents = 12;
  std::vector<std::pair<double, Point>> Best;
  std::vector<Point> Points(Count / 2);
  std::generate(Points.begin(), Points.end(), [&] { return sample(); });
  addEdges(Points);
  for (size_t Round = 0; Round <= Rounds; ++Round) {
    std::vector<Results> Seen = run(Points);
    for (size_t I = 0; I < Points.size(); ++I) {
      Ratios Found = assess(Points[I], Seen[I]);
      Best.emplace_back(std::max(Found[0], Found[1]), Points[I]);
    }
    std::sort(Best.begin(), Best.end(), std::greater<>());
    Best.erase(std::unique(Best.begin(), Best.end()), Best.end());
    Best.resize(std::min(Best.size(), Parents));

    Points.resize(Count / 2 / Rounds);
    for (Point &P : Points) {
      bool AsWritten = Pick.below(6) == 0 && !WorstAt[2].empty();
      P = AsWritten ? WorstAt[2] : Best[Pick.below(Best.size())].second;
      do {
        int J = Pick.below(P.size());
        P[J] = Pick.around(K.Axes[J], P[J]);
      } while (Pick.below(3) == 0);
    }
  }
}

/// The formula in double is exact enough to find the worst of each batch.
void Checker::exhaust() {
  constexpr int64_t Batch = 8192;
  const Axis &A = K.Axes[0];
  for (int64_t Start = A.First; Start <= A.Last; Start += Batch) {
    auto Count = static_cast<int>(std::min(Batch, A.Last + 1 - Start));
    std::vector<Results> Seen =
        Subject.run(K, Count, [&](int I, size_t) { return A.at(Start + I); });
    std::array<std::pair<double, int>, 3> Suspects{};
    for (int I = 0; I < Count; ++I) {
      double X = A.at(Start + I), Near = Estimate(&X);
      if (!same(Seen[I].Scalar, Seen[I].Vector))
        compareLanes({X}, Seen[I]);
      for (size_t C = 0; C < Suspects.size(); ++C) {
        double Error =
            std::abs((C == 2 ? Seen[I].Plain : Seen[I].Scalar) - Near);
        double Ratio =
            Error == 0 ? 0
                       : Error / (K.Claims[C].Absolute +
                                  (K.Claims[C].Relative * std::abs(Near)) +
                                  (K.Claims[C].Ulps * ulpOf(Near, K.IsFloat)));
        if (!(Ratio <= Suspects[C].first))
          Suspects[C] = {std::isnan(Ratio) ? HUGE_VAL : Ratio, I};
      }
    }
    for (auto [Ratio, I] : Suspects)
      assess({A.at(Start + I)}, Seen[I]);
    Tried += Count - Suspects.size();
  }
}

void Checker::leaveRanges(bool FallsBack) {
  // Four vectors of sixteen. The stride is one more, to visit each lane.
  constexpr size_t Lanes = 64;
  double Huge = K.IsFloat ? 0x1p127 : 0x1p1023;
  for (size_t J = 0; J < K.Axes.size(); ++J) {
    const Axis &A = K.Axes[J];
    double Reach = 1 + A.hi() - A.lo();
    for (double X :
         {std::nan(""), -std::nan(""), HUGE_VAL, -HUGE_VAL, 0.0, -0.0, Huge,
          -Huge, 1e9, -1e9, 100.0, -100.0, A.at(A.First - 1), A.at(A.Last + 1),
          A.lo() - Reach, A.hi() + Reach}) {
      X = A.at(A.rank(X));
      Point Inside = sample(), Outside = Inside;
      Outside[J] = X;
      std::vector<Results> Seen =
          Subject.run(K, Lanes * (Lanes + 1), [&](int I, size_t Parameter) {
            return (I % (Lanes + 1) == 0 ? Outside : Inside)[Parameter];
          });
      assess(Inside, Seen[1]);
      for (size_t I = 0; I < Seen.size(); ++I)
        if (FallsBack || I % (Lanes + 1) != 0)
          compareLanes(I % (Lanes + 1) == 0 ? Outside : Inside, Seen[I]);

      const Results &R = Seen[0];
      if (FallsBack && Fault.empty() && !same(R.Scalar, R.Plain) &&
          ratios(Outside, R, 5000)[0] > 1)
        Fault = "out of range, Snug and the code as written give " +
                print({R.Scalar, R.Plain}) + "at " + print(Outside);
    }
  }
}

void Checker::report() const {
  std::cout.precision(17);
  std::cout << R"({"tried": )" << Tried << R"(, "fault": ")" << Fault << '"';
  const char *Names[] = {"target", "bound", "libm_bound"};
  for (size_t I = 0; I < Worst.size(); ++I)
    std::cout << ", \"" << Names[I] << "\": [" << Worst[I] << ", \""
              << print(WorstAt[I]) << "\"]";
  std::cout << "}\n";
}

Kernel parse(const std::string &Line) {
  std::istringstream Fields(Line);
  Kernel K;
  std::string Word;
  Fields >> K.Number >> K.Name >> Word;
  K.IsFloat = Word == "float";
  std::vector<double> Numbers;
  while (Fields >> Word)
    Numbers.push_back(std::strtod(Word.c_str(), nullptr));
  size_t I = 0;
  for (Allowance &Claim : K.Claims) {
    Claim = {Numbers.at(I), Numbers.at(I + 1), Numbers.at(I + 2)};
    I += 3;
  }
  for (; I + 1 < Numbers.size(); I += 2)
    K.Axes.emplace_back(Numbers[I], Numbers[I + 1], K.IsFloat);
  return K;
}

} // namespace

int main(int Count, char **Arguments) {
  if (Count < 5)
    fail("usage: snug-check MODE POINTS FORMULAS.so COMMAND...");
  std::string Mode = Arguments[1];
  void *Formulas = dlopen(Arguments[3], RTLD_NOW);
  if (!Formulas)
    fail(dlerror());
  Server Subject(Arguments + 4);
  for (std::string Line; std::getline(std::cin, Line);) {
    Kernel K = parse(Line);
    Checker Check(K, Subject, Formulas);
    if (Mode == "search")
      Check.search(std::stoul(Arguments[2]));
    else if (Mode == "exhaustive")
      Check.exhaust();
    else
      Check.leaveRanges(Mode == "fallback");
    Check.report();
  }
  return Subject.finish() ? 0 : 1;
}
