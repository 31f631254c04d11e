// The program bin/snug. It runs "cc" and "c++" itself, because Python takes
// longer to start than Clang takes to compile a small file, and hands every
// other command to Python.
#include "utils/driver/AccuracyFlags.h"
#include "utils/driver/CacheFlags.h"
#include "utils/driver/DebugFlags.h"

#include <algorithm>
#include <cstdio>
#include <optional>

using namespace snug;

static void append(Words &To, const Words &More) {
  To.insert(To.end(), More.begin(), More.end());
}

/// Returns whether a link with these flags would turn on flushing to zero,
/// which the IR may not show. The rule is that of Clang's driver.
static bool flushesSubnormals(const Words &Flags) {
  bool IsOfast = false;
  bool IsFastMath = false;
  std::optional<bool> Explicit;
  for (const std::string &Flag : Flags) {
    if (Flag.starts_with("-O") && !Flag.starts_with("-ObjC"))
      IsOfast = Flag.starts_with("-Ofast");
    else if (Flag == "-mdaz-ftz" || Flag == "-mno-daz-ftz")
      Explicit = Flag == "-mdaz-ftz";
    else if (Flag == "-ffast-math" || Flag == "-funsafe-math-optimizations" ||
             Flag == "-ffp-model=fast" || Flag == "-ffp-model=aggressive")
      IsFastMath = true;
    else if (Flag == "-fno-fast-math" ||
             Flag == "-fno-unsafe-math-optimizations" ||
             Flag.starts_with("-ffp-model="))
      IsFastMath = false;
  }
  return Explicit.value_or(IsOfast || IsFastMath);
}

static Failure compile(const std::string &Prefix, Words Flags, bool IsCxx) {
  Outcome<Clang> Compiler = findClang(Prefix);
  if (!Compiler)
    return Compiler.failure();
  Outcome<Words> Accuracy = takeAccuracyFlags(Flags);
  if (!Accuracy)
    return Accuracy.failure();

  // -isystem would reorder the standard folders where the prefix is /usr. With
  // value names, diagnostics can name local variables without -g.
  Words Own = {"-idirafter", Prefix + "/include",
               "-fpass-plugin=" + Compiler->Plugin, "-fno-discard-value-names"};
  // With -Xclang, the option reaches neither the assembler nor the linker.
  for (const std::string &Option : *Accuracy)
    append(Own, {"-Xclang=-mllvm", "-Xclang=-snug-options=" + Option});
  if (flushesSubnormals(Flags))
    append(Own,
           {"-Xclang=-default-function-attr", "-Xclang=snug-flushes=true"});

  Words All = Own;
  append(All, Flags);
  // Clang 19 parses -mllvm before it loads a pass plugin.
  if (std::ranges::any_of(All, [](const std::string &Flag) {
        return Flag.find("-snug-options") != std::string::npos;
      }))
    Own.push_back("-fplugin=" + Compiler->Plugin);
  // A profile takes the places of calls from the line tables.
  if (allOptions(All).find("profile-generate") != std::string::npos)
    Own.emplace_back("-gline-tables-only");
  append(Own, debugFlags(Flags, specText(All)));
  append(Own, cacheFlags(*Compiler, All, Prefix + "/share/snug/snug/stamp.h"));

  Words Command = {Compiler->Path};
  if (IsCxx)
    Command.emplace_back("--driver-mode=g++");
  // A command that only links or assembles must not warn of these flags.
  Command.emplace_back("--start-no-unused-arguments");
  append(Command, Own);
  Command.emplace_back("--end-no-unused-arguments");
  append(Command, Flags);
  return execute(std::move(Command));
}

static std::optional<Failure> run(const Words &Arguments) {
  Outcome<std::string> Prefix = findPrefix();
  if (!Prefix)
    return Prefix.failure();
  std::string Name = Arguments.empty() ? "" : Arguments[0];
  if (Name == "cc" || Name == "c++")
    return compile(*Prefix, {Arguments.begin() + 1, Arguments.end()},
                   Name == "c++");
  if (Name == "--which-clang") {
    Outcome<Clang> Compiler = findClang(*Prefix);
    if (!Compiler)
      return Compiler.failure();
    std::puts(Compiler->Path.c_str());
    return std::nullopt;
  }
  Words Command = {"python3", *Prefix + "/share/snug/launcher.py"};
  append(Command, Arguments);
  return execute(std::move(Command));
}

int main(int Count, char **Arguments) {
  std::optional<Failure> Problem =
      run({Arguments + std::min(Count, 1), Arguments + Count});
  if (Problem)
    std::fprintf(stderr, "snug: error: %s\n", Problem->Message.c_str());
  return Problem ? 1 : 0;
}
