#include "tests/unit/solver/virtual_fleet.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "agent/base/vectors.h"
#include "gtest/gtest.h"

namespace asysonata {

// The job's site as it now is, under a fingerprint that changes only when the test says so.
class VirtualFleet::FleetSite : public ModelSite {
 public:
  FleetSite(const VirtualFleet& fleet, int site, int agent)
      : fleet_(fleet), site_(site), schema_(Present().schema()) {
    schema_.site = agent;
  }

  const Schema& schema() const override { return schema_; }
  uint64_t fingerprint() const override { return fleet_.fingerprints_[site_]; }
  SiteReport Describe(const Verdict& /*verdict*/) const override { return {}; }
  absl::StatusOr<std::shared_ptr<LocalProblem>> Prepare(const Schema& agreed) override {
    return Present().Prepare(agreed);
  }

 private:
  ModelSite& Present() const { return *fleet_.job_.sites()[site_]; }

  const VirtualFleet& fleet_;
  int site_;
  Schema schema_;
};

// Agents with unlike specs refuse each other's streams, so each spec has a network to itself.
struct VirtualFleet::Deployment {
  Spec spec;
  std::vector<int> sites;  // By agent.
  std::vector<std::unique_ptr<FleetSite>> own_sites;
  std::unique_ptr<VirtualNetwork> network;
  std::map<int, std::shared_ptr<const Averaging>> counters;  // The last that each agent sent.
};

VirtualFleet::VirtualFleet(Spec job, const SyntheticJob::Shape& shape, uint64_t seed)
    : job_(std::move(job), shape, seed),
      random_(seed, 7),
      places_(size()),
      history_(size()),
      oldest_(size()),
      fingerprints_(size(), 2),
      watched_(size()) {
  std::vector<int> sites(size());
  std::iota(sites.begin(), sites.end(), 0);
  for (const int site : sites) ChangeData(site);
  WriteSpec(sites, job_.spec.graph);
}

VirtualFleet::~VirtualFleet() = default;

void VirtualFleet::WriteSpec(std::vector<int> sites, Digraph graph) {
  Deployment& made = *deployments_.emplace_back(std::make_unique<Deployment>());
  made.spec = job_.spec;
  made.spec.graph = std::move(graph);
  made.spec.agents.clear();
  made.sites = std::move(sites);
  std::vector<ModelSite*> borrowed;
  for (const int site : made.sites) {
    made.spec.agents.push_back(job_.spec.agents[site]);
    if (job_.spec.task == Task::kTrack) continue;
    made.own_sites.push_back(std::make_unique<FleetSite>(*this, site, borrowed.size()));
    borrowed.push_back(made.own_sites.back().get());
  }
  made.network = std::make_unique<VirtualNetwork>(made.spec, borrowed, random_.Bits());
  made.network->on_receive = [](int, const auto&, const absl::Status& status) {
    EXPECT_TRUE(status.ok()) << status;
  };
  made.network->on_advance = [this, &made](int agent, const Actions& actions) {
    if (actions.message && actions.message->averaging != made.counters[agent]) ++steps_;
    if (actions.message) made.counters[agent] = actions.message->averaging;
    Watch(made.sites[agent]);
  };
  for (const auto& [from, to] : std::set(cuts_)) SetCut(from, to, true);
}

bool VirtualFleet::IsRunning(int site) const { return places_[site].deployment != nullptr; }

Estimate VirtualFleet::EstimateAt(int site) const {
  return places_[site].deployment->network->agent(places_[site].agent)->estimate();
}

std::vector<int> VirtualFleet::MembersAt(int site) const {
  std::vector<int> members = places_[site].deployment->sites;
  for (const int agent : EstimateAt(site).missing) members[agent] = -1;
  std::erase(members, -1);
  std::ranges::sort(members);
  return members;
}

void VirtualFleet::Start(int site) {
  if (!IsRunning(site)) StartAt(site, {});
}

void VirtualFleet::StartAll() {
  for (int site = 0; site < size(); ++site) Start(site);
}

void VirtualFleet::StartAt(int site, const Estimate& earlier) {
  Deployment& newest = *deployments_.back();
  const int agent = static_cast<int>(std::ranges::find(newest.sites, site) - newest.sites.begin());
  if (agent == std::ssize(newest.sites)) return;
  places_[site] = {&newest, agent};
  watched_[site] = earlier;
  watched_[site].settled = false;
  // The clock may have been set back.
  const uint64_t clock = random_.Chance(0.2) ? random_.Between(1, 1000) : 1000 * now_ + 2000;
  newest.network->Start(agent, clock, earlier);
  if (job_.spec.task != Task::kTrack) return;
  ASSERT_TRUE(newest.network->SetSignal(agent, {{"level"}, history_[site].back().centre}).ok());
}

void VirtualFleet::TakeUp(int site) {
  if (!IsRunning(site) || places_[site].deployment == deployments_.back().get()) return;
  const Estimate earlier = EstimateAt(site);
  Crash(site);
  StartAt(site, earlier);
}

void VirtualFleet::Crash(int site, bool wipe) {
  if (!IsRunning(site)) return;
  const auto [deployment, agent] = std::exchange(places_[site], {});
  deployment->network->Crash(agent);
  if (wipe) deployment->network->WipeDisk(agent);
}

void VirtualFleet::Pause(int site, Seconds duration) {
  if (IsRunning(site)) places_[site].deployment->network->Pause(places_[site].agent, duration);
}

void VirtualFleet::SetCut(int from, int to, bool cut) {
  if (cut) cuts_.emplace(from, to);
  if (!cut) cuts_.erase({from, to});
  for (const auto& deployment : deployments_) {
    for (const Edge& edge : deployment->spec.graph.edges()) {
      if (deployment->sites[edge.from] != from || deployment->sites[edge.to] != to) continue;
      deployment->network->links().SetCut(edge.from, edge.to, cut);
    }
  }
}

void VirtualFleet::HealAll() {
  for (const auto& [from, to] : std::set(cuts_)) SetCut(from, to, false);
}

void VirtualFleet::ChangeData(int site, bool new_schema) {
  const auto [deployment, agent] = places_[site];
  if (job_.spec.task == Task::kTrack) {
    const Vector signal = {random_.Normal() * std::pow(10, random_.Between(0, 3))};
    history_[site].push_back({.centre = signal});
    if (deployment) ASSERT_TRUE(deployment->network->SetSignal(agent, {{"level"}, signal}).ok());
    return;
  }
  job_.RedrawSite(site);
  history_[site].push_back(job_.ContentsOf(site));
  if (job_.spec.model.loss == Loss::kExternal) return;
  if (new_schema) fingerprints_[site] += 2;
  if (deployment) deployment->network->NoteNewRows(agent);
}

void VirtualFleet::Touch(int site) {
  places_[site].deployment->network->NoteNewRows(places_[site].agent);
}

bool VirtualFleet::HasAnswer(int site) {
  const Estimate estimate = EstimateAt(site);
  return estimate.has_value() && IsAnswer(estimate, Newest(PartOf(site)));
}

void VirtualFleet::RunFor(Seconds duration) {
  for (const auto& deployment : deployments_) deployment->network->events().RunFor(duration);
  now_ += duration;
}

void VirtualFleet::Watch(int site) {
  if (testing::Test::HasFailure()) return;
  const Estimate estimate = EstimateAt(site);
  const Estimate before = std::exchange(watched_[site], estimate);
  ASSERT_TRUE(estimate.has_value() || !before.has_value()) << site << " stopped publishing";
  ASSERT_TRUE(estimate.stale || estimate.missing.empty());
  if (!estimate.settled || estimate == before) return;
  Versions chosen;
  ASSERT_TRUE(IsAnswerForAny(estimate, MembersAt(site), chosen))
      << "`settled` was false at site " << site << " after " << now_ << " s, with "
      << testing::PrintToString(MembersAt(site));
}

// Word of a change takes time, so any of a site's data since the last rest will do.
bool VirtualFleet::IsAnswerForAny(const Estimate& estimate, const std::vector<int>& members,
                                  Versions& chosen) {
  if (chosen.size() == members.size()) return IsAnswer(estimate, chosen);
  const int site = members[chosen.size()];
  for (size_t version = history_[site].size(); version-- > oldest_[site];) {
    chosen.emplace_back(site, version);
    const bool found = IsAnswerForAny(estimate, members, chosen);
    chosen.pop_back();
    if (found) return true;
  }
  return false;
}

const std::optional<PooledRows::Optimum>& VirtualFleet::OptimumOf(const Versions& versions) {
  const auto [entry, is_new] = optima_.try_emplace(versions);
  if (!is_new) return entry->second;
  std::vector<SyntheticJob::Contents> contents;
  for (const auto& [site, version] : versions) contents.push_back(history_[site][version]);
  return entry->second = job_.OptimumOf(contents);
}

bool VirtualFleet::IsAnswer(const Estimate& estimate, const Versions& versions) {
  if (job_.spec.task == Task::kTrack) {
    Vector signals;
    for (const auto& [site, version] : versions)
      signals.push_back(history_[site][version].centre[0]);
    const double mean = std::reduce(signals.begin(), signals.end()) / std::ssize(signals);
    return estimate.contributors == std::ssize(signals) &&
           std::abs(estimate.mean.values[0] - mean) <= 1e-9 * Norm(signals);
  }
  uint64_t rows = 0;
  for (const auto& [site, version] : versions) rows += history_[site][version].rows.rows.size();
  if (estimate.model->rows != rows) return false;
  const Vector& x = estimate.model->point;
  if (job_.spec.model.loss != Loss::kRobust) {
    const std::optional<PooledRows::Optimum>& optimum = OptimumOf(versions);
    return optimum && WorstError(x, *optimum) <= 1e-6;
  }
  // It is not convex, and any stationary point will do.
  return SlopeAt(x, versions) <= 1e-8;
}

double VirtualFleet::SlopeAt(const Vector& x, const Versions& versions) const {
  Vector gradient(x.size(), 0.0);
  Vector squares(x.size(), 0.0);
  for (const auto& [site, version] : versions) {
    const PooledRows& data = history_[site][version].rows;
    AddScaled(1, job_.GradientOf(data, x), gradient);
    for (const Vector& row : data.rows) {
      for (size_t j = 0; j < x.size(); ++j) squares[j] += j < row.size() ? row[j] * row[j] : 1;
    }
  }
  double steepest = 0;
  for (size_t j = 0; j < x.size(); ++j) {
    steepest = std::max(steepest, std::abs(gradient[j]) / std::sqrt(squares[j]));
  }
  return steepest;
}

VirtualFleet::Versions VirtualFleet::Newest(const std::vector<int>& members) const {
  Versions versions;
  for (const int site : members) versions.emplace_back(site, history_[site].size() - 1);
  return versions;
}

// By the transitive closure, which shares nothing with the agents' searches.
std::vector<int> VirtualFleet::PartOf(int site) const {
  const Deployment* const deployment = places_[site].deployment;
  std::vector<std::vector<bool>> reaches(size(), std::vector<bool>(size()));
  for (const Edge& edge : deployment->spec.graph.edges()) {
    const int from = deployment->sites[edge.from];
    const int to = deployment->sites[edge.to];
    reaches[from][to] = places_[from].deployment == deployment &&
                        places_[to].deployment == deployment && !cuts_.contains({from, to});
  }
  for (int via = 0; via < size(); ++via) {
    for (std::vector<bool>& from : reaches) {
      for (int to = 0; from[via] && to < size(); ++to) from[to] = from[to] || reaches[via][to];
    }
  }
  std::vector<int> part;
  for (int other = 0; other < size(); ++other) {
    if (other == site || (reaches[site][other] && reaches[other][site])) part.push_back(other);
  }
  return part;
}

std::string VirtualFleet::FaultAtRest(int site) {
  const Estimate estimate = EstimateAt(site);
  const std::vector<int> part = PartOf(site);
  if (MembersAt(site) != part) {
    return "it has " + testing::PrintToString(MembersAt(site)) + " for " +
           testing::PrintToString(part);
  }
  const bool is_convex_fit =
      job_.spec.task == Task::kFollow && job_.spec.model.loss != Loss::kRobust;
  if (is_convex_fit && !OptimumOf(Newest(part))) {
    return estimate.obstacle.empty() ? "it gives no reason, though there is no optimum" : "";
  }
  // With a faint ridge, rows pile up on the robust loss's bends, in a valley that is all but level.
  // An agent may give up there, if it says so.
  if (!estimate.settled && job_.spec.task == Task::kFollow && !is_convex_fit &&
      !estimate.obstacle.empty() && estimate.model &&
      SlopeAt(estimate.model->point, Newest(part)) <= 1e-4) {
    return "";
  }
  if (!estimate.settled) return "it has not settled: " + estimate.obstacle;
  if (estimate.stale == estimate.missing.empty()) return "`stale` is wrong";
  return IsAnswer(estimate, Newest(part)) ? "" : "its answer is out of date";
}

Seconds VirtualFleet::ExpectToComeToRest(Seconds patience) {
  constexpr Seconds kIdleTime = 1;
  const Seconds began_at = now_;
  Seconds faulty_at = now_;
  Seconds busy_at = now_;
  std::string fault;
  while (now_ < began_at + patience && !testing::Test::HasFailure()) {
    const uint64_t steps = steps_;
    RunFor(0.1);
    if (steps_ != steps) busy_at = now_;
    fault.clear();
    for (int site = 0; site < size() && fault.empty(); ++site) {
      if (IsRunning(site)) fault = FaultAtRest(site);
      if (!fault.empty()) fault.insert(0, "at site " + std::to_string(site) + ", ");
    }
    if (!fault.empty()) faulty_at = now_;
    if (now_ < std::max(faulty_at, busy_at) + kIdleTime) continue;
    for (int site = 0; site < size(); ++site) oldest_[site] = history_[site].size() - 1;
    return faulty_at + 0.1 - began_at;
  }
  ADD_FAILURE() << "the fleet did not come to rest; "
                << (fault.empty() ? "it keeps stepping" : fault);
  return kNever;
}

}  // namespace asysonata
