// snug metalibm: from a Metalibm problem file to C with a proven error.
#include "analysis/graph/Print.h"
#include "analysis/support/FloatEnvironment.h"
#include "synthesis/Plan.h"
#include "utils/metalibm/PrintC.h"
#include "utils/metalibm/ProblemFile.h"

#include <bit>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <map>

#include <getopt.h>

using namespace snug;

namespace {

constexpr const char *Help =
    R"(usage: snug metalibm PROBLEM [-o OUT.c] [--name NAME] [--fma] [--latency]

Reads a Metalibm problem file, and writes self-contained C, valid as C++ too,
that defines void NAME(double *result, double x) with a proven relative error.

options:
  -h, --help           show this text
  -o, --output OUT.c   where to write; by default, to the standard output
  --name NAME          the function's name; by default, approximation
  --fma                use fma(), which is fast only where it is an instruction
  --latency            make one call quick, not many independent ones

A problem file sets f, dom and target, and may set maxDegree and tableIndexWidth:

  f = exp(x); dom = [-1/2; 1/2]; target = 2^(-40);
)";

constexpr size_t FileSizeLimit = 1 << 20;

struct Request {
  std::string Input;
  std::string Output;
  std::string Name = "approximation";
  bool Fma = false;
  bool Latency = false;
};

[[noreturn]] void fail(const std::string &Message, int Code = 1) {
  std::cerr << "snug: error: " << Message << '\n';
  std::exit(Code);
}

Request parseArguments(int Count, char **Args) {
  static const option Options[] = {{"help", no_argument, nullptr, 'h'},
                                   {"output", required_argument, nullptr, 'o'},
                                   {"name", required_argument, nullptr, 'n'},
                                   {"fma", no_argument, nullptr, 'f'},
                                   {"latency", no_argument, nullptr, 'l'},
                                   {}};
  Request R;
  for (int Key;
       (Key = getopt_long(Count, Args, "ho:", Options, nullptr)) != -1;) {
    switch (Key) {
    case 'h':
      std::cout << Help;
      std::exit(0);
    case 'o':
      R.Output = optarg;
      break;
    case 'n':
      R.Name = optarg;
      break;
    case 'f':
      R.Fma = true;
      break;
    case 'l':
      R.Latency = true;
      break;
    default:
      fail("see 'snug metalibm --help'", 2);
    }
  }
  if (optind + 1 != Count)
    fail("give one problem file; see 'snug metalibm --help'", 2);
  R.Input = Args[optind];
  if (!isUsableName(R.Name))
    fail("'" + R.Name + "' cannot name a function of yours in C and C++", 2);
  std::error_code Missing;
  if (std::filesystem::equivalent(R.Input, R.Output, Missing))
    fail(R.Output + " is the input; choose another name for the output");
  return R;
}

std::string readFile(const std::string &Path) {
  std::string Bytes(FileSizeLimit + 1, '\0');
  std::ifstream File(Path, std::ios::binary);
  if (File.read(Bytes.data(), FileSizeLimit + 1))
    fail(Path + " is over 1 MiB, too large for a problem file");
  if (!File.eof())
    fail(Path + ": " + std::strerror(errno));
  Bytes.resize(File.gcount());
  return Bytes;
}

/// A subnormal result cannot have a small relative error unless it is exact. So
/// if need be, an error counts as relative to at least the least normal number.
Outcome<Implementation> solve(const Problem &P, const Machine &M) {
  if (auto Strict = implement(P.Formula, P.Goal, P.Options, M))
    return Strict;
  Target Goal = P.Goal;
  Goal.Absolute = Goal.Relative * std::numeric_limits<double>::min();
  return implement(P.Formula, Goal, P.Options, M);
}

struct TableSizes {
  size_t Bytes = 0;
  /// Of the index into the largest table.
  unsigned IndexBits = 0;
};

