// Standing sites on virtual time, with every message through the wire's codec.

#include <gtest/gtest.h>

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "agent/base/random.h"
#include "agent/data/site_data.h"
#include "agent/data/text_source.h"
#include "agent/masking/cipher.h"
#include "agent/model/model_site.h"
#include "agent/net/frame_codec.h"
#include "agent/result/agent_options.h"
#include "agent/result/make_result.h"
#include "agent/serve/standing_site.h"
#include "agent/spec/submitted_job.h"
#include "asysonata/v1/peer.pb.h"
#include "sim/event_queue.h"
#include "tests/unit/solver/seed_range.h"

namespace asysonata {
namespace {

constexpr int kLabels = 3;
constexpr char kRefusedName[] = "refused";

class VirtualJob : public JobRun {
 public:
  VirtualJob(Spec spec, int self, const std::string& rows, uint64_t incarnation, uint64_t life,
             Seconds now, std::function<void(Result)> on_end)
      : spec_(std::move(spec)), on_end_(std::move(on_end)) {
    site_ = MakeDataSite(
        spec_,
        spec_.agents[self].relay
            ? NoSiteData(spec_)
            : LoadSiteDataFrom(std::make_unique<TextSource>(rows, "rows"), spec_, self).value());
    AgentOptions options = MakeAgentOptions(spec_, AnalyseMixing(spec_.graph), self);
    options.incarnation = incarnation;
    if (spec_.name == kRefusedName && self == 0) options.refusal = "the first site refuses";
    if (options.secrets) {
      Transcript known("a simulated secret");
      options.secrets->lasting = known.Integer(self).bytes();
      options.secrets->seed = known.Integer(life).Numbers({&now, 1}).bytes();
    }
    agent_ = std::make_unique<Agent>(options, site_.get(), std::nullopt, now);
  }

  Agent& agent() override { return *agent_; }
  Actions Advance(Seconds now) override { return agent_->Advance(now); }
  void End() override {
    agent_->Stop();
    on_end_(MakeResult(spec_, site_.get(), *agent_));
  }

 private:
  const Spec spec_;
  const std::function<void(Result)> on_end_;
  std::unique_ptr<ModelSite> site_;
  std::unique_ptr<Agent> agent_;
};

// Each job fits one of the labels on x, by least squares.
class VirtualStudy {
 public:
  explicit VirtualStudy(uint64_t seed) : random_(seed, 0) {
    const int count = 1 + Draw(6);
    std::string text = "task: serve\nagents:\n";
    for (int k = 0; k < count; ++k) {
      text += Concat("- {id: s", k, k == 4 ? ", relay: true}\n" : ", data: rows}\n");
    }
    const char* const topologies[] = {"ring", "complete", "exponential", "star"};
    text += Concat("graph: {topology: ", topologies[Draw(4)], "}\n");
    if (count >= 3 && random_.Chance(0.4)) text += "privacy: {secure_sums: true}\n";
    network_ = ParseSpec(text, "network.yaml").value();
    drop_ = random_.Chance(0.5) ? 0 : random_.Uniform(0, 0.4);
    longest_delay_ = random_.Uniform(0.001, 0.1);
    hosts_.resize(count);
    for (const int site : SitesOf(network_)) DrawRows(hosts_[site].rows);
    for (int site = 0; site < count; ++site) Start(site, 1000);
  }

  void Run() {
    for (int k = 0; k < 10; ++k) {
      events_.At(random_.Uniform(0, 3), [this] { Submit(Draw(network_.graph.size())); });
    }
    for (int k = Draw(4); k > 0; --k) {
      const int site = Draw(network_.graph.size());
      const Seconds time = random_.Uniform(0, 4);
      // One clock in three has gone back.
      const uint64_t clock = Draw(3) == 0 ? 1 : 1000 * static_cast<uint64_t>(2 + 10 * time);
      events_.At(time, [this, site] { Crash(site); });
      events_.At(time + random_.Uniform(0, 2), [this, site, clock] { Start(site, clock); });
    }
    events_.At(random_.Uniform(0, 3), [this] { Abandon(Draw(network_.graph.size())); });
    events_.RunFor(7);
    for (int site = 0; site < network_.graph.size(); ++site) Submit(site);
    ASSERT_TRUE(events_.RunUntil(300, [&] { return awaited_.empty(); }));

    events_.RunFor(12);
    for (const Host& host : hosts_) {
      EXPECT_EQ(host.site->running_jobs(), 0);
      EXPECT_TRUE(host.last_message->jobs.empty());
      EXPECT_TRUE(host.site->progress().missing.empty());
    }
  }

 private:
  struct Stream {
    Message last;
    FrameDecoder decoder;
  };
  struct Host {
    std::string rows;
    std::unique_ptr<StandingSite> site;
    uint64_t life = 0;
    Seconds wake_at = kNever;
    std::deque<std::shared_ptr<const SignedJob>> queue;
    uint64_t offered = 0;
    std::shared_ptr<const Message> last_message;
  };

  int Draw(int count) { return static_cast<int>(random_.Uniform(0, count)); }

  void DrawRows(std::string& text) {
    text = "x,y0,y1,y2\n";
    for (int row = 8 + Draw(10); row > 0; --row) {
      Vector& cells = pooled_.emplace_back();
      for (int k = 0; k <= kLabels; ++k) {
        text += Concat(cells.emplace_back(Draw(100)), k < kLabels ? "," : "\n");
      }
    }
  }

