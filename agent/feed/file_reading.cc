#include "agent/feed/file_reading.h"

#include <algorithm>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/layout.h"
#include "agent/data/model_frame.h"
#include "agent/data/needed_columns.h"
#include "agent/data/table_warnings.h"
#include "agent/feed/row_copy.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A file is young until it has so many good rows, or so many bytes.
constexpr int64_t kRowsOfGrownFile = 8;
constexpr int64_t kBytesOfGrownFile = 64 << 10;

// Types, classes and identifiers are judged by batches, so these need some rows even if they are
// wide. Beside the window, their size is what bounds the memory.
constexpr int64_t kLinesInBatch = 1000;
constexpr size_t kMostBytesInBatch = size_t{16} << 20;

std::vector<std::string> ColumnKeysOf(const Table& frame) {
  std::vector<std::string> keys;
  keys.reserve(frame.columns.size() + 1);
  for (const TableColumn& column : frame.columns) keys.push_back(FoldName(column.name));
  std::ranges::sort(keys);
  keys.push_back(frame.libsvm ? "LIBSVM" : frame.label ? FoldName(frame.label->name) : "");
  return keys;
}

int64_t RowsOfAllWindows(int64_t window, int64_t sites) {
  return window > INT64_MAX / sites ? 0 : window * sites;
}

RowShare RowShareOf(const Spec& spec, int agent) {
  if (spec.data.file.empty()) return {};
  const std::vector<int> sites = SitesOf(spec);
  return {std::ranges::find(sites, agent) - sites.begin(), std::max<int64_t>(std::ssize(sites), 1)};
}

}  // namespace

FileReading::FileReading(const Spec& spec, int agent, FilePrecedent precedent)
    : spec_(spec),
      id_(spec.agents[agent].id),
      data_(DataSpecOf(spec, agent)),
      share_(RowShareOf(spec, agent)),
      keeps_sources_(!spec.agents[agent].policy.empty()),
      precedent_(std::move(precedent)),
      file_(data_.file, data_.dialect.encoding),
      sieve_(spec, data_, precedent_.numeric),
      gate_(spec, RowsOfAllWindows(data_.window, share_.sites), precedent_.classes) {}

absl::StatusOr<GrowingFile::Change> FileReading::ReadOn(const LoadProgress& progress) {
  const absl::StatusOr<GrowingFile::Change> change = file_.Open();
  absl::Status status = Located(data_.file, 0, change.status());
  if (status.ok() && *change == GrowingFile::Change::kGrown && !(reader_ && is_young())) {
    status = ReadToEnd(progress);
  }
  file_.Close();
  RETURN_IF_ERROR(status);
  return *change;
}

bool FileReading::is_young() const {
  return good_rows_ < kRowsOfGrownFile && file_.bytes_read() < kBytesOfGrownFile;
}

absl::Status FileReading::ReadToEnd(const LoadProgress& progress) {
  const bool is_first = !reader_;
  bool continues = false;
  int64_t lines = 0;
  for (bool has_more = true; has_more;) {
    std::string text;
    const absl::StatusOr<bool> read = file_.Read(text);
    RETURN_IF_ERROR(Located(data_.file, 0, read.status()));
    has_more = *read;
    if (progress && !progress(file_.ShareRead())) return absl::CancelledError("loading stopped");
    records_.Append(text);
    if (!has_more && file_.is_gzipped()) records_.EndLine();
    lines += std::ranges::count(text, '\n');
    const bool is_batch = lines >= kLinesInBatch + (reader_ ? 0 : data_.dialect.skip.value_or(0)) ||
                          records_.lines().size() >= kMostBytesInBatch;
    if (has_more && !is_batch) continue;
    if (!reader_) RETURN_IF_ERROR(Begin());
    TakeBatch(std::exchange(continues, true));
    lines = 0;
    // To trim after every batch would copy a large window too often.
    if (std::ssize(rows_.lines) / 2 > data_.window) KeepWindow();
  }
  KeepWindow();
  if (is_first) WarnOfFirstRows();
  return absl::OkStatus();
}