TableSizes tableSizes(const Implementation &Found) {
  std::map<unsigned, size_t> Bytes;
  TableSizes Sizes;
  for (NodeId Id : Found.Code.operandClosure(Found.Value))
    if (const Node &N = Found.Code[Id]; N.Kind == Op::Lookup) {
      size_t Entries = Found.Code.table(N.Index).size();
      Bytes[N.Index] = Entries * (N.Type == NumType::Float ? 4 : 8);
      Sizes.IndexBits =
          std::max<unsigned>(Sizes.IndexBits, std::bit_width(Entries - 1));
    }
  for (auto [Table, Size] : Bytes)
    Sizes.Bytes += Size;
  return Sizes;
}

std::string describe(const Problem &P, const Implementation &Found,
                     const std::string &Name) {
  const Approximation &Summary = Found.Summary;
  TableSizes Sizes = tableSizes(Found);
  std::string Tables = Sizes.Bytes == 0
                           ? "none"
                           : std::to_string(Sizes.Bytes) +
                                 " bytes, with an index of " +
                                 std::to_string(Sizes.IndexBits) + " bits";
  Interval Domain = P.Formula.inputs().front().Range;
  std::string Pieces = Summary.Pieces > 1
                           ? ", " + std::to_string(Summary.Pieces) + " pieces"
                           : "";
  std::string Floor = Summary.Error.Underflow > 0
                          ? "\n *               plus " +
                                printBound(Summary.Error.Underflow) +
                                " absolute, for underflow"
                          : "";
  return "/* " + Name + ", generated by Snug " SNUG_VERSION "\n *\n" +
         " * function:     " + printFormula(P.Formula, P.Goal.Value, 400) +
         "\n * domain:       [" + printNumber(Domain.Lo) + ", " +
         printNumber(Domain.Hi) + "]" +
         "\n * proven error: " + printBound(Summary.Error.Relative) +
         " relative, for a target of " + printBound(P.Goal.Relative) + Floor +
         "\n * form:         " + Summary.Form + ", degree " +
         std::to_string(Summary.Degree) + Pieces +
         "\n * tables:       " + Tables +
         "\n *\n * The bound includes every rounding. It assumes "
         "round-to-nearest and gradual\n * underflow. Outside the domain, the "
         "result is unspecified.\n */\n";
}

} // namespace

int main(int Count, char **Args) {
  ScopedFloatEnvironment Environment;
  Request R = parseArguments(Count, Args);
  Outcome<Problem> P = readProblem(readFile(R.Input), R.Input);
  if (!P) {
    std::cerr << P.failure().Message << '\n';
    return 1;
  }
  for (const std::string &Note : P->Notes)
    std::cerr << R.Input << ':' << Note << '\n';
  if (!P->Ignored.empty()) {
    std::cerr << R.Input << ": note: these have no effect here:";
    for (const std::string &Name : P->Ignored)
      std::cerr << ' ' << Name;
    std::cerr << '\n';
  }
  P->Options.Goal = R.Latency ? Tune::Latency : Tune::Throughput;
  Outcome<Implementation> Result = solve(*P, {.HasFma = R.Fma});
  if (!Result) {
    std::cerr << R.Input << ": error: " << Result.failure().Message << '\n';
    return 1;
  }
  if (TableSizes Sizes = tableSizes(*Result);
      Sizes.IndexBits > P->Options.TableBits.value_or(TableBitsLimit))
    std::cerr << R.Input << ": warning: the code has tables of " << Sizes.Bytes
              << " bytes with an index of " << Sizes.IndexBits
              << " bits, more than 'tableIndexWidth'; they hold the pieces of "
                 "the domain, and a higher 'maxDegree' or 'target' needs "
                 "fewer\n";
  std::string Text = describe(*P, *Result, R.Name) +
                     printC(Result->Code, Result->Value, R.Name);
  std::ofstream File;
  if (!R.Output.empty())
    File.open(R.Output);
  if (!((R.Output.empty() ? std::cout : File) << Text << std::flush))
    fail("cannot write " + (R.Output.empty() ? "the result" : R.Output) + ": " +
         std::strerror(errno));
}
