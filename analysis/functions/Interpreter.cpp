// Runs each operation of Graph.h in the host's float or double arithmetic.
//
// Trusted: domain splitting and the preservation of exact values learn from it
// what the emitted code computes at a point.
#include "analysis/functions/Interpreter.h"
#include "analysis/functions/FunctionTable.h"
#include "analysis/functions/TaylorSeries.h"
#include "analysis/graph/Kernel.h"
#include "analysis/numeric/FloatFormat.h"

#include <cassert>
#include <numbers>

namespace snug {
namespace {

template <typename T> T callHost(Fn F, T A, T B) {
  const FunctionInfo &Info = catalogue(F);
  if (Info.Form == Shape::Binary)
    return F == Fn::Pow     ? std::pow(A, B)
           : F == Fn::Atan2 ? std::atan2(A, B)
                            : std::hypot(A, B);
  if constexpr (std::is_same_v<T, float>)
    return Info.Float(A);
  else if constexpr (std::is_same_v<T, double>)
    return Info.Double(A);
  else
    return Info.Wide(A);
}

template <typename T> T arithmetic(const Node &N, T A, T B, T C) {
  switch (N.Kind) {
  case Op::Const:
    return static_cast<T>(N.Value);
  case Op::Pi:
    return std::numbers::pi_v<T>;
  case Op::Neg:
    return -A;
  case Op::Abs:
    return std::abs(A);
  case Op::Add:
    return A + B;
  case Op::Sub:
    return A - B;
  case Op::Mul:
    return A * B;
  case Op::Div:
    return A / B;
  case Op::Sqrt:
    return std::sqrt(A);
  case Op::Fma:
    if constexpr (sizeof(T) <= sizeof(double))
      return std::fma(A, B, C);
    [[fallthrough]];
  case Op::MulAdd:
    return A * B + C;
  case Op::Min:
    return std::fmin(A, B);
  case Op::Max:
    return std::fmax(A, B);
  case Op::CopySign:
    return std::copysign(A, B);
  case Op::Floor:
    return std::floor(A);
  case Op::Ceil:
    return std::ceil(A);
  case Op::Trunc:
    return std::trunc(A);
  case Op::Round:
    return std::round(A);
  case Op::Rint:
    return std::nearbyint(A);
  case Op::Fmod:
    return std::fmod(A, B);
  case Op::Call:
    return callHost(N.Function, A, B);
  case Op::Less:
    return A < B;
  case Op::LessEq:
    return A <= B;
  case Op::Equal:
    return A == B;
  case Op::Not:
    return A == 0;
  case Op::And:
    return A != 0 && B != 0;
  case Op::Or:
    return A != 0 || B != 0;
  case Op::Select:
    return A != 0 ? B : C;
  default:
    return A;
  }
}

template <typename T, typename Bits>
T bitwise(const Graph &G, const Node &N, T A, T B) {
  constexpr int Stored = std::numeric_limits<T>::digits - 1;
  auto First = std::bit_cast<Bits>(A), Second = std::bit_cast<Bits>(B);
  auto Exponent = static_cast<std::make_signed_t<Bits>>(
                      First - std::bit_cast<Bits>(static_cast<T>(N.Value))) >>
                  Stored;
  switch (N.Kind) {
  case Op::Lookup: {
    const std::vector<double> &Table = G.table(N.Index);
    return static_cast<T>(Table[(First >> N.Shift) % Table.size()]);
  }
  case Op::Scale:
    return std::bit_cast<T>(Bits(First + (Second >> N.Shift << Stored)));
  case Op::FlipSign:
    return (Second >> N.Shift & 1) != 0 ? -A : A;
  case Op::Exponent:
    return static_cast<T>(Exponent);
  case Op::Binade:
    return std::bit_cast<T>(
        Bits(std::bit_cast<Bits>(T{1}) +
             (static_cast<Bits>(N.Shift ? -Exponent : Exponent) << Stored)));
  default:
    return std::bit_cast<T>(
        Bits(First - (static_cast<Bits>(Exponent) << Stored)));
  }
}

} // namespace

long double operateWide(const Node &N, long double A, long double B,
                        long double C) {
  return arithmetic(N, A, B, C);
}

double operate(const Graph &G, const Node &N, double A, double B, double C) {
  if (N.Kind == Op::Approx)
    return interpret(G.kernel(N.Index)->Code, G.kernel(N.Index)->Result,
                     std::array{B, C});
  // A real constant is rounded once, as in the code that is emitted.
  if (N.Kind == Op::Convert && N.Type != NumType::Real &&
      G.type(N.Args[0]) == NumType::Real)
    return constantValue(G, N.Args[0]).nearest(N.Type);
  if (N.Type != NumType::Float)
    return isBitwise(N.Kind) ? bitwise<double, uint64_t>(G, N, A, B)
                             : arithmetic(N, A, B, C);
  auto X = static_cast<float>(A), Y = static_cast<float>(B);
  return isBitwise(N.Kind) ? bitwise<float, uint32_t>(G, N, X, Y)
                           : arithmetic(N, X, Y, static_cast<float>(C));
}

double interpret(const Graph &G, NodeId Root, std::span<const double> Inputs) {
  std::vector<double> Values(Root + 1);
  for (NodeId Id : G.operandClosure(Root)) {
    const Node &N = G[Id];
    auto Arg = [&](unsigned I) {
      return N.Args[I] == NoNode ? 0 : Values[N.Args[I]];
    };
    assert((N.Kind != Op::Input || N.Index < Inputs.size()) &&
           "each input needs a value");
    Values[Id] = N.Kind == Op::Input ? Inputs[N.Index]
                                     : operate(G, N, Arg(0), Arg(1), Arg(2));
  }
  return Values[Root];
}

} // namespace snug
