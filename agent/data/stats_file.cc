#include "agent/data/stats_file.h"

#include <readstat.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <memory>
#include <string_view>
#include <system_error>

#include "absl/container/flat_hash_map.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/record_reader.h"
#include "agent/data/stats_ending.h"
#include "agent/data/stats_stream.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {
namespace {

constexpr int kFirstTaggedStata = 117;
constexpr int kFirstUnicodeStata = 118;

using ParseFunction = readstat_error_t (*)(readstat_parser_t*, const char*, void*);

ParseFunction ParserOf(StatsFormat format) {
  switch (format) {
    case StatsFormat::kStata:
      return readstat_parse_dta;
    case StatsFormat::kSpss:
      return readstat_parse_sav;
    case StatsFormat::kSpssPortable:
      return readstat_parse_por;
    case StatsFormat::kSas:
      return readstat_parse_sas7bdat;
    case StatsFormat::kSasTransport:
      break;
  }
  return readstat_parse_xport;
}

std::string_view OrEmpty(const char* text) { return text == nullptr ? "" : text; }

bool IsString(const readstat_value_t& value) {
  return readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING;
}

// A float stands for the decimal that was typed, which is also what a CSV export has: 0.1, and not
// 0.10000000149.
double NumberOf(const readstat_value_t& value) {
  const double number = readstat_double_value(value);
  if (value.type != READSTAT_TYPE_FLOAT || number == std::trunc(number)) return number;
  std::array<char, 32> text{};
  const char* const end = std::to_chars(text.begin(), text.end(), readstat_float_value(value)).ptr;
  return ParseNumber({text.data(), end}, '.').value_or(number);
}

// Gathers what ReadStat reports in one pass over a file.
class StatsCollector {
 public:
  // Without `wanted`, it stops at the first cell.
  StatsCollector(const StatsPath& source, const std::vector<bool>* wanted)
      : source_(source), wanted_(wanted) {}

  absl::StatusOr<StatsFile> Collect(ParseFunction parse, const LoadProgress& progress) {
    const absl::Status status = Run(parse, progress);
    RETURN_IF_ERROR(Located(source_.path, 0, status));
    return std::move(file_);
  }

 private:
  template <auto kMethod, typename... Arguments>
  static int Call(void* context, Arguments... arguments) {
    auto& self = *static_cast<StatsCollector*>(context);
    if (self.status_.ok()) self.status_ = (self.*kMethod)(arguments...);
    return self.status_.ok() && !self.has_enough_ ? READSTAT_HANDLER_OK : READSTAT_HANDLER_ABORT;
  }

  static void SetHandlers(readstat_parser_t* parser) {
    // ReadStat would fail the whole file for one bad byte, even in a column that is not in use.
    readstat_set_handler_character_encoding(parser, nullptr);
    readstat_set_metadata_handler(parser, [](readstat_metadata_t* metadata, void* self) {
      return Call<&StatsCollector::TakeMetadata>(self, metadata);
    });
    readstat_set_variable_handler(
        parser, [](int, readstat_variable_t* variable, const char* labels, void* self) {
          return Call<&StatsCollector::TakeVariable>(self, variable, labels);
        });
    readstat_set_value_handler(
        parser, [](int, readstat_variable_t* variable, readstat_value_t value, void* self) {
          return Call<&StatsCollector::TakeCell>(self, variable, value);
        });
    readstat_set_value_label_handler(
        parser, [](const char* set, readstat_value_t code, const char* label, void* self) {
          return Call<&StatsCollector::TakeLabel>(self, set, code, label);
        });
  }

