// An edge's sender joined to its receiver, with no socket and no clock.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <memory>
#include <string>
#include <vector>

#include "agent/net/admission.h"
#include "agent/net/edge_receiver.h"
#include "agent/net/edge_sender.h"
#include "agent/net/hello.h"
#include "agent/result/agent_options.h"
#include "asysonata/v1/peer.pb.h"
#include "tests/unit/input/memory_stream.h"

namespace asysonata {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr int kNorth = 0;
constexpr int kSouth = 1;
constexpr char kNotProtobuf[] = "\xff\xff\xff";

Spec EdgeSpec(const std::string& more = "") {
  return ParseSpec("task: track\nagents: [{id: north}, {id: south}]\n" + more, "job.yaml").value();
}

// What one daemon has, but for the network.
struct EdgeHost {
  EdgeHost(Spec job, int self, uint64_t instance = 1)
      : spec(std::move(job)),
        agent(MakeAgentOptions(spec, AnalyseMixing(spec.graph), self), nullptr, std::nullopt, 0),
        mesh{spec, self, BlockDigests(spec), instance, [](const Notice&) {}, &agent} {}

  Spec spec;
  Agent agent;
  Mesh mesh;
  EdgeSender sender{mesh, kSouth};
};

struct CertifiedStream : MemoryStream {
  std::string Certificate() const override { return "PEM of " + certified_name.value_or("nobody"); }
};

struct StreamPair {
  std::shared_ptr<MemoryStream> tail = std::make_shared<CertifiedStream>();
  std::shared_ptr<MemoryStream> head = std::make_shared<CertifiedStream>();
};

StreamPair Between(const std::string& tail, const std::string& head) {
  StreamPair streams;
  streams.tail->certified_name = head;
  streams.head->certified_name = tail;
  return streams;
}

class PushedEdge : public testing::Test {
 protected:
  explicit PushedEdge(const Spec& spec = EdgeSpec()) : north_(spec, kNorth), south_(spec, kSouth) {
    EXPECT_TRUE(north_.agent.SetSignal({{"load"}, {1.0}}).ok());
    state_.roster = north_.agent.Advance(0).message->roster;
    state_.version = {1, 0};
  }

  StreamPair Connect(EdgeHost& from, StreamPair streams = {}) {
    from.sender.Call(streams.tail, now_);
    admission_.Open(streams.head, now_);
    Settle(streams);
    return streams;
  }

  void Settle(const StreamPair& streams) const {
    while (streams.tail->CarryTo(*streams.head, now_) ||
           streams.head->CarryTo(*streams.tail, now_)) {
    }
  }

  void SendRepeat(EdgeHost& from) {
    ++state_.version.sequence;
    from.sender.Send(std::make_shared<Message>(state_), now_);
  }

  void SendNews(EdgeHost& from) {
    state_.silences = std::make_shared<Silences>();
    SendRepeat(from);
  }

  // The states that the sender has written, as they are on the wire.
  static std::vector<v1::Frame> States(const StreamPair& streams) {
    std::vector<v1::Frame> states;
    for (const std::string& bytes : streams.tail->written) {
      v1::Frame frame;
      EXPECT_TRUE(frame.ParseFromString(bytes));
      if (frame.has_version()) states.push_back(frame);
    }
    return states;
  }

  static std::vector<uint64_t> Sequences(const StreamPair& streams) {
    std::vector<uint64_t> sequences;
    for (const v1::Frame& frame : States(streams)) sequences.push_back(frame.version().sequence());
    return sequences;
  }

  uint64_t Delivered() const { return south_.agent.Newest(kNorth).sequence; }
  EdgeTraffic Inbound() const { return receiver_.traffic(); }

