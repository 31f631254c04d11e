// Writes and reads entries field by field. Only the build that wrote an entry
// reads it, so the format has no version and uses the host's byte order.
//
// Each struct is taken apart by a structured binding, which stops compiling
// when the struct gains a field.
//
// Trusted: the code that is read must be the one that was proven.
#include "pass/cache/Entry.h"
#include "pass/cache/WellFormed.h"

#include <cassert>
#include <cstring>
#include <type_traits>

namespace snug {
namespace {

template <typename T>
concept PlainField = std::is_arithmetic_v<T> || std::is_enum_v<T>;
template <typename T, typename Wanted>
concept MaybeConst = std::is_same_v<std::remove_const_t<T>, Wanted>;

void eachField(auto &Visit, MaybeConst<Interval> auto &X) {
  auto &[Lo, Hi] = X;
  Visit(Lo, Hi);
}

void eachField(auto &Visit, MaybeConst<Cycles> auto &X) {
  auto &[Call, Latency, Loop] = X;
  Visit(Call, Latency, Loop);
}

void eachField(auto &Visit, MaybeConst<Node> auto &X) {
  auto &[Kind, Type, Function, Shift, Index, Args, Value] = X;
  Visit(Kind, Type, Function, Shift, Index, Args[0], Args[1], Args[2], Value);
}

void eachField(auto &Visit, MaybeConst<ErrorBound> auto &X) {
  auto &[Absolute, Relative, Underflow] = X;
  Visit(Absolute, Relative, Underflow);
}

void eachField(auto &Visit, MaybeConst<Assumption> auto &X) {
  auto &[Holds, HoldsExactly, How] = X;
  Visit(Holds, HoldsExactly, How);
}

void eachField(auto &Visit, MaybeConst<Sum> auto &X) {
  auto &[Initial, Term, MinCount, MaxCount, Assumed, Kind, ZeroOnce] = X;
  Visit(Initial, Term, MinCount, MaxCount, Assumed, Kind, ZeroOnce);
}

void eachField(auto &Visit, MaybeConst<Input> auto &X) {
  auto &[Name, Type, Range, Declared, Integer, Error, RelativeError,
         Accumulates, Derived] = X;
  Visit(Name, Type, Range, Declared, Integer, Error, RelativeError, Accumulates,
        Derived);
}

void eachField(auto &Visit, MaybeConst<Target> auto &X) {
  auto &[Value, Absolute, Relative, When, Ulps, Assumed] = X;
  Visit(Value, Absolute, Relative, When, Ulps, Assumed);
}

void eachField(auto &Visit, MaybeConst<Settings> auto &X) {
  auto &[Split, Depth, TableBits, MaxDegree, Goal, PreserveAnchors,
         PreserveRange, RoundedInputs, LibmUlps, AnalyzeOnly, Guarded,
         WantCurves, WantCertificates] = X;
  Visit(Split, Depth, TableBits, MaxDegree, Goal, PreserveAnchors,
        PreserveRange, RoundedInputs, LibmUlps, AnalyzeOnly, Guarded,
        WantCurves, WantCertificates);
}

void eachField(auto &Visit, MaybeConst<Program> auto &X) {
  auto &[Formulas, Targets] = X;
  Visit(Formulas, Targets);
}

void eachField(auto &Visit, MaybeConst<Certificate> auto &X) {
  auto &[Name, Script] = X;
  Visit(Name, Script);
}

void eachField(auto &Visit, MaybeConst<Approximation> auto &X) {
  auto &[Origin, Expression, Form, Type, Domain, Degree, Pieces, Error,
         IsRelative, Share, Curve, Certificates] = X;
  Visit(Origin, Expression, Form, Type, Domain, Degree, Pieces, Error,
        IsRelative, Share, Curve, Certificates);
}

void eachField(auto &Visit, MaybeConst<KeptCall> auto &X) {
  auto &[Origin, Expression, Reason] = X;
  Visit(Origin, Expression, Reason);
}

void eachField(auto &Visit, MaybeConst<Advice> auto &X) {
  auto &[Before, Subject, After, Subtrahend, Operation] = X;
  Visit(Before, Subject, After, Subtrahend, Operation);
}

void eachField(auto &Visit, MaybeConst<TargetResult> auto &X) {
  auto &[State, Bound, LibmBound, UlpBound, LibmUlpBound, Reason, FailedCheck,
         Culprit, Remedies, RemediesSuffice, RoundoffShare, Cost, LibmCost,
         Approximations, KeptCalls, Assumptions] = X;
  Visit(State, Bound, LibmBound, UlpBound, LibmUlpBound, Reason, FailedCheck,
        Culprit, Remedies, RemediesSuffice, RoundoffShare, Cost, LibmCost,
        Approximations, KeptCalls, Assumptions);
}

void eachField(auto &Visit, MaybeConst<Output> auto &X) {
  auto &[Original, Value, InDomain, Assumed] = X;
  Visit(Original, Value, InDomain, Assumed);
}

void eachField(auto &Visit, MaybeConst<Plan> auto &X) {
  auto &[Results, Code, Outputs] = X;
  Visit(Results, Code, Outputs);
}

void eachField(auto &Visit, MaybeConst<std::array<double, 2>> auto &X) {
  auto &[Operand, Error] = X;
  Visit(Operand, Error);
}

void eachField(auto &Visit, MaybeConst<DropIn> auto &X) {
  auto &[Code, Values, InDomain, Ulps, Method, Degree, Domain, Cost, LibmCost] =
      X;
  Visit(Code, Values, InDomain, Ulps, Method, Degree, Domain, Cost, LibmCost);
}

void eachField(auto &Visit, const OperandFacts &X) {
  const auto &[Range, MayBeNaN] = X;
  Visit(Range, MayBeNaN);
}

void eachField(auto &Visit, const CallRequest &X) {
  const auto &[Function, Form, Type, Ulps, Operands, Goal, TableBits,
               MaxDegree] = X;
  const auto &[First, Second] = Operands;
  Visit(Function, Form, Type, Ulps, First, Second, Goal, TableBits, MaxDegree);
}

void eachField(auto &Visit, const Machine &X) {
  const auto &[HasFma, HasRounding, VectorBits, PermuteBytes, FlushesSubnormals,
               SharedPipes] = X;
  Visit(HasFma, HasRounding, VectorBits, PermuteBytes, FlushesSubnormals,
        SharedPipes);
}

class EntryWriter {
public:
  void operator()(const auto &...Fields) { (put(Fields), ...); }
  std::string take() { return std::move(Bytes); }

private:
  template <typename T> void put(const T &X) {
    if constexpr (PlainField<T>)
      Bytes.append(reinterpret_cast<const char *>(&X), sizeof(X));
    else
      eachField(*this, X);
  }
  template <PlainField T> void put(std::span<const T> List) {
    put(static_cast<uint32_t>(List.size()));
    Bytes.append(reinterpret_cast<const char *>(List.data()),
                 List.size_bytes());
  }
  template <PlainField T> void put(const std::vector<T> &List) {
    put(std::span(List));
  }
  void put(const std::string &Text) { put(std::span(Text)); }
  template <typename T> void put(const std::vector<T> &List) {
    put(static_cast<uint32_t>(List.size()));
    for (const T &Item : List)
      put(Item);
  }
  template <typename T> void put(const std::optional<T> &X) {
    put(X.has_value());
    if (X)
      put(*X);
  }
  void put(const Graph &G) {
    put(G.size());
    for (NodeId Id = 0; Id < G.size(); ++Id) {
      put(G[Id]);
      if (G[Id].Kind == Op::Input)
        put(G.inputs()[G[Id].Index]);
      if (G[Id].Kind == Op::Lookup)
        put(G.table(G[Id].Index));
      assert(G[Id].Kind != Op::Approx && G[Id].Kind != Op::MethodError &&
             "what these refer to is not written");
    }
  }

