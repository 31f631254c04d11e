// A value or the reason for its absence: llvm::Expected for the libraries that
// do not depend on LLVM.
#ifndef SNUG_ANALYSIS_SUPPORT_OUTCOME_H
#define SNUG_ANALYSIS_SUPPORT_OUTCOME_H

#include <string>
#include <utility>
#include <variant>

namespace snug {

struct Failure {
  std::string Message;
};

template <typename T> class [[nodiscard]] Outcome {
public:
  Outcome(T Value) : State(std::move(Value)) {}
  Outcome(Failure Why) : State(std::move(Why)) {}

  explicit operator bool() const { return State.index() == 0; }
  T &operator*() { return *std::get_if<0>(&State); }
  const T &operator*() const { return *std::get_if<0>(&State); }
  T *operator->() { return std::get_if<0>(&State); }
  const T *operator->() const { return std::get_if<0>(&State); }
  const Failure &failure() const { return *std::get_if<1>(&State); }

private:
  std::variant<T, Failure> State;
};

} // namespace snug

#endif
