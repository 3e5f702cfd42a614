#include "launcher/watch.h"

#include <algorithm>
#include <functional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "agent/base/text.h"
#include "agent/protocol/progress.h"
#include "agent/protocol/verdict.h"
#include "launcher/agent_view.h"
#include "launcher/console.h"
#include "launcher/survivors.h"

namespace asysonata {
namespace {

// A failure that all agents share, such as columns that differ, is still spreading when the first
// has it. This lets the others record it too, rather than that they were stopped.
constexpr Seconds kSpreadingTime = 0.5;
// How long to wait for a host that has dropped out of sight once all other agents have ended.
constexpr Seconds kPatienceWithHosts = 30;
// How long `up` waits for agents to appear at all, and to get through their set-up.
constexpr Seconds kAppearanceTime = 30;
constexpr Seconds kSetUpTime = 2;

void WaitForNews(const Job& job, const Interrupt& interrupt, Seconds timeout) {
  std::vector<int> descriptors = job.backend().Descriptors();
  descriptors.push_back(interrupt.descriptor());
  WaitForAny(descriptors, timeout);
}

class Watcher {
 public:
  Watcher(Job& job, const Interrupt& interrupt) : job_(job), interrupt_(interrupt) {}

  std::optional<Result> WatchUntil(const std::function<bool(Seconds elapsed)>& enough) {
    Seconds refresh_at = job_.backend().PollInterval(0);
    while (!interrupt_.Requested()) {
      job_.Poll();
      if (job_.AnyRunning()) last_running_at_ = Elapsed();
      const bool refresh = Elapsed() >= refresh_at;
      if (refresh) job_.ReadStatuses();
      if (!failure_) LookForFailure();
      if (job_.AllEnded() || job_.HasOnlyStragglers() ||
          Elapsed() > std::min(leave_at_, last_running_at_ + kPatienceWithHosts)) {
        break;
      }
      if (refresh && !failure_) {
        if (enough(Elapsed())) break;
        Show();
      }
      if (refresh) refresh_at = Elapsed() + job_.backend().PollInterval(Elapsed());
      WaitForNews(job_, interrupt_, std::min(refresh_at, leave_at_) - Elapsed());
    }
    return failure_;
  }

 private:
  Seconds Elapsed() const { return MonotonicNow() - started_at_; }

  // The others fail a moment after an agent that cannot read its data, and do not know why.
  std::optional<Result> OwnFaultOfAny() const {
    for (int index = 0; index < std::ssize(job_.agents()); ++index) {
      std::optional<Result> result = job_.ResultOf(index);
      if (result && result->own_fault) return result;
    }
    return std::nullopt;
  }

  // Gives the agent up, and says whether enough are left.
  bool Outlives(const AgentView& agent, const Result& failure) {
    const Spec& spec = job_.spec();
    judged_.insert(agent.id);
    lost_.insert(agent.id);
    const auto is_left = [&](int site) { return !lost_.contains(spec.graph.id(site)); };
    if (std::ranges::count_if(SitesOf(spec), is_left) < spec.solver.min_sites) return false;
    if (!job_.AllEnded()) {
      Warn(absl::StrCat("the job goes on without ", Quoted(agent.id), ": ",
                        WithoutPolicyDetail(failure.message)));
    }
    return true;
  }

  void LookForFailure() {
    for (int index = 0; index < std::ssize(job_.agents()) && !failure_; ++index) {
      const AgentView& agent = job_.agents()[index];
      const bool suspect = agent.life.abandoned || (agent.running() && agent.status &&
                                                    agent.status->outcome == Outcome::kFailed);
      if (!suspect && agent.running()) judged_.erase(agent.id);
      if (!suspect || judged_.contains(agent.id)) continue;
      const std::optional<Result> result = job_.ResultOf(index);
      if (!result) continue;
      if (agent.ended()) judged_.insert(agent.id);
      // Any other verdict is one that the rest come to by themselves.
      if (result->outcome != Outcome::kFailed) continue;
      if (!FailsJob(job_.spec(), *result, job_.IsFounder(index)) && Outlives(agent, *result))
        continue;
      Result cause = result->own_fault ? *result : OwnFaultOfAny().value_or(*result);
      if (job_.agents().size() > 1) cause.message = WithoutPolicyDetail(cause.message);
      Complain(cause.message);
      failure_ = cause;
      leave_at_ = Elapsed() + kSpreadingTime;
    }
  }

  void Show() {
    std::vector<std::string> news = OutageLines(job_.agents());
    if (KeepsEstimate(job_.spec().task)) {
      news.push_back(EstimateLine(job_.Estimate().value_or(Result())));
    }
    if (IsLiveTerminal()) {
      // The room leaves one row of the terminal spare, which the first line of news can have.
      const int room = RoomForLiveLines() - std::max(1, static_cast<int>(news.size()));
      std::vector<std::string> lines = AgentTable(job_.agents(), room);
      lines.push_back(ProgressLine(job_.agents(), Elapsed()));
      lines.insert(lines.end(), news.begin(), news.end());
      return DrawLiveLines(lines);
    }
    if (Elapsed() >= next_line_at_) {
      Say(ProgressLine(job_.agents(), Elapsed()));
      next_line_at_ = Elapsed() + std::clamp(Elapsed() / 4, 1.0, 600.0);
    }
    if (Elapsed() >= next_news_at_ && news != last_news_) {
      for (const std::string& line : news) Say(line);
      last_news_ = std::move(news);
      next_news_at_ = Elapsed() + 1;
    }
  }

  Job& job_;
  const Interrupt& interrupt_;
  const Seconds started_at_ = MonotonicNow();
  std::set<std::string> judged_;
  std::set<std::string> lost_;
  std::optional<Result> failure_;
  Seconds leave_at_ = kNever;
  Seconds last_running_at_ = 0;
  Seconds next_line_at_ = 1;
  Seconds next_news_at_ = 1;
  std::vector<std::string> last_news_;
};

bool HasStartedUp(const AgentView& agent, Seconds elapsed) {
  if (!agent.running()) return true;
  if (!agent.status) return elapsed > kAppearanceTime;
  const std::string& phase = agent.status->phase;
  return elapsed > kSetUpTime || (phase != kLoadingPhase && phase != PhaseName(Phase::kSetUp));
}

}  // namespace

std::optional<Result> WatchToEnd(Job& job, const Interrupt& interrupt) {
  return Watcher(job, interrupt).WatchUntil([](Seconds) { return false; });
}

std::optional<Result> WatchStartUp(Job& job, const Interrupt& interrupt) {
  return Watcher(job, interrupt).WatchUntil([&](Seconds elapsed) {
    return std::ranges::all_of(
        job.agents(), [&](const AgentView& agent) { return HasStartedUp(agent, elapsed); });
  });
}

void KeepAgents(Job& job, const Interrupt& interrupt, bool only_own) {
  const auto has_work = [&] {
    return only_own ? job.backend().NeedsKeeper() : job.AnyRunning() && !job.HasOnlyStragglers();
  };
  for (job.Poll(); has_work() && !interrupt.Requested(); job.Poll()) {
    WaitForNews(job, interrupt, 60);
  }
}

void ShowLastProgress(const Job& job) {
  if (!IsLiveTerminal()) return;
  std::vector<std::string> lines = AgentTable(job.agents(), RoomForLiveLines() - 1);
  lines.emplace_back();
  DrawLiveLines(lines);
  KeepLiveLines();
}

}  // namespace asysonata