  absl::Status Run(ParseFunction parse, const LoadProgress& progress) {
    ASSIGN_OR_RETURN(StatsStream stream, StatsStream::Open(source_.path, progress));
    const std::unique_ptr<readstat_parser_t, void (*)(readstat_parser_t*)> parser(
        readstat_parser_init(), readstat_parser_free);
    stream.Serve(parser.get());
    SetHandlers(parser.get());
    RETURN_IF_ERROR(UseEncoding(source_.encoding));
    const readstat_error_t error = parse(parser.get(), source_.path.c_str(), this);
    if (stream.was_cancelled()) return absl::CancelledError("loading stopped");
    RETURN_IF_ERROR(status_);
    if (error == READSTAT_ERROR_UNSUPPORTED_CHARSET ||
        error == READSTAT_ERROR_UNSUPPORTED_COMPRESSION ||
        error == READSTAT_ERROR_UNSUPPORTED_FILE_FORMAT_VERSION) {
      return Refusal("this is ", StatsFormatName(source_.format),
                     " of a kind that cannot be read (", readstat_error_message(error),
                     "); save it again, or as CSV");
    }
    if (error != READSTAT_OK && !has_enough_) return Damaged(readstat_error_message(error));
    DecodeTexts();
    if (parse == readstat_parse_sas7bcat) return absl::OkStatus();
    if (file_.columns.empty()) return Damaged("it has no columns");
    return wanted_ == nullptr ? absl::OkStatus() : CheckWhole(stream);
  }

  absl::Status Damaged(std::string_view cause) const {
    return DamagedStatsFile(source_.format,
                            file_.rows > 0 ? Concat(cause, ", after row ", file_.rows) : cause);
  }

  absl::Status CheckWhole(const StatsStream& stream) const {
    if (next_column_ != 0) return Damaged("a row is incomplete");
    if (declared_rows_ > 0 && declared_rows_ != file_.rows) {
      return Damaged(Concat("it should have ", declared_rows_, " rows"));
    }
    if (source_.format == StatsFormat::kSasTransport) {
      return CheckTransportEnding(stream.file(), row_bytes_);
    }
    if (source_.format != StatsFormat::kStata) return absl::OkStatus();
    if (version_ >= kFirstTaggedStata) return CheckStataEnding(stream.file());
    return stream.was_cut_short() ? Damaged("its value labels are incomplete") : absl::OkStatus();
  }

  absl::Status UseEncoding(const std::string& name) {
    ASSIGN_OR_RETURN(decoder_, TextDecoder::For("", name));
    return absl::OkStatus();
  }

  absl::Status TakeMetadata(readstat_metadata_t* metadata) {
    declared_rows_ = metadata->row_count;
    version_ = metadata->file_format_version;
    const bool is_stata = source_.format == StatsFormat::kStata;
    // With no cell to read, nothing would stop a pass over a false count of rows.
    if (is_stata && metadata->var_count == 0) return Damaged("it has no columns");
    if (is_stata && version_ >= kFirstUnicodeStata) return UseEncoding("utf-8");
    const std::string own(OrEmpty(metadata->file_encoding));
    return own.empty() ? absl::OkStatus() : UseEncoding(own);
  }

  bool IsSas() const {
    return source_.format == StatsFormat::kSas || source_.format == StatsFormat::kSasTransport;
  }

  absl::Status TakeVariable(readstat_variable_t* variable, const char* labels) {
    if (file_.columns.size() >= kMaxColumns) return TooManyColumns();
    StatsColumn& column = file_.columns.emplace_back();
    column.name = OrEmpty(readstat_variable_get_name(variable));
    column.holds_strings = readstat_variable_get_type_class(variable) == READSTAT_TYPE_CLASS_STRING;
    const std::string_view format = OrEmpty(readstat_variable_get_format(variable));
    if (!column.holds_strings) column.dates = DateScaleOf(source_.format, format);
    column.label_set = IsSas() ? BareFormatName(format) : OrEmpty(labels);
    if (column.dates || (IsSas() && IsBuiltInSasFormat(column.label_set))) column.label_set.clear();
    const int ranges = readstat_variable_get_missing_ranges_count(variable);
    for (int k = 0; k < ranges && !column.holds_strings; ++k) {
      column.missing_ranges.emplace_back(
          readstat_double_value(readstat_variable_get_missing_range_lo(variable, k)),
          readstat_double_value(readstat_variable_get_missing_range_hi(variable, k)));
    }
    row_bytes_ += static_cast<int64_t>(readstat_variable_get_storage_width(variable));
    string_indices_.emplace_back();
    return absl::OkStatus();
  }

  absl::Status TakeCell(readstat_variable_t* variable, readstat_value_t value) {
    has_enough_ = wanted_ == nullptr;
    if (has_enough_) return absl::OkStatus();
    const size_t position = next_column_;
    if (position >= file_.columns.size() ||
        std::cmp_not_equal(readstat_variable_get_index_after_skipping(variable), position)) {
      return Damaged("the cells do not match the columns");
    }
    if (wanted_->empty() || (position < wanted_->size() && (*wanted_)[position])) {
      file_.columns[position].cells.push_back(CellOf(position, variable, value));
    }
    if (++next_column_ == file_.columns.size()) {
      next_column_ = 0;
      ++file_.rows;
    }
    return absl::OkStatus();
  }

