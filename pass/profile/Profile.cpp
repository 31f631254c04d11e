// Reads, checks and merges the files of a profile.
//
// Not trusted: every range that comes from a profile is tested at run time.
#include "pass/profile/Profile.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/CRC.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/JSON.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/xxhash.h"

using namespace llvm;

namespace snug {
namespace {

/// The cold calls together make up at most this share of all calls, and each
/// of them ran less often than AlwaysHotCount.
constexpr double ColdShare = 1e-3;
constexpr uint64_t AlwaysHotCount = 100000;

/// Returns nothing unless the words are hexadecimal, and match their checksum.
std::optional<std::vector<uint64_t>> readWords(StringRef Description,
                                               StringRef Text) {
  SmallVector<StringRef> Digits;
  SplitString(Text, Digits);
  std::vector<uint64_t> Words(Digits.size());
  for (auto [Word, From] : zip(Words, Digits))
    if (From.getAsInteger(16, Word))
      return std::nullopt;
  if (Words.size() % WordsPerValue != 1)
    return std::nullopt;
  uint64_t Stated = Words.back();
  Words.pop_back();
  uint64_t Sum = crc32(arrayRefFromStringRef(Description));
  for (uint64_t Word : Words)
    Sum = (Sum ^ Word) * ChecksumFactor;
  return Sum == Stated ? std::optional(Words) : std::nullopt;
}

Observed observedIn(ArrayRef<uint64_t> Words, bool IsFloat) {
  auto Magnitude = [&](uint64_t Bits) -> double {
    return IsFloat ? std::abs(bit_cast<float>(static_cast<uint32_t>(Bits)))
                   : std::abs(bit_cast<double>(Bits));
  };
  auto Magnitudes = [&](ArrayRef<uint64_t> Cell) {
    double Least = Magnitude(Cell[1]), Most = Magnitude(Cell[2]);
    // A thread may have been between two of its stores when the file was saved.
    return Least <= Most && Most < Infinity ? Interval(Least, Most)
                                            : Interval::empty();
  };
  return {.Count =
              SaturatingAdd(Words[0], Words[3], Words[6], Words[7], Words[8]),
          .PlusInfinite = Words[6],
          .MinusInfinite = Words[7],
          .NotANumber = Words[8],
          .Positive = Magnitudes(Words),
          .Negative = -Magnitudes(Words.slice(3))};
}

/// The JSON parser recurses, and a description nests five deep.
bool nestsTooDeeply(StringRef Json) {
  constexpr int DepthLimit = 32;
  int Depth = 0;
  bool InString = false;
  for (size_t I = 0; I < Json.size() && Depth <= DepthLimit; ++I) {
    char C = Json[I];
    InString ^= C == '"';
    if (InString)
      I += C == '\\';
    else
      Depth += (C == '[' || C == '{') - (C == ']' || C == '}');
  }
  return Depth > DepthLimit;
}

/// One function's part of a description.
struct DescribedRecord {
  std::string Kind, Function, Shape;
  std::vector<json::Value> Values;
};

bool fromJSON(const json::Value &From, DescribedRecord &To, json::Path At) {
  json::ObjectMapper Fields(From, At);
  if (!Fields || !Fields.map("kind", To.Kind) ||
      !Fields.map("key", To.Function) || !Fields.map("shape", To.Shape))
    return false;
  const json::Array *Values = From.getAsObject()->getArray("values");
  if (Values)
    To.Values.assign(Values->begin(), Values->end());
  return Values;
}

std::optional<std::vector<DescribedRecord>> readDescription(StringRef Line) {
  if (nestsTooDeeply(Line))
    return std::nullopt;
  std::optional<json::Value> Top = expectedToOptional(json::parse(Line));
  if (!Top)
    return std::nullopt;
  json::Path::Root Root;
  json::ObjectMapper Fields(*Top, Root);
  std::vector<DescribedRecord> All;
  return Fields && Fields.map("records", All) ? std::optional(All)
                                              : std::nullopt;
}

} // namespace

void Observed::add(const Observed &Other) {
  Count = SaturatingAdd(Count, Other.Count);
  PlusInfinite = SaturatingAdd(PlusInfinite, Other.PlusInfinite);
  MinusInfinite = SaturatingAdd(MinusInfinite, Other.MinusInfinite);
  NotANumber = SaturatingAdd(NotANumber, Other.NotANumber);
  Positive = hull(Positive, Other.Positive);
  Negative = hull(Negative, Other.Negative);
}

RecordKey RecordKey::of(StringRef Kind, const llvm::Function &F,
                        StringRef Code) {
  std::string Name = F.getName().str();
  // Several programs may share a profile, each with its own main.
  if (F.hasLocalLinkage() || Name == "main")
    Name = sys::path::filename(F.getParent()->getSourceFileName()).str() + ":" +
           Name;
  return {Kind.str(), json::isUTF8(Name) ? Name : json::fixUTF8(Name),
          utohexstr(xxh3_64bits(Code), /*LowerCase=*/true, 16)};
}

/// Adds one file, or returns what is wrong with it.
std::optional<std::string> Profile::merge(StringRef Text) {
  auto [Version, Rest] = Text.split('\n');
  auto [Description, Numbers] = Rest.split('\n');
  if (!Version.consume_front(ProfileMagic))
    return "is damaged, or is no profile";
  if (unsigned Number = 0; Version.trim() != ProfileVersion)
    return Version.trim().getAsInteger(10, Number)
               ? "is damaged"
               : "has version " + utostr(Number) +
                     ", but this Snug reads version " + ProfileVersion.str();
  Description = Description.rtrim('\r');
  std::optional<std::vector<uint64_t>> Words = readWords(Description, Numbers);
  auto Described = Words ? readDescription(Description) : std::nullopt;
  if (!Words || !Described)
    return "is damaged";
  size_t Total = 0;
  for (const DescribedRecord &Record : *Described)
    Total += Record.Values.size();
  if (Total * WordsPerValue != Words->size())
    return "is damaged";

  ArrayRef<uint64_t> Next = *Words;
  for (const DescribedRecord &Record : *Described) {
    std::vector<Observed> &Merged =
        Records[{Record.Kind, Record.Function, Record.Shape}];
    Merged.resize(std::max(Merged.size(), Record.Values.size()));
    for (auto [Value, Sum] : zip_first(Record.Values, Merged)) {
      const json::Object *Fields = Value.getAsObject();
      Sum.add(observedIn(Next, Fields && Fields->getString("type") == "float"));
      Next = Next.drop_front(WordsPerValue);
      if (auto Site = Fields ? Fields->getString("site") : std::nullopt)
        CallCounts[Site->str()] = Sum.Count;
    }
  }
  return std::nullopt;
}

void Profile::findLeastHotCount() {
  auto Counts = to_vector(make_second_range(CallCounts));
  sort(Counts);
  double Left = 0;
  for (uint64_t Count : Counts)
    Left += ColdShare * static_cast<double>(Count);
  for (uint64_t Count : Counts) {
    Left -= static_cast<double>(Count);
    if (Left < 0) {
      LeastHotCount = std::min(Count, AlwaysHotCount);
      return;
    }
  }
}

Profile Profile::read(const std::string &Folder,
                      std::vector<std::string> &Problems) {
  std::vector<std::string> Paths;
  std::error_code Trouble;
  for (sys::fs::directory_iterator Entry(Folder, Trouble), End;
       !Trouble && Entry != End; Entry.increment(Trouble))
    if (StringRef(Entry->path()).ends_with(ProfileSuffix))
      Paths.push_back(Entry->path());
  sort(Paths);
  if (Trouble || Paths.empty())
    Problems.push_back("there is no profile in '" + Folder + "'" +
                       (Trouble ? ": " + Trouble.message() : "") +
                       "; build with the option profile-generate=" + Folder +
                       ", and run the program");

  Profile All;
  for (const std::string &Path : Paths) {
    // A pipe of that name would make the compiler wait.
    std::optional<std::string> Fault = "is not a plain file";
    if (sys::fs::is_regular_file(Path)) {
      auto Bytes = MemoryBuffer::getFile(Path);
      Fault = Bytes ? All.merge((*Bytes)->getBuffer())
                    : "cannot be read: " + Bytes.getError().message();
    }
    if (Fault)
      Problems.push_back("the profile's file '" + Path + "' " + *Fault +
                         "; it is left out, so delete it and run the "
                         "instrumented program again");
  }
  All.findLeastHotCount();
  return All;
}

const std::vector<Observed> *Profile::find(const RecordKey &Key,
                                           size_t Size) const {
  auto Found = Records.find(Key);
  return Found != Records.end() && Found->second.size() == Size ? &Found->second
                                                                : nullptr;
}

bool Profile::knows(const RecordKey &Key) const {
  auto First = Records.lower_bound({Key.Kind, Key.Function, ""});
  return First != Records.end() && First->first.Kind == Key.Kind &&
         First->first.Function == Key.Function;
}

} // namespace snug
