// A value is quoted from the function itself if that computes it, and else from
// the user's helper that does. What only a library computes is printed as a
// formula, in the function's own values.
//
// Not trusted: it only words messages.
#include "pass/report/Advice.h"
#include "analysis/graph/Print.h"
#include "pass/names/Expressions.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace snug {
namespace {

/// The most characters of a formula, and the most of its nodes that get names.
constexpr size_t AdviceLength = 200, NamedNodeLimit = 200;

/// Whether a helper is likely to be in a header that the user does not edit.
bool isOfLibrary(const Function &Helper) {
  std::string Name = FunctionName(Helper.getName()).Qualified;
  return !Helper.hasLocalLinkage() && StringRef(Name).contains("::") &&
         (StringRef(Name).contains('<') ||
          StringRef(Name).starts_with("std::"));
}

std::string describeUse(const Node &N) {
  if (N.Kind == Op::Call)
    return std::string(functionName(N.Function));
  if (isComparison(N.Kind))
    return "the branch";
  return N.Kind == Op::Div    ? "the division"
         : N.Kind == Op::Sqrt ? "sqrt"
                              : "fmod";
}

class Quoter {
public:
  Quoter(const Translation &T, const Function &F, WorkingCopies &Copies)
      : T(T), F(F), Copies(Copies) {}

  /// Returns an expression for the node, and the function that it is valid in.
  std::pair<std::string, const Function *> quote(NodeId Root) const {
    if (auto Found = asWritten(Root);
        !Found.first.empty() &&
        (Found.second == &F || !isOfLibrary(*Found.second)))
      return Found;
    const Graph &G = T.Formulas;
    DenseMap<NodeId, std::string> Names;
    auto HasName = [&](NodeId Id) {
      if (!Names.contains(Id) && Names.size() < NamedNodeLimit) {
        auto [Text, In] = asWritten(Id);
        Names[Id] = In != &F                        ? ""
                    : StringRef(Text).contains(' ') ? "(" + Text + ")"
                                                    : Text;
      }
      return !Names.lookup(Id).empty();
    };
    Graph Named;
    DenseMap<NodeId, NodeId> Map;
    for (NodeId Id : G.operandClosure({&Root, 1}, HasName)) {
      std::array<NodeId, 3> Args = G[Id].Args;
      for (NodeId &Arg : Args)
        Arg = Arg == NoNode ? NoNode : Map.lookup(Arg);
      if (HasName(Id))
        Map[Id] = Named.input({.Name = Names[Id]});
      else
        Map[Id] = G[Id].Kind == Op::Input ? Named.input(G.inputs()[G[Id].Index])
                                          : Named.copy(G, Id, Args);
    }
    std::string Text = printFormula(Named, Map[Root], AdviceLength);
    return {G[Root].Kind == Op::Select ? "(" + Text + ")" : Text, &F};
  }

private:
  std::pair<std::string, const Function *> asWritten(NodeId Id) const {
    Value *V = T.Origins[Id];
    const Instruction *I = V && T.Formulas[Id].Kind != Op::Const
                               ? Copies.originals().of(V, Copies.markers())
                               : nullptr;
    if (!I)
      return {};
    return {
        spellExpression(*I, Copies.names(), F.getParent()->getSourceFileName()),
        I->getFunction()};
  }

  const Translation &T;
  const Function &F;
  WorkingCopies &Copies;
};

} // namespace

std::string adviceFor(const TargetResult &Result, const TargetSite &S,
                      const Translation &T, const Function &F,
                      WorkingCopies &Copies) {
  SmallVector<std::string, 2> Statements;
  bool ReadsCall = false;
  for (const Advice &Each : Result.Remedies) {
    for (NodeId Id : T.Formulas.operandClosure(Each.Subject))
      ReadsCall |= T.Formulas[Id].Kind == Op::Call;
    auto [Subject, In] = Quoter(T, F, Copies).quote(Each.Subject);
    if (Each.Subtrahend != NoNode) {
      std::string Other = Quoter(T, F, Copies).quote(Each.Subtrahend).first;
      Subject +=
          " - " +
          (Other.find(' ') == std::string::npos ? Other : "(" + Other + ")");
    }
    std::string Text =
        "'SNUG_ASSUME(" + Each.Before + Subject + Each.After + ");'";
    Text += " before " + describeUse(T.Formulas[Each.Operation]);
    if (In != &F)
      Text += " in '" + FunctionName(In->getName()).Qualified + "'";
    if (!is_contained(Statements, Text))
      Statements.push_back(Text);
  }
  std::string Text;
  if (!Statements.empty())
    Text =
        "; or write " + join(Statements, ", and ") +
        (S.MayDisagree && ReadsCall ? ", and read all inputs before the branch"
                                    : "") +
        (Result.RemediesSuffice ? "" : ", and raise the target");
  return S.Hint.empty() ? Text : Text + "; " + S.Hint;
}

} // namespace snug
