// A value or the reason for its absence: llvm::Expected for the libraries that
// do not depend on LLVM.
//
// Not trusted: it only carries results and messages, and computes nothing.
#ifndef SNUG_ANALYSIS_SUPPORT_OUTCOME_H
#define SNUG_ANALYSIS_SUPPORT_OUTCOME_H

#include <cassert>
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
  T &operator*() { return *operator->(); }
  const T &operator*() const { return *operator->(); }
  T *operator->() {
    assert(*this && "a failure has no value");
    return std::get_if<0>(&State);
  }
  const T *operator->() const {
    assert(*this && "a failure has no value");
    return std::get_if<0>(&State);
  }
  const Failure &failure() const {
    assert(!*this && "a value has no failure");
    return *std::get_if<1>(&State);
  }

private:
  std::variant<T, Failure> State;
};

} // namespace snug

#endif
