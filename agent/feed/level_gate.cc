#include "agent/feed/level_gate.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/feed/row_copy.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Among fewer rows no column could look like identifiers.
constexpr int64_t kShortestHorizon = 10;
// A class of the file before counts as so many rows.
constexpr size_t kVotesOfEarlierClass = 8;
// New levels of fewer rows than this are strays, which can be refused without the other new levels.
constexpr size_t kRowsOfTrueLevel = 5;
// If strays fill more than this share of the rows, the others may be identifiers that recur,
constexpr double kLargestShareOfStrays = 0.1;
// unless they have this share each.
constexpr double kShareOfCommonLevel = 0.05;

// Of the new levels, with their numbers of rows, leaves those that are to be refused first.
void SpareTrueLevels(size_t rows, std::unordered_map<size_t, size_t>& fresh) {
  size_t strays = 0;
  for (const auto& [index, count] : fresh) strays += count < kRowsOfTrueLevel ? count : 0;
  if (strays == 0) return;
  const bool strays_are_few = strays <= kLargestShareOfStrays * rows;
  std::erase_if(fresh, [&](const auto& level) {
    return level.second >= kRowsOfTrueLevel &&
           (strays_are_few || level.second >= kShareOfCommonLevel * rows);
  });
}

bool HasOnlyTwoClasses(const Spec& spec) {
  const Family& family = spec.model.family();
  return (family.has_classes() || family.has_event_times()) && !family.has_margin_per_class() &&
         spec.data.positive.empty();
}

}  // namespace

LevelGate::LevelGate(const Spec& spec, int64_t window, std::vector<std::string> earlier_classes)
    : has_two_classes_(HasOnlyTwoClasses(spec)),
      horizon_(window == 0 ? INT64_MAX : std::max(window, kShortestHorizon)),
      earlier_classes_(std::move(earlier_classes)) {}

std::vector<size_t> LevelGate::Admit(Table& frame, bool continues, SkippedRows& skipped) {
  if (frame.rows() == 0) return {};
  ledgers_.resize(frame.columns.size() + 1);
  for (Ledger& ledger : ledgers_) ledger.is_flooded &= continues;
  std::vector<size_t> rows = RowRange(0, frame.rows());
  if (has_two_classes_ && frame.label && !frame.has_counts) KeepTwoClasses(frame, rows, skipped);
  std::vector<size_t> admitted;
  for (auto start = rows.begin(); start != rows.end();) {
    const auto end = start + std::min<int64_t>(horizon_, rows.end() - start);
    std::vector<size_t> slice(std::exchange(start, end), end);
    AdmitSlice(frame, slice, skipped);
    admitted.insert(admitted.end(), slice.begin(), slice.end());
  }
  return admitted;
}

// The commonest labels fill the places that are free, so that a slip in the first row takes none.
void LevelGate::KeepTwoClasses(Table& frame, std::vector<size_t>& rows, SkippedRows& skipped) {
  const ColumnCells labels = ColumnCells::Label(frame);
  std::vector<std::string> names;
  for (const std::string& text : labels.column().texts) names.push_back(Composed(text));
  const auto is_class = [&](const std::string& name) {
    return std::ranges::count(classes_, name) > 0;
  };
  const auto is_class_of_job = [&](const std::string& name) {
    return std::ranges::count(classes_of_job_, name) > 0;
  };
  const bool awaits_class =
      classes_.size() == 1 && classes_of_job_.size() == 2 && is_class_of_job(classes_[0]);
  if (awaits_class) {
    for (const size_t row : rows) {
      if (const std::string& name = names[UnboxText(labels[row])];
          !is_class(name) && is_class_of_job(name))
        classes_.push_back(name);
    }
  } else if (classes_.size() < 2) {
    std::vector<std::pair<std::string, size_t>> votes;
    votes.reserve(names.size() + earlier_classes_.size());
    for (const std::string& name : names) votes.emplace_back(name, 0);
    for (const size_t row : rows) ++votes[UnboxText(labels[row])].second;
    for (const std::string& name : earlier_classes_) {
      const size_t index = std::ranges::find(names, name) - names.begin();
      if (index < names.size()) votes[index].second += kVotesOfEarlierClass;
      if (index == names.size()) votes.emplace_back(name, kVotesOfEarlierClass);
    }
    std::ranges::stable_sort(votes, std::greater(), [](const auto& vote) { return vote.second; });
    // A label of measurements has no commonest values worth the name.
    const bool has_classes = !LookLikeIdentifiers(names.size(), rows.size()) ||
                             2 * (votes[0].second + votes[1].second) > rows.size();
    for (const auto& [name, count] : votes) {
      if (has_classes && classes_.size() < 2 && !is_class(name)) classes_.push_back(name);
    }
  }
  const std::vector<std::string>& known = awaits_class ? classes_of_job_ : classes_;
  std::erase_if(rows, [&](size_t row) {
    const std::string& name = names[UnboxText(labels[row])];
    if (is_class(name)) return false;
    const std::string what =
        known.size() == 2 ? Concat("a third class, ", Quoted(name), ", besides ", QuotedList(known))
                          : Concat(names.size(), " different values, and not two classes");
    skipped.AddBad(frame.lines[row], "class",
                   labels.At(row, Refusal(labels.Title(), " has ", what,
                                          "; see data.positive, data.label and model.loss")));
    return true;
  });
}

