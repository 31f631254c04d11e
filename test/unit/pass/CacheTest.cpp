// The entries of the cache of kernels, and the folder that holds them.
#include "analysis/support/Fingerprint.h"
#include "pass/cache/CacheFolder.h"
#include "pass/cache/Entry.h"

#include <gmock/gmock.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <set>
#include <thread>

#include <fcntl.h>
#include <sys/file.h>

using namespace snug;
namespace fs = std::filesystem;

namespace {

DropIn sampleKernel() {
  DropIn K;
  Graph &G = K.Code;
  NodeId X = G.input({.Name = "x", .Range = {-1, 2}});
  NodeId Entry = G.lookup(X, {1, -0.0, 3, 0.1}, 4);
  NodeId Sum = G.op(Op::Fma, Entry, G.lookup(Entry, {1, -0.0, 3, 0.1}), X);
  NodeId Narrow = G.convert(NumType::Float, G.lookup(Sum, {5, 6}));
  K.InDomain = G.op(Op::Less, Narrow, G.constant(NumType::Float, -0.0));
  K.Values = {G.op(Op::Select, K.InDomain, Sum, X)};
  K.Ulps = 3.5;
  K.Method = "a table";
  K.Domain = "x < 0";
  K.Degree = 7;
  K.Cost = {1, 2, 3};
  K.LibmCost = {4, 5, 6};
  return K;
}

bool isAccepted(const DropIn &K, const CallRequest &Request = {}) {
  return decodeAnswer(encodeAnswer(K), Request).has_value();
}

Program sampleProgram() {
  Program P;
  Graph &G = P.Formulas;
  NodeId X = G.input({.Name = "x", .Range = {-1, 2}});
  NodeId Flag = G.input({.Name = "flag", .Type = NumType::Bool});
  G.input({.Name = "sum", .Accumulates = Sum{X, X, 1, 8}});
  P.Targets = {{G.op(Op::Select, Flag, G.call(Fn::Sin, X), X), 1e-6}};
  return P;
}

Plan samplePlan(const Program &P) {
  Plan Made{.Results = {{}}, .Code = P.Formulas, .Outputs = {}};
  NodeId Value = P.Targets[0].Value;
  Made.Outputs = {{Value, Value, P.Formulas.inputNode(1)}};
  TargetResult &R = Made.Results[0];
  R.Bound = 5e-7;
  R.Assumptions = {"one", "two"};
  R.KeptCalls = {{Value, "sin(x)", "a reason"}};
  Approximation &A = R.Approximations.emplace_back();
  A.Domain = {{-1, 2}};
  A.Curve = {{0.5, -1e-7}};
  A.Certificates = {{"polynomial", "a\nscript"}};
  return Made;
}

TEST(CacheEntry, KeepsPlansAndNoPartOfOne) {
  Program P = sampleProgram();
  std::string Bytes = encodePlan(samplePlan(P));
  Plan Back = decodePlan(Bytes, P).value_or(Plan());
  ASSERT_EQ(encodePlan(Back), Bytes);
  EXPECT_EQ(Back.Results[0].Approximations[0].Curve[0][1], -1e-7);
  for (size_t I = 0; I < Bytes.size(); ++I) {
    EXPECT_FALSE(decodePlan(Bytes.substr(0, I), P)) << I;
    std::string Damaged = Bytes;
    Damaged[I] = static_cast<char>(~Damaged[I]);
    if (std::optional<Plan> Read = decodePlan(Damaged, P))
      EXPECT_EQ(encodePlan(*Read), Damaged) << I;
  }
  Back.Outputs[0].Value = Back.Code.size();
  EXPECT_FALSE(decodePlan(encodePlan(Back), P));
  P.Targets.push_back(P.Targets[0]);
  EXPECT_FALSE(decodePlan(Bytes, P));
}

TEST(CacheEntry, PlansAreKeyedOnAllThatThePlannerReads) {
  using Edit = std::function<void(Program &, Settings &, Machine &)>;
  std::vector<Edit> Edits{
      [](auto &, auto &, auto &) {},
      [](Program &P, auto &, auto &) { P.Targets[0].Absolute = 2e-6; },
      [](Program &P, auto &, auto &) { P.Targets[0].Assumed.Holds = 1; },
      [](Program &P, auto &, auto &) { P.Formulas.inputs()[0].Range.Hi = 3; },
      [](Program &P, auto &, auto &) { P.Formulas.inputs()[0].Name = "y"; },
      [](Program &P, auto &, auto &) {
        P.Formulas.inputs()[2].Accumulates = Sum{0, 0, 1, 9};
      },
      [](auto &, Settings &How, auto &) { How.LibmUlps = 0; },
      [](auto &, Settings &How, auto &) { How.WantCurves = true; },
      [](auto &, auto &, Machine &M) { M.FlushesSubnormals = true; }};
  std::set<std::string> Keys;
  for (const Edit &Change : Edits) {
    Program P = sampleProgram();
    Settings How;
    Machine M;
    Change(P, How, M);
    Keys.insert(encodeKey(P, How, M));
  }
  EXPECT_EQ(Keys.size(), Edits.size());
}

TEST(CacheEntry, KeepsKernelsAndRefusals) {
  DropIn K = sampleKernel();
  auto Read = decodeAnswer(encodeAnswer(K), {});
  ASSERT_TRUE(Read && *Read);
  const DropIn &Back = **Read;
  ASSERT_EQ(Back.Code.size(), K.Code.size());
  for (NodeId Id = 0; Id < K.Code.size(); ++Id)
    EXPECT_TRUE(Back.Code[Id] == K.Code[Id]);
  EXPECT_TRUE(std::signbit(Back.Code.table(0)[1]));
  EXPECT_EQ(Back.Method, "a table");
  EXPECT_EQ(Back.LibmCost.Loop, 6);
  EXPECT_EQ(encodeAnswer(Back), encodeAnswer(K));

  Read = decodeAnswer(encodeAnswer(Failure{"no scheme"}), {});
  ASSERT_TRUE(Read && !*Read);
  EXPECT_EQ(Read->failure().Message, "no scheme");
}

TEST(CacheEntry, RejectsAKernelForAnotherRequest) {
  EXPECT_FALSE(isAccepted(sampleKernel(), {.Function = Fn::Pow}));
  EXPECT_FALSE(isAccepted(sampleKernel(), {.Form = CallForm::SinCos}));
  EXPECT_FALSE(isAccepted(sampleKernel(), {.Type = NumType::Float}));
  EXPECT_FALSE(isAccepted(sampleKernel(), {.Ulps = 3}));
}

TEST(CacheEntry, RejectsWhatTheEmitterCannotTake) {
  for (auto Spoil : std::initializer_list<void (*)(DropIn &)>{
           [](DropIn &K) { K.Code.call(Fn::Exp, 0); },
           [](DropIn &K) { K.Code.op(Op::Add, 0); },
           [](DropIn &K) { K.Code.op(Op::Add, 0, K.InDomain); },
           [](DropIn &K) { K.Code.constant(NumType::Real, 1); },
           [](DropIn &K) { K.Code.constant(NumType::Float, 0.1); },
           [](DropIn &K) { K.Code.lookup(0, {1, 2, 3}); },
           [](DropIn &K) { K.Code.lookup(0, {1, 2}, 64); },
           [](DropIn &K) { K.Values[0] = K.Code.size(); },
           [](DropIn &K) { K.InDomain = 0; },
           [](DropIn &K) { K.Ulps = NAN; },
           [](DropIn &K) { K.Method = "\033[2J"; },
       }) {
    DropIn K = sampleKernel();
    Spoil(K);
    EXPECT_FALSE(isAccepted(K));
  }
}

TEST(CacheEntry, SurvivesAnyCutOrChangedByte) {
  std::string Bytes = encodeAnswer(sampleKernel());
  EXPECT_FALSE(decodeAnswer(Bytes + '\0', {}));
  for (size_t At = 0; At < Bytes.size(); ++At) {
    EXPECT_FALSE(decodeAnswer(Bytes.substr(0, At), {}));
    for (int Flip : {1, 2, 4, 0x20, 0x80, 0xff}) {
      std::string Changed = Bytes;
      Changed[At] = static_cast<char>(Changed[At] ^ Flip);
      // Only the checksum can expose a changed coefficient.
      if (auto Read = decodeAnswer(Changed, {}); Read && *Read) {
        EXPECT_EQ((*Read)->Code.size(), sampleKernel().Code.size());
      }
    }
  }
}

TEST(CacheEntry, HasAKeyForEachRequestAndMachine) {
  const CallRequest Requests[] = {{},
                                  {.Function = Fn::Cos},
                                  {.Form = CallForm::SinCos},
                                  {.Type = NumType::Float},
                                  {.Ulps = nextUp(4)},
                                  {.Operands = {{{.Range = {0, Infinity}}}}},
                                  {.Operands = {{{}, {.MayBeNaN = false}}}},
                                  {.Goal = Tune::Latency},
                                  {.TableBits = 0},
                                  {.MaxDegree = 0}};
  const Machine Machines[] = {{},
                              {.HasFma = true},
                              {.HasRounding = true},
                              {.VectorBits = 256},
                              {.PermuteBytes = 32},
                              {.FlushesSubnormals = true},
                              {.SharedPipes = true}};
  std::set<std::string> Keys;
  for (const CallRequest &Request : Requests)
    for (const Machine &M : Machines)
      Keys.insert(encodeKey(Request, M));
  EXPECT_EQ(Keys.size(), std::size(Requests) * std::size(Machines));
}

class Folder : public testing::Test {
protected:
  void SetUp() override { ASSERT_TRUE(mkdtemp(Root.data())); }
  void TearDown() override { fs::remove_all(Root); }

