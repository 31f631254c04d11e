// The findings as JSON.
//
// Trusted: each number that it prints must read back as the same double.
#include "analysis/graph/Print.h"
#include "pass/names/SourceNames.h"
#include "pass/report/Report.h"

#include "llvm/Support/JSON.h"

using namespace llvm;

namespace snug {
namespace {

StringRef statusName(Status State) {
  return State == Status::Approximated ? "approximated"
         : State == Status::Unchanged  ? "unchanged"
                                       : "unproven";
}

std::string jsonNumber(double X) {
  return std::isfinite(X) ? printNumber(X) : "null";
}

class Printer {
public:
  Printer(raw_ostream &Out, const CertificatePaths &Certificates)
      : J(Out, 2), Certificates(Certificates) {}

  void print(StringRef Source, ArrayRef<const Finding *> Findings,
             const std::optional<Spec> &Given) {
    J.object([&] {
      J.attribute("version", 1);
      text("source", Source);
      objects("targets", Findings, [&](const Finding *F) { print(*F); });
      if (Given)
        J.attributeObject("spec", [&] { print(*Given); });
    });
  }

  void print(ArrayRef<const CallFinding *> Calls) {
    J.object([&] {
      objects("calls", Calls, [&](const CallFinding *Call) { print(*Call); });
    });
  }

private:
  /// A name may hold any bytes, and JSON only Unicode.
  static json::Value asText(StringRef Bytes) {
    return json::isUTF8(Bytes) ? Bytes.str() : json::fixUTF8(Bytes);
  }
  void text(StringRef Key, StringRef Bytes) { J.attribute(Key, asText(Bytes)); }
  void texts(StringRef Key, ArrayRef<std::string> All) {
    J.attributeArray(Key, [&] {
      for (const std::string &Bytes : All)
        J.value(asText(Bytes));
    });
  }
  void raw(StringRef Key, StringRef Json) {
    J.attributeBegin(Key);
    J.rawValue(Json);
    J.attributeEnd();
  }
  void number(StringRef Key, double X) { raw(Key, jsonNumber(X)); }
  template <typename List, typename Action>
  void objects(StringRef Key, const List &All, Action Print) {
    J.attributeArray(Key, [&] {
      for (const auto &Item : All)
        J.object([&] { Print(Item); });
    });
  }

  static std::string asJson(Interval Range) {
    auto End = [](double X) {
      return std::isinf(X) ? X < 0 ? "\"-inf\"" : "\"inf\"" : jsonNumber(X);
    };
    return "[" + End(Range.Lo) + ", " + End(Range.Hi) + "]";
  }
  static std::string asJson(const std::array<double, 2> &Point) {
    return "[" + jsonNumber(Point[0]) + ", " + jsonNumber(Point[1]) + "]";
  }
  template <typename Pair>
  void pairs(StringRef Key, const std::vector<Pair> &All) {
    std::string Items;
    for (const Pair &Item : All)
      Items += (Items.empty() ? "" : ", ") + asJson(Item);
    raw(Key, "[" + Items + "]");
  }

  void print(const SourceLocation &Where) {
    text("file", Where.File);
    J.attribute("line", Where.Line);
  }

  void print(NumType Type) {
    text("type", Type == NumType::Float ? "float" : "double");
  }

  void print(StringRef Key, const Cycles &Cost) {
    J.attributeObject(Key, [&] {
      number("call", Cost.Call);
      number("latency", Cost.Latency);
      number("loop", Cost.Loop);
    });
  }

  void print(StringRef Key, const std::vector<Variable> &All) {
    objects(Key, All, [&](const Variable &V) {
      text("name", V.Name);
      text("type", V.Type);
      raw("range", V.Range ? asJson(*V.Range) : "null");
      if (V.InputError > 0)
        number("input_error", V.InputError);
      if (V.IsFromProfile)
        J.attribute("from_profile", true);
    });
  }

  void print(const SourceLocation &Where, const Approximation &A) {
    text("expression", A.Expression);
    print(Where);
    text("form", A.Form);
    print(A.Type);
    pairs("domain", A.Domain);
    J.attribute("degree", A.Degree);
    J.attribute("pieces", A.Pieces);
    number("error", A.IsRelative ? A.Error.Relative : A.Error.Absolute);
    J.attribute("relative", A.IsRelative);
    number("share", A.Share);
    pairs("curve", A.Curve);
    auto Paths = Certificates.find(&A);
    texts("certificates", Paths == Certificates.end()
                              ? std::vector<std::string>()
                              : Paths->second);
  }

