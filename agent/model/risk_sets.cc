#include "agent/model/risk_sets.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

namespace asysonata {
namespace {

constexpr double kTiedTimes = 1.4901161193847656e-8;

// Replaces each time by the least of the run of near ones that it belongs to.
void TieNearTimes(Vector& starts, Vector& stops) {
  Vector all = stops;
  all.insert(all.end(), starts.begin(), starts.end());
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  double mean = 0;
  for (const double time : all) mean += std::abs(time) / static_cast<double>(all.size());
  Vector firsts;
  for (size_t k = 0; k < all.size(); ++k) {
    if (k == 0 || all[k] - all[k - 1] > kTiedTimes * std::max(mean, 1.0)) firsts.push_back(all[k]);
  }
  if (firsts.size() == all.size()) return;
  const auto tied = [&](double time) { return *std::prev(std::ranges::upper_bound(firsts, time)); };
  for (size_t row = 0; row < stops.size(); ++row) {
    stops[row] = tied(stops[row]);
    // A row is always at risk at its own stop.
    if (!starts.empty())
      starts[row] = std::min(tied(starts[row]), std::nextafter(stops[row], -kNever));
  }
}

}  // namespace

std::vector<std::vector<int64_t>> RowsByStratum(const Design& design) {
  std::vector<std::vector<int64_t>> strata;
  for (int64_t row = 0; row < design.rows; ++row) {
    const size_t stratum = design.roles.strata.empty() ? 0 : design.roles.strata[row];
    strata.resize(std::max(strata.size(), stratum + 1));
    strata[stratum].push_back(row);
  }
  return strata;
}

RiskSets::RiskSets(const Design& design) : exposures_(design.rows) {
  Vector starts = design.roles.starts;
  Vector stops = design.roles.stops;
  TieNearTimes(starts, stops);
  starts.resize(stops.size(), -kNever);
  for (std::vector<int64_t>& rows : RowsByStratum(design)) {
    // At one time, the censored rows come before the events.
    std::ranges::stable_sort(
        rows, {}, [&](int64_t row) { return std::pair(-stops[row], design.targets[row]); });
    AddStratum(design, rows, starts, stops);
  }
}

void RiskSets::AddStratum(const Design& design, std::span<const int64_t> rows, const Vector& starts,
                          const Vector& stops) {
  std::multimap<double, int64_t, std::greater<>> at_risk;  // By their start.
  size_t joined = 0;
  for (size_t end = 1; end <= rows.size(); ++end) {
    const double now = stops[rows[end - 1]];
    if (design.targets[rows[end - 1]] == 0 || (end < rows.size() && stops[rows[end]] == now))
      continue;
    Time time{.leaving = {exits_.size()}, .joining = {entries_.size()}};
    for (; !at_risk.empty() && at_risk.begin()->first >= now; at_risk.erase(at_risk.begin())) {
      exits_.push_back(at_risk.begin()->second);
      exposures_[exits_.back()].last = times_.size();
    }
    time.is_fresh = at_risk.empty();
    size_t events = 0;
    for (; joined < end; ++joined) {
      const int64_t row = rows[joined];
      if (starts[row] >= now) continue;  // It came and went between two events.
      entries_.push_back(row);
      at_risk.emplace_hint(at_risk.end(), starts[row], row);
      exposures_[row].first = times_.size();
      events += design.targets[row] != 0 ? 1 : 0;
    }
    time.leaving.last = exits_.size();
    time.joining.last = entries_.size();
    time.events = {entries_.size() - events, entries_.size()};
    times_.push_back(time);
  }
  for (const auto& [start, row] : at_risk) exposures_[row].last = times_.size();
}

}  // namespace asysonata