  /// Returns whether the value had to be made.
  bool misses(const std::string &Key, std::chrono::milliseconds Work = {}) {
    bool Made = false;
    CacheFolder{path(), MostBytes, Patience}.fetch(
        Key,
        [&](std::string_view Value) {
          EXPECT_EQ(Value, "value of " + Key);
          return true;
        },
        [&] {
          Made = true;
          std::this_thread::sleep_for(Work);
          return "value of " + Key;
        });
    return Made;
  }
  std::string path() const { return Root + "/a/b"; }
  std::string entry(const std::string &Key) const {
    return path() + "/" + digest(Key) + ".kernel";
  }
  long fileCount() const {
    return std::distance(fs::directory_iterator(path()), {});
  }

  std::string Root = testing::TempDir() + "snug-cache-XXXXXX";
  size_t MostBytes = 1 << 20;
  std::chrono::milliseconds Patience = std::chrono::minutes(5);
};

TEST_F(Folder, ReplacesADamagedEntry) {
  EXPECT_TRUE(misses("other"));
  EXPECT_TRUE(misses("key"));
  std::string Path = entry("key");
  for (const auto &Damage : std::initializer_list<std::function<void()>>{
           [&] { fs::resize_file(Path, 0); },
           [&] { fs::resize_file(Path, fs::file_size(Path) - 1); },
           [&] { fs::resize_file(Path, size_t{1} << 30); },
           [&] { std::fstream(Path).seekp(-1, std::ios::end).put('?'); },
           [&] { fs::rename(entry("other"), Path); },
           [&] { fs::permissions(Path, fs::perms::all); },
           [&] { fs::remove(Path), mkfifo(Path.c_str(), 0600); },
           [&] { fs::remove(Path), fs::create_symlink(Path, Path); },
       }) {
    Damage();
    EXPECT_TRUE(misses("key"));
    EXPECT_FALSE(misses("key"));
  }
  EXPECT_EQ(fileCount(), 1);
}

TEST_F(Folder, WorksWhereNothingCanBeStored) {
  std::ofstream(Root + "/a").put('x');
  EXPECT_TRUE(misses("key"));
  EXPECT_TRUE(misses("key"));
  fs::remove(Root + "/a");
  fs::create_directories(entry("key"));
  EXPECT_TRUE(misses("key"));
  EXPECT_EQ(fileCount(), 1);
}

TEST_F(Folder, MakesAnEntryOnceForManyJobs) {
  std::atomic<int> Made = 0;
  std::vector<std::thread> Jobs(64);
  for (std::thread &Job : Jobs)
    Job = std::thread(
        [&] { Made += misses("key", std::chrono::milliseconds(20)); });
  for (std::thread &Job : Jobs)
    Job.join();
  EXPECT_EQ(Made, 1);
  EXPECT_EQ(fileCount(), 1);
}

TEST_F(Folder, OutlastsADeadOrStoppedJob) {
  fs::create_directories(path());
  std::ofstream(entry("dead") + ".lock").put('x');
  EXPECT_TRUE(misses("dead"));

  int Lock = open((entry("stopped") + ".lock").c_str(), O_RDWR | O_CREAT, 0600);
  ASSERT_EQ(flock(Lock, LOCK_EX), 0);
  Patience = std::chrono::milliseconds(20);
  EXPECT_TRUE(misses("stopped"));
  EXPECT_FALSE(misses("stopped"));
  close(Lock);
}

TEST_F(Folder, DropsTheLeastRecentlyUsedAndNoOtherFile) {
  MostBytes = size_t{8} * 4096;
  fs::create_directories(path());
  std::ofstream(path() + "/notes.kernel").put('x');
  for (int Key = 0; Key < 8; ++Key)
    misses(std::to_string(Key));
  for (const auto &File : fs::directory_iterator(path()))
    fs::last_write_time(File, File.last_write_time() - std::chrono::hours(9));
  EXPECT_FALSE(misses("3"));
  EXPECT_TRUE(misses("new"));
  EXPECT_EQ(fileCount(), 7);
  EXPECT_FALSE(misses("3"));
  EXPECT_FALSE(misses("new"));
  EXPECT_TRUE(fs::exists(path() + "/notes.kernel"));
}

} // namespace