absl::Status FileReading::Begin() {
  // A binary file need have no line break.
  const bool is_one_binary_line =
      records_.lines().empty() && records_.half_line().find('\0') != std::string_view::npos;
  ASSIGN_OR_RETURN(PartReader reader,
                   PartReader::For(is_one_binary_line ? records_.half_line() : records_.lines(),
                                   data_, LabelUseOf(spec_)));
  ASSIGN_OR_RETURN(rows_, FrameForFit(reader.Columns(), spec_));
  rows_.ingredients.clear();
  first_warnings_ = std::exchange(rows_.warnings, {});
  const std::vector<std::string> columns = ColumnKeysOf(rows_);
  if (!precedent_.columns.empty() && columns != precedent_.columns) {
    return Located(
        data_.file, 0,
        Refusal("the columns are now ", QuotedList(columns), ", and were ",
                QuotedList(precedent_.columns), "; put them back, or restart this agent"));
  }
  reader_ = std::move(reader);
  return absl::OkStatus();
}

void FileReading::TakeBatch(bool continues) {
  if (!reader_ || records_.lines().empty()) return;
  Table batch = reader_->Read(records_, skipped_);
  if (reader_warnings_.empty()) reader_warnings_ = std::move(batch.warnings);
  Table frame = sieve_.Sift(batch, skipped_);
  NameSite(id_, frame);
  std::vector<size_t> own;
  for (const size_t row : gate_.Admit(frame, continues, skipped_)) {
    if (good_rows_++ % share_.sites == share_.rank) own.push_back(row);
  }
  if (own.empty()) return;
  AppendRows(frame, own, rows_);
  rows_taken_ += std::ssize(own);
  if (!keeps_sources_) return;
  for (size_t& row : own) {
    row = std::ranges::lower_bound(batch.lines, frame.lines[row]) - batch.lines.begin();
  }
  AppendRows(batch, own, sources_);
}

void FileReading::KeepWindow() {
  if (data_.window == 0 || std::ssize(rows_.lines) <= data_.window) return;
  const std::vector<size_t> last = RowRange(rows_.rows() - data_.window, rows_.rows());
  rows_ = CopyOfRows(rows_, last);
  if (keeps_sources_) sources_ = CopyOfRows(sources_, last);
}

Table FileReading::WholeFrame() const {
  if (sources_.rows() == 0) return {};
  Table frame = FrameForFit(sources_, spec_).value_or(Table());
  NameSite(id_, frame);
  return frame;
}

void FileReading::WarnOfFirstRows() {
  if (!TrimPadding(records_.half_line()).empty() || !records_.lines().empty()) {
    unfinished_line_ = records_.lines_taken() + 1;
  }
  if (rows_.rows() == 0) return;
  // The keys of strata are no values.
  std::vector<Ingredient> keys = std::exchange(rows_.ingredients, {});
  WarnOfValues(spec_, rows_);
  rows_.ingredients = std::move(keys);
  for (std::string& warning : std::exchange(rows_.warnings, {})) {
    first_warnings_.push_back(std::move(warning));
  }
}

absl::Status FileReading::CheckSomeRowsGood() const {
  return good_rows_ > 0 ? absl::OkStatus() : skipped_.CommonError();
}

FilePrecedent FileReading::PrecedentForNext() const {
  if (good_rows_ == 0) return precedent_;
  if (is_young()) return {ColumnKeysOf(rows_), precedent_.numeric, precedent_.classes};
  return {ColumnKeysOf(rows_), sieve_.numeric(), gate_.classes()};
}

void FileReading::AppendWarnings(std::vector<std::string>& warnings) const {
  for (const auto* list : {&first_warnings_, &reader_warnings_, &sieve_.warnings()}) {
    warnings.insert(warnings.end(), list->begin(), list->end());
  }
  const auto warn = [&](int64_t line, const char* text) {
    warnings.emplace_back(Located(data_.file, line, Refusal(text)).message());
  };
  if (good_rows_ == 0) warn(0, "the file has no rows yet");
  if (unfinished_line_ > records_.lines_taken()) {
    warn(unfinished_line_, "the row counts once its quotes are closed and a line break ends it");
  }
  skipped_.AppendWarnings(data_.file, warnings);
}

}  // namespace asysonata
