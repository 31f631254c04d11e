// Tests compiled libm calls against MPFR. subjects.py runs it, and writes a
// line for each call to its standard input.
//
//   snug-accuracy hard COUNT COMMAND...
//   snug-accuracy every STRIDE LIBRARY...
#include "Modes.h"

#include <cstdio>
#include <cstdlib>

using namespace accuracy;

void accuracy::giveUp(const std::string &Why) {
  std::fprintf(stderr, "snug-accuracy: %s\n", Why.c_str());
  std::exit(1);
}

static std::string nextWord() {
  char Word[100];
  return std::scanf("%99s", Word) == 1 ? Word : "";
}

static double nextNumber() { return std::strtod(nextWord().c_str(), nullptr); }

int main(int Count, char **Words) {
  if (Count < 4)
    giveUp("run test_calls.py or every_float.py, and not this program");
  std::vector<std::string> Builds(Words + 3, Words + Count);
  std::vector<Call> Calls;
  for (std::string Name; !(Name = nextWord()).empty();) {
    Call C{Name,
           nextWord(),
           nextWord() == "float",
           {nextNumber(), nextNumber()},
           nextNumber(),
           {nextNumber(), nextNumber()},
           {nextNumber(), nextNumber()},
           {nextNumber(), nextNumber()},
           {}};
    while (C.Builds.size() < Builds.size())
      C.Builds.push_back({static_cast<int>(nextNumber()), nextNumber()});
    Calls.push_back(C);
  }
  (Words[1] == std::string("hard") ? tryHardInputs : tryEveryFloat)(
      Calls, Builds, static_cast<int>(std::strtol(Words[2], nullptr, 10)));
}
