#ifndef ASYSONATA_AGENT_POLICY_DISCLOSURE_H_
#define ASYSONATA_AGENT_POLICY_DISCLOSURE_H_

#include <optional>
#include <string>
#include <vector>

#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

namespace asysonata {

struct SentColumn {
  std::string name;  // Empty for the label of LIBSVM data.
  bool is_label = false;
  std::string type;  // "numbers" or "categories"; empty if the site does not say.
  std::vector<std::string> levels;
  std::optional<double> rounded_mean;
};

// What a job sends from one site, for the preview and the audit alike.
struct Disclosure {
  std::vector<std::string> recipients;  // The out-neighbours.
  // These two reach every agent.
  std::vector<SentColumn> columns;
  std::vector<std::string> facts;
  // In words. Which of them a fit needs depends on how it goes.
  std::vector<std::string> sums;
  bool masked = false;
};

// `own` is the schema of the site alone.
Disclosure DisclosureOf(const Spec& spec, int self, const Schema& own);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_POLICY_DISCLOSURE_H_
