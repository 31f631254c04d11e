#include "utils/metalibm/ProblemFile.h"
#include "analysis/functions/Interpreter.h"
#include "analysis/graph/Print.h"
#include "analysis/numeric/FloatFormat.h"
#include "utils/metalibm/PrintC.h"

#include <gtest/gtest.h>

#include <fstream>
#include <numbers>
#include <random>

#include <dlfcn.h>

using namespace snug;

namespace {

const std::string Rest = "; dom = [0; 1]; target = 1b-20;";

/// All that a file means, or its error.
std::string meaning(const std::string &Text) {
  Outcome<Problem> P = readProblem(Text, "p");
  if (!P)
    return P.failure().Message;
  Interval Domain = P->Formula.inputs()[0].Range;
  return printFormula(P->Formula, P->Goal.Value, 200) + " on " +
         printNumber(Domain.Lo) + " " + printNumber(Domain.Hi) + " to " +
         printNumber(P->Goal.Relative);
}

TEST(Problem, ConstantsReadAsInSollya) {
  for (const auto &[Text, Value] :
       std::initializer_list<std::pair<std::string, double>>{
           {"-2^2", -4},
           {"2^3^2", 512},
           {"2^-1*4", 2},
           {"1/-2*4", -2},
           {"7-2-1", 4},
           {"1b-3", 0.125},
           {".5E1", 5},
           {"010", 10},
           {"0x1.8p1", 3},
           {"0x3ff8000000000000", 1.5},
           {"0x3f000000", 0.5},
           {"0xBFC00000", -1.5},
           {"0x00000001", 0x1p-149},
           {"0x00000010p0", 16},
           {"0x10", 16},
           {"101.1_2", 5.5},
           {"0.1", 0.1},
           {"0.1 * 3 - 0.3", 0},
           {"-pi/4", -std::numbers::pi / 4},
           {"log(2)", std::numbers::ln2},
           {"2^0.5", std::numbers::sqrt2},
           {"mid([1, 2]) + sup([3]) + min(4, 1, 2)", 5.5}}) {
    Outcome<Problem> P =
        readProblem("f = x; target = 1b-9; dom = [" + Text + "; 1000];", "p");
    ASSERT_TRUE(P) << P.failure().Message;
    EXPECT_EQ(P->Formula.inputs()[0].Range.Lo, Value) << Text;
  }
}

TEST(Problem, FormulasKeepTheirExactConstants) {
  for (const auto &[Text, Formula] :
       {std::pair{"f = sin(2.1 * t)", "sin(21 / 10 * x)"},
        {"f = 2^x - x^-2", "exp2(x) - 1 / (x * x)"},
        {"f = x^1.5 + x^(1/2)", "pow(x, 1.5) + sqrt(x)"},
        {"g := exp(x) + 1; f = g(2 * _x_)", "exp(2 * x) + 1"},
        {"f = x * 9007199254740993", "x * (9007199254740992 + 1)"}})
    EXPECT_EQ(meaning(Text + Rest),
              std::string(Formula) + " on 0 1 to 9.5367431640625e-07");
}

TEST(Problem, TheTargetRoundsDown) {
  EXPECT_EQ(meaning("f = x; dom = [0, 1]; target = 0.1"),
            "x on 0 1 to 0.09999999999999999");
}

TEST(Problem, SettingsApplyOrAreListed) {
  Outcome<Problem> P =
      readProblem("k = 2; f = k * x" + Rest +
                      "maxDegree = 7; tableIndexWidth = 12; maxDegre = 1;"
                      "minWidth = (sup(dom) - inf(dom)) * 1/4096;"
                      "adaptWorkingPrecision = false;",
                  "p");
  ASSERT_TRUE(P);
  EXPECT_EQ(P->Options.MaxDegree, 7U);
  EXPECT_EQ(P->Options.TableBits, TableBitsLimit);
  EXPECT_EQ(P->Ignored, (std::vector<std::string>{"adaptWorkingPrecision",
                                                  "maxDegre", "minWidth"}));
  EXPECT_EQ(P->Notes,
            std::vector<std::string>{"1: note: 'tableIndexWidth' is lowered "
                                     "to 10, the most that Snug uses"});
}

TEST(Problem, WhatOnlySollyaNeedsIsSkipped) {
  std::string Text = "prec = 200!; display = dyadic!; name = \"a;\\\"b\";\n"
                     "execute(\"/opt/m//inverse.sollya\");\nf = exp(x)" +
                     Rest + "quit; f = x;";
  EXPECT_EQ(meaning(Text), meaning("f = exp(x)" + Rest));
  Outcome<Problem> P = readProblem(Text, "p");
  ASSERT_TRUE(P);
  ASSERT_EQ(P->Notes.size(), 1U);
  EXPECT_TRUE(P->Notes[0].starts_with("2: note: 'execute' is skipped"));
  EXPECT_EQ(P->Ignored, (std::vector<std::string>{"display", "name", "prec"}));
}

TEST(Problem, EncodingsAndCommentsChangeNothing) {
  std::string Clean = meaning("f = exp(x)" + Rest);
  std::string Text = "// a\r\n# b\rf /* c\n; */ = exp(x)" + Rest + "\r\n";
  std::string Little, Big;
  for (char C : Text) {
    Little += {C, '\0'};
    Big += {'\0', C};
  }
  for (const std::string &Variant :
       {Text, "\xef\xbb\xbf" + Text, "/* \xe9 */" + Text, Little, Big,
        "\xff\xfe" + Little, "\xfe\xff" + Big})
    EXPECT_EQ(meaning(Variant), Clean);
}

TEST(Problem, ErrorsGiveTheLineAndTheCause) {
  for (const auto &[Text, Start] :
       std::initializer_list<std::pair<std::string, std::string>>{
           {"", "p:1: error: the file does not set 'f'"},
           {"f = x\ndom = [0; 1];", "p:1: error: expected ';' before 'dom'"},
           {"\r\nbashexecute(\"x\");", "p:2: error: 'bashexecute' starts no"},
           {"execute(\"x);\nf = x;", "p:1: error: this string has no"},
           {"execute(\"x\"); f = g;", "p:1: error: 'g' has no value"},
           {"f = sigmoid;", "p:1: error: 'sigmoid' has no value"},
           {"f = exp;", "p:1: error: 'exp' is a function"},
           {"f = 1 + exp(sqrt);", "p:1: error: 'sqrt' is a function"},
           {"f = 2 * \"x\";", "p:1: error: expected a number, not \"x\""},
           {"f = 0x7f800000;", "p:1: error: 0x7f800000 is not a finite float"},
           {"f = 0x3f00000;", "p:1: error: 0x3f00000 has neither"},
           {"f = bashevaluate(\"x\");", "p:1: error: 'bashevaluate' is no"},
           {"f = pii * x;", "p:1: error: neither 'pii' nor 'x'"},
           {"f = a; a = 1;", "p:1: error: 'a' was taken"},
           {"f = x / (1 - 1);", "p:1: error: division by zero"},
           {"f = x * 1e-999;", "p:1: error: a constant of this formula"},
           {"f = 9^9^9;", "p:1: error: this exponent is too large"},
           {"f = " + std::string(999, '('), "p:1: error: this expression is"},
           {"\n/* f\n", "p:2: error: this comment has no end"},
           {"f = \xe2\x88\x92x;", "p:1: error: outside comments"},
           {"f = x;\ndom = 1;", "p:2: error: 'dom' has the wrong kind"},
           {"f = x;\ndom = [2; 1];", "p:2: error: 'dom' is reversed"},
           {"f = x;\ndom = [0; x];", "p:2: error: the end of 'dom' must be"},
           {"f = x;\ndom = [log(0); 1];", "p:2: error: the start of 'dom' is"},
           {"f = x" + Rest + "\ntarget = 0;", "p:2: error: 'target' must be"},
           {"f = x" + Rest + "target = 1b-60;",
            "p:1: error: 'target' is below"},
           {"f = x" + Rest + "maxDegree = 2.5;", "p:1: error: 'maxDegree'"}})
    EXPECT_EQ(meaning(Text).substr(0, Start.size()), Start);
}

TEST(PrintC, Names) {
  for (const char *Good : {"f", "my_exp", "if2", "x", "sigmoid"})
    EXPECT_TRUE(isUsableName(Good)) << Good;
  for (const char *Bad : {"", "2f", "a-b", "f(){}", "class", "exp", "sinf"})
    EXPECT_FALSE(isUsableName(Bad)) << Bad;
}

/// One result for each operation that can be printed.
void addEveryOperation(Graph &G, NodeId X, std::vector<NodeId> &Roots) {
  NumType Type = G.type(X);
  FloatFormat F = FloatFormat::of(Type);
  NodeId Third = G.constant(Type, F.nearest(-1.0 / 3)),
         Y = G.op(Op::Mul, X, Third);
  for (Op Kind : {Op::Neg, Op::Abs, Op::Sqrt, Op::Floor, Op::Ceil, Op::Trunc,
                  Op::Round, Op::Rint})
    Roots.push_back(G.op(Kind, X));
  for (Op Kind : {Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Min, Op::Max,
                  Op::CopySign, Op::Fmod})
    Roots.push_back(G.op(Kind, Y, X));
  Roots.push_back(G.op(Op::Fma, X, Third, X));
  // The product is exact, so that fusing this one cannot show.
  Roots.push_back(G.op(Op::MulAdd, Third, G.constant(Type, 2), Y));
  NodeId Less = G.op(Op::Less, X, Third), Equal = G.op(Op::Equal, X, Y);
  for (NodeId Test : {G.op(Op::Not, Less), G.op(Op::Or, Less, Equal),
                      G.op(Op::And, Less, G.op(Op::LessEq, X, Y))})
    Roots.push_back(G.op(Op::Select, Test, Y, G.constant(Type, -Infinity)));
  Roots.push_back(
      G.lookup(Y, {1, F.nearest(-0.1), F.nearest(1e-30), F.nearest(4e30)}, 3));
  for (Op Kind : {Op::Scale, Op::FlipSign})
    Roots.push_back(G.add(
        {.Kind = Kind, .Type = Type, .Shift = 2, .Args = {X, Y, NoNode}}));
  for (Op Kind : {Op::Exponent, Op::Mantissa})
    Roots.push_back(G.add({.Kind = Kind,
                           .Type = Type,
                           .Args = {X, NoNode, NoNode},
                           .Value = 0.75}));
}

TEST(PrintC, EveryOperationMatchesTheInterpreterUnderContraction) {
  Graph G;
  NodeId X = G.input({.Name = "x"});
  std::vector<NodeId> Roots{G.constant(NumType::Double, 2)};
  addEveryOperation(G, X, Roots);
  addEveryOperation(G, G.convert(NumType::Float, X), Roots);
  const std::string Source = SNUG_SCRATCH "/printed.c";
  {
    std::ofstream File(Source);
    File << "#include <math.h>\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n";
    for (size_t I = 0; I < Roots.size(); ++I)
      File << printC(G, Roots[I], "f" + std::to_string(I));
    File << "#ifdef __cplusplus\n}\n#endif\n";
  }
  unsigned Builds = 0;
  for (std::string Compiler :
       {"gcc -std=c99", SNUG_C_COMPILER " -std=c99", "g++ -std=c++11"}) {
    std::string Library = Source + std::to_string(++Builds) + ".so";
    Compiler += " -O2 -march=native -ffp-contract=fast -Wall -Wextra -pedantic "
                "-Werror -fPIC -shared '";
    Compiler.append(Source).append("' -lm -o '").append(Library).append("'");
    ASSERT_EQ(std::system(Compiler.c_str()), 0);
    void *Handle = dlopen(Library.c_str(), RTLD_NOW);
    ASSERT_TRUE(Handle) << dlerror();
    for (size_t I = 0; I < Roots.size(); ++I) {
      auto *Compiled = reinterpret_cast<void (*)(double *, double)>(
          dlsym(Handle, ("f" + std::to_string(I)).c_str()));
      std::mt19937 Random(1);
      for (int Trial = 0; Trial < 200; ++Trial) {
        double In = Trial < 8
                        ? Trial - 3.5
                        : std::uniform_real_distribution(-9.0, 9.0)(Random);
        double Got, Wanted = interpret(G, Roots[I], {&In, 1});
        Compiled(&Got, In);
        ASSERT_TRUE(Got == Wanted || (std::isnan(Got) && std::isnan(Wanted)))
            << Compiler << ": at " << In << "\n"
            << printGraph(G, {&Roots[I], 1});
      }
    }
  }
}

} // namespace
