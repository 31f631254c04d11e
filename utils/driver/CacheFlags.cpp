// A cache may run "snug cc", or stand in for the Clang that it runs, so the
// digest of the inputs is shown in two ways. For a CMake project that runs
// Clang itself, utils/command/snug/cache.py does this job.
#include "utils/driver/CacheFlags.h"
#include "analysis/support/Fingerprint.h"
#include "analysis/support/OptionText.h"

#include <chrono>
#include <cstdio>
#include <filesystem>
#include <set>

namespace snug {
namespace {

using namespace option_text;

std::string contentsOf(const std::string &Path) {
  std::string Bytes;
  if (FILE *File = std::fopen(Path.c_str(), "rb")) {
    for (int C = 0; (C = std::fgetc(File)) != EOF;)
      Bytes += static_cast<char>(C);
    std::fclose(File);
  }
  return Bytes;
}

/// Returns a digest of the files of a profile, whatever their names are.
std::string digestOfProfile(const std::string &Folder) {
  std::multiset<std::string> Digests;
  std::error_code Trouble;
  for (std::filesystem::directory_iterator Entry(Folder, Trouble), End;
       !Trouble && Entry != End; Entry.increment(Trouble))
    if (Entry->path().extension() == ".snugprof" && isPlainFile(Entry->path()))
      Digests.insert(digest(contentsOf(Entry->path())));
  std::string All;
  for (const std::string &Each : Digests)
    All += Each;
  return digest(All);
}

} // namespace

std::string allOptions(const Words &Flags) {
  const char *FromEnvironment = std::getenv("SNUG_OPTIONS");
  std::string All = FromEnvironment ? FromEnvironment : "";
  for (size_t I = 0; I < Flags.size(); ++I) {
    Text Flag = Flags[I];
    for (Text Lead : {"-mllvm=", "-Xclang=", "-", "-"})
      if (Flag.starts_with(Lead))
        Flag.remove_prefix(Lead.size());
    bool HasValue = Flag.find('=') != Text::npos;
    if (takeItem(Flag, "=") == "snug-options")
      All.append(";").append(
          HasValue || I + 1 == Flags.size() ? Flag : Text(Flags[I + 1]));
  }
  return All;
}

static std::string specPath(const std::string &Options) {
  std::string Spec;
  for (Text Items = Options; !Items.empty();) {
    Text Value = takeItem(Items, ";");
    if (takeItem(Value, "=") == "spec")
      Spec = trim(Value);
  }
  return Spec;
}

std::string specText(const Words &Flags) {
  std::string Spec = specPath(allOptions(Flags));
  return isPlainFile(Spec) ? contentsOf(Spec) : "";
}

Words cacheFlags(const Clang &Compiler, const Words &Flags,
                 const std::string &Stamp) {
  std::string Options = allOptions(Flags);
  std::string Spec = specPath(Options), Profile;
  bool Instruments = false;
  bool MustRun = false;
  for (Text Items = Options; !Items.empty();) {
    Text Value = takeItem(Items, ";");
    Text Name = takeItem(Value, "=");
    if (Name == "profile-use" || Name == "profile-generate") {
      Profile = trim(Value);
      Instruments = Name == "profile-generate";
    }
    // A hit would write no report.
    MustRun |= Name == "report" || Name == "certificate";
  }

  // Hashing the contents of the programs would slow every compilation.
  std::string Inputs = digest(Options) + fileStamp(Compiler.Plugin) + "\n" +
                       fileStamp(Compiler.Path) + "\n" +
                       fileStamp(findProgram("sollya")) + "\n";
  Words Added = {"-DSNUG_CACHE_SAFE_",
                 "-Xclang=-fdepfile-entry=" + Compiler.Plugin};
  if (!Spec.empty() && isPlainFile(Spec)) {
    Inputs += digest(contentsOf(Spec));
    Added.push_back("-Xclang=-fdepfile-entry=" + Spec);
  } else {
    // A pipe cannot be compared, and must be left for the plugin to read.
    MustRun |= !Spec.empty();
  }
  std::error_code Ignored;
  if (Instruments) {
    // The program holds the absolute path.
    Inputs += std::filesystem::absolute(Profile, Ignored).string();
  } else if (std::filesystem::is_directory(Profile, Ignored)) {
    Inputs += digestOfProfile(Profile);
    // Each run renames a file into the folder, which changes the folder's time.
    Added.push_back("-Xclang=-fdepfile-entry=" + Profile);
  }
  // A key that never comes again makes the compiler run.
  if (MustRun)
    Inputs += std::to_string(getpid()) + " " +
              std::to_string(
                  std::chrono::system_clock::now().time_since_epoch().count());
  std::string Key = digest(Inputs);

  // A cache behind this command sees the flag. Clang ignores it, as no plugin
  // takes it.
  Added.push_back("-fplugin-arg-snug-key=" + Key);
  // A cache in front sees only the preprocessor's output and the dependencies.
  if (std::ranges::count(Flags, "-E") == 0) {
    Added.push_back("-Xclang=-fdepfile-entry=" + Stamp);
  } else {
    Added.push_back("-DSNUG_CACHE_KEY_=\"snug-key-" + Key + "\"");
    // A plain -include would displace the user's precompiled header.
    Added.push_back("-Xclang=-include" + Stamp);
  }
  return Added;
}

} // namespace snug
