// Decides which facts about a call's operands matter, and asks the backend for
// a kernel.
//
// Trusted: a fact may only be widened.
#include "synthesis/DropIn.h"

#include "analysis/functions/FunctionTable.h"
#include "analysis/support/FloatEnvironment.h"
#include "synthesis/metalibm/libm/DraftSearch.h"

namespace snug {
namespace {

/// Lists the ranges in which a function has shorter code or needs no guard. The
/// narrowest come first.
std::vector<Interval> usefulRanges(Fn F, FloatFormat Format) {
  auto Radii = [](std::initializer_list<double> List) {
    std::vector<Interval> Ranges;
    for (double Radius : List)
      Ranges.push_back(Interval::around(Radius));
    return Ranges;
  };
  double Large = Format.isFloat() ? 0x1p60 : 0x1p500;
  switch (F) {
  case Fn::Sin:
  case Fn::Cos:
  case Fn::Tan:
    return Radii({0.25, 0.7890625, 1.0625, 1.578125, 16, 0x1p12});
  case Fn::Asin:
  case Fn::Acos:
    return Radii({0.5, 1});
  case Fn::Atanh:
    return Radii({0.5, Format.previous(1)});
  case Fn::Atan:
  case Fn::Tanh:
  case Fn::Erf:
    return Radii({0.5, 1});
  case Fn::Asinh:
    return Radii({0.5, Large});
  case Fn::Exp:
  case Fn::Expm1:
  case Fn::Sinh:
  case Fn::Cosh:
    return Radii({0.25, 1, Format.isFloat() ? 85.0 : 700.0});
  case Fn::Exp2:
    return Radii({Format.MaxExponent - 2.0});
  case Fn::Exp10:
    return Radii({Format.isFloat() ? 37.0 : 300.0});
  case Fn::Log1p:
    return {Interval::around(0.25), {Format.next(-1), Large}};
  case Fn::Acosh:
    return {{1, Large}};
  case Fn::Log:
  case Fn::Log2:
  case Fn::Log10:
    return {{Format.minNormal(), Format.max()}};
  case Fn::Cbrt:
    return {{1 / Large, Large}};
  case Fn::Erfc:
    return Radii({7});
  default:
    return {};
  }
}

OperandFacts widened(OperandFacts Facts, std::span<const Interval> Ranges) {
  for (Interval Range : Ranges)
    if (!Facts.Range.isEmpty() && Range.contains(Facts.Range))
      return {Range, Facts.MayBeNaN};
  return {};
}

} // namespace

bool hasDropIn(Fn F) { return synthesis::hasDraftScheme(F); }

CallRequest canonical(CallRequest Wanted) {
  FloatFormat Format = FloatFormat::of(Wanted.Type);
  auto &[X, Y] = Wanted.Operands;
  auto IsNumber = [](const OperandFacts &Facts) {
    return Facts.isConstant() && Facts.Range.isFinite();
  };
  if (Wanted.Form == CallForm::ComplexExp) {
    X = IsNumber(X) && X.Range == 0 ? OperandFacts{0, false} : OperandFacts{};
    Y = {};
  } else if (Wanted.Function != Fn::Pow) {
    X = widened(X, usefulRanges(Wanted.Function, Format));
    Y = {};
  } else if (IsNumber(Y)) {
    X = {};
  } else {
    X = IsNumber(X) && X.Range.Lo > 0 ? X : OperandFacts{};
    Y = {};
  }
  return Wanted;
}

Outcome<DropIn> synthesizeCall(const CallRequest &Wanted, const Machine &M) {
  ScopedFloatEnvironment Environment;
  Outcome<synthesis::ProvenDropIn> Found =
      synthesis::searchDrafts(Wanted, {.Error = Wanted.Ulps}, M);
  if (!Found)
    return Found.failure();
  return std::move(Found->Code);
}

} // namespace snug
