// Prints formulas in infix notation, and graphs as lists of nodes.
//
// Not trusted: it only words messages.
#include "analysis/graph/Print.h"

#include <cstdio>

namespace snug {
namespace {

std::string_view opName(const Node &N) {
  static constexpr std::string_view Names[] = {
      "input",    "const",  "pi",     "neg",      "fabs",     "add",
      "sub",      "mul",    "div",    "sqrt",     "fma",      "muladd",
      "convert",  "fmin",   "fmax",   "copysign", "floor",    "ceil",
      "trunc",    "round",  "rint",   "fmod",     "call",     "less",
      "lesseq",   "equal",  "not",    "and",      "or",       "select",
      "approx",   "method", "lookup", "scale",    "flipsign", "exponent",
      "mantissa", "binade"};
  static_assert(std::size(Names) == static_cast<size_t>(Op::Binade) + 1);
  return N.Kind == Op::Call ? functionName(N.Function)
                            : Names[static_cast<size_t>(N.Kind)];
}

struct Infix {
  const char *Sign = nullptr;
  int Level = 0;
};

Infix infix(Op Kind) {
  switch (Kind) {
  case Op::Or:
    return {" || ", 1};
  case Op::And:
    return {" && ", 2};
  case Op::Less:
    return {" < ", 3};
  case Op::LessEq:
    return {" <= ", 3};
  case Op::Equal:
    return {" == ", 3};
  case Op::Add:
    return {" + ", 4};
  case Op::Sub:
    return {" - ", 4};
  case Op::Mul:
    return {" * ", 5};
  case Op::Div:
    return {" / ", 5};
  default:
    return {};
  }
}

std::string format(const Graph &G, NodeId Id, int Outer, unsigned Depth) {
  while (G[Id].Kind == Op::Convert || G[Id].Kind == Op::Approx)
    Id = G[Id].Args[0];
  const Node &N = G[Id];
  if (N.Kind == Op::Input)
    return G.inputs()[N.Index].Name;
  if (N.Kind == Op::Const)
    return printNumber(N.Value, N.Type);
  if (N.Kind == Op::Pi)
    return "pi";
  if (Depth == 0)
    return "...";
  auto Arg = [&](unsigned I, int Level) {
    return format(G, N.Args[I], Level, Depth - 1);
  };
  auto Wrap = [&](int Level, const std::string &Text) {
    return Level < Outer ? "(" + Text + ")" : Text;
  };
  if (Infix I = infix(N.Kind); I.Sign)
    return Wrap(I.Level, Arg(0, I.Level) + I.Sign + Arg(1, I.Level + 1));
  if (N.Kind == Op::Neg || N.Kind == Op::Not)
    return Wrap(6, (N.Kind == Op::Neg ? "-" : "!") + Arg(0, 7));
  if (N.Kind == Op::Fma || N.Kind == Op::MulAdd)
    return Wrap(4, Arg(0, 5) + " * " + Arg(1, 6) + " + " + Arg(2, 5));
  if (N.Kind == Op::Select)
    return Wrap(0, Arg(0, 1) + " ? " + Arg(1, 1) + " : " + Arg(2, 0));
  std::string Text(opName(N));
  for (unsigned I = 0; I < N.operands().size(); ++I)
    Text += (I ? ", " : "(") + Arg(I, 0);
  return Text + ")";
}

} // namespace

std::string printRange(Interval X) {
  char Text[64];
  std::snprintf(Text, sizeof Text, "[%g, %g]", X.Lo + 0.0, X.Hi + 0.0);
  return Text;
}

std::string printFormula(const Graph &G, NodeId Root, size_t MaxLength) {
  constexpr unsigned DepthLimit = 24;
  std::string Text = format(G, Root, 0, 1);
  for (unsigned Depth = 2; Depth <= DepthLimit; ++Depth) {
    std::string Deeper = format(G, Root, 0, Depth);
    if (Deeper.size() > MaxLength || Deeper == Text)
      break;
    Text = std::move(Deeper);
  }
  return Text;
}

std::string printGraph(const Graph &G, std::span<const NodeId> Roots) {
  static constexpr const char *Types[] = {"bool", "float", "double", "real"};
  std::string Text;
  for (NodeId Id : G.operandClosure(Roots)) {
    const Node &N = G[Id];
    Text += "%" + std::to_string(Id) + " = " +
            Types[static_cast<size_t>(N.Type)] + " " + std::string(opName(N));
    for (NodeId Arg : N.operands())
      Text += " %" + std::to_string(Arg);
    if (N.Kind == Op::Const)
      Text += " " + printNumber(N.Value, N.Type);
    if (N.Kind == Op::Input)
      Text += " " + G.inputs()[N.Index].Name + " " +
              printRange(G.inputs()[N.Index].Range);
    Text += "\n";
  }
  return Text;
}

} // namespace snug
