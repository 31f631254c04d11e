// A plugin that emits graphs built by hand, so that every operation is tested
// whether or not the planner uses it. It replaces each call
//
//   snugCaseDouble("NAME", PARAMETER, a, b, c), or snugCaseFloat
//
// by the graph of that name. Operations.c says what each must compute.
#include "analysis/numeric/FloatFormat.h"
#include "pass/expand/Pipeline.h"
#include "pass/support/LLVMVersion.h"

#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;
using namespace snug;

namespace {

class Case {
public:
  Case(StringRef Name, unsigned Parameter, NumType Type)
      : Type(Type), A(G.input({.Type = Type})), B(G.input({.Type = Type})),
        C(G.input({.Type = Type})) {
    Out.Value = build(Name, Parameter);
  }

  Graph G;
  Output Out;

private:
  NodeId number(double X) {
    return G.constant(Type, FloatFormat::of(Type).nearest(X));
  }
  NodeId truth(NodeId Bool) { return G.convert(Type, Bool); }
  NodeId step(Op Kind, NodeId Second, unsigned Shift, double Value = 0) {
    return G.add({.Kind = Kind,
                  .Type = Type,
                  .Shift = static_cast<uint8_t>(Shift),
                  .Args = {A, Second, NoNode},
                  .Value = Value});
  }

  /// Column J holds 1000 J + I at I. The weights tell the columns apart.
  NodeId row(unsigned Size, unsigned Columns) {
    NodeId Sum = number(0);
    for (unsigned J = 0; J < Columns; ++J) {
      std::vector<double> Table(Size);
      for (unsigned I = 0; I < Size; ++I)
        Table[I] = (1000 * J) + I;
      Sum = G.op(Op::Add, Sum,
                 G.op(Op::Mul, G.lookup(A, Table, Columns % 3), number(J + 1)));
    }
    return Sum;
  }

  /// Chains of 7, 6, ... steps on a, a, b, b, ... and one more on their sum.
  NodeId chains(unsigned Count) {
    auto Horner = [&](NodeId X, unsigned Steps) {
      NodeId Sum = number(Steps);
      for (unsigned I = 0; I < Steps; ++I)
        Sum = G.op(Op::MulAdd, Sum, X, number(1.0 / (I + Steps)));
      return Sum;
    };
    NodeId Sum = number(1);
    for (unsigned I = 0; I < Count; ++I)
      Sum = G.op(Op::Sub, Horner(I < 2 ? A : B, 7 - I), Sum);
    return Horner(Sum, 2);
  }

  NodeId guarded(double Lo, double Hi) {
    Out.InDomain = Lo == -Hi ? G.op(Op::LessEq, G.op(Op::Abs, A), number(Hi))
                             : G.op(Op::And, G.op(Op::LessEq, number(Lo), A),
                                    G.op(Op::LessEq, A, number(Hi)));
    return G.op(Op::Mul, A, A);
  }

