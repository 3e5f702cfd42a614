// A site whose rows are in no file, and what the text source promises of its opener.

#include "agent/data/table_source.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "agent/data/cell.h"
#include "agent/data/site_data.h"
#include "agent/data/text_source.h"

namespace asysonata {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

struct Ward {
  struct Patient {
    double age;
    std::string sex;
    double days;
  };
  std::vector<Patient> patients = {
      {61, "f", 3}, {47, "m", 5}, {kMissingCell, "m", 2}, {55, "f", 8}, {38, "m", 1}};
  int reads = 0;
};

class WardSource : public TableSource {
 public:
  explicit WardSource(Ward& ward) : ward_(ward) {}

  absl::StatusOr<Table> Read(const DataSpec& data, LabelUse label_use,
                             const LoadProgress& /*progress*/) const override {
    ++ward_.reads;
    Table table{.label = TableColumn{"days"}, .columns = {{"age"}, {"sex"}}};
    for (const Ward::Patient& patient : ward_.patients) {
      table.lines.push_back(std::ssize(table.lines) + 1);
      table.cells.push_back(patient.age);
      table.cells.push_back(table.columns[1].Intern(patient.sex));
      table.labels.push_back(patient.days);
    }
    return SettleTable(std::move(table), data, label_use);
  }

 private:
  Ward& ward_;
};

class SourceInMemory : public testing::Test {
 protected:
  absl::StatusOr<std::unique_ptr<SiteData>> Load() {
    return LoadSiteDataFrom(std::make_unique<WardSource>(ward_), spec_, 0);
  }

  Spec spec_ =
      ParseSpec("{model: {loss: least_squares}, agents: [{id: a, data: ward}]}", "job.yaml")
          .value();
  Ward ward_;
};

TEST_F(SourceInMemory, GivesTheSiteThatTheSameRowsGiveAsCsv) {
  const std::string text = "age,sex,days\n61,f,3\n47,m,5\n,m,2\n55,f,8\n38,m,1\n";
  const auto from_text =
      LoadSiteDataFrom(std::make_unique<TextSource>(text, "ward"), spec_, 0).value();
  const auto site = Load().value();
  EXPECT_EQ(site->rows(), 4);
  EXPECT_EQ(site->fingerprint(), from_text->fingerprint());
  EXPECT_THAT(site->warnings(), Contains(HasSubstr("ward: dropped 1 of 5 rows")));
  const Design design = site->Encode(site->schema()).value();
  EXPECT_EQ(design.features, 2);
  EXPECT_THAT(design.targets, ElementsAre(3, 5, 8, 1));
}

TEST_F(SourceInMemory, IsHeldToTheRuleForMissingCells) {
  spec_.data.drop_missing = false;
  EXPECT_THAT(Load().status().ToString(), HasSubstr("ward: line 3: column 'age' is missing"));
}

TEST_F(SourceInMemory, IsReadAgainOnlyOnceItsRowsHaveBeenHandedOver) {
  const auto site = Load().value();
  const Design first = site->Encode(site->schema()).value();
  EXPECT_EQ(ward_.reads, 1);
  EXPECT_EQ(site->Encode(site->schema()).value().targets, first.targets);
  EXPECT_EQ(ward_.reads, 2);
  ward_.patients[0].age = 62;
  EXPECT_THAT(site->Encode(site->schema()).status().ToString(), HasSubstr("changed while the job"));
}

TEST(TextSources, OpenEitherFormatOnceSoThatAPipeWillDo) {
  for (const std::string text : {"x,y\n0.5,1\n2.5,0\n", "1 1:0.5\n0 1:2.5\n"}) {
    int opened = 0;
    const TextSource source([&](const LoadProgress&) {
      ++opened;
      return LineReader(text, "rows");
    });
    const Table table = source.Read({}, LabelUse::kRequired, {}).value();
    EXPECT_THAT(table.libsvm ? table.entries.values : table.cells, ElementsAre(0.5, 2.5));
    EXPECT_EQ(opened, 1);
  }
}

TEST(TextSources, BareLabelsThatFailAsCsvAreReadAsLibsvm) {
  const Table table =
      TextSource("1\n0\n", "rows").Read({.features = {"3"}}, LabelUse::kRequired, {}).value();
  EXPECT_TRUE(table.libsvm);
  EXPECT_THAT(table.labels, ElementsAre(1, 0));
}

}  // namespace
}  // namespace asysonata
