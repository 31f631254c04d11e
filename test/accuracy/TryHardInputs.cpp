// Runs each build on the hard inputs, and on both sides of each edge: where a
// guard starts to send operands to libm, and where results overflow, underflow,
// level off or leave the domain. The edges are found by bisection, so the test
// need not know the kernels.
#include "HardInputs.h"
#include "Modes.h"

#include <cstdio>
#include <deque>
#include <numeric>

#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

namespace accuracy {
namespace {

class Server {
public:
  explicit Server(const std::string &Command) : Command(Command) {
    int Ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, Ends) == 0)
      Child = fork();
    if (Child < 0)
      giveUp("cannot start " + Command);
    if (Child == 0) {
      dup2(Ends[1], STDIN_FILENO);
      dup2(Ends[1], STDOUT_FILENO);
      execl("/bin/sh", "sh", "-c", Command.c_str(), nullptr);
      _exit(127);
    }
    close(Ends[1]);
    Socket = Ends[0];
  }
  Server(const Server &) = delete;
  ~Server() {
    close(Socket);
    waitpid(Child, nullptr, 0);
  }

  std::vector<Results> run(int Index, const std::vector<Point> &Points) const {
    std::vector<Results> Reply(Points.size());
    int Request[2] = {Index, static_cast<int>(Points.size())};
    size_t Wanted = Reply.size() * sizeof(Results);
    if (!Points.empty() &&
        (send(Socket, Request, sizeof(Request), MSG_NOSIGNAL) < 0 ||
         send(Socket, Points.data(), Points.size() * sizeof(Point),
              MSG_NOSIGNAL) < 0 ||
         recv(Socket, Reply.data(), Wanted, MSG_WAITALL) !=
             static_cast<ssize_t>(Wanted)))
      giveUp(Command + " crashed in call number " + std::to_string(Index));
    return Reply;
  }

private:
  std::string Command;
  int Socket = -1;
  pid_t Child = -1;
};

/// An edge lies between two points of different kinds.
int kindOf(const Results &R) {
  bool IsLevel = std::abs(R.Libm) == 1 || R.Libm == 2;
  return (std::fpclassify(R.Libm) * 4) + (IsLevel * 2) + (R.Fallbacks > 0);
}

Point between(const Call &C, Point A, Point B) {
  auto Middle = [&](double X, double Y) {
    return valueAt(C, std::midpoint(rankOf(C, X), rankOf(C, Y)));
  };
  return {Middle(A.X, B.X), Middle(A.Y, B.Y)};
}

std::vector<Point> pointsAtEdges(const Call &C, const Server &S, int Index) {
  struct Bracket {
    Point Lo, Hi;
    int Kind;
  };
  std::vector<Bracket> Brackets;
  for (const std::vector<Point> &Line : sweeps(C)) {
    std::vector<Results> Reply = S.run(Index, Line);
    for (size_t I = 1; I < Line.size(); ++I)
      if (kindOf(Reply[I - 1]) != kindOf(Reply[I]))
        Brackets.push_back({Line[I - 1], Line[I], kindOf(Reply[I - 1])});
  }
  // Each round halves the distance to the edge, and the points that it tries
  // are kept: all of the last few, and some of the others.
  std::vector<Point> Found;
  int Rounds = C.IsFloat ? 32 : 64;
  for (int Round = 0; Round < Rounds; ++Round) {
    std::vector<Point> Middles;
    Middles.reserve(Brackets.size());
    for (const Bracket &B : Brackets)
      Middles.push_back(between(C, B.Lo, B.Hi));
    std::vector<Results> Reply = S.run(Index, Middles);
    for (size_t I = 0; I < Brackets.size(); ++I) {
      Bracket &B = Brackets[I];
      bool HasEnded =
          isSame(Middles[I].X, B.Lo.X) && isSame(Middles[I].Y, B.Lo.Y);
      (kindOf(Reply[I]) == B.Kind ? B.Lo : B.Hi) = Middles[I];
      if (!HasEnded && Round % 4 == 0)
        Found.push_back(Middles[I]);
    }
  }
  for (const Bracket &B : Brackets)
    for (int Step = -3; Step <= 4; ++Step) {
      auto Move = [&](double Lo, double Hi) {
        return isSame(Lo, Hi) ? Lo : valueAt(C, rankOf(C, Lo) + Step);
      };
      if (Point At{Move(B.Lo.X, B.Hi.X), Move(B.Lo.Y, B.Hi.Y)};
          std::abs(At.X) <= C.Limit)
        Found.push_back(At);
    }
  return Found;
}

/// The true values are computed when they are first needed, once for all
/// builds.
struct Trial {
  std::vector<Point> Points;
  std::vector<Truth> Truths = std::vector<Truth>(Points.size());
  std::vector<bool> IsKnown = std::vector<bool>(Points.size());

  const Truth &truth(const Call &C, size_t I) {
    if (!IsKnown[I])
      Truths[I] = trueValue(C, Points[I]);
    IsKnown[I] = true;
    return Truths[I];
  }

  void run(const Call &C, const Server &S, Call::InBuild In, Tally &Seen) {
    std::vector<Results> Reply = S.run(In.Index, Points);
    for (size_t I = 0; I < Points.size(); ++I) {
      const Results &R = Reply[I];
      ++Seen.Tried;
      Seen.Fallbacks += R.Fallbacks > 0;
      if (!isSame(R.Scalar, R.Loop))
        Seen.fault(Points[I], R.Loop, "in a loop, unlike in a scalar call");
      // Only a result that did come from libm is spared the bound.
      if (R.Fallbacks == 0 || !isSame(R.Scalar, R.Libm))
        Seen.judge(C, In.Bound, Points[I], truth(C, I), R.Scalar, R.Libm);
    }
  }
};

} // namespace

void tryHardInputs(const std::vector<Call> &Calls,
                   const std::vector<std::string> &Builds, int Count) {
  std::deque<Server> Servers(Builds.begin(), Builds.end());
  for (const Call &C : Calls) {
    Trial Ordinary{ordinaryInputs(C, Count)}, Hard{hardInputs(C, Count)};
    for (size_t B = 0; B < Builds.size(); ++B) {
      Call::InBuild In = C.Builds[B];
      if (In.Index < 0)
        continue;
      Tally Seen;
      Ordinary.run(C, Servers[B], In, Seen);
      double Share = double(Seen.Fallbacks) / double(Seen.Tried);
      Hard.run(C, Servers[B], In, Seen);
      Trial{pointsAtEdges(C, Servers[B], In.Index)}.run(C, Servers[B], In,
                                                        Seen);
      Seen.print(C, B, Share);
    }
  }
}

} // namespace accuracy
