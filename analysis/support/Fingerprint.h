// Tells bytes, files and programs from others, for the keys of caches.
//
// Trusted: if two inputs get one fingerprint, a cache may serve stale code.
#ifndef SNUG_ANALYSIS_SUPPORT_FINGERPRINT_H
#define SNUG_ANALYSIS_SUPPORT_FINGERPRINT_H

#include <algorithm>
#include <cstdlib>
#include <string>
#include <string_view>

#include <sys/stat.h>
#include <unistd.h>

namespace snug {

inline constexpr size_t DigestLength = 32;

/// Returns the 128-bit FNV-1a hash in hexadecimal. It detects accidents, and is
/// no defence against forgery.
inline std::string digest(std::string_view Bytes) {
  using Word = __uint128_t;
  Word Hash = Word{0x6c62272e07bb0142} << 64 | 0x62b821756295c58d;
  for (unsigned char Byte : Bytes)
    Hash = (Hash ^ Byte) * (Word{1} << 88 | 0x13b);
  std::string Digits(DigestLength, '0');
  for (size_t I = DigestLength; I-- > 0; Hash >>= 4)
    Digits[I] = "0123456789abcdef"[static_cast<size_t>(Hash & 15)];
  return Digits;
}

/// Tells one version of a file from another by size and time, as ccache does.
inline std::string fileStamp(const std::string &Path) {
  struct stat About{};
  if (stat(Path.c_str(), &About) != 0)
    return "none";
  return std::to_string(About.st_size) + " " +
         std::to_string(About.st_mtim.tv_sec) + " " +
         std::to_string(About.st_mtim.tv_nsec);
}

inline bool isPlainFile(const std::string &Path) {
  struct stat About{};
  return stat(Path.c_str(), &About) == 0 && S_ISREG(About.st_mode);
}

/// Returns the path of the program that execvp would run, or an empty string.
inline std::string findProgram(const std::string &Name) {
  auto CanRun = [](const std::string &Path) {
    return access(Path.c_str(), X_OK) == 0 && isPlainFile(Path);
  };
  if (Name.find('/') != std::string::npos)
    return CanRun(Name) ? Name : "";
  const char *Given = std::getenv("PATH");
  std::string Folders = Given ? Given : "/bin:/usr/bin";
  for (size_t Start = 0, End = 0; Start <= Folders.size(); Start = End + 1) {
    End = std::min(Folders.find(':', Start), Folders.size());
    std::string Path =
        (End == Start ? "." : Folders.substr(Start, End - Start)) + "/" + Name;
    if (CanRun(Path))
      return Path;
  }
  return "";
}

} // namespace snug

#endif