  void print(const Finding &Found) {
    FunctionName Name(Found.Symbol);
    text("function", Name.Qualified);
    text("symbol", Found.Symbol);
    text("demangled", Name.Full);
    print(Found.Where);
    text("kind", Found.IsResult ? "return" : "store");
    text("value", Found.Value);
    J.attributeObject("target", [&] {
      number("absolute", Found.Goal.Absolute);
      number("relative", Found.Goal.Relative);
      if (Found.Goal.Ulps > 0)
        number("ulps", Found.Goal.Ulps);
    });
    text("status", statusName(Found.State));
    number("bound", Found.Bound);
    number("libm_bound", Found.LibmBound);
    J.attribute("relative", isRelativeOnly(Found.Goal));
    if (isUlpsOnly(Found.Goal)) {
      number("ulp_bound", Found.UlpBound);
      number("libm_ulp_bound", Found.LibmUlpBound);
    }
    text("reason", Found.Reasons.empty() ? "" : Found.Reasons[0].Text);
    number("roundoff_share", Found.RoundoffShare);
    print("cost", Found.Cost);
    print("libm_cost", Found.LibmCost);
    if (Found.Scalars)
      J.attributeObject("signature", [&] {
        text("returns", Found.Scalars->Returns);
        text("linkage", Found.Scalars->Linkage);
        print("parameters", Found.Scalars->Parameters);
      });
    print("inputs", Found.Inputs);
    objects("approximations", Found.Approximations,
            [&](const auto &Item) { print(Item.first, Item.second); });
    objects("kept_calls", Found.KeptCalls, [&](const auto &Item) {
      text("expression", Item.second.Expression);
      print(Item.first);
      text("reason", Item.second.Reason);
    });
    texts("assumptions", Found.Assumptions);
    if (!Found.Sites.empty())
      objects("sites", Found.Sites, [&](const auto &Item) {
        text("site", Item.first);
        text("reason", Item.second);
      });
  }

  void print(const CallFinding &Call) {
    text("callee", Call.Callee);
    print(Call.Type);
    text("function", FunctionName(Call.Symbol).Qualified);
    text("symbol", Call.Symbol);
    print(Call.Where);
    J.attribute("column", Call.Where.Column);
    if (!Call.Site.empty())
      text("site", Call.Site);
    raw("allowed_ulps",
        Call.AllowedUlps > 0 ? jsonNumber(Call.AllowedUlps) : "null");
    text("status", Call.Replaced ? "replaced" : "kept");
    if (!Call.Replaced)
      return text("reason", Call.Reason);
    number("ulps", Call.ProvenUlps);
    text("method", Call.Method);
    J.attribute("degree", Call.Degree);
    text("domain", Call.Domain);
    J.attribute("shared", Call.Shared);
    print("cost", Call.Cost);
    print("libm_cost", Call.LibmCost);
  }

  void print(const Spec &Given) {
    text("file", Given.File);
    objects("entries", Given.Entries, [&](const SpecEntry &Entry) {
      text("name", Entry.Name);
      J.attribute("line", Entry.Line);
      texts("matches", Entry.Matches);
    });
  }

  json::OStream J;
  const CertificatePaths &Certificates;
};

} // namespace

void printReport(raw_ostream &Out, StringRef Source,
                 ArrayRef<const Finding *> Findings,
                 const std::optional<Spec> &Given,
                 const CertificatePaths &Certificates) {
  Printer(Out, Certificates).print(Source, Findings, Given);
  Out << '\n';
}

std::string withCalls(StringRef Report, ArrayRef<const CallFinding *> Calls) {
  // The list is the last member. No string holds a raw line break, so neither
  // pattern can match inside one.
  StringRef Rest = Report.take_front(
      std::min(Report.find(",\n  \"calls\": ["), Report.rfind("\n}")));
  if (Calls.empty())
    return (Rest + "\n}\n").str();
  std::string Object;
  raw_string_ostream Out(Object);
  Printer(Out, {}).print(Calls);
  return (Rest + "," + StringRef(Object).drop_front() + "\n").str();
}

} // namespace snug