  NodeId build(StringRef Name, unsigned Parameter) {
    static constexpr std::tuple<const char *, Op, unsigned> Plain[] = {
        {"neg", Op::Neg, 1},       {"abs", Op::Abs, 1},
        {"add", Op::Add, 2},       {"sub", Op::Sub, 2},
        {"mul", Op::Mul, 2},       {"div", Op::Div, 2},
        {"root", Op::Sqrt, 1},     {"fused", Op::Fma, 3},
        {"muladd", Op::MulAdd, 3}, {"min", Op::Min, 2},
        {"max", Op::Max, 2},       {"sign", Op::CopySign, 2},
        {"down", Op::Floor, 1},    {"up", Op::Ceil, 1},
        {"chop", Op::Trunc, 1},    {"away", Op::Round, 1},
        {"even", Op::Rint, 1},     {"mod", Op::Fmod, 2}};
    for (auto [Known, Kind, Arity] : Plain)
      if (Name == Known)
        return G.op(Kind, A, Arity > 1 ? B : NoNode, Arity > 2 ? C : NoNode);

    NumType Other = Type == NumType::Float ? NumType::Double : NumType::Float;
    NodeId Less = G.op(Op::Less, A, B), Equal = G.op(Op::Equal, B, C);
    if (Name == "unfused")
      return G.op(Op::Sub, G.op(Op::Neg, G.op(Op::Mul, A, B)), C);
    if (Name == "magic")
      return G.op(Op::Sub, G.op(Op::Add, A, number(0x1.8p23)),
                  number(0x1.8p23));
    if (Name == "chain")
      return G.op(Op::Div,
                  G.op(Op::Mul, G.op(Op::Mul, A, number(3)), number(5)),
                  number(7));
    if (Name == "clamp")
      return G.op(Op::Max, number(-1), G.op(Op::Min, A, number(2)));
    if (Name == "convert")
      return G.convert(
          Type, G.op(Op::Mul, G.convert(Other, A),
                     G.constant(Other, FloatFormat::of(Other).nearest(0.1))));
    if (Name == "calls")
      return G.call(Fn::Pow, number(10), G.call(Fn::Sin, A));
    if (Name == "choose")
      return G.op(Op::Select, G.op(Op::Or, Less, Equal), A, C);
    if (Name == "logic")
      return truth(G.op(Op::And, G.op(Op::Not, Less), G.op(Op::LessEq, B, C)));
    if (Name == "selected")
      return G.op(
          Op::Add,
          G.op(Op::Select, Less, G.op(Op::Mul, A, B), G.op(Op::Mul, A, C)), C);
    if (Name == "inexact")
      return Parameter == 0 ? G.add({.Type = Type, .Value = 0.1})
                            : step(Op::Mantissa, NoNode, 0, 0.1);
    if (Name == "scale")
      return step(Op::Scale, B, Parameter);
    if (Name == "flip")
      return step(Op::FlipSign, B, Parameter);
    if (Name == "exponent")
      return step(Op::Exponent, NoNode, 0, 0.75);
    if (Name == "mantissa")
      return step(Op::Mantissa, NoNode, 0, 0.75);
    if (Name == "binade")
      return step(Op::Binade, NoNode, Parameter, 0.75);
    if (Name == "chains")
      return chains(Parameter);
    if (Name == "row")
      return row(Parameter / 10, Parameter % 10);
    static constexpr std::array<double, 2> Domains[] = {
        {-3, 3}, {0.5, 3}, {-3, -0.5},     {-0.5, 3},
        {-3, 0}, {0, 3},   {-Infinity, 3}, {0.5, Infinity}};
    if (Name == "guard")
      return guarded(Domains[Parameter][0], Domains[Parameter][1]);
    report_fatal_error("no case is named " + Name);
  }

  NumType Type;
  NodeId A, B, C;
};

struct EmitCases : PassInfoMixin<EmitCases> {
  static PreservedAnalyses run(Module &M, ModuleAnalysisManager &MAM) {
    auto &FAM =
        MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager();
    for (auto [Marker, Type] : {std::pair("snugCaseDouble", NumType::Double),
                                std::pair("snugCaseFloat", NumType::Float)})
      for (User *U : make_early_inc_range(M.getFunction(Marker)->users())) {
        auto *Call = cast<CallInst>(U);
        Function &F = *Call->getFunction();
        StringRef Name;
        getConstantStringInfo(Call->getArgOperand(0), Name);
        Case Built(Name,
                   cast<ConstantInt>(Call->getArgOperand(1))->getZExtValue(),
                   Type);
        Machine Target =
            *describeMachine(F, FAM.getResult<TargetIRAnalysis>(F));
        OutputSource Source{Built.G, Built.Out, Target};
        if (std::optional<Failure> Why = checkCode(Source)) {
          M.getContext().emitError(Why->Message);
          continue;
        }
        // Where a guard fails, the result is b - c.
        Fallback Difference{{1, 2}, [](IRBuilderBase &B, InputValues Input) {
                              return B.CreateFSub(Input(1), Input(2));
                            }};
        Call->replaceAllUsesWith(
            emitOutput(Source, Difference, Call,
                       [&](uint32_t I) { return Call->getArgOperand(I + 2); }));
        Call->eraseFromParent();
      }
    return PreservedAnalyses::none();
  }
  static bool isRequired() { return true; }
};

} // namespace

extern "C" [[gnu::visibility("default")]] PassPluginLibraryInfo
llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "cases", "1", [](PassBuilder &PB) {
            PB.registerPipelineStartEPCallback(
                [](ModulePassManager &MPM, OptimizationLevel) {
                  MPM.addPass(EmitCases());
                });
            registerEmitPasses(PB);
          }};
}
