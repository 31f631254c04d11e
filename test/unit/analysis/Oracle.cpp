#include "test/unit/analysis/Oracle.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/graph/Kernel.h"

#include <cstdlib>

namespace snug::test {
namespace {

constexpr double NotANumber = std::numeric_limits<double>::quiet_NaN();

bool isNan(const Real &X) { return std::isnan(X.nearest()); }

Real exactOperation(const Node &N, const Real &A, const Real &B,
                    const Real &C) {
  switch (N.Kind) {
  case Op::Const:
    return N.Value;
  case Op::Pi:
    return exact::acos(-1);
  case Op::Neg:
    return -A;
  case Op::Abs:
    return fabs(A);
  case Op::Add:
    return A + B;
  case Op::Sub:
    return A - B;
  case Op::Mul:
    return A * B;
  case Op::Div:
    return B == 0 ? NotANumber : A / B;
  case Op::Sqrt:
    return sqrt(A);
  case Op::Fma:
  case Op::MulAdd:
    return A * B + C;
  case Op::Min:
    return fmin(A, B);
  case Op::Max:
    return fmax(A, B);
  case Op::CopySign:
    return copysign(A, B);
  case Op::Floor:
    return floor(A);
  case Op::Ceil:
    return ceil(A);
  case Op::Trunc:
    return trunc(A);
  case Op::Round:
    return round(A);
  case Op::Rint:
    return rint(A);
  case Op::Fmod:
    return fmod(A, B);
  case Op::Call:
    return exactCall(N.Function, A, B);
  case Op::Less:
    return A < B;
  case Op::LessEq:
    return A <= B;
  case Op::Equal:
    return A == B;
  case Op::Not:
    return A == 0;
  case Op::And:
    return A == 1 && B == 1;
  case Op::Or:
    return A == 1 || B == 1;
  case Op::Select:
    return A == 1 ? B : C;
  default:
    return A;
  }
}

class Run {
public:
  Run(const Graph &G, const ArithmeticModel &Rules, Dice &D)
      : G(G), Rules(Rules), D(D) {}
  bool step(NodeId Id);
  std::vector<Sample> Values;

private:
  Sample load(const Input &In);
  double flush(double X, NumType Type) const;
  double read(NodeId Id) const {
    return Id == NoNode ? 0 : flush(Values[Id].Computed, G.type(Id));
  }
  double sum(const Node &N);
  double libm(const Node &N);
  double kernel(const Node &N);
  double compute(const Node &N);

