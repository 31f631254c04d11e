// Writes a script for Sollya, runs it under a time limit, and reads the result.
//
// Not trusted: the coefficients are a guess, whose error VerifyFit.cpp bounds.
#include "synthesis/metalibm/fit/FpMinimax.h"

#include <cerrno>
#include <csignal>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sstream>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

namespace snug::synthesis {
namespace {

constexpr size_t OutputLimit = 4096;

/// Reads until the other end closes. Gives nothing if the time runs out first.
std::string readOutput(int Socket, SollyaLimit &Limit) {
  using Clock = std::chrono::steady_clock;
  Clock::time_point Deadline = Clock::now() + Limit.Patience;
  std::string Output;
  std::array<char, 512> Buffer{};
  while (Output.size() < OutputLimit) {
    auto Left =
        std::chrono::ceil<std::chrono::milliseconds>(Deadline - Clock::now());
    pollfd Wait{Socket, POLLIN, 0};
    int Ready =
        Left.count() > 0 ? poll(&Wait, 1, static_cast<int>(Left.count())) : 0;
    if (Ready == 0) {
      Limit.Exceeded = true;
      return "";
    }
    ssize_t Count = Ready < 0 ? -1 : read(Socket, Buffer.data(), Buffer.size());
    if (Count > 0)
      Output.append(Buffer.data(), Count);
    else if (Count == 0 || errno != EINTR)
      break;
  }
  return Output;
}

/// Returns what Sollya prints for a script, or nothing.
std::string runSollya(const std::string &Script, SollyaLimit &Limit) {
  if (Limit.Exceeded)
    return "";
  // A socket, unlike a pipe, can be written to without the risk of a signal.
  std::array<int, 2> Ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, Ends.data()) != 0)
    return "";
  posix_spawn_file_actions_t Actions;
  posix_spawn_file_actions_init(&Actions);
  posix_spawn_file_actions_adddup2(&Actions, Ends[1], STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&Actions, Ends[1], STDOUT_FILENO);
  posix_spawn_file_actions_addopen(&Actions, STDERR_FILENO, "/dev/null",
                                   O_WRONLY, 0);
  std::string Name = "sollya", Flag = "--warnonstderr", Output;
  std::array<char *, 3> Arguments{Name.data(), Flag.data(), nullptr};
  pid_t Child = 0;
  bool Started = posix_spawnp(&Child, Name.c_str(), &Actions, nullptr,
                              Arguments.data(), environ) == 0;
  posix_spawn_file_actions_destroy(&Actions);
  close(Ends[1]);
  if (Started) {
    send(Ends[0], Script.data(), Script.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    shutdown(Ends[0], SHUT_WR);
    Output = readOutput(Ends[0], Limit);
    kill(Child, SIGKILL);
    while (waitpid(Child, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  close(Ends[0]);
  return Output;
}

/// The script holds numbers alone: no text of the user's reaches Sollya.
std::string scriptFor(const RealPolynomial &P, std::span<const Wide> Points,
                      bool Relative, FloatFormat F) {
  std::ostringstream Out;
  Out.imbue(std::locale::classic());
  unsigned Power = P.InSquare ? 2 : 1;
  Out << std::hexfloat
      << "prec = 400!; verbosity = 0!; display = hexadecimal!;\n"
      << "t = (x^" << Power << " - (" << P.Middle << ")) * (" << 1 / P.Radius
      << ");\n"
      << "a = 1; b = t; r = " << P.Series[0] << ";\n";
  for (Wide Coefficient : std::span(P.Series).subspan(1))
    Out << "r = horner(r + (" << Coefficient
        << ") * b); c = horner(2 * t * b - a); a = b; b = c;\n";
  Out << "f = horner(x^" << P.Order
      << " * r);\nm = [||]; l = [||]; w = [||];\n";
  for (size_t I = 0; I < Points.size(); ++I)
    Out << "m = m :. " << P.Order + Power * I << "; l = l :. (" << Points[I]
        << "); w = w :. " << F.Precision << ";\n";
  Out << "p = fpminimax(f, m, w, l, floating, "
      << (Relative ? "relative" : "absolute")
      << ", 0, f);\nfor i in m do print(coeff(p, i));\nquit;\n";
  return Out.str();
}

} // namespace

SollyaLimit &SollyaLimit::shared() {
  static SollyaLimit Limit;
  return Limit;
}

std::vector<double> fpminimax(const RealPolynomial &P,
                              std::span<const Wide> Points, bool Relative,
                              FloatFormat F, SollyaLimit &Limit) {
  std::istringstream Lines(runSollya(scriptFor(P, Points, Relative, F), Limit));
  std::vector<double> Found;
  for (std::string Line; std::getline(Lines, Line);) {
    char *End = nullptr;
    double Value = F.nearest(std::strtod(Line.c_str(), &End));
    if (End == Line.c_str() || *End != '\0' || !std::isfinite(Value))
      return {};
    Found.push_back(std::abs(Value) < F.minNormal() ? 0 : Value);
  }
  return Found.size() == P.Series.size() ? Found : std::vector<double>();
}

} // namespace snug::synthesis
