// The arithmetic on quotients of polynomials that RationalForms.h describes.
//
// Trusted: a false zero would turn a pole into a limit.
#include "synthesis/rewrite/RationalForms.h"
#include "analysis/functions/Remainders.h"
#include "analysis/functions/TaylorSeries.h"

namespace snug::synthesis {
namespace {

constexpr slong FormPrecision = 8192;
/// A node past one of these limits becomes an atom, which is always right.
constexpr size_t FormTermLimit = 40, FormDegreeLimit = 24;
constexpr unsigned FormDepthLimit = 64;
/// A call is compared with no more than this many of the latest ones.
constexpr size_t ComparedCallLimit = 32;

} // namespace

RationalForms::Form RationalForms::number(const Ball &Top, const Ball &Bottom) {
  Form F;
  if (!Top.isZero())
    F.Numerator[{}] = Top;
  F.Denominator[{}] = Bottom;
  return F;
}

std::optional<Ball> RationalForms::valueOf(const Form &F) {
  auto IsConstant = [](const Terms &P) {
    return P.size() == 1 && P.begin()->first.empty();
  };
  if (F.Numerator.empty())
    return Ball();
  if (!IsConstant(F.Numerator) || !IsConstant(F.Denominator))
    return std::nullopt;
  return F.Numerator.begin()->second / F.Denominator.begin()->second;
}

RationalForms::Terms RationalForms::sum(Terms A, const Terms &B,
                                        bool Subtracts) {
  for (const auto &[Atoms, C] : B) {
    Ball &Total = A[Atoms];
    (Subtracts ? arb_sub : arb_add)(Total, Total, C, FormPrecision);
    if (Total.isZero())
      A.erase(Atoms);
  }
  return A;
}

RationalForms::Terms RationalForms::product(const Terms &A, const Terms &B) {
  Work += A.size() * B.size();
  Terms Total;
  for (const auto &[Left, C] : A)
    for (const auto &[Right, D] : B) {
      std::vector<NodeId> Atoms;
      std::ranges::merge(Left, Right, std::back_inserter(Atoms));
      arb_addmul(Total[Atoms], C, D, FormPrecision);
    }
  std::erase_if(Total, [](const auto &Each) { return Each.second.isZero(); });
  return Total;
}

RationalForms::Form RationalForms::sum(const Form &A, const Form &B,
                                       bool Subtracts) {
  if (sum(A.Denominator, B.Denominator, true).empty())
    return {sum(A.Numerator, B.Numerator, Subtracts), A.Denominator};
  return {sum(product(A.Numerator, B.Denominator),
              product(B.Numerator, A.Denominator), Subtracts),
          product(A.Denominator, B.Denominator)};
}

RationalForms::Form RationalForms::product(const Form &A, const Form &B) {
  return {product(A.Numerator, B.Numerator),
          product(A.Denominator, B.Denominator)};
}

bool RationalForms::areEqual(const Form &A, const Form &B) {
  return sum(product(A.Numerator, B.Denominator),
             product(B.Numerator, A.Denominator), true)
      .empty();
}

/// Returns the value of a call or a root where that is rational, or else the
/// form of an earlier one on equal operands. B is the last operand.
std::optional<RationalForms::Form>
RationalForms::deriveCall(NodeId Id, const Form &A, const Form &B) {
  Node N = G[Id];
  Form One = number(Ball(1.0));
  if (N.Kind == Op::Call && N.Function == Fn::Pow &&
      (B.Numerator.empty() || areEqual(A, One)))
    return One;
  if (isRemainder(N) && A.Numerator.empty())
    if (const Remainder &R = remainderOf(N.Function); R.Derivative != 0) {
      Ball Factorial;
      arb_fac_ui(Factorial, R.Order, FormPrecision);
      return number(Ball(R.Derivative), Factorial);
    }
  // A ball with no radius is the value itself, as for exp(0) or sqrt(4). The
  // angle on the cut of atan2 depends on the sign of a zero, which forms lack.
  if (N.Kind == Op::Call && N.Function == Fn::Atan2)
    return std::nullopt;
  if (std::optional<Ball> X = areEqual(A, One) ? Ball(1.0) : valueOf(A),
      Y = valueOf(B);
      X && (Y || N.operands().size() == 1)) {
    Node OnBalls = N;
    OnBalls.Args = {0, 1, NoNode};
    Ball Value =
        operateOnBalls(OnBalls, std::array{*X, Y.value_or(*X)}, BallPrecision);
    if (Value.isFinite() && arb_is_exact(Value))
      return number(Value);
  }
  for (size_t I = Calls.size() - std::min(Calls.size(), ComparedCallLimit);
       I < Calls.size(); ++I)
    if (const Node &Other = G[Calls[I]];
        Other.Kind == N.Kind && Other.Function == N.Function &&
        areEqual(A, Known.at(Other.Args[0])) &&
        areEqual(B, Known.at(Other.operands().back())))
      return Known.at(Calls[I]);
  Calls.push_back(Id);
  return std::nullopt;
}

std::optional<RationalForms::Form> RationalForms::derive(NodeId Id,
                                                         unsigned Depth) {
  const Node &N = G[Id];
  if (!isSmooth(N.Kind) || N.Kind == Op::Pi || !std::isfinite(N.Value))
    return std::nullopt;
  if (N.Kind == Op::Const)
    return number(Ball(N.Value));
  if (Depth == FormDepthLimit)
    return std::nullopt;
  auto Arg = [&](size_t I) -> const Form & {
    return formOf(N.Args[I], Depth + 1);
  };
  const Form &A = Arg(0);
  const Form &B = Arg(N.operands().size() > 1);
  switch (N.Kind) {
  case Op::Convert:
    return A;
  case Op::Neg:
    return Form{sum(Terms(), A.Numerator, true), A.Denominator};
  case Op::Add:
  case Op::Sub:
    return sum(A, B, N.Kind == Op::Sub);
  case Op::Mul:
    return product(A, B);
  case Op::Fma:
  case Op::MulAdd:
    return sum(product(A, B), Arg(2), false);
  case Op::Div:
    if (B.Numerator.empty())
      return std::nullopt;
    return product(A, Form{B.Denominator, B.Numerator});
  default:
    return deriveCall(Id, A, B);
  }
}

const RationalForms::Form &RationalForms::formOf(NodeId Id, unsigned Depth) {
  if (auto Found = Known.find(Id); Found != Known.end())
    return Found->second;
  auto IsSmall = [](const Terms &P) {
    return P.size() <= FormTermLimit &&
           std::ranges::all_of(P, [](const auto &Each) {
             return Each.first.size() <= FormDegreeLimit;
           });
  };
  std::optional<Form> F = derive(Id, Depth);
  if (F && F->Numerator.empty())
    F = number(Ball());
  if (!F || !IsSmall(F->Numerator) || !IsSmall(F->Denominator)) {
    F = number(Ball());
    F->Numerator.emplace(std::vector{Id}, Ball(1.0));
  }
  return Known.emplace(Id, std::move(*F)).first->second;
}

std::optional<RationalForms::Line> RationalForms::asLine(NodeId Id) {
  const auto &[Top, Bottom] = formOf(Id);
  if (Top.size() != 2 || !Top.begin()->first.empty() ||
      Top.rbegin()->first.size() != 1 || Bottom.size() != 1 ||
      !Bottom.begin()->first.empty())
    return std::nullopt;
  return Line{Top.rbegin()->first[0], Top.begin()->second, Top.rbegin()->second,
              Bottom.begin()->second};
}

} // namespace snug::synthesis
