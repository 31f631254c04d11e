// The grammar of the options "ulps" and "bits".
#include "pass/read/Options.h"

#include <gmock/gmock.h>

using namespace snug;
using enum NumType;
using testing::HasSubstr;

namespace {

CallAccuracy accuracy(std::string_view Text) {
  Outcome<Options> Parsed = parseOptions(Text);
  EXPECT_TRUE(Parsed) << Text << ": " << Parsed.failure().Message;
  return Parsed ? Parsed->Calls : CallAccuracy{};
}

TEST(CallAccuracy, IsOffByDefault) {
  EXPECT_FALSE(accuracy("").isOn());
  EXPECT_FALSE(accuracy("ulps=4,cexp:8;bits=off").isOn());
  EXPECT_TRUE(accuracy("ulps=cexpf:8").isOn());
}

TEST(CallAccuracy, AppliesItemsInOrder) {
  CallAccuracy A = accuracy("ulps=4,float:64,pow:16,erfc:off,erff:0.5");
  EXPECT_EQ(A.ulps(Fn::Sin, Double), 4);
  EXPECT_EQ(A.ulps(Fn::Sin, Float), 64);
  EXPECT_EQ(A.ulps(Fn::Pow, Double), 16);
  EXPECT_EQ(A.ulps(Fn::Pow, Float), 16);
  EXPECT_EQ(A.ulps(Fn::Erfc, Float), std::nullopt);
  EXPECT_EQ(A.ulps(Fn::Erf, Float), 0.5);
  EXPECT_EQ(A.ulps(Fn::Erf, Double), 4);
}

TEST(CallAccuracy, HasEquivalentSpellings) {
  for (auto [One, Other] : {
           std::pair{"ulps=pow:16,4", "ulps=4"},
           {"ulps=4+float:64", "ulps=4,float:64"},
           {" ulps = 4 , float : 64 ,\r\n", "ulps=4,float:64"},
           {"ulps=4;ulps=pow:off", "ulps=4,pow:off"},
           {"ulps=1e+3+sin:2.E+1", "ulps=1000,sin:20"},
           {"ulps=powf:16", "ulps=float:pow:16"},
           {"ulps=pow:double:16", "ulps=pow:16,float:off"},
           {"ulps=sincosf:8", "ulps=sinf:8,cosf:8"},
           {"ulps=4;bits=float:11", "ulps=4,float:8192"},
           {"bits=26", "ulps=134217728,float:1"},
           {"bits=64", "ulps=1"},
           {"ulps=1e300", "bits=1"},
       })
    EXPECT_TRUE(accuracy(One) == accuracy(Other)) << One;
}

TEST(CallAccuracy, RoundsFractionalBitsTowardsAccuracy) {
  double Ulps = accuracy("bits=51.5").ulps(Fn::Exp, Double).value_or(0);
  EXPECT_LT(Ulps * Ulps, 8);
  EXPECT_GT(Ulps * Ulps, 7.999);
}

TEST(CallAccuracy, LetsComplexFunctionsFollowTheirPartsUnlessNamed) {
  CallAccuracy A = accuracy("ulps=8,hypot:2,sin:3,cosf:off");
  EXPECT_EQ(A.ulps(ComplexCall::Abs, Double), 2);
  EXPECT_EQ(A.ulps(ComplexCall::Arg, Double), 8);
  EXPECT_EQ(A.ulps(ComplexCall::Exp, Double), 3);
  EXPECT_EQ(A.ulps(ComplexCall::Exp, Float), std::nullopt);

  A = accuracy("ulps=4,cexp:64,cabs:off,hypot:2,float:5");
  EXPECT_EQ(A.ulps(ComplexCall::Exp, Double), 64);
  EXPECT_EQ(A.ulps(Fn::Exp, Double), 4);
  EXPECT_EQ(A.ulps(ComplexCall::Abs, Double), std::nullopt);
  EXPECT_EQ(A.ulps(ComplexCall::Abs, Float), 5);
}

TEST(CallAccuracy, NamesTheRemedyForABadValue) {
  for (auto [Text, Remedy] : {
           std::pair{"ulps", "a value is missing; write off or a number"},
           {"ulps=pow:", "a value is missing"},
           {"ulps=4,,8", "a value is missing"},
           {"ulps=0.4", "'0.4' is not an accuracy; write off or a number from"},
           {"ulps=-4", "from 0.5"},
           {"ulps=nan", "from 0.5"},
           {"ulps=inf", "from 0.5"},
           {"ulps=4ulp", "from 0.5"},
           {"ulps=pow", "such as ulps=4,float:64,pow:16"},
           {"bits=0", "a number from 1"},
           {"ulps=sqrt:4", "'sqrt' is not a type or a function"},
           {"ulps=4:sin", "write float, double, sin, cos"},
           {"ulps=sin:cos:4", "an item for each"},
           {"ulps=double:sinf:4", "an item for each"},
           {"ulps=4,bits=float:11", "separate options with ';'"},
           {"ulps=4;float:64", "separate the items of a list with ','"},
           {"ulp=4", "ulps, bits"},
       }) {
    Outcome<Options> Parsed = parseOptions(Text);
    ASSERT_FALSE(Parsed) << Text;
    EXPECT_THAT(Parsed.failure().Message, HasSubstr(Remedy));
  }
}

} // namespace