void LevelGate::AdmitSlice(Table& frame, std::vector<size_t>& rows, SkippedRows& skipped) {
  const std::vector<ColumnCells> columns = AllColumnsOf(frame);
  for (Ledger& ledger : ledgers_) ledger.was_flooded = std::exchange(ledger.is_flooded, false);
  // The rows that one column loses may leave another with too many levels for the rest.
  for (bool lost_rows = true; std::exchange(lost_rows, false);) {
    for (size_t k = 0; k < columns.size() && !rows.empty(); ++k) {
      if (!columns[k].column().categorical) continue;
      lost_rows |= RefuseFlood(frame, columns[k], ledgers_[k], rows, skipped);
    }
  }
  const int64_t before = std::exchange(admitted_, admitted_ + std::ssize(rows));
  for (size_t k = 0; k < columns.size(); ++k) {
    if (!columns[k].column().categorical) continue;
    std::unordered_map<size_t, int64_t> latest;
    int64_t count = before;
    for (const size_t row : rows) latest[UnboxText(columns[k][row])] = ++count;
    for (const auto& [index, at] : latest)
      ledgers_[k].latest[columns[k].column().texts[index]] = at;
    if (admitted_ <= horizon_) continue;
    std::erase_if(ledgers_[k].latest,
                  [&](const auto& level) { return level.second <= admitted_ - horizon_; });
  }
}

bool LevelGate::RefuseFlood(const Table& frame, const ColumnCells& cells, Ledger& ledger,
                            std::vector<size_t>& rows, SkippedRows& skipped) const {
  const TableColumn& column = cells.column();
  std::unordered_map<size_t, size_t> fresh;  // The rows of each new level.
  for (const size_t row : rows) ++fresh[UnboxText(cells[row])];
  const int64_t total = admitted_ + std::ssize(rows);
  const int64_t counted = std::min(total, horizon_);
  size_t levels = fresh.size();
  std::erase_if(fresh, [&](const auto& level) {
    const auto known = ledger.latest.find(column.texts[level.first]);
    if (known == ledger.latest.end()) return false;
    if (known->second > total - counted) --levels;  // It is counted below.
    return true;
  });
  if (fresh.empty()) return false;
  levels += std::ranges::count_if(
      ledger.latest, [&](const auto& level) { return level.second > total - counted; });
  // The last few rows of a flood are too few to look like one.
  const bool flood_goes_on =
      ledger.was_flooded &&
      std::ranges::all_of(fresh, [](const auto& level) { return level.second == 1; });
  const bool is_flood =
      column.listed ? levels > kMaxLevels : flood_goes_on || LookLikeIdentifiers(levels, counted);
  if (!is_flood) return false;
  ledger.is_flooded = true;
  SpareTrueLevels(rows.size(), fresh);
  const std::string title = cells.Title();
  const absl::Status error =
      column.listed
          ? Refusal(title, " would pass the limit of ", kMaxLevels, " categories")
          : Refusal(title,
                    " has so many different values that it looks like names or identifiers, and "
                    "categories are sent to the other sites; leave it out with data.ignore, or "
                    "list it in data.categorical");
  std::erase_if(rows, [&](size_t row) {
    if (!fresh.contains(UnboxText(cells[row]))) return false;
    skipped.AddBad(frame.lines[row], title, cells.At(row, error));
    return true;
  });
  return true;
}

}  // namespace asysonata