  double PooledSlope(uint64_t label) const {
    double x = 0;
    double y = 0;
    double xx = 0;
    double xy = 0;
    for (const Vector& row : pooled_) {
      x += row[0];
      y += row[1 + label];
      xx += row[0] * row[0];
      xy += row[0] * row[1 + label];
    }
    const auto n = static_cast<double>(pooled_.size());
    return (n * xy - x * y) / (n * xx - x * x);
  }

  void Judge(const SignedJob& job, bool is_own, const Result& result) {
    const bool is_awaited = is_own && awaited_.erase(job.nonce) > 0;
    if (!is_awaited && result.outcome == Outcome::kStopped) return;
    if (result.name == kRefusedName) {
      EXPECT_EQ(result.message, "the first site refuses");
      return;
    }
    ASSERT_EQ(result.outcome, Outcome::kConverged) << result.message;
    EXPECT_EQ(result.rows, pooled_.size());
    EXPECT_NEAR(result.model.value_or(FittedModel()).coefficients.at(0).values.at(0),
                PooledSlope(job.nonce % kLabels), 1e-7);
  }

  void Start(int self, uint64_t clock) {
    Crash(self);
    const auto open = [this, self](const JobOffer& offer, uint64_t incarnation) {
      return std::make_unique<VirtualJob>(
          ParseSubmittedJob(offer.job->text, "job.yaml", network_).value(), self, hosts_[self].rows,
          incarnation, hosts_[self].life, events_.now(), [this, offer, self](const Result& result) {
            Judge(*offer.job, offer.site == self, result);
          });
    };
    hosts_[self].site =
        std::make_unique<StandingSite>(network_.graph, self, clock, open, events_.now());
    Wake(self, events_.now());
  }

  // The analysts who wait there lose their connections.
  void Crash(int self) {
    Host& host = hosts_[self];
    for (const auto& job : host.queue) awaited_.erase(job->nonce);
    awaited_.erase(host.offered);
    host = {.rows = host.rows, .life = host.life + 1};
    std::erase_if(streams_, [&](const auto& stream) {
      return stream.first.first == self || stream.first.second == self;
    });
  }

  void Submit(int self) {
    if (!hosts_[self].site) return;
    const uint64_t nonce = ++submitted_;
    const std::string text =
        Concat("name: ", Draw(5) == 0 ? kRefusedName : "fit",
               "\nmodel: {loss: least_squares, formula: y", nonce % kLabels, " ~ x}");
    hosts_[self].queue.push_back(std::make_shared<SignedJob>(
        SignedJob{.text = text, .site = network_.graph.id(self), .nonce = nonce}));
    awaited_.insert(nonce);
    Wake(self, events_.now());
  }

  void Abandon(int self) {
    if (!hosts_[self].site) return;
    awaited_.erase(hosts_[self].offered);
    hosts_[self].site->Offer(nullptr);
    Wake(self, events_.now());
  }

  void Wake(int self, Seconds time) {
    if (time >= hosts_[self].wake_at) return;
    hosts_[self].wake_at = time;
    events_.At(time, [this, self, time] {
      if (hosts_[self].site && hosts_[self].wake_at == time) Advance(self);
    });
  }

  void Advance(int self) {
    Host& host = hosts_[self];
    host.wake_at = kNever;
    if (!host.site->has_offer() && !host.queue.empty()) {
      host.offered = host.queue.front()->nonce;
      host.site->Offer(host.queue.front());
      host.queue.pop_front();
    }
    const Actions actions = host.site->Advance(events_.now());
    Wake(self, actions.wake_at + 1e-5);
    if (!actions.message) return;
    host.last_message = actions.message;
    for (const Link& link : network_.graph.out(self)) {
      if (random_.Chance(drop_)) continue;
      events_.At(events_.now() + random_.Uniform(0, longest_delay_),
                 [this, to = link.peer, life = host.life, message = actions.message] {
                   if (hosts_[to].site && hosts_[message->sender].life == life)
                     Deliver(to, *message);
                 });
    }
  }

  void Deliver(int to, const Message& message) {
    const int from = message.sender;
    Stream& stream = streams_.try_emplace({from, to}, Stream{{}, FrameDecoder(from)}).first->second;
    std::string bytes;
    for (const auto& piece : encoder_.EncodeFor(to, message, stream.last)) bytes += *piece;
    v1::Frame frame;
    ASSERT_TRUE(frame.ParseFromString(bytes));
    StandingSite& receiver = *hosts_[to].site;
    EXPECT_EQ(receiver.Receive(stream.decoder.DecodeState(frame), events_.now()), absl::OkStatus());
    hosts_[from].site->Acknowledge(to, receiver.Newest(from));
    Wake(to, events_.now());
  }

  Random random_;
  Spec network_;
  double drop_ = 0;
  Seconds longest_delay_ = 0;
  std::vector<Vector> pooled_;
  EventQueue events_;
  std::vector<Host> hosts_;
  FrameEncoder encoder_;
  std::map<std::pair<int, int>, Stream> streams_;
  uint64_t submitted_ = 0;
  std::set<uint64_t> awaited_;
};

TEST(Swarm, EveryAnalystWhoWaitsGetsThePooledAnswerAndTheSitesFallIdle) {
  const SeedRange seeds = SeedsFromEnvironment(40);
  for (uint64_t seed = seeds.first; seed <= seeds.last && !HasFailure(); ++seed) {
    SCOPED_TRACE(Concat("replay with: scripts/swarm ", seed));
    VirtualStudy(seed).Run();
  }
}

}  // namespace
}  // namespace asysonata
