// Keeps each entry in a file that is named for the digest of its key. The file
// holds a checksum, the key and the value, and appears by a rename, so readers
// need no lock.
//
// A lock only spares work. It is the kernel's, so it ends with its process. A
// process holds at most one, and waits for it only for a while.
//
// Trusted: it must return only bytes that were stored under the same key.
#include "pass/cache/CacheFolder.h"
#include "analysis/support/Fingerprint.h"

#include <cerrno>
#include <cstdio>
#include <ctime>
#include <memory>
#include <vector>

#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>

namespace snug {
namespace {

constexpr std::string_view EntrySuffix = ".kernel";
constexpr size_t LargestEntry = size_t{4} << 20;
constexpr size_t PruneShare = 64;
constexpr time_t SecondsPerHour = 3600;

class OpenFile {
public:
  explicit OpenFile(int Number) : Number(Number) {}
  /// It follows no link, and does not wait if the name is that of a pipe.
  OpenFile(const std::string &Path, int Mode)
      : Number(open(Path.c_str(), Mode | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK,
                    0600)) {}
  OpenFile(const OpenFile &) = delete;
  OpenFile &operator=(const OpenFile &) = delete;
  ~OpenFile() {
    if (Number >= 0)
      close(Number);
  }

  const int Number;
};

/// The key's length comes first, so that no key passes for a longer one.
std::string entryHeading(const std::string &Key) {
  return std::to_string(Key.size()) + ":" + Key;
}

std::optional<std::string> readEntry(const std::string &Path,
                                     const std::string &Key) {
  OpenFile File(Path, O_RDONLY);
  struct stat About{};
  // An entry becomes code, so one that another user could write is ignored.
  if (fstat(File.Number, &About) != 0 || !S_ISREG(About.st_mode) ||
      (About.st_uid != geteuid() && About.st_uid != 0) ||
      (About.st_mode & S_IWOTH) != 0 ||
      static_cast<size_t>(About.st_size) > LargestEntry)
    return std::nullopt;
  std::string Bytes(static_cast<size_t>(About.st_size), '\0');
  if (read(File.Number, Bytes.data(), Bytes.size()) != About.st_size ||
      Bytes.size() < DigestLength)
    return std::nullopt;
  std::string_view Body = std::string_view(Bytes).substr(DigestLength);
  std::string Heading = entryHeading(Key);
  if (!Body.starts_with(Heading) || !Bytes.starts_with(digest(Body)))
    return std::nullopt;
  // The time of modification stands for that of the last use.
  if (std::time(nullptr) - SecondsPerHour > About.st_mtime)
    futimens(File.Number, nullptr);
  return std::string(Body.substr(Heading.size()));
}

void writeEntry(const std::string &Path, const std::string &Key,
                const std::string &Value) {
  std::string Body = entryHeading(Key) + Value;
  std::string Bytes = digest(Body) + Body;
  // A write past the limit on the size of files would kill the compiler.
  rlimit Limit{};
  if (Bytes.size() > LargestEntry || getrlimit(RLIMIT_FSIZE, &Limit) != 0 ||
      Bytes.size() > Limit.rlim_cur)
    return;
  std::string Draft = Path + ".XXXXXX";
  OpenFile File(mkostemp(Draft.data(), O_CLOEXEC));
  if (File.Number < 0)
    return;
  // There is no fsync, as the checksum exposes what a crash leaves behind.
  if (write(File.Number, Bytes.data(), Bytes.size()) !=
          static_cast<ssize_t>(Bytes.size()) ||
      std::rename(Draft.c_str(), Path.c_str()) != 0)
    unlink(Draft.c_str());
}

void makeFolders(const std::string &Path) {
  size_t End = 0;
  do {
    End = Path.find('/', End + 1);
    mkdir(Path.substr(0, End).c_str(), 0700);
  } while (End != std::string::npos);
}

void waitForLock(const OpenFile &Lock, std::chrono::milliseconds Patience) {
  auto Deadline = std::chrono::steady_clock::now() + Patience;
  while (flock(Lock.Number, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK &&
         std::chrono::steady_clock::now() < Deadline)
    usleep(5000);
}

/// Entries, drafts and locks have such names. The folder may hold other files.
bool isCacheFile(std::string_view Name) {
  return Name.find_first_not_of("0123456789abcdef") == DigestLength &&
         Name.substr(DigestLength).starts_with(EntrySuffix);
}

void pruneFolder(const std::string &Path, size_t MostBytes) {
  auto Close = [](DIR *Open) { closedir(Open); };
  std::unique_ptr<DIR, decltype(Close)> Folder(opendir(Path.c_str()));
  if (!Folder)
    return;
  struct Stored {
    time_t Used;
    size_t Size;
    std::string Name;
  };
  std::vector<Stored> Files;
  size_t Total = 0;
  int Number = dirfd(Folder.get());
  while (const dirent *Item = readdir(Folder.get())) {
    struct stat About{};
    if (!isCacheFile(Item->d_name) ||
        fstatat(Number, Item->d_name, &About, AT_SYMLINK_NOFOLLOW) != 0)
      continue;
    // A file takes whole blocks.
    size_t Size = (static_cast<size_t>(About.st_size) | 4095) + 1;
    Files.push_back({About.st_mtime, Size, Item->d_name});
    Total += Size;
  }
  if (Total <= MostBytes)
    return;
  std::ranges::sort(Files, {}, &Stored::Used);
  for (const Stored &File : Files) {
    if (Total <= MostBytes / 4 * 3)
      break;
    unlinkat(Number, File.Name.c_str(), 0);
    Total -= File.Size;
  }
}

} // namespace

std::optional<CacheFolder> CacheFolder::standard() {
  // The XDG specification says to ignore a relative path.
  if (const char *Base = std::getenv("XDG_CACHE_HOME"); Base && *Base == '/')
    return CacheFolder{std::string(Base) + "/snug"};
  // Build sandboxes name a home that does not exist, and it must stay so.
  if (const char *Home = std::getenv("HOME");
      Home && *Home == '/' && access(Home, F_OK) == 0)
    return CacheFolder{std::string(Home) + "/.cache/snug"};
  return std::nullopt;
}

void CacheFolder::fetch(const std::string &Key,
                        const std::function<bool(std::string_view)> &Accept,
                        const std::function<std::string()> &Make) const {
  std::string Entry = Path + "/" + digest(Key).append(EntrySuffix);
  auto Hits = [&] {
    std::optional<std::string> Value = readEntry(Entry, Key);
    return Value && Accept(*Value);
  };
  if (Hits())
    return;

  makeFolders(Path);
  std::string LockPath = Entry + ".lock";
  OpenFile Lock(LockPath, O_RDWR | O_CREAT);
  waitForLock(Lock, Patience);
  bool IsNew = !Hits();
  // If the holder stored nothing, the waiters must not take turns at the work.
  struct stat About{};
  if (fstat(Lock.Number, &About) == 0 && About.st_nlink == 0)
    flock(Lock.Number, LOCK_UN);
  size_t Size = Key.size();
  if (IsNew) {
    std::string Value = Make();
    Size += Value.size();
    writeEntry(Entry, Key, Value);
  }
  unlink(LockPath.c_str());
  flock(Lock.Number, LOCK_UN);
  // Pruning reads the whole folder, so only about one entry in Period does it.
  // The folder then passes its size by about one part in PruneShare.
  if (IsNew) {
    size_t Period = MostBytes / PruneShare / (Size | 4095) + 1;
    if (std::stoul(digest(digest(Key)).substr(DigestLength - 8), nullptr, 16) %
            Period ==
        0)
      pruneFolder(Path, MostBytes);
  }
}

} // namespace snug
