// Writes and reads entries field by field. Only the build that wrote an entry
// reads it, so the format has no version and uses the host's byte order.
//
// Each struct is taken apart by a structured binding, which stops compiling
// when the struct gains a field.
//
// Trusted: the kernel that is read must be the one that was proven.
#include "pass/cache/Entry.h"
#include "pass/cache/WellFormed.h"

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

void eachField(auto &Visit, MaybeConst<Input> auto &X) {
  // The last two serve the proofs of formulas, and no emitter reads them.
  auto &[Name, Type, Range, Declared, Integer, Error, RelativeError,
         Accumulates, Derived] = X;
  Visit(Name, Type, Range, Declared, Integer, Error, RelativeError);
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
  void put(const std::optional<unsigned> &X) {
    (*this)(X.has_value(), X.value_or(0));
  }
  void put(const Graph &G) {
    put(G.size());
    for (NodeId Id = 0; Id < G.size(); ++Id) {
      put(G[Id]);
      if (G[Id].Kind == Op::Input)
        put(G.inputs()[G[Id].Index]);
      if (G[Id].Kind == Op::Lookup)
        put(G.table(G[Id].Index));
    }
  }

  std::string Bytes;
};

/// After a fault it reads nothing more, and leaves the fields as they were.
class EntryReader {
public:
  explicit EntryReader(std::string_view Bytes) : Rest(Bytes) {}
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

  /// The graph must give each node the number and the fields that it had, as
  /// the order of nodes is the order of the emitted instructions.
  void get(Graph &G) {
    NodeId Count = 0;
    get(Count);
    for (NodeId Id = 0; Id < Count && !Failed; ++Id) {
      Node N;
      get(N);
      if (require(isWellFormed(G, N)))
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
  EntryReader Read(Bytes);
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

} // namespace snug
