#ifndef ASYSONATA_TESTS_UNIT_INPUT_FOLLOWED_FILE_H_
#define ASYSONATA_TESTS_UNIT_INPUT_FOLLOWED_FILE_H_

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "agent/base/status_macros.h"
#include "agent/feed/followed_rows.h"
#include "agent/spec/refusal.h"

namespace asysonata {

inline std::vector<Vector> MatrixOfFollowed(const Design& design) {
  std::vector<Vector> rows(design.rows, Vector(design.features));
  for (int64_t row = 0; row < design.rows; ++row) {
    if (const auto* dense = std::get_if<DenseRows>(&design.matrix)) {
      std::copy_n(dense->values.begin() + row * design.features, design.features,
                  rows[row].begin());
      continue;
    }
    const auto& sparse = std::get<SparseRows>(design.matrix);
    for (int64_t k = sparse.starts[row]; k < sparse.starts[row + 1]; ++k) {
      rows[row][sparse.indices[k]] = sparse.values[k];
    }
  }
  return rows;
}

// A job whose first site follows a.csv.
class FollowedFile : public ::testing::Test {
 protected:
  void SetUp() override {
    std::string pattern = ::testing::TempDir() + "follow-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern;
    path_ = folder_ / "a.csv";
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  absl::Status Parse(const std::string& model, const std::string& data, const std::string& agents) {
    ASSIGN_OR_RETURN(spec_, ParseSpec(Concat("task: follow\nmodel: {", model, "}\ndata: {", data,
                                             "}\nagents: [", agents, "]"),
                                      folder_ / "job.yaml"));
    return absl::OkStatus();
  }

  // The error's text, or nothing.
  std::string Follow(const std::string& model = "loss: least_squares", const std::string& data = "",
                     const std::string& agents = "{id: a, data: a.csv}", int agent = 0) {
    if (const absl::Status read = Parse(model, data, agents); !read.ok()) return read.ToString();
    absl::StatusOr<std::unique_ptr<SiteData>> site = FollowSiteData(spec_, agent);
    if (!site.ok()) return site.status().ToString();
    site_ = *std::move(site);
    return "";
  }

  void Write(const std::string& bytes) { std::ofstream(path_) << bytes; }
  bool Rewrite(const std::string& bytes) {
    Write(bytes);
    return site_->Refresh();
  }
  bool Append(const std::string& bytes) {
    std::ofstream(path_, std::ios::app) << bytes;
    return site_->Refresh();
  }

  // Rows whose label counts from `first`, with `cells` before it; "#" in them is the label.
  static std::string Rows(int first, int count, const std::string& cells = "#,") {
    std::string text;
    for (int k = first; k < first + count; ++k) {
      text += Concat(absl::StrReplaceAll(cells, {{"#", Concat(k)}}), k, "\n");
    }
    return text;
  }

  Design Encoded() {
    absl::StatusOr<Design> design = site_->Encode(site_->schema());
    EXPECT_TRUE(design.ok()) << design.status();
    return std::move(design).value_or(Design());
  }
  std::string Warnings() const { return absl::StrJoin(site_->warnings(), "\n"); }

  std::filesystem::path folder_;
  std::filesystem::path path_;
  Spec spec_;
  std::unique_ptr<SiteData> site_;
};

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_INPUT_FOLLOWED_FILE_H_
