// Reads GNU build IDs from the objects that are loaded, which costs no I/O.
//
// Trusted: a kernel from a build with a faulty proof must not outlive it.
#include "pass/cache/BuildIdentity.h"
#include "analysis/support/Fingerprint.h"
#include "pass/load/NumericLibraries.h"

#include <cstring>
#include <span>

#include <link.h>

namespace snug {
namespace {

std::string_view buildIdIn(std::string_view Notes, size_t Alignment) {
  auto Padded = [&](size_t Size) {
    return (Size + Alignment - 1) / Alignment * Alignment;
  };
  ElfW(Nhdr) Note{};
  while (Notes.size() >= sizeof(Note)) {
    std::memcpy(&Note, Notes.data(), sizeof(Note));
    size_t Start = Padded(sizeof(Note) + Note.n_namesz);
    if (Start + Note.n_descsz > Notes.size())
      break;
    if (Note.n_type == NT_GNU_BUILD_ID &&
        Notes.substr(sizeof(Note)).starts_with("GNU"))
      return Notes.substr(Start, Note.n_descsz);
    Notes.remove_prefix(std::min(Padded(Start + Note.n_descsz), Notes.size()));
  }
  return {};
}

struct LoadedIds {
  std::string Plugin;
  std::string Libm;
};

int collectBuildIds(dl_phdr_info *Object, size_t, void *Result) {
  auto Own = reinterpret_cast<uintptr_t>(&collectBuildIds);
  bool IsPlugin = false;
  std::string_view Id;
  for (const auto &Segment : std::span(Object->dlpi_phdr, Object->dlpi_phnum)) {
    uintptr_t Start = Object->dlpi_addr + Segment.p_vaddr;
    IsPlugin |= Segment.p_type == PT_LOAD && Own - Start < Segment.p_memsz;
    if (Segment.p_type == PT_NOTE && Id.empty())
      // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives a number.
      Id = buildIdIn({reinterpret_cast<const char *>(Start), Segment.p_memsz},
                     Segment.p_align == 8 ? 8 : 4);
  }
  auto &Found = *static_cast<LoadedIds *>(Result);
  if (IsPlugin)
    Found.Plugin = Id;
  else if (std::strstr(Object->dlpi_name, "/libm.so"))
    Found.Libm = Id;
  return 0;
}

} // namespace

std::optional<std::string> buildIdentity() {
  LoadedIds Found;
  dl_iterate_phdr(collectBuildIds, &Found);
  if (Found.Plugin.empty())
    return std::nullopt;
  // The others cannot make a kernel wrong, but they can make it another one.
  std::string Parts = Found.Plugin + "\n" + Found.Libm + "\n" +
                      fileStamp(findProgram("sollya"));
  for (const char *Path : numericLibraries())
    Parts += "\n" + fileStamp(Path);
  return digest(Parts);
}

} // namespace snug
