// Names the reports and certificates, and writes each whole or not at all.
//
// Not trusted: it writes what has been decided.
#include "pass/names/SourceNames.h"
#include "pass/report/Report.h"
#include "pass/support/Diagnostics.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/raw_ostream.h"
#include "llvm/Support/xxhash.h"

using namespace llvm;

namespace snug {
namespace {

/// A part of a file name that no shell or file system objects to.
std::string safeName(StringRef Name) {
  std::string Safe;
  for (char C : Name.take_front(64))
    Safe += isAlnum(C) || (C == '.' && !Safe.empty()) ? C : '_';
  return Safe;
}

/// Where the module has no name of its own, that of its first function serves.
std::string sourceName(const Module &M) {
  if (isFromFlang(M) || M.getSourceFileName() == "-")
    for (const Function &F : M)
      if (!F.isDeclaration() && F.hasExternalLinkage())
        return F.getName().str();
  return M.getSourceFileName();
}

/// Sources of one name in different folders get different files.
std::string unitName(const Module &M) {
  SmallString<256> Path(sourceName(M));
  if (!sys::fs::make_absolute(Path))
    sys::path::remove_dots(Path, /*remove_dot_dot=*/true);
  return safeName(sys::path::filename(Path)) + "-" +
         utohexstr(xxh3_64bits(Path), /*LowerCase=*/true, 16);
}

std::string inFolder(StringRef Folder, const Twine &Name) {
  SmallString<256> Path(Folder);
  sys::path::append(Path, Name);
  return Path.str().str();
}

std::error_code writeTo(int Descriptor, StringRef Bytes) {
  raw_fd_ostream Out(Descriptor, /*shouldClose=*/true);
  Out << Bytes;
  Out.close();
  std::error_code Problem = Out.error();
  Out.clear_error();
  return Problem;
}

std::error_code writeAtomically(StringRef Path, StringRef Bytes) {
  int Descriptor = -1;
  // A rename would replace a device or a pipe, such as /dev/stdout.
  if (sys::fs::exists(Path) && !sys::fs::is_regular_file(Path)) {
    std::error_code Problem = sys::fs::openFileForWrite(Path, Descriptor);
    return Problem ? Problem : writeTo(Descriptor, Bytes);
  }
  // It would also replace a symbolic link.
  SmallString<256> Real;
  if (!sys::fs::real_path(Path, Real))
    Path = Real;
  if (StringRef Folder = sys::path::parent_path(Path); !Folder.empty())
    if (std::error_code Problem = sys::fs::create_directories(Folder))
      return Problem;
  // LLVM's own temporary files take each '%' in a path for a wildcard.
  std::string Temporary;
  std::error_code Problem = make_error_code(std::errc::file_exists);
  for (unsigned Try = 0; Problem == std::errc::file_exists; ++Try) {
    Temporary = (Path + "." + Twine(Try) + ".part").str();
    Problem =
        sys::fs::openFileForWrite(Temporary, Descriptor, sys::fs::CD_CreateNew);
  }
  if (Problem)
    return Problem;
  Problem = writeTo(Descriptor, Bytes);
  if (!Problem)
    Problem = sys::fs::rename(Temporary, Path);
  if (Problem)
    std::ignore = sys::fs::remove(Temporary);
  return Problem;
}

void writeOrComplain(StringRef Path, StringRef Bytes, StringRef Key,
                     StringRef Option, Diagnostics &Diags) {
  if (std::error_code Problem = writeAtomically(Path, Bytes))
    Diags.error(nullptr, {},
                "cannot write the " + Key + " to '" + Option +
                    "': " + Problem.message() + "; give option '" + Key +
                    "' a path that can be written");
}

bool namesFolder(StringRef Option) {
  return Option.ends_with("/") || sys::fs::is_directory(Option);
}

std::string reportPath(const Module &M, const std::string &Option) {
  return namesFolder(Option) ? inFolder(Option, unitName(M) + ".json") : Option;
}

std::string emptyReport(const Module &M) {
  std::string Text;
  raw_string_ostream Out(Text);
  printReport(Out, sourceName(M), {}, std::nullopt, {});
  return Text;
}

/// Returns the report at Path if it is whole and on M's source. A module that
/// the linker has merged stands for every source.
std::optional<std::string> readOwnReport(const Module &M, StringRef Path) {
  if (!sys::fs::is_regular_file(Path))
    return std::nullopt;
  std::string Start = emptyReport(M);
  bool IsMerged = M.getSourceFileName() == "ld-temp.o";
  Start.resize(Start.rfind(IsMerged ? "\"source\"" : "\"targets\""));
  auto Bytes = MemoryBuffer::getFile(Path);
  StringRef Text = Bytes ? (*Bytes)->getBuffer() : "";
  if (!Text.starts_with(Start) || !Text.ends_with("\n}\n"))
    return std::nullopt;
  return Text.str();
}

} // namespace

void writeFiles(const Module &M, ArrayRef<Finding> Findings,
                const std::string &Report, const std::optional<Spec> &Given,
                bool MayBeSecondRun, Diagnostics &Diags) {
  std::string Unit = unitName(M);
  CertificatePaths Certificates;
  std::map<std::string, std::vector<const Finding *>> Reports{{Report, {}}};
  unsigned Count = 0;
  for (const Finding &Found : Findings) {
    Reports[Found.Report].push_back(&Found);
    for (const Approximation &A : make_second_range(Found.Approximations)) {
      ++Count;
      for (const Certificate &Part : A.Certificates) {
        std::string Path =
            inFolder(Found.CertificateFolder,
                     Unit + "-" + safeName(FunctionName(Found.Symbol).Plain) +
                         "-" + Twine(Count) + "-" + Part.Name + ".g");
        writeOrComplain(Path, Part.Script, "certificate",
                        Found.CertificateFolder, Diags);
        Certificates[&A].push_back(Path);
      }
    }
  }

  Reports.erase("");
  for (const auto &[Option, Listed] : Reports) {
    std::string Path = reportPath(M, Option);
    // With nothing to say, it must not wipe what another source has written to
    // a common file, or an earlier run of the pass to this source's own.
    if (Listed.empty() &&
        (sys::fs::exists(Path) ? MayBeSecondRun || !readOwnReport(M, Path)
                               : namesFolder(Option) && !Given))
      continue;
    std::string Text;
    raw_string_ostream Out(Text);
    printReport(Out, sourceName(M), Listed, Given, Certificates);
    writeOrComplain(Path, Text, "report", Option, Diags);
  }
}

void reportCalls(const Module &M, ArrayRef<CallFinding> Calls,
                 const std::string &Report, Diagnostics &Diags) {
  emitRemarks(M, Calls, Diags);
  std::map<std::string, std::vector<const CallFinding *>> Reports{{Report, {}}};
  for (const CallFinding &Call : Calls)
    Reports[Call.Report].push_back(&Call);
  Reports.erase("");
  for (const auto &[Option, Listed] : Reports) {
    std::string Path = reportPath(M, Option);
    std::optional<std::string> Earlier = readOwnReport(M, Path);
    if (!Earlier && Listed.empty())
      continue;
    std::string Text = withCalls(Earlier.value_or(emptyReport(M)), Listed);
    if (Text != Earlier)
      writeOrComplain(Path, Text, "report", Option, Diags);
  }
}

} // namespace snug
