#include "agent/protocol/termination.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "agent/base/hash.h"

namespace asysonata {
namespace {

// How long to wait for an agent that has yet to get a model, or yet to get word of a failure.
constexpr Seconds kGraceWithModel = 30;
constexpr Seconds kGraceOtherwise = 10;
// How long to try to tell the out-neighbours that everyone has it.
constexpr Seconds kLastWord = 3;

uint64_t VerdictDigest(const Verdict& verdict) {
  Hasher hasher;
  hasher.AddText(verdict.message).AddNumbers(verdict.point).AddNumbers(verdict.standard_errors);
  for (const int agent : verdict.left_out) hasher.AddInteger(agent);
  return hasher.Finish();
}

auto VerdictRank(const Verdict& verdict, uint64_t digest) {
  return std::tuple(verdict.outcome == Outcome::kConverged, verdict.all_reduce, digest);
}

}  // namespace

Termination::Termination(const View& view, std::vector<int> voters)
    : view_(view), voters_(std::move(voters)) {
  for (const Link& link : view.out()) listeners_.push_back({.peer = link.peer});
}

bool Termination::Stands(const Verdict& verdict, const std::vector<bool>& holders) const {
  if (voters_.empty() || !IsOfSums(verdict)) return true;
  const auto holds = [&](int site) { return site < std::ssize(holders) && holders[site]; };
  return 2 * std::ranges::count_if(voters_, holds) > std::ssize(voters_);
}

bool Termination::Outranks(const Verdict& verdict, uint64_t digest,
                           const std::vector<bool>& holders) const {
  if (IsOfSums(verdict) && IsOfSums(*verdict_) && verdict.left_out != verdict_->left_out) {
    return !stands() && Stands(verdict, holders);
  }
  return VerdictRank(verdict, digest) >= VerdictRank(*verdict_, digest_);
}

bool Termination::IsLeftOut(int agent) const {
  return std::ranges::binary_search(verdict_->left_out, agent);
}

bool Termination::Offer(const std::shared_ptr<const Verdict>& verdict,
                        const std::vector<bool>& holders, Seconds now) {
  const uint64_t digest = verdict == verdict_ ? digest_ : VerdictDigest(*verdict);
  if (verdict_ && !Outranks(*verdict, digest, holders)) return false;
  bool changed = !verdict_ || digest != digest_;
  if (changed) {
    Forget();
    verdict_ = verdict;
    digest_ = digest;
    holders_.assign(view_.graph().size(), false);
    holders_[view_.self()] = true;
    held_since_ = now;
  }
  for (size_t agent = 0; agent < holders.size(); ++agent) {
    if (!holders[agent] || holders_[agent]) continue;
    holders_[agent] = true;
    changed = true;
  }
  if (changed && !unanimous_since_ && NotKnownToHold().empty()) unanimous_since_ = now;
  return changed;
}

void Termination::Forget() {
  verdict_ = nullptr;
  holders_.clear();
  unanimous_since_.reset();
  announced_in_.reset();
}

void Termination::Fill(Message& message) {
  message.verdict = verdict_;
  message.holders = holders_;
  if (unanimous_since_ && !announced_in_) announced_in_ = message.version;
}

void Termination::Acknowledge(int peer, Version seen) {
  for (Listener& listener : listeners_) {
    if (listener.peer == peer) listener.acknowledged = seen;
  }
}

void Termination::SetReachable(int peer, bool reachable) {
  for (Listener& listener : listeners_) {
    if (listener.peer == peer) listener.reachable = reachable;
  }
}

void Termination::Prolong(Seconds now) {
  held_since_ = now;
  if (unanimous_since_) unanimous_since_ = now;
}

Seconds Termination::LeaveAt(bool heard_anyone) const {
  if (!stands()) return kNever;
  if (!unanimous_since_) {
    const bool has_model = verdict_->outcome == Outcome::kConverged;
    return held_since_ + (has_model && heard_anyone ? kGraceWithModel : kGraceOtherwise);
  }
  const bool all_told =
      announced_in_ && std::ranges::all_of(listeners_, [&](const Listener& l) {
        return !l.reachable || IsLeftOut(l.peer) || l.acknowledged >= *announced_in_;
      });
  return all_told ? -kNever : *unanimous_since_ + kLastWord;
}

std::vector<int> Termination::NotKnownToHold() const {
  std::vector<int> agents;
  for (int agent = 0; agent < std::ssize(holders_); ++agent) {
    if (!holders_[agent] && !IsLeftOut(agent)) agents.push_back(agent);
  }
  return agents;
}

}  // namespace asysonata
