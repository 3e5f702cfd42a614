// Properties of the readers, on inputs that RapidCheck draws.

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "agent/base/text.h"
#include "agent/data/record_reader.h"
#include "agent/data/text_source.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"
#include "tests/fuzz/targets.h"

namespace asysonata {
namespace {

using Texts = std::vector<std::string>;

rc::Gen<std::string> TextFrom(const Texts& pieces) {
  return rc::gen::map(rc::gen::scale(0.2, rc::gen::container<Texts>(rc::gen::elementOf(pieces))),
                      [](const Texts& drawn) {
                        std::string text;
                        for (const std::string& piece : drawn) text += piece;
                        return text;
                      });
}

TEST(Csv, AnyQuotedCellsReadBack) {
  EXPECT_TRUE(rc::check([] {
    const char delimiter = *rc::gen::element(',', ';', '\t', '|');
    const Texts cells = *rc::gen::nonEmpty(
        rc::gen::container<Texts>(TextFrom({"a", "é", "\"", ",", ";", "\t", " ", "\n", "\r\n"})));
    std::string text = "first";
    for (const std::string& cell : cells) {
      text += delimiter + ("\"" + absl::StrReplaceAll(cell, {{"\"", "\"\""}}) + "\"");
    }
    LineReader lines(text + *rc::gen::element<std::string>("", "\n", "\r\n", "\r"), "rows");
    RecordReader records(lines, delimiter);
    RC_ASSERT(records.Next());
    RC_ASSERT(Texts(records.cells().begin() + 1, records.cells().end()) == cells);
    RC_ASSERT(!records.Next());
  }));
}

TEST(Csv, AnyDoublesReadBackExactlyWithEitherDecimalMark) {
  EXPECT_TRUE(rc::check([] {
    const bool commas = *rc::gen::arbitrary<bool>();
    Vector values = {0.5};
    for (const int64_t digits : *rc::gen::arbitrary<std::vector<int64_t>>()) {
      values.push_back(std::ldexp(static_cast<double>(digits), *rc::gen::inRange(-900, 900)));
    }
    std::string text = "x;y\n";
    for (const double value : values) absl::StrAppendFormat(&text, "%.17g;1\n", value);
    if (commas) std::ranges::replace(text, '.', ',');
    const absl::StatusOr<Table> table = TextSource(text, "rows").Read({}, LabelUse::kRequired, {});
    RC_ASSERT(table.status().ToString() == "OK");
    RC_ASSERT(table->cells == values);
  }));
}

TEST(Spec, UsersTextSurvivesBeingWrittenAndRead) {
  EXPECT_TRUE(rc::check([] {
    const auto text = rc::gen::nonEmpty(
        TextFrom({"a", "ß", "\"", "'", ": ", " #", "\\", "$", "{", "[", "*", "&", "- ", "null"}));
    Spec spec = *ParseSpec("{task: track, agents: 2}", "job.yaml");
    spec.unnamed = false;
    spec.name = *text;
    spec.data.label = *text;
    spec.agents[1].data = "/" + *text;
    const absl::StatusOr<Spec> again = ParseSpec(SpecToYaml(spec), "other.yaml");
    RC_ASSERT(again.status().ToString() == "OK");
    RC_ASSERT(again->name == spec.name);
    RC_ASSERT(again->data.label == spec.data.label);
    RC_ASSERT(again->agents[1].data.string() == spec.agents[1].data.string());
  }));
}

TEST(Text, PrintableTextIsUtf8OnOneLine) {
  EXPECT_TRUE(rc::check([](const std::string& bytes) {
    const std::string shown = Printable(bytes);
    RC_ASSERT(IsUtf8(shown));
    RC_ASSERT(shown.find_first_of("\n\r\x1b\x7f") == std::string::npos);
  }));
}

TEST(Schema, EveryOrderOfMergingGivesTheSameSchema) {
  EXPECT_TRUE(rc::check([] {
    const Texts ids = {"a", "b", "c", "d"};
    std::vector<Schema> sites;
    for (int site = 0; site < 4; ++site) {
      const auto levels = *rc::gen::container<std::set<std::string>>(TextFrom({"x", "y"}));
      const double mean = *rc::gen::element(-0.0, 0.0, 2.5);
      Schema& schema = sites.emplace_back(Schema{.kind = Schema::Kind::kCsv, .site = site});
      schema.columns = {
          {*rc::gen::element<std::string>("age", "AGE"), site, kNoSite, {}, mean, mean},
          {"ward", kNoSite, site, {levels.begin(), levels.end()}}};
      if (*rc::gen::arbitrary<bool>()) std::ranges::reverse(schema.columns);
    }
    Schema in_order;
    Schema with_repeats;
    for (const Schema& site : sites) in_order = *MergeSchemas(in_order, site, ids);
    std::vector<int> order = *rc::gen::container<std::vector<int>>(rc::gen::inRange(0, 4));
    order.insert(order.end(), {3, 1, 2, 0});
    for (const int site : order) with_repeats = *MergeSchemas(sites[site], with_repeats, ids);
    RC_ASSERT(SchemaDigest(with_repeats) == SchemaDigest(in_order));
  }));
}

// The targets make their own assertions, and abort.
TEST(FuzzTargets, HoldOnBytesAndOnScrapsOfSyntax) {
  const Texts scraps = {"1",    "2.5", "a",  ",",  ";",    "\"",       "\n",      " ",      ":",
                        "#",    "->",  "{",  "}",  "[",    "]",        "\t",      "NA",     "\x08",
                        "\x12", "R",   "*a", "&a", "sep=", "agents: ", "digraph", "<graph>"};
  for (const auto& [name, target] : FuzzTargets()) {
    EXPECT_TRUE(rc::check(name, [&, run = target] {
      run(*rc::gen::oneOf(rc::gen::arbitrary<std::string>(), rc::gen::scale(4, TextFrom(scraps))));
    }));
  }
}

}  // namespace
}  // namespace asysonata