  double CellOf(size_t position, readstat_variable_t* variable, const readstat_value_t& value) {
    if (readstat_value_is_missing(value, variable) != 0) return kMissingCell;
    StatsColumn& column = file_.columns[position];
    if (!IsString(value)) {
      const double number = NumberOf(value);
      if (std::isnan(number)) return kMissingCell;
      return column.dates ? column.dates->DaysOf(number) : number;
    }
    const std::string_view text = OrEmpty(readstat_string_value(value));
    const auto [entry, is_new] = string_indices_[position].try_emplace(
        absl::string_view(text.data(), text.size()), column.strings.size());
    if (is_new) column.strings.emplace_back(text);
    return BoxText(entry->second);
  }

  absl::Status TakeLabel(const char* set, readstat_value_t code, const char* label) {
    ValueLabels& labels =
        file_.label_sets[IsSas() ? BareFormatName(OrEmpty(set)) : std::string(OrEmpty(set))];
    if (IsString(code)) {
      labels.emplace(OrEmpty(readstat_string_value(code)), OrEmpty(label));
    } else if (readstat_value_is_missing(code, nullptr) == 0) {
      labels.emplace(NumberText(NumberOf(code) + 0.0), OrEmpty(label));
    }
    return absl::OkStatus();
  }

  // What cannot be decoded stays as it is, and gets the guess and the warning that it would in CSV.
  std::string Decoded(const std::string& bytes) const {
    if (IsAscii(bytes)) return bytes;
    TextDecoder decoder = decoder_;
    std::string text;
    return decoder.Decode(bytes, text).ok() && decoder.Finish(text).ok() ? text : bytes;
  }

  // Only at the end, since some formats give their labels before their encoding.
  void DecodeTexts() {
    for (StatsColumn& column : file_.columns) {
      column.name = CleanCell(Decoded(column.name));
      for (std::string& text : column.strings) text = Decoded(text);
    }
    for (auto& [name, labels] : file_.label_sets) {
      for (const auto& [code, label] : std::exchange(labels, {})) {
        if (!TrimPadding(label).empty()) labels.emplace(CleanCell(Decoded(code)), Decoded(label));
      }
    }
  }

  const StatsPath& source_;
  const std::vector<bool>* const wanted_;
  StatsFile file_;
  std::vector<absl::flat_hash_map<std::string, size_t>> string_indices_;
  TextDecoder decoder_;
  int64_t declared_rows_ = -1;
  int64_t version_ = 0;
  int64_t row_bytes_ = 0;
  size_t next_column_ = 0;
  bool has_enough_ = false;
  absl::Status status_;
};

}  // namespace

std::vector<std::string> StatsFile::Names() const {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const StatsColumn& column : columns) names.push_back(column.name);
  return names;
}

absl::StatusOr<std::vector<std::string>> ReadStatsNames(const StatsPath& source) {
  ASSIGN_OR_RETURN(const StatsFile file,
                   StatsCollector(source, nullptr).Collect(ParserOf(source.format), {}));
  return file.Names();
}

absl::StatusOr<StatsFile> ReadStatsFile(const StatsPath& source, const std::vector<bool>& wanted,
                                        const LoadProgress& progress) {
  return StatsCollector(source, &wanted).Collect(ParserOf(source.format), progress);
}

absl::StatusOr<LabelSets> ReadSasCatalogue(const StatsPath& source) {
  for (const std::filesystem::path& name : {source.path.filename(), {"formats"}}) {
    const StatsPath catalogue{(source.path.parent_path() / name).replace_extension(".sas7bcat"),
                              StatsFormat::kSas, source.encoding};
    if (std::error_code absent; !std::filesystem::is_regular_file(catalogue.path, absent)) continue;
    ASSIGN_OR_RETURN(StatsFile file,
                     StatsCollector(catalogue, nullptr).Collect(readstat_parse_sas7bcat, {}));
    return std::move(file.label_sets);
  }
  return LabelSets();
}

}  // namespace asysonata
