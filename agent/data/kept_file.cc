#include "agent/data/kept_file.h"

#include <optional>
#include <string>
#include <utility>
#include <variant>

#include "agent/base/status_macros.h"
#include "agent/data/file_source.h"
#include "agent/data/file_version.h"
#include "agent/data/row_parser.h"
#include "agent/data/split_rows.h"

namespace asysonata {

class KeptFile::Parser : public RowParser {
 public:
  using KeptStats = std::shared_ptr<const StatsFile>;

  int64_t parses() const { return parses_; }

  // Before a read: lets go of rows that are not this file's as it is now.
  void TurnTo(const std::filesystem::path& file, const std::string& encoding) {
    if (version_ && encoding == encoding_ && version_->IsCurrent(file)) return;
    Forget();
    encoding_ = encoding;
    version_ = FileVersion::Of(file);
  }

  bool HasChangedSince(const std::filesystem::path& file) const {
    return version_ && !version_->HasSameStamp(file);
  }

  // Nothing more is kept until TurnTo.
  void Forget() {
    version_.reset();
    kept_ = {};
  }

  absl::StatusOr<Table> ParseCsv(LineReader lines, const OpenLines& open, const Layout& layout,
                                 const ColumnChoice& choice, const Dialect& dialect,
                                 const LoadProgress& progress) override {
    const KeptCsv::Key key{layout.delimiter, layout.lines_above_rows, layout.names.size()};
    if (const auto* kept = std::get_if<KeptCsv>(&kept_); kept != nullptr && kept->key == key) {
      return kept->rows.Read(lines.path(), layout, choice, dialect.decimal, progress);
    }
    BeginParse();
    if (version_) {
      absl::StatusOr<SplitRows> rows = SplitRows::From(lines, layout);
      if (absl::IsCancelled(rows.status())) return rows.status();
      if (rows.ok()) {
        return kept_.emplace<KeptCsv>(KeptCsv{key, *std::move(rows)})
            .rows.Read(lines.path(), layout, choice, dialect.decimal, AtEnd(progress));
      }
      // The job may have an error of its own above the place where the splitting failed.
      BeginParse();
      ASSIGN_OR_RETURN(lines, open(progress));
    }
    return RowParser::ParseCsv(std::move(lines), open, layout, choice, dialect, progress);
  }

  absl::StatusOr<Table> ParseLibsvm(LineReader lines, const DataSpec& data,
                                    LabelUse label_use) override {
    const KeptLibsvm::Key key{data.file,         data.dialect,
                              data.translation,  data.own_translation,
                              data.drop_missing, label_use};
    if (const auto* kept = std::get_if<KeptLibsvm>(&kept_); kept != nullptr && kept->key == key) {
      return kept->table;
    }
    BeginParse();
    ASSIGN_OR_RETURN(Table table, RowParser::ParseLibsvm(std::move(lines), data, label_use));
    if (version_) kept_ = KeptLibsvm{key, table};
    return table;
  }

  absl::StatusOr<KeptStats> ParseStats(const StatsPath& source, const std::vector<bool>& wanted,
                                       const LoadProgress& progress) override {
    if (const auto* kept = std::get_if<KeptStats>(&kept_)) return *kept;
    BeginParse();
    if (!version_) return RowParser::ParseStats(source, wanted, progress);
    ASSIGN_OR_RETURN(kept_, RowParser::ParseStats(source, {}, progress));
    return std::get<KeptStats>(kept_);
  }

 private:
  struct KeptCsv {
    // All that decides how the text falls into cells.
    struct Key {
      char delimiter;
      int64_t lines_above_rows;
      size_t width;
      bool operator==(const Key&) const = default;
    };

    Key key;
    SplitRows rows;
  };

  struct KeptLibsvm {
    // All that ReadLibsvmRows takes from a job.
    struct Key {
      std::filesystem::path file;
      Dialect dialect;
      Translation translation;
      Translation own_translation;
      bool drop_missing;
      LabelUse label_use;
      bool operator==(const Key&) const = default;
    };

    Key key;
    Table table;
  };

  // For work that follows a parse, which has reported its way to the end already.
  static LoadProgress AtEnd(const LoadProgress& progress) {
    return [&progress](double) { return !progress || progress(1); };
  }

  // The old rows go first, so that there are never two sets in memory.
  void BeginParse() {
    kept_ = {};
    ++parses_;
  }

  std::optional<FileVersion> version_;
  std::string encoding_;
  std::variant<std::monostate, KeptCsv, KeptLibsvm, KeptStats> kept_;
  int64_t parses_ = 0;
};

class KeptFile::KeptSource : public TableSource {
 public:
  KeptSource(Parser& parser, const DataSpec& data)
      : parser_(parser),
        file_(data.file),
        encoding_(data.dialect.encoding),
        source_(FileSource(data, parser)) {}

  absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                             const LoadProgress& progress) const override {
    parser_.TurnTo(file_, encoding_);
    {
      absl::StatusOr<Table> table = source_->Read(data, label_use, progress);
      if (absl::IsCancelled(table.status()) || !parser_.HasChangedSince(file_)) return table;
    }
    // The header may have been that of one version, and the rows those of another.
    parser_.Forget();
    return source_->Read(data, label_use, progress);
  }

 private:
  Parser& parser_;
  const std::filesystem::path file_;
  const std::string encoding_;
  const std::unique_ptr<TableSource> source_;
};

KeptFile::KeptFile() : parser_(std::make_unique<Parser>()) {}
KeptFile::~KeptFile() = default;

std::unique_ptr<TableSource> KeptFile::Source(const DataSpec& data) {
  return std::make_unique<KeptSource>(*parser_, data);
}

int64_t KeptFile::parses() const { return parser_->parses(); }

}  // namespace asysonata
