// Identities that turn a function that is hard to fit into easier ones. Each
// must hold in real arithmetic on the whole domain for which it is offered. One
// that holds only for x >= 0 is offered only there, and Symmetry.cpp extends it
// to an odd or an even function. Composite.cpp bounds all rounding errors.
//
// Trusted: a kernel's contract assumes its identity, which is only tested at
// points. The tests of cost, and of the kind of error, only steer the search.
#include "synthesis/kernel/Properties.h"
#include "synthesis/metalibm/reduce/Composite.h"

namespace snug::synthesis {
namespace {

/// Builds one identity, unless its few operations alone are sure to lose.
template <typename Function>
void offer(BestCandidate &C, const char *Form, double Terms, Function Build) {
  if (C.exceeds(Terms))
    return;
  Composite K(C, Form);
  K.offer(Build(K, K.operand(0)));
}

void tangent(BestCandidate &C) {
  offer(C, "sine over cosine", 14, [](Composite &K, Term X) {
    return K.hole(X, Fn::Sin) / K.hole(X, Fn::Cos);
  });
  // A product by nearly 1 keeps its relative error where the result underflows.
  if (C.P.Relative && !C.Best)
    offer(C, "sine times secant", 14, [](Composite &K, Term X) {
      return K.hole(X, Fn::Sin) * (1 / K.hole(X, Fn::Cos));
    });
}

/// For |x| <= 1, acos x = 2 asin sqrt((1 - x) / 2).
Term halfAngle(Term X) { return sqrt(0.5 - 0.5 * X); }
Term byHalfAngle(Composite &K, Term X) {
  // A fit's relative bound is free of an underflow term only if its slope at 0
  // is 1.
  if (K.isRelative())
    return 2 * K.hole(halfAngle(X), Fn::Asin);
  return K.hole(halfAngle(X), [](Term T) { return 2 * T.call(Fn::Asin); });
}

void arcSine(BestCandidate &C) {
  // asin x = pi / 2 - acos x.
  if (!C.P.Relative || C.P.domain().Lo > 0.25)
    offer(C, "half angle", 8,
          [](Composite &K, Term X) { return K.pi(0.5) - byHalfAngle(K, X); });
  offer(C, "half angle near 1", 12, [](Composite &K, Term X) {
    Term Near = 0.5 < X;
    Term Angle = K.hole(select(Near, halfAngle(X), X), Fn::Asin);
    return select(Near, K.pi(0.5) - 2 * Angle, Angle);
  });
}

void arcCosine(BestCandidate &C) {
  if (C.P.domain().Lo > -0.9)
    offer(C, "half angle", 7,
          [](Composite &K, Term X) { return byHalfAngle(K, X); });
  if (C.P.domain().Lo >= 0)
    return;
  // acos -x = pi - acos x.
  offer(C, "half angle", 10, [](Composite &K, Term X) {
    Term Angle = byHalfAngle(K, abs(X));
    return select(X < 0, K.pi(1) - Angle, Angle);
  });
  if (!C.P.Relative)
    offer(C, "complement", 10, [](Composite &K, Term X) {
      return K.pi(0.5) -
             K.hole(X, Fn::Asin, BasicSchemes | Folding | Identities);
    });
}

void arcTangent(BestCandidate &C) {
  // atan x = pi / 2 - atan(1 / x) for x > 0.
  offer(C, "reciprocal", 10, [](Composite &K, Term X) {
    Term One = X.constant(1);
    Term Angle = K.hole(lesser(X, One) / greater(X, One), Fn::Atan);
    return select(1 < X, K.pi(0.5) - Angle, Angle);
  });
  // tan(a - pi / 4) = (tan a - 1) / (tan a + 1), so for x > -1,
  // atan x = pi / 4 + atan(1 - 2 / (x + 1)).
  if (!C.P.Relative)
    offer(C, "rotation", 8, [](Composite &K, Term X) {
      return K.hole(1 - 2 / (X + 1), Fn::Atan) + K.pi(0.25);
    });
}

/// atan2(y, x) is atan(y / x) for x > 0, and sign(y) pi / 2 - atan(x / y) for
/// y != 0. In general it is t = atan(min(|x|, |y|) / max(|x|, |y|)), reflected
/// into its octant: to pi / 2 - t if |x| < |y|, then to pi - t if x < 0, and
/// then to the sign of y.
void arcTangent2(BestCandidate &C) {
  const Problem &P = C.P;
  Interval Ys = P.Domain[0], Xs = P.Domain[1];
  constexpr unsigned Any = BasicSchemes | Folding | Identities;
  if (Xs.Lo > 0)
    offer(C, "quotient", 6, [](Composite &K, Term Y) {
      return K.hole(Y / K.operand(1), Fn::Atan, Any);
    });
  else if (Ys.mig() > 0)
    offer(C, "quotient", 6, [&](Composite &K, Term Y) {
      return K.pi(Ys.Lo > 0 ? 0.5 : -0.5) -
             K.hole(K.operand(1) / Y, Fn::Atan, Any);
    });
  offer(C, "octants", 12, [&](Composite &K, Term Y) {
    Term X = K.operand(1);
    Term Up = Ys.Lo > 0 ? Y : abs(Y), Out = Xs.Lo > 0 ? X : abs(X);
    // Only at the origin is the divisor raised, and the quotient is then zero.
    Term Divisor = greater(Out, Up);
    if (Xs.contains(0.0) && Ys.contains(0.0))
      Divisor = greater(Divisor, X.constant(P.format().minSubnormal()));
    Term Angle = K.hole(lesser(Out, Up) / Divisor, Fn::Atan);
    // A negative zero in x counts as negative.
    if (Xs.Lo <= 0 && !P.Relative) {
      Angle =
          K.pi(0.5) - copysign(select(Out < Up, Angle, K.pi(0.5) - Angle), X);
    } else {
      Angle = select(Out < Up, K.pi(0.5) - Angle, Angle);
      if (Xs.Lo <= 0)
        Angle = select(copysign(X.constant(1), X) < 0, K.pi(1) - Angle, Angle);
    }
    return Ys.Lo > 0 ? Angle : copysign(Angle, Y);
  });
}

void hyperbolic(BestCandidate &C, Fn F) {
  // With e = exp(x) / 2, cosh x and sinh x are e +- 1 / (4 e).
  if (F != Fn::Tanh)
    offer(C, "exponentials", 10, [&](Composite &K, Term X) {
      Term E = K.hole(X, [](Term T) { return 0.5 * T.call(Fn::Exp); });
      return F == Fn::Cosh ? E + 0.25 / E : E - 0.25 / E;
    });
  // With m = expm1 x, 1 - exp(-x) = m / (m + 1), so 2 sinh x = m + m / (m + 1).
  // As a product by nearly 1, it keeps its relative error where it underflows.
  if (F == Fn::Sinh && C.P.Relative)
    offer(C, "expm1", 14, [](Composite &K, Term X) {
      Term M = K.hole(X, Fn::Expm1);
      return M * (0.5 + 0.5 / (M + 1));
    });
  if (F != Fn::Tanh)
    return;
  // tanh x = 2 / (1 + exp(-2 x)) - 1 = m / (-2 - m), with m = expm1(-2 x).
  offer(C, "exponential", 10, [](Composite &K, Term X) {
    return 2 / (1 + K.hole(X, [](Term T) { return (-2 * T).call(Fn::Exp); })) -
           1;
  });
  if (C.P.Relative)
    offer(C, "expm1", 14, [](Composite &K, Term X) {
      Term M = K.hole(X, [](Term T) { return (-2 * T).call(Fn::Expm1); });
      return M / (-2 - M);
    });
}

/// These functions are logarithms:
///   log1p x = log(1 + x),             atanh x = log((1 + x) / (1 - x)) / 2,
///   asinh x = log(x + sqrt(x^2 + 1)), acosh x = log(x + sqrt(x^2 - 1)).
/// Those forms lose their relative accuracy where the value is near zero, so
/// there a polynomial for the function itself is chosen.
void logarithmic(BestCandidate &C, Fn F) {
  const Problem &P = C.P;
  bool Huge = P.domain().Hi > std::sqrt(P.format().max()) / 4;
  auto ByLog = [&](Composite &K, Term X) {
    if (F == Fn::Log1p)
      return K.hole(1 + X, Fn::Log);
    if (F == Fn::Atanh)
      return K.hole((1 + X) / (1 - X),
                    [](Term T) { return 0.5 * T.call(Fn::Log); });
    if (!Huge)
      return K.hole(X + sqrt(F == Fn::Asinh ? X * X + 1 : (X - 1) * (X + 1)),
                    Fn::Log);
    // Dividing by m = max(x, 1) under the root keeps the square finite.
    Term M = greater(X, X.constant(1)), Inverse = 1 / M,
         Part = lesser(X, X.constant(1));
    Term Square = F == Fn::Asinh ? Part * Part + Inverse * Inverse
                                 : (X - 1) / X * (1 + Inverse);
    return K.hole(0.5 * X + 0.5 * M * sqrt(Square),
                  [](Term T) { return (2 * T).call(Fn::Log); });
  };
  offer(C, "logarithm", 10, ByLog);
  if (!P.Relative || C.Best)
    return;
  // cosh t - 1 = 2 sinh^2 (t / 2), so acosh x = 2 asinh sqrt((x - 1) / 2).
  if (F == Fn::Acosh)
    return offer(C, "half angle", 10, [](Composite &K, Term X) {
      return 2 *
             K.hole(sqrt(0.5 * (X - 1)), Fn::Asinh, BasicSchemes | Identities);
    });
  for (double Edge : {0.0625, 0.25})
    offer(C, "logarithm, and a polynomial near zero", 14,
          [&](Composite &K, Term X) {
            return select(abs(X) < Edge, K.hole(X, F, Polynomials),
                          ByLog(K, X));
          });
}

void complementaryError(BestCandidate &C) {
  Interval Domain = C.P.domain();
  // erfc x = exp(-x^2) g(x), where g(x) = erfc(x) exp(x^2) falls only like 1 /
  // x. For x < 0, erfc x = 2 - erfc |x|.
  offer(C, "Gaussian factor", 16, [&](Composite &K, Term X) {
    Term Size = Domain.Lo < 0 ? abs(X) : X;
    Term Tail = K.hole(Size * Size, [](Term T) { return (-T).call(Fn::Exp); }) *
                K.hole(Size, [](Term T) {
                  return T.call(Fn::Erfc) * (T * T).call(Fn::Exp);
                });
    return Domain.Lo < 0 ? select(X < 0, 2 - Tail, Tail) : Tail;
  });
}

/// Fits each side of a point apart. Next to a pole the pieces must shrink, and
/// among waves they must not grow.
void twoSides(BestCandidate &C, Fn F, double At) {
  if (C.Best || !(C.P.domain().Lo < At && At < C.P.domain().Hi))
    return;
  offer(C, "two sides", 16, [&](Composite &K, Term X) {
    return select(X < At, K.hole(lesser(X, X.constant(At)), F),
                  K.hole(greater(X, X.constant(At)), F));
  });
}

/// For x > 0, Gamma x = Gamma(x + 1) / x, which moves the pole away from zero.
/// Gamma x is also exp(lgamma x), whose exponent is far easier to fit.
void gammaFunction(BestCandidate &C, Fn F) {
  Interval Domain = C.P.domain();
  if (Domain.Lo <= 0)
    return;
  if (F == Fn::Tgamma && Domain.Hi > 8)
    offer(C, "exponential of lgamma", 12, [](Composite &K, Term X) {
      return K.hole(K.hole(X, Fn::Lgamma, BasicSchemes | Identities), Fn::Exp);
    });
  if (Domain.Lo < 0.125)
    offer(C, "recurrence", 8, [&](Composite &K, Term X) {
      Term Next = K.hole(X + 1, F, BasicSchemes | Identities);
      return F == Fn::Tgamma ? Next / X : Next - K.hole(X, Fn::Log);
    });
}

/// x^y = 2^(y log2 x) for x > 0, and 0^y = 0 for y > 0. Exponent builds a Real
/// y if that is a constant.
void power(BestCandidate &C, const std::function<Term(Term)> &Exponent,
           bool Positive) {
  Interval Base = C.P.Domain[0];
  if (Base.Lo < 0 || (Base.Lo == 0 && !Positive))
    return;
  offer(C, "logarithm and exponential", 12, [&](Composite &K, Term X) {
    Term Log =
        Exponent
            ? K.hole(X, [&](Term T) { return Exponent(T) * T.call(Fn::Log2); })
            : K.operand(1) * K.hole(X, Fn::Log2);
    Term Value = K.hole(Log, Fn::Exp2);
    return Base.Lo > 0 ? Value : select(0 < X, Value, X.constant(0));
  });
}

void constantPower(BestCandidate &C, const Node &Call) {
  const Node &Y = C.P.F->G[Call.Args[1]];
  if (Y.Kind != Op::Const)
    return;
  power(C, [&](Term T) { return T.constant(Y.Value); }, Y.Value > 0);
  // An integer power is a product, and half a power is a root.
  double Halves = 2 * std::abs(Y.Value);
  if (Halves != std::floor(Halves) || Halves == 0 || Halves > 128)
    return;
  offer(C, "products", 0, [&](Composite &, Term X) {
    auto Count = static_cast<unsigned>(Halves);
    std::optional<Term> Product =
        Count % 2 ? std::optional(sqrt(X)) : std::nullopt;
    for (Count /= 2; Count > 0; Count /= 2, X = X * X)
      if (Count % 2)
        Product = Product ? *Product * X : X;
    return Y.Value < 0 ? 1 / Product.value_or(X) : Product.value_or(X);
  });
}

void hypotenuse(BestCandidate &C) {
  const Problem &P = C.P;
  offer(C, "root of squares", 0, [](Composite &K, Term X) {
    return sqrt(X * X + K.operand(1) * K.operand(1));
  });
  // hypot(x, y) = hypot(s x, s y) / s for s > 0. The squares underflow least
  // for the largest power of two s at which they do not overflow.
  double Largest = std::max(P.Domain[0].mag(), P.Domain[1].mag());
  if (!(Largest > 0 && Largest < Infinity))
    return;
  int Top = P.format().MaxExponent;
  double Scale =
      std::ldexp(1.0, std::min(Top / 2 - 2 - std::ilogb(Largest), Top - 2));
  offer(C, "root of scaled squares", 0, [&](Composite &K, Term X) {
    Term A = X * Scale, B = K.operand(1) * Scale;
    return sqrt(A * A + B * B) * (1 / Scale);
  });
}

/// For x > 0, f(x) = g(sqrt x) with g(t) = f(t^2), whose singularities at zero
/// are farther from the domain.
void rootOfOperand(BestCandidate &C) {
  Interval X = C.P.domain();
  if (X.Lo <= 0 || X.Lo > X.Hi / 8 || X.Lo < X.Hi / 1e5)
    return;
  offer(C, "function of the root", 12, [&](Composite &K, Term Operand) {
    auto Body = [&](Term T) {
      NodeId Square = (T * T).Id;
      return Term{T.G, C.P.F->apply(*T.G, {&Square, 1})};
    };
    return K.hole(sqrt(Operand), Body, Polynomials);
  });
}

} // namespace

void offerIdentities(BestCandidate &C) {
  const Problem &P = C.P;
  if (P.Domain.size() == 1 && !C.B.FastSearch)
    rootOfOperand(C);
  offerRemainderIdentity(C);
  const Node *Call = asBareCall(*P.F);
  if (!Call || Call->Args[0] != P.F->G.inputNode(0))
    return;
  Fn F = Call->Function;
  if (P.Domain.size() == 2) {
    if (Call->Args[1] != P.F->G.inputNode(1))
      return;
    return F == Fn::Atan2   ? arcTangent2(C)
           : F == Fn::Hypot ? hypotenuse(C)
                            : power(C, nullptr, P.Domain[1].Lo > 0);
  }
  bool NonNegative = P.domain().Lo >= 0;
  if (F == Fn::Tan)
    tangent(C);
  else if (F == Fn::Asin && NonNegative)
    arcSine(C);
  else if (F == Fn::Acos)
    arcCosine(C);
  else if (F == Fn::Atan && NonNegative)
    arcTangent(C);
  else if ((F == Fn::Sinh || F == Fn::Cosh || F == Fn::Tanh) &&
           (NonNegative || P.domain().mag() < 40))
    hyperbolic(C, F);
  else if (F == Fn::Log1p || F == Fn::Atanh || F == Fn::Acosh ||
           (F == Fn::Asinh && NonNegative))
    logarithmic(C, F);
  else if (F == Fn::Erfc)
    complementaryError(C);
  else if (F == Fn::Lgamma || F == Fn::Tgamma)
    gammaFunction(C, F);
  else if (F == Fn::Y0 || F == Fn::Y1)
    twoSides(C, F, 4);
  else if (F == Fn::Cbrt)
    power(C, [](Term T) { return 1 / T.constant(3); }, true);
  else if (F == Fn::Pow)
    constantPower(C, *Call);
}

void offerPromoted(BestCandidate &C) {
  const Problem &P = C.P;
  if (P.Type != NumType::Float || C.Best)
    return;
  offer(C, "in double", 4, [&](Composite &K, Term) {
    std::vector<Term> Operands;
    Operands.reserve(P.Domain.size());
    for (unsigned I = 0; I < P.Domain.size(); ++I)
      Operands.push_back(K.operand(I).to(NumType::Double));
    return K.hole(Operands, P.F, P.Schemes & ~Promotion).to(NumType::Float);
  });
}

} // namespace snug::synthesis