  const Graph &G;
  const ArithmeticModel &Rules;
  Dice &D;
  bool Flushes = Rules.FlushesSubnormals && !D.oneIn(4);
};

double Run::flush(double X, NumType Type) const {
  return Flushes && std::abs(X) < FloatFormat::of(Type).minNormal()
             ? std::copysign(0, X)
             : X;
}

Sample Run::load(const Input &In) {
  FloatFormat F = FloatFormat::of(In.Type);
  double X = D.inside(In.Range, F);
  if (In.Integer || In.Type == NumType::Bool)
    return {std::round(X), std::round(X)};
  Real Exact = X;
  if (std::isinf(X))
    return {Exact, X};
  if (Rules.RoundedInputs)
    Exact += Real(D.oneIn(2) ? F.next(X) - X : F.previous(X) - X) * 0.499;
  Exact += Real(In.Error) * D.sign();
  bool Inside =
      Exact >= In.Range.Lo && Exact <= In.Range.Hi && fabs(Exact) <= F.max();
  return {Inside && !(Exact == X) ? Exact : X, X};
}

/// Contracts with a product among the operands, or not.
double Run::sum(const Node &N) {
  unsigned I = D.below(2);
  std::array<double, 2> Signs{1, N.Kind == Op::Sub ? -1.0 : 1.0};
  NodeId Id = N.Args[I];
  for (; G[Id].Kind == Op::Neg; Id = G[Id].Args[0])
    Signs[I] = -Signs[I];
  if (G[Id].Kind != Op::Mul || D.oneIn(3))
    return operate(G, N, read(N.Args[0]), read(N.Args[1]), 0);
  return operate(G, {.Kind = Op::Fma, .Type = N.Type},
                 Signs[I] * read(G[Id].Args[0]), read(G[Id].Args[1]),
                 Signs[1 - I] * read(N.Args[1 - I]));
}

/// The host's result, moved as far to one side as the assumptions let it.
double Run::libm(const Node &N) {
  double A = read(N.Args[0]), B = read(N.Args[1]);
  Real True = exactCall(N.Function, A, B);
  const FunctionInfo &Info = catalogue(N.Function);
  FloatFormat F = FloatFormat::of(N.Type);
  double Y = F.nearest(True.nearest());
  if (!std::isfinite(Y) || True == 0 || std::isinf(A) || std::isinf(B) ||
      (Info.Small == Tiny::Operand && std::abs(A) < 2 * F.minNormal()))
    return Y;
  double Ulp = F.ulp(fabs(True) > std::abs(Y) ? Y : F.previous(std::abs(Y)));
  Real Allowed = Real(Ulp) * Rules.ulps(N.Function, N.Type);
  bool Up = D.oneIn(2);
  for (;;) {
    double Next = Up ? F.next(Y) : F.previous(Y);
    if (Y == 0 || fabs(Next - True) > Allowed || !Info.Range.contains(Next))
      return Y;
    Y = Next;
  }
}

/// A kernel for one call. It uses nearly all the error that it may, and gives
/// nonsense outside its domain.
double Run::kernel(const Node &N) {
  const Kernel &K = *G.kernel(N.Index);
  double X = read(N.Args[1]);
  if (!K.Code.inputs()[0].Range.contains(X))
    return 12345;
  double True = exactCall(G[N.Args[0]].Function, X).nearest();
  ErrorBound Most = K.Guarantee.Error;
  Most.Underflow = 0;
  return FloatFormat::of(N.Type).nearest(True + D.sign() * 0.99 *
                                                    Most.at(std::abs(True)));
}

double Run::compute(const Node &N) {
  auto Raw = [&](unsigned I) {
    return N.Args[I] == NoNode ? 0 : Values[N.Args[I]].Computed;
  };
  if (N.Kind == Op::Const || N.Kind == Op::Neg || N.Kind == Op::Abs ||
      N.Kind == Op::CopySign || N.Kind == Op::Select)
    return operate(G, N, Raw(0), Raw(1), Raw(2));
  if (N.Kind == Op::Add || N.Kind == Op::Sub)
    return flush(sum(N), N.Type);
  if (N.Kind == Op::Call)
    return flush(libm(N), N.Type);
  if (N.Kind == Op::Approx)
    return kernel(N);
  Node Chosen = N;
  if (N.Kind == Op::MulAdd && D.oneIn(2))
    Chosen.Kind = Op::Fma;
  return flush(
      operate(G, Chosen, read(N.Args[0]), read(N.Args[1]), read(N.Args[2])),
      N.Type);
}

bool Run::step(NodeId Id) {
  const Node &N = G[Id];
  if (N.Kind == Op::Input) {
    Values.push_back(load(G.inputs()[N.Index]));
    return true;
  }
  std::array<Real, 3> Args;
  for (unsigned I = 0; I < N.operands().size(); ++I)
    Args[I] = Values[N.Args[I]].Exact;
  // Reducing such an operand would take MPFR too long.
  if ((N.Kind == Op::Fmod || (N.Kind == Op::Call && N.Function <= Fn::Tan)) &&
      fabs(Args[0]) > Real(1e308) * 1e10 && fabs(Args[0]) < Infinity)
    return false;
  mpfr_clear_flags();
  Real Exact = exactOperation(N, Args[0], Args[1], Args[2]);
  if (mpfr_overflow_p() || mpfr_underflow_p())
    return false;
  if (mpfr_divby0_p())
    Exact = NotANumber;
  Values.push_back({Exact, N.Type == NumType::Real ? 0 : compute(N)});
  for (unsigned I = 0; I < N.operands().size(); ++I)
    Values.back().Indeterminate |= Values[N.Args[I]].Indeterminate ||
                                   (isNan(Exact) && fabs(Args[I]) == Infinity);
  // Real arithmetic has one zero. It takes the sign that the machine gave.
  if (Sample &S = Values.back(); S.Exact == 0 && S.Computed == 0)
    S.Exact = S.Computed;
  return true;
}

} // namespace

double Dice::number(FloatFormat F) {
  double X = 0;
  switch (below(12)) {
  case 0:
    X = pick({0.0, F.minSubnormal(), F.minNormal(), F.max(), Infinity});
    break;
  case 1:
    X = std::ldexp(1 + unit(), F.MinExponent - F.Precision +
                                   static_cast<int>(below(2 * F.MaxExponent)));
    break;
  case 2:
    X = F.minNormal() * unit() * pick({1e-4, 4.0, 1e10});
    break;
  case 3:
    X = pick({0.0, 1.0, PiRange.Lo / 2, PiRange.Lo});
    break;
  case 4:
    X = std::ldexp(1.0, static_cast<int>(below(12)) - 6);
    break;
  case 5:
    X = below(9) / 2.0;
    break;
  case 6:
    X = pick({1e-9, 88.0, 104.0, 709.0, 745.0, 1e5, 1 / F.unit()}) *
        (0.99 + unit() / 50);
    break;
  default:
    X = unit() * pick({1.0, 1.0, 3.0, 20.0});
  }
  X = F.nearest(X);
  if (oneIn(8))
    X = oneIn(2) ? F.next(X) : F.previous(X);
  return oneIn(3) ? -X : X;
}

double Dice::landmark(FloatFormat F) {
  return sign() * (oneIn(6) ? pick({F.minSubnormal(), F.minNormal(), F.max(),
                                    Infinity, Infinity})
                            : pick({0.0, 0.5, 1.0, 1.0, 2.0}));
}

double Dice::inside(Interval X, FloatFormat F) {
  Interval Finite = intersect(X, Interval::around(F.max()));
  double T = unit(), At = Finite.Lo * (1 - T) + Finite.Hi * T;
  switch (below(8)) {
  case 0:
    return oneIn(2) ? X.Lo : X.Hi;
  case 1:
    At = oneIn(2) ? F.next(X.Lo) : F.previous(X.Hi);
    break;
  case 2:
    At = number(F);
    break;
  case 3:
    At *= std::ldexp(1.0, -static_cast<int>(below(60)));
    break;
  case 4:
  case 5:
    At = landmark(F);
    break;
  default:
    break;
  }
  return std::clamp(F.nearest(At), X.Lo, X.Hi);
}

unsigned scaled(unsigned Usual) {
  const char *Scale = std::getenv("SNUG_TEST_SCALE");
  return Scale ? Usual * std::strtoul(Scale, nullptr, 10) : Usual;
}

Real exactCall(Fn F, const Real &A, const Real &B) {
  std::string_view Wanted = functionName(F);
#define UNARY(Name, Mpfr)                                                      \
  if (Wanted == #Name)                                                         \
    return exact::Name(A);
#define BINARY(Name, Mpfr)                                                     \
  if (Wanted == #Name)                                                         \
    return exact::Name(A, B);
#define STEPS UNARY
#define COMPARISON(Name, Mpfr)
#include "test/soundness/Exact.def"
  return NotANumber;
}

bool Sample::obeys(const ErrorBound &E) const {
  if (Exact == Computed)
    return true;
  // A bound that is reached must not fail by MPFR's own rounding.
  Real Error =
      fabs(Computed - Exact) * (Real(1) - 0x1p-150) - exact::exp2(-5000);
  return !isNan(Error) && Error <= E.Absolute &&
         (E.Relative == Infinity ||
          Error <= fabs(Exact) * E.Relative + E.Underflow);
}

bool Sample::exactIn(Interval X) const {
  return Exact >= X.Lo && Exact <= X.Hi;
}

std::vector<Sample> sample(const Graph &G, NodeId Root,
                           const ArithmeticModel &Rules, Dice D,
                           int Precision) {
  Real::setPrecision(Precision);
  Run R(G, Rules, D);
  R.Values.reserve(Root + 1);
  for (NodeId Id = 0; Id <= Root; ++Id)
    if (!R.step(Id))
      return {};
  return std::move(R.Values);
}

} // namespace snug::test