  Seconds now_ = 100;
  Message state_;
  EdgeHost north_;
  EdgeHost south_;
  EdgeReceiver receiver_{south_.mesh, kNorth};
  Admission admission_{south_.mesh, Opening::kPush, {&receiver_}};
};

TEST_F(PushedEdge, TheNewestMessageReplacesThoseThatWait) {
  for (int k = 0; k < 3; ++k) SendNews(north_);
  const StreamPair streams = Connect(north_);
  EXPECT_EQ(Delivered(), 3U);
  for (int k = 0; k < 5; ++k) SendNews(north_);
  Settle(streams);
  EXPECT_THAT(Sequences(streams), ElementsAre(3, 4, 8));
  EXPECT_EQ(Delivered(), 8U);
  EXPECT_EQ(Inbound().bytes, north_.sender.traffic().bytes);
}

TEST_F(PushedEdge, ARepeatCrossesOnlyAsAHeartbeatAndSaysHowManyWereLeftOut) {
  const StreamPair streams = Connect(north_);
  for (const Seconds pause : {0.0, 0.01, 0.2, 0.1}) {
    now_ += pause;
    SendRepeat(north_);
    Settle(streams);
  }
  ASSERT_THAT(Sequences(streams), ElementsAre(1, 4));
  EXPECT_EQ(States(streams)[1].repeats_left_out(), 2U);
}

TEST_F(PushedEdge, TheSenderStopsAtItsWindowOfFramesUntilAReceiptComes) {
  const StreamPair streams = Connect(north_);
  for (uint64_t k = 0; k < 2 * kMostFramesInFlight; ++k) {
    SendNews(north_);
    streams.tail->Flush(now_);
  }
  EXPECT_EQ(States(streams).size(), kMostFramesInFlight);
  Settle(streams);
  EXPECT_EQ(States(streams).size(), kMostFramesInFlight + 1);
  EXPECT_EQ(Delivered(), 2 * kMostFramesInFlight);
}

TEST_F(PushedEdge, TheSenderStopsAtItsWindowOfBytesUntilAReceiptComes) {
  const StreamPair streams = Connect(north_);
  const Vector quarter(kMostBytesInFlight / 4 / sizeof(double), 1.0);
  for (int k = 0; k < 5; ++k) {
    state_.iterate = std::make_shared<Iterate>(Iterate{.v = quarter, .pushed = quarter});
    SendNews(north_);
    streams.tail->Flush(now_);
  }
  EXPECT_THAT(Sequences(streams), ElementsAre(1, 2));
  Settle(streams);
  EXPECT_EQ(Delivered(), 5U);
}

TEST_F(PushedEdge, ReceiptsAreFewButKeepTheWindowOpen) {
  const StreamPair streams = Connect(north_);
  for (uint64_t k = 0; k < 2 * kMostFramesInFlight; ++k) {
    SendNews(north_);
    Settle(streams);
  }
  EXPECT_EQ(States(streams).size(), 2 * kMostFramesInFlight);
  // For the hello, for the first state, and for each further third of a window.
  EXPECT_EQ(streams.head->written.size(), 7U);
}

TEST_F(PushedEdge, AVerdictGetsAReceiptAtOnceOnlyWhenEveryoneHoldsIt) {
  const StreamPair streams = Connect(north_);
  SendNews(north_);
  Settle(streams);
  state_.verdict = std::make_shared<Verdict>();
  for (const bool south_holds : {false, true}) {
    const size_t before = streams.head->written.size();
    state_.holders = {true, south_holds};
    SendNews(north_);
    Settle(streams);
    EXPECT_EQ(Delivered(), state_.version.sequence);
    EXPECT_EQ(streams.head->written.size() - before, south_holds ? 1U : 0U);
  }
}

TEST_F(PushedEdge, ANewStreamCarriesAllPartsAgain) {
  const StreamPair first = Connect(north_);
  for (int k = 0; k < 2; ++k) SendNews(north_);
  Settle(first);
  EXPECT_FALSE(States(first).at(1).has_roster());
  first.tail->Close(absl::UnavailableError("the cable is cut"), now_);
  EXPECT_THAT(north_.sender.traffic().error, HasSubstr("lost south"));
  SendRepeat(north_);

  const StreamPair second = Connect(north_);
  EXPECT_TRUE(States(second).at(0).has_roster());
  EXPECT_TRUE(States(second).at(0).has_silences());
  EXPECT_EQ(Delivered(), 3U);
  EXPECT_TRUE(absl::IsAborted(first.head->ended.value_or(absl::OkStatus())));
  EXPECT_EQ(Inbound().streams, 2U);
  EXPECT_EQ(north_.sender.traffic().error, "");
}

TEST_F(PushedEdge, AHelloOfAnotherJobIsRefusedAndBothEndsSayWhy) {
  EdgeHost other(EdgeSpec("name: other"), kNorth);
  SendNews(other);
  const StreamPair streams = Connect(other);
  const std::string why = "'north' runs another job than 'south': their specs differ in `name`";
  EXPECT_TRUE(Inbound().refused);
  EXPECT_EQ(Inbound().error, why);
  EXPECT_TRUE(other.sender.traffic().refused);
  EXPECT_THAT(other.sender.traffic().error, HasSubstr(why));
  EXPECT_TRUE(States(streams).empty());
  EXPECT_EQ(admission_.refused_streams(), 1U);
}

TEST_F(PushedEdge, AHelloMustBeInTheNameOfTheCertificate) {
  StreamPair streams;
  streams.head->certified_name = "west";
  Connect(north_, streams);
  EXPECT_THAT(north_.sender.traffic().error, HasSubstr("a certificate with the name 'west'"));
  EXPECT_FALSE(Inbound().connected);
}

TEST_F(PushedEdge, AStreamThatSaysNoHelloIsRefused) {
  const auto babbling = std::make_shared<MemoryStream>();
  const auto silent = std::make_shared<MemoryStream>();
  admission_.Open(babbling, now_);
  admission_.Open(silent, now_);
  babbling->Read(kNotProtobuf, now_);
  EXPECT_THAT(babbling->ended.value_or(absl::OkStatus()).ToString(), HasSubstr("protocol 0"));
  const Seconds due = admission_.Tick(now_);
  EXPECT_FALSE(silent->ended);
  admission_.Tick(due);
  EXPECT_EQ(silent->ended, absl::DeadlineExceededError("it never said hello"));
}

TEST_F(PushedEdge, BadBytesAndBadStatesAreRejectedWithTheReasonAndTheStreamGoesOn) {
  const StreamPair streams = Connect(north_);
  streams.head->Read(kNotProtobuf, now_);
  Settle(streams);
  EXPECT_EQ(Inbound().error, "rejected a message from north: it is not a frame of this protocol");
  north_.sender.Send(std::make_shared<Message>(Message{.version = {1, 1}}), now_);
  Settle(streams);
  EXPECT_THAT(north_.sender.traffic().error, HasSubstr("it has no roster"));
  EXPECT_EQ(north_.sender.traffic().rejected, 2U);
  EXPECT_EQ(Inbound().rejected, 1U);  // The agent counts the other.
  SendNews(north_);
  Settle(streams);
  EXPECT_EQ(Delivered(), 1U);
}

TEST_F(PushedEdge, BadBytesForAReceiptEndTheStream) {
  const StreamPair streams = Connect(north_);
  streams.tail->Read(kNotProtobuf, now_);
  EXPECT_TRUE(streams.tail->ended);
}

TEST_F(PushedEdge, ASecondProcessWithOneIdIsRefusedIfTheFirstLives) {
  const StreamPair first = Connect(north_);
  EdgeHost twin(EdgeSpec(), kNorth, 2);
  const StreamPair second = Connect(twin);
  Settle(first);
  Settle(second);
  EXPECT_THAT(twin.mesh.twin_error, HasSubstr("two live agents have the id 'north'"));
  EXPECT_FALSE(first.head->ended);
}

TEST_F(PushedEdge, ASecondProcessWithOneIdTakesOverIfTheFirstGivesNoEcho) {
  const StreamPair first = Connect(north_);
  EdgeHost heir(EdgeSpec(), kNorth, 2);
  SendNews(heir);
  const StreamPair second = Connect(heir);
  now_ = admission_.Tick(now_);
  EXPECT_FALSE(first.head->ended);
  admission_.Tick(now_);
  Settle(second);
  EXPECT_TRUE(first.head->ended);
  EXPECT_EQ(Delivered(), 1U);
}

TEST_F(PushedEdge, ALargeMessageThatArrivesSlowlyIsMeteredAndAnswered) {
  const StreamPair streams = Connect(north_);
  for (const uint64_t bytes : {0, 5000, 100}) {
    streams.head->bytes_received += bytes;
    receiver_.Tick(now_ += 1);
    Settle(streams);
  }
  EXPECT_EQ(Inbound().slow_bytes, 5000U);
  EXPECT_EQ(Inbound().slow_seconds, 1);
  EXPECT_EQ(streams.head->written.size(), 2U);
}

TEST_F(PushedEdge, InjectedFaultsHappenAsOftenAsTheyAreCounted) {
  EdgeHost faulty(EdgeSpec("faults: {drop: 0.3, duplicate: 0.2, reorder: 0.2}"), kNorth);
  const StreamPair streams = Connect(faulty);
  for (int k = 0; k < 210; ++k) {
    faulty.sender.Tick(now_ += 0.2);
    Settle(streams);
    if (k < 200) SendNews(faulty);
    Settle(streams);
  }
  const EdgeTraffic& counts = faulty.sender.traffic();
  EXPECT_EQ(counts.sent, 200U);
  EXPECT_NEAR(counts.dropped, 60, 25);
  EXPECT_NEAR(counts.duplicated, 28, 18);
  EXPECT_NEAR(counts.reordered, 28, 18);
  EXPECT_EQ(States(streams).size(), counts.sent - counts.dropped + counts.duplicated);
}

TEST_F(PushedEdge, ADelayedMessageWaitsForTheTimeThatTickReturns) {
  EdgeHost faulty(EdgeSpec("faults: {delay_ms: [50, 50]}"), kNorth);
  const StreamPair streams = Connect(faulty);
  SendNews(faulty);
  const Seconds due = faulty.sender.Tick(now_);
  EXPECT_DOUBLE_EQ(due, now_ + 0.05);
  EXPECT_TRUE(States(streams).empty());
  EXPECT_EQ(faulty.sender.Tick(now_ = due), kNever);
  Settle(streams);
  EXPECT_EQ(Delivered(), 1U);
  EXPECT_EQ(faulty.sender.traffic().delayed, 1U);
}

TEST_F(PushedEdge, EachEndNotesTheCertificateOfTheOther) {
  Connect(north_, Between("north", "south"));
  EXPECT_EQ(north_.sender.traffic().certificate, "PEM of south");
  EXPECT_EQ(Inbound().certificate, "PEM of north");
}

Spec ClosedSpec(const std::string& more = "") {
  return ParseSpec(
             "task: track\n"
             "agents: [{id: north, address: '127.0.0.1:1'}, {id: south, data: s, inbound: "
             "false}]\n" +
                 more,
             "job.yaml")
      .value();
}

// The same edge from north to south, which south dials.
class PulledEdge : public PushedEdge {
 protected:
  PulledEdge() : PushedEdge(ClosedSpec()) {}

