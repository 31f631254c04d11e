// Finds Clang by the names of files where it can, since to ask it for its
// version takes nearly as long as to compile a small file.
#include "utils/driver/Toolchain.h"
#include "analysis/support/Fingerprint.h"

#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstring>
#include <map>

#include <dirent.h>
#include <sys/auxv.h>

namespace snug {
namespace {

std::string realPath(const char *Path) {
  char Resolved[PATH_MAX];
  return realpath(Path, Resolved) ? Resolved : "";
}

/// Returns N if the text ends with Before, two digits N and After, or else 0.
int versionAtEnd(std::string_view Text, std::string_view Before,
                 std::string_view After = "") {
  if (Text.size() < Before.size() + 2 + After.size() || !Text.ends_with(After))
    return 0;
  Text.remove_suffix(After.size());
  size_t Start = Text.size() - 2;
  if (Text.find_first_not_of("0123456789", Start) != std::string_view::npos ||
      !Text.substr(0, Start).ends_with(Before))
    return 0;
  return ((Text[Start] - '0') * 10) + (Text[Start + 1] - '0');
}

std::map<int, std::string> pluginsByVersion(const std::string &Folder) {
  std::map<int, std::string> Found;
  if (DIR *Listing = opendir(Folder.c_str())) {
    while (const dirent *Item = readdir(Listing)) {
      std::string Path = Folder + "/" + Item->d_name;
      if (int Major = versionAtEnd(Path, "/snug-", ".so"))
        Found[Major] = Path;
    }
    closedir(Listing);
  }
  return Found;
}

int askForVersion(const std::string &Path) {
  std::string Command = "'";
  for (char C : Path)
    Command += C == '\'' ? "'\\''" : std::string(1, C);
  FILE *Output = popen((Command + "' --version 2>/dev/null").c_str(), "r");
  if (!Output)
    return 0;
  std::string Banner;
  for (int C = 0; (C = std::fgetc(Output)) != EOF;)
    Banner += static_cast<char>(C);
  pclose(Output);
  constexpr std::string_view Label = "clang version ";
  size_t At = Banner.find(Label);
  return At == std::string::npos
             ? 0
             : versionAtEnd(Banner.substr(At, Label.size() + 2), Label);
}

/// Returns zero for a compiler that is not Clang.
int clangMajor(const std::string &Path) {
  std::string Real = realPath(Path.c_str());
  for (int Major :
       {versionAtEnd(Real, "/llvm-", "/bin/clang"),
        versionAtEnd(Real, "/clang-"), versionAtEnd(Path, "/clang-")})
    if (Major)
      return Major;
  return askForVersion(Path);
}

} // namespace

Outcome<std::string> findPrefix() {
  std::string Self = realPath("/proc/self/exe");
  if (Self.empty())
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel gives a number.
    Self = realPath(reinterpret_cast<const char *>(getauxval(AT_EXECFN)));
  size_t Name = Self.rfind('/');
  if (Name == std::string::npos || Name == 0)
    return Failure{"cannot find Snug's files; run snug from its bin folder"};
  return Self.substr(0, Self.rfind('/', Name - 1));
}

Outcome<Clang> findClang(const std::string &Prefix) {
  std::map<int, std::string> Plugins = pluginsByVersion(Prefix + "/lib");
  if (Plugins.empty())
    return Failure{"there is no plugin in " + Prefix +
                   "/lib; build or install Snug again"};
  std::string Versions;
  for (const auto &[Major, Plugin] : Plugins)
    Versions += (Versions.empty() ? "" : " or ") + std::to_string(Major);

  if (const char *Chosen = std::getenv("SNUG_CLANG"); Chosen && *Chosen) {
    std::string Path = findProgram(Chosen);
    std::string Setting = "SNUG_CLANG is '" + std::string(Chosen) + "', ";
    if (Path.empty())
      return Failure{Setting + "which is not a program"};
    if (auto Found = Plugins.find(clangMajor(Path)); Found != Plugins.end())
      return Clang{Path, Found->second};
    return Failure{Setting + "but Snug has a plugin only for Clang " +
                   Versions};
  }
  for (const auto &[Major, Plugin] : Plugins) {
    std::string N = std::to_string(Major);
    for (const std::string &Name :
         {"clang-" + N, "/usr/lib/llvm-" + N + "/bin/clang"})
      if (std::string Path = findProgram(Name); !Path.empty())
        return Clang{Path, Plugin};
  }
  if (std::string Path = findProgram("clang"); !Path.empty())
    if (auto Found = Plugins.find(clangMajor(Path)); Found != Plugins.end())
      return Clang{Path, Found->second};
  return Failure{"found no Clang " + Versions + "; install clang-" +
                 std::to_string(Plugins.begin()->first) +
                 ", or set SNUG_CLANG to its path"};
}

Failure execute(Words Command) {
  std::vector<char *> Pointers;
  Pointers.reserve(Command.size() + 1);
  for (std::string &Word : Command)
    Pointers.push_back(Word.data());
  Pointers.push_back(nullptr);
  execvp(Pointers[0], Pointers.data());
  std::string Reason = std::strerror(errno);
  return {"cannot run " + Command[0] + ": " + Reason};
}

} // namespace snug
