#include "agent/result/timeline.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "agent/base/status_macros.h"

namespace asysonata {
namespace {

constexpr char kTimelineHeader[] = "unix_seconds,started,settled,stale,missing";
constexpr size_t kTimelineFixedCells = 5;
// Before a user's name, so that no spreadsheet takes it for a formula.
constexpr char kValueHeading[] = "value:";

// With C's escapes, and with no comma, quote or line break.
std::string TimelineHeading(const std::string& name) {
  return kValueHeading +
         absl::StrReplaceAll(absl::Utf8SafeCEscape(name), {{",", "\\054"}, {"\\\"", "\\042"}});
}

std::optional<TimelinePoint> ParseTimelineRow(absl::string_view line, size_t values) {
  const std::vector<absl::string_view> cells = absl::StrSplit(line, ',');
  const auto number = [](absl::string_view cell, double& value) {
    return absl::SimpleAtod(cell, &value) && std::isfinite(value);
  };
  TimelinePoint point;
  if (cells.size() != kTimelineFixedCells + values || !number(cells[0], point.unix_seconds) ||
      !absl::SimpleAtob(cells[1], &point.started) || !absl::SimpleAtob(cells[2], &point.settled) ||
      !absl::SimpleAtob(cells[3], &point.stale)) {
    return std::nullopt;
  }
  point.missing = absl::StrSplit(cells[4], ' ', absl::SkipEmpty());
  for (size_t k = kTimelineFixedCells; k < cells.size(); ++k) {
    std::optional<double>& value = point.values.emplace_back();
    if (!cells[k].empty() && !number(cells[k], value.emplace())) return std::nullopt;
  }
  return point;
}

}  // namespace

Signal LeadingValues(const Result& result, size_t most, size_t* count) {
  Signal leading;
  const auto add = [&](const std::string& name, const Vector& values) {
    if (count != nullptr) *count += values.size();
    for (size_t k = 0; k < values.size() && leading.names.size() < most; ++k) {
      const bool by_class = result.model && values.size() == result.model->encoding.classes.size();
      leading.names.push_back(
          by_class ? absl::StrCat(name, " (", result.model->encoding.classes[k], ")") : name);
      leading.values.push_back(values[k]);
    }
  };
  if (const std::optional<Signal>& mean = result.value) {
    for (size_t k = 0; k < mean->names.size(); ++k) add(mean->names[k], {mean->values[k]});
  }
  if (const std::optional<FittedModel>& model = result.model) {
    if (model->intercept) add("(intercept)", model->intercept->values);
    for (const Coefficient& term : model->coefficients) add(term.name, term.values);
  }
  return leading;
}

absl::StatusOr<Timeline> Timeline::FromCsv(std::string_view csv) {
  const std::vector<std::string> lines = absl::StrSplit(std::string(csv), '\n', absl::SkipEmpty());
  const auto damaged = [](size_t line) {
    return absl::InvalidArgumentError(absl::StrCat(line + 1, ": expected ", kTimelineHeader));
  };
  if (lines.empty() || !lines[0].starts_with(kTimelineHeader)) return damaged(0);
  Timeline timeline;
  const std::vector<absl::string_view> headings = absl::StrSplit(lines[0], ',');
  for (size_t k = kTimelineFixedCells; k < headings.size(); ++k) {
    absl::string_view name = headings[k];
    if (!absl::ConsumePrefix(&name, kValueHeading) ||
        !absl::CUnescape(name, &timeline.names_.emplace_back())) {
      return damaged(0);
    }
  }
  for (size_t line = 1; line < lines.size(); ++line) {
    std::optional<TimelinePoint> point = ParseTimelineRow(lines[line], timeline.names_.size());
    if (!point) return damaged(line);
    timeline.Append(*std::move(point));
  }
  return timeline;
}

std::string Timeline::ToCsv() const {
  std::string csv = kTimelineHeader;
  for (const std::string& name : names_) absl::StrAppend(&csv, ",", TimelineHeading(name));
  for (const TimelinePoint& point : points_) {
    absl::StrAppendFormat(&csv, "\n%.3f,%d,%d,%d,%s", point.unix_seconds, point.started,
                          point.settled, point.stale, absl::StrJoin(point.missing, " "));
    for (const std::optional<double>& value : point.values) {
      csv += value ? absl::StrFormat(",%.9g", *value) : ",";
    }
  }
  return csv + "\n";
}

bool Timeline::Add(const Result& result, Seconds unix_seconds) {
  const Signal leading = LeadingValues(result, kMostTimelineValues);
  if (leading.names.empty()) return false;
  Rename(leading.names);
  TimelinePoint point{.unix_seconds = unix_seconds,
                      .started = std::exchange(starting_, false),
                      .settled = result.settled,
                      .stale = result.stale,
                      .missing = result.missing,
                      .values = {leading.values.begin(), leading.values.end()}};
  // The last result is news by its time alone.
  if (!point.started && result.outcome == Outcome::kTracking) {
    const TimelinePoint& last = points_.back();
    if (last.settled == point.settled && last.stale == point.stale &&
        last.missing == point.missing && last.values == point.values) {
      return false;
    }
  }
  Append(std::move(point));
  if (points_.size() > kMostTimelinePoints) Thin();
  return true;
}

void Timeline::Rename(const std::vector<std::string>& names) {
  if (names == names_) return;
  for (TimelinePoint& point : points_) {
    std::vector<std::optional<double>> values;
    for (const std::string& name : names) {
      const auto known = std::ranges::find(names_, name);
      values.push_back(known == names_.end() ? std::nullopt : point.values[known - names_.begin()]);
    }
    point.values = std::move(values);
  }
  names_ = names;
}

// The last point gives way only if both of its neighbours are near, so a value that held for long
// is never lost.
void Timeline::Append(TimelinePoint point) {
  const size_t count = points_.size();
  // The clock may have been set back.
  if (count > 0) point.unix_seconds = std::max(point.unix_seconds, points_.back().unix_seconds);
  if (count > 1) {
    const TimelinePoint& last = points_.back();
    const TimelinePoint& before = points_[count - 2];
    const bool is_event = last.started || last.missing != before.missing;
    if (!is_event && point.unix_seconds - before.unix_seconds < spacing_) points_.pop_back();
  }
  points_.push_back(std::move(point));
}

void Timeline::Thin() {
  // Any three points then span this much, which leaves at most half of them, and the events.
  spacing_ = 4 * (points_.back().unix_seconds - points_.front().unix_seconds) / kMostTimelinePoints;
  for (TimelinePoint& point : std::exchange(points_, {})) Append(std::move(point));
  constexpr ptrdiff_t kMostLeft = kMostTimelinePoints * 9 / 10;
  if (std::ssize(points_) > kMostLeft) points_.erase(points_.begin(), points_.end() - kMostLeft);
}

absl::StatusOr<Timeline> ReadTimeline(const AgentFiles& files) {
  ASSIGN_OR_RETURN(const std::string csv, ReadWholeFile(files.timeline()));
  absl::StatusOr<Timeline> timeline = Timeline::FromCsv(csv);
  if (timeline.ok()) return timeline;
  return absl::InvalidArgumentError(
      absl::StrCat(files.timeline().string(), ":", timeline.status().message()));
}

}  // namespace asysonata