  StreamPair Pull(EdgeReceiver& into, StreamPair streams = {}) {
    into.Call(streams.head, now_);
    pulls_.Open(streams.tail, now_);
    Settle(streams);
    return streams;
  }

  Admission pulls_{north_.mesh, Opening::kPull, {&north_.sender}};
};

TEST_F(PulledEdge, StatesFlowToTheEndThatDialled) {
  SendNews(north_);
  EXPECT_THAT(north_.sender.traffic().error, HasSubstr("has not called"));
  const StreamPair streams = Pull(receiver_, Between("north", "south"));
  EXPECT_EQ(Delivered(), 1U);
  for (uint64_t k = 0; k < 2 * kMostFramesInFlight; ++k) {
    SendNews(north_);
    Settle(streams);
  }
  EXPECT_EQ(Delivered(), state_.version.sequence);
  EXPECT_EQ(north_.sender.traffic().error, "");
  EXPECT_EQ(north_.sender.traffic().certificate, "PEM of south");
  EXPECT_EQ(Inbound().certificate, "PEM of north");
}

TEST_F(PulledEdge, ACallerOfAnotherJobGetsNothingAndBothEndsSayWhy) {
  SendNews(north_);
  EdgeHost other(ClosedSpec("name: other"), kSouth);
  EdgeReceiver receiver(other.mesh, kNorth);
  EXPECT_THAT(Pull(receiver).tail->written, testing::IsEmpty());
  const std::string why = "'south' runs another job than 'north': their specs differ in `name`";
  EXPECT_EQ(north_.sender.traffic().error, why);
  EXPECT_EQ(receiver.traffic().error, "refused by north at 127.0.0.1:1: " + why);
  EXPECT_TRUE(north_.sender.traffic().refused && receiver.traffic().refused);
}

TEST_F(PulledEdge, ACallerWithTheCertificateOfAnotherGetsNothing) {
  SendNews(north_);
  EXPECT_THAT(Pull(receiver_, Between("north", "west")).tail->written, testing::IsEmpty());
  EXPECT_THAT(Inbound().error, HasSubstr("a certificate with the name 'west'"));
}

TEST_F(PulledEdge, NoStateIsTakenFromASenderWithTheCertificateOfAnother) {
  SendNews(north_);
  const StreamPair streams = Pull(receiver_, Between("west", "south"));
  EXPECT_THAT(streams.head->ended.value_or(absl::OkStatus()).ToString(), HasSubstr("'west'"));
  EXPECT_FALSE(Inbound().connected);
  EXPECT_EQ(Delivered(), 0U);
}

TEST_F(PulledEdge, AnAnswerThatIsNoHelloEndsTheStreamForGood) {
  const StreamPair streams;
  receiver_.Call(streams.head, now_);
  streams.head->Read(kNotProtobuf, now_);
  EXPECT_TRUE(streams.head->ended);
  v1::Frame late;
  *late.mutable_hello() = MakeHello(north_.mesh, kSouth);
  streams.head->Read(late.SerializeAsString(), now_);
  EXPECT_FALSE(Inbound().connected);
}

TEST_F(PulledEdge, OnlyAnOutNeighbourThatDoesNotListenMayPull) {
  const Spec spec = ParseSpec(
                        "task: track\n"
                        "agents: [{id: north}, {id: south}, {id: east, data: e, inbound: false}]\n"
                        "graph: {topology: ring}",
                        "job.yaml")
                        .value();
  const auto check = [&](int caller, int called) {
    const EdgeHost from(spec, caller);
    const EdgeHost to(spec, called);
    return CheckHello(to.mesh, Opening::kPull, MakeHello(from.mesh, called), std::nullopt);
  };
  constexpr int kEast = 2;
  EXPECT_TRUE(check(kEast, kSouth).ok());
  EXPECT_EQ(check(kEast, kNorth),
            absl::PermissionDeniedError("'east' is not an out-neighbour of 'north'"));
  EXPECT_EQ(check(kSouth, kNorth),
            absl::PermissionDeniedError("'south' listens, so 'north' dials the edge to it"));
}

TEST_F(PulledEdge, ANewStreamReplacesOneThatOnlyTheCallerKnowsToBeLost) {
  SendNews(north_);
  const StreamPair first = Pull(receiver_);
  first.head->Close(absl::UnavailableError("the cable is cut"), now_);
  EXPECT_EQ(Inbound().error, "lost the stream from north at 127.0.0.1:1: the cable is cut");
  SendRepeat(north_);
  const StreamPair second = Pull(receiver_);
  EXPECT_TRUE(first.tail->ended);
  EXPECT_TRUE(States(second).at(0).has_roster());
  EXPECT_EQ(Delivered(), 2U);
}

TEST_F(PulledEdge, ASecondProcessWithOneIdIsRefusedIfTheFirstLives) {
  const StreamPair first = Pull(receiver_);
  EdgeHost twin(ClosedSpec(), kSouth, 2);
  EdgeReceiver receiver(twin.mesh, kNorth);
  const StreamPair second = Pull(receiver);
  Settle(first);
  Settle(second);
  EXPECT_THAT(twin.mesh.twin_error, HasSubstr("two live agents have the id 'south'"));
  EXPECT_FALSE(first.tail->ended);
  EXPECT_EQ(Inbound().rejected, 0U);
}

TEST_F(PulledEdge, ASecondProcessWithOneIdTakesOverIfTheFirstGivesNoEcho) {
  SendNews(north_);
  const StreamPair first = Pull(receiver_);
  EdgeHost heir(ClosedSpec(), kSouth, 2);
  EdgeReceiver receiver(heir.mesh, kNorth);
  const StreamPair second = Pull(receiver);
  now_ = pulls_.Tick(now_);
  EXPECT_FALSE(first.tail->ended);
  pulls_.Tick(now_);
  Settle(second);
  EXPECT_TRUE(first.tail->ended);
  EXPECT_EQ(heir.agent.Newest(kNorth).sequence, 1U);
}

TEST_F(PulledEdge, ACallerThatIsStillReadingItsDataPutsTheSenderOnHold) {
  SendNews(north_);
  south_.mesh.agent = nullptr;
  const StreamPair streams = Pull(receiver_);
  north_.sender.Tick(now_ + 3);
  EXPECT_TRUE(north_.sender.traffic().on_hold);
  EXPECT_TRUE(States(streams).empty());
}

}  // namespace
}  // namespace asysonata
