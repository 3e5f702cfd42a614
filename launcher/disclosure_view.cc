#include "launcher/disclosure_view.h"

#include "absl/strings/str_join.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

std::string SentColumnText(const SentColumn& column) {
  std::string text = column.is_label ? "the label" : "column";
  if (!column.name.empty()) text += Concat(" '", column.name, "'");
  if (!column.type.empty()) text += ": " + column.type;
  if (!column.levels.empty()) text += Concat(" '", absl::StrJoin(column.levels, "', '"), "'");
  if (column.rounded_mean) text += ", with the rounded mean " + NumberText(*column.rounded_mean);
  return text;
}

}  // namespace

std::vector<std::string> DisclosureLines(const std::string& id, const Disclosure& disclosure) {
  if (disclosure.recipients.empty()) return {Concat(id, " sends nothing: it is the only agent")};
  std::vector<std::string> lines = {
      Concat(id, " would send to ", absl::StrJoin(disclosure.recipients, ", "), ":")};
  if (!disclosure.facts.empty()) lines.emplace_back("  in the clear, and on to every agent:");
  for (const SentColumn& column : disclosure.columns) {
    lines.push_back("    " + SentColumnText(column));
  }
  for (const std::string& fact : disclosure.facts) lines.push_back("    " + fact);
  lines.emplace_back(disclosure.masked ? "  masked, so that only totals over all sites can be read:"
                                       : "  not masked, so that those agents can read them:");
  for (const std::string& sum : disclosure.sums) lines.push_back("    " + sum);
  return lines;
}

}  // namespace asysonata