  std::string Bytes;
};

/// After a fault it reads nothing more, and leaves the fields as they were.
class EntryReader {
public:
  EntryReader(std::string_view Bytes, CodeKind Kind)
      : Rest(Bytes), Kind(Kind) {}
  void operator()(auto &...Fields) { (get(Fields), ...); }
  bool endedWell() const { return !Failed && Rest.empty(); }

private:
  bool require(bool Condition) {
    Failed |= !Condition;
    return !Failed;
  }
  void copyTo(void *Place, size_t Size) {
    if (require(Size <= Rest.size()) && Size != 0) {
      std::memcpy(Place, Rest.data(), Size);
      Rest.remove_prefix(Size);
    }
  }
  template <typename T> void get(T &X) {
    if constexpr (PlainField<T>)
      copyTo(&X, sizeof(X));
    else
      eachField(*this, X);
  }
  void get(bool &X) {
    uint8_t Byte = 0;
    get(Byte);
    X = require(Byte <= 1) && Byte == 1;
  }
  void getList(auto &List) {
    uint32_t Count = 0;
    get(Count);
    if (!require(Count <= Rest.size() / sizeof(List[0])))
      return;
    List.resize(Count);
    copyTo(List.data(), Count * sizeof(List[0]));
  }
  template <PlainField T> void get(std::vector<T> &List) { getList(List); }
  void get(std::string &Text) { getList(Text); }
  template <typename T> void get(std::vector<T> &List) {
    uint32_t Count = 0;
    get(Count);
    // Each item takes some bytes, so a false count soon fails.
    while (List.size() < Count && !Failed)
      get(List.emplace_back());
  }
  template <typename T> void get(std::optional<T> &X) {
    bool IsGiven = false;
    get(IsGiven);
    if (IsGiven)
      get(X.emplace());
  }

