// Parses options from a table of their keys.
//
// Trusted: options set the targets and the model of libm.
#include "pass/read/Options.h"
#include "analysis/support/OptionText.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <utility>

namespace snug {
namespace {

using namespace option_text;

bool readPositive(Text S, double &Number) {
  return readNumber(S, Number) && Number > 0 && std::isfinite(Number);
}

bool readCount(Text S, unsigned Least, unsigned Most,
               std::optional<unsigned> &Count) {
  if (S == "auto") {
    Count.reset();
    return true;
  }
  return readNumber(S, Count.emplace()) && Count >= Least && Count <= Most;
}

template <typename T>
bool readChoice(Text S, T &Choice,
                std::initializer_list<std::pair<Text, T>> Choices) {
  for (auto [Name, Meaning] : Choices)
    if (S == Name) {
      Choice = Meaning;
      return true;
    }
  return false;
}

bool readFlag(Text S, bool &Flag, Text Off, Text On) {
  return readChoice(S, Flag, {{Off, false}, {On, true}});
}

bool readPath(Text S, std::string &Path) {
  Path = S;
  return !S.empty() && S.find('\0') == Text::npos;
}

bool readPreserved(Text S, Options &O) {
  O.Planner.PreserveAnchors = O.Planner.PreserveRange = false;
  if (S == "none")
    return true;
  do {
    // opt splits its pipeline at commas, so a plus sign serves too.
    Text Item = takeItem(S, ",+");
    if (Item != "anchors" && Item != "range")
      return false;
    (Item == "range" ? O.Planner.PreserveRange : O.Planner.PreserveAnchors) =
        true;
  } while (!S.empty());
  return true;
}

bool readNames(Text S, Options &O) {
  O.Only.clear();
  if (S == "all")
    return true;
  do
    O.Only.emplace_back(takeItem(S, ",+"));
  while (!S.empty());
  return std::ranges::none_of(O.Only, &std::string::empty);
}

struct Key {
  Text Name;
  Text Values;
  bool (*Read)(Text, Options &);
};

static_assert(TableBitsLimit == 10 && DegreeLimit == 48,
              "the table below and docs/options.md state these limits");

constexpr Key Keys[] = {
    {"out-of-range", "fallback, assume or trap",
     [](Text S, Options &O) {
       O.Traps = S == "trap";
       O.Planner.Guarded = S != "assume";
       return O.Traps || S == "fallback" || S == "assume";
     }},
    {"budget", "optimal, equal or derivative",
     [](Text S, Options &O) {
       return readChoice(S, O.Planner.Split,
                         {{"optimal", Budget::Optimal},
                          {"equal", Budget::Equal},
                          {"derivative", Budget::Derivative}});
     }},
    {"depth", "auto, max or a whole number",
     [](Text S, Options &O) {
       O.Planner.Depth = UnlimitedDepth;
       return S == "max" || readCount(S, 0, UnlimitedDepth, O.Planner.Depth);
     }},
    {"table-bits", "auto or a whole number from 0 to 10",
     [](Text S, Options &O) {
       return readCount(S, 0, TableBitsLimit, O.Planner.TableBits);
     }},
    {"max-degree", "auto or a whole number from 1 to 48",
     [](Text S, Options &O) {
       return readCount(S, 1, DegreeLimit, O.Planner.MaxDegree);
     }},
    {"tune", "throughput or latency",
     [](Text S, Options &O) {
       return readChoice(
           S, O.Planner.Goal,
           {{"throughput", Tune::Throughput}, {"latency", Tune::Latency}});
     }},
    {"preserve", "none, or a comma list of anchors and range", readPreserved},
    {"inputs", "exact or rounded",
     [](Text S, Options &O) {
       return readFlag(S, O.Planner.RoundedInputs, "exact", "rounded");
     }},
    {"libm-ulps", "auto or a number from 0.5",
     [](Text S, Options &O) {
       std::optional<double> &Ulps = O.Planner.LibmUlps;
       Ulps.reset();
       // No function that returns a rounded value can do better than 0.5.
       return S == "auto" || (readPositive(S, Ulps.emplace()) && Ulps >= 0.5);
     }},
    {"mode", "rewrite or analyze",
     [](Text S, Options &O) {
       return readFlag(S, O.Planner.AnalyzeOnly, "rewrite", "analyze");
     }},
    {"unproven", "warn or error",
     [](Text S, Options &O) {
       return readFlag(S, O.UnprovenIsError, "warn", "error");
     }},
    {"notes", "on or off",
     [](Text S, Options &O) { return readFlag(S, O.HidesNotes, "on", "off"); }},
    {"report", "the path of a file or a folder",
     [](Text S, Options &O) { return readPath(S, O.Report); }},
    {"certificate", "the path of a folder",
     [](Text S, Options &O) { return readPath(S, O.Certificate); }},
    {"spec", "the path of a file",
     [](Text S, Options &O) { return readPath(S, O.Spec); }},
    {"profile-generate", "the path of a folder",
     [](Text S, Options &O) {
       O.ProfileUse.clear();
       return readPath(S, O.ProfileGenerate);
     }},
    {"profile-use", "the path of a folder",
     [](Text S, Options &O) {
       O.ProfileGenerate.clear();
       return readPath(S, O.ProfileUse);
     }},
    {"only", "all, or a comma list of functions", readNames},
    {"target", "declared or a positive number",
     [](Text S, Options &O) {
       O.NewTarget.reset();
       return S == "declared" || readPositive(S, O.NewTarget.emplace());
     }},
    {"target-scale", "a positive number",
     [](Text S, Options &O) { return readPositive(S, O.TargetScale); }},
    {"cache", "auto, off or the path of a folder",
     [](Text S, Options &O) {
       O.UsesCache = S != "off";
       O.CacheFolder.clear();
       return S == "auto" || S == "off" || readPath(S, O.CacheFolder);
     }},
};

Failure unknownKey(Text Name) {
  std::string Message = "unknown option " + quote(Name);
  if (Name.find(':') != Text::npos)
    return {Message + "; separate the items of a list with ',', as in "
                      "ulps=4,float:64"};
  Message += "; the options are";
  for (const Key &K : Keys)
    Message.append(&K == Keys ? " " : ", ").append(K.Name);
  return {Message + ", ulps, bits"};
}

} // namespace

Outcome<Options> parseOptions(std::string_view Items, Options Base) {
  while (!Items.empty()) {
    Text Value = takeItem(Items, ";");
    if (Value.empty())
      continue;
    Text Name = takeItem(Value, "=");
    Value = trim(Value);
    if (Name == "ulps" || Name == "bits") {
      using enum CallAccuracy::Unit;
      if (auto Problem = Base.Calls.apply(Value, Name == "ulps" ? Ulps : Bits))
        return Failure{"option " + quote(Name) + ": " + Problem->Message};
      continue;
    }
    const Key *Found = std::ranges::find(Keys, Name, &Key::Name);
    if (Found == std::end(Keys))
      return unknownKey(Name);
    if (Found->Read(Value, Base))
      continue;
    std::string Message =
        "option " + quote(Name) + " takes " + std::string(Found->Values);
    if (Value.empty())
      return Failure{Message + "; write " + std::string(Name) + "=VALUE"};
    Message += ", not " + quote(Value);
    if (Value.find('=') != Text::npos)
      Message += "; separate options with ';'";
    return Failure{Message};
  }
  return Base;
}

Target retarget(Target Declared, const Options &Chosen) {
  double Leading = Declared.Absolute > 0   ? Declared.Absolute
                   : Declared.Relative > 0 ? Declared.Relative
                                           : Declared.Ulps;
  for (double *Part :
       {&Declared.Absolute, &Declared.Relative, &Declared.Ulps}) {
    if (*Part == 0)
      continue;
    if (Chosen.NewTarget)
      *Part = *Part / Leading * *Chosen.NewTarget;
    *Part =
        std::clamp(*Part * Chosen.TargetScale, nextUp(0), nextDown(Infinity));
  }
  return Declared;
}

} // namespace snug
