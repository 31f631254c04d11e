// Parses options from a table of their keys.
//
// Trusted: options set the targets and the model of libm.
#include "pass/read/Options.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <initializer_list>
#include <utility>

namespace snug {
namespace {

using Text = std::string_view;

Text trim(Text S) {
  constexpr Text Space = " \t\r\n";
  S.remove_prefix(std::min(S.find_first_not_of(Space), S.size()));
  return S.substr(0, S.find_last_not_of(Space) + 1);
}

/// Removes and returns all before the first separator, and drops that too.
Text takeItem(Text &S, Text Separators) {
  Text Item = S.substr(0, S.find_first_of(Separators));
  S.remove_prefix(std::min(Item.size() + 1, S.size()));
  return trim(Item);
}

template <typename T> bool readNumber(Text S, T &Number) {
  const char *First = S.data();
  const char *Last = First + S.size();
  auto [End, Problem] = std::from_chars(First, Last, Number);
  return Problem == std::errc() && End == Last;
}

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
    {"report", "the path of a file or a folder",
     [](Text S, Options &O) { return readPath(S, O.Report); }},
    {"certificate", "the path of a folder",
     [](Text S, Options &O) { return readPath(S, O.Certificate); }},
    {"spec", "the path of a file",
     [](Text S, Options &O) { return readPath(S, O.Spec); }},
    {"only", "all, or a comma list of functions", readNames},
    {"target", "declared or a positive number",
     [](Text S, Options &O) {
       O.NewTarget.reset();
       return S == "declared" || readPositive(S, O.NewTarget.emplace());
     }},
    {"target-scale", "a positive number",
     [](Text S, Options &O) { return readPositive(S, O.TargetScale); }},
};

std::string quote(Text S) { return "'" + std::string(S) + "'"; }

Failure unknownKey(Text Name) {
  std::string Message = "unknown option " + quote(Name) + "; the options are";
  for (const Key &K : Keys)
    Message.append(&K == Keys ? " " : ", ").append(K.Name);
  return {Message};
}

} // namespace

Outcome<Options> parseOptions(std::string_view Items, Options Base) {
  while (!Items.empty()) {
    Text Value = takeItem(Items, ";");
    if (Value.empty())
      continue;
    Text Name = takeItem(Value, "=");
    Value = trim(Value);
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
  double Leading =
      Declared.Absolute > 0 ? Declared.Absolute : Declared.Relative;
  for (double *Part : {&Declared.Absolute, &Declared.Relative}) {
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