  /// The graph must give each node the number and the fields that it had, as
  /// the order of nodes is the order of the emitted instructions.
  void get(Graph &G) {
    NodeId Count = 0;
    get(Count);
    for (NodeId Id = 0; Id < Count && !Failed; ++Id) {
      Node N;
      get(N);
      if (require(isWellFormed(G, N, Kind)))
        require(addTo(G, N) == Id && G[Id] == N);
    }
  }
  NodeId addTo(Graph &G, const Node &N) {
    if (N.Kind == Op::Input) {
      Input In;
      get(In);
      return G.input(std::move(In));
    }
    if (N.Kind != Op::Lookup)
      return G.add(N);
    std::vector<double> Table;
    get(Table);
    return require(isWellFormed(Table, N.Type))
               ? G.lookup(N.Args[0], std::move(Table), N.Shift)
               : NoNode;
  }

  std::string_view Rest;
  CodeKind Kind;
  bool Failed = false;
};

} // namespace

std::string encodeKey(const CallRequest &Request, const Machine &M) {
  EntryWriter Write;
  Write(Request, M);
  return Write.take();
}

std::string encodeAnswer(const Outcome<DropIn> &Answer) {
  EntryWriter Write;
  if (Answer)
    Write(true, *Answer);
  else
    Write(false, Answer.failure().Message);
  return Write.take();
}

std::optional<Outcome<DropIn>> decodeAnswer(std::string_view Bytes,
                                            const CallRequest &Request) {
  EntryReader Read(Bytes, CodeKind::Kernel);
  bool HasKernel = false;
  Read(HasKernel);
  if (HasKernel) {
    DropIn Found;
    Read(Found);
    if (Read.endedWell() && isWellFormed(Found, Request))
      return Outcome<DropIn>(std::move(Found));
  } else {
    auto [Message] = Failure{};
    Read(Message);
    if (Read.endedWell() && isPrintable(Message))
      return Outcome<DropIn>(Failure{Message});
  }
  return std::nullopt;
}

std::string encodeKey(const Program &P, const Settings &How, const Machine &M) {
  EntryWriter Write;
  Write(P, How, M);
  return Write.take();
}

std::string encodePlan(const Plan &Made) {
  EntryWriter Write;
  Write(Made);
  return Write.take();
}

std::optional<Plan> decodePlan(std::string_view Bytes, const Program &P) {
  EntryReader Read(Bytes, CodeKind::Plan);
  Plan Found;
  Read(Found);
  if (Read.endedWell() && isWellFormed(Found, P))
    return Found;
  return std::nullopt;
}

} // namespace snug
