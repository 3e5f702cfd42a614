#ifndef ASYSONATA_AGENT_POLICY_SITE_GUARD_H_
#define ASYSONATA_AGENT_POLICY_SITE_GUARD_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/site_data.h"
#include "agent/policy/policy.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

namespace asysonata {

// One reason why a site will not take part.
struct Breach {
  std::string rule;    // The policy's key. It is all that the other sites are told.
  std::string detail;  // It may quote a level, a count or a path, and never leaves the site.
};

// The first is the one to announce.
using Breaches = std::vector<Breach>;

// For the site's own operator: what the others are told, and then the detail.
std::string ExplainBreach(const std::string& id, const Breach& breach);

// Holds a job to one agent's policy. Without a policy, it finds nothing. A rule that cannot be
// checked counts as broken. Each check builds on those above it.
class SiteGuard {
 public:
  // Reads the agent's `policy`. `spec` must outlive the guard.
  SiteGuard(const Spec& spec, int self);
  // With one that was read earlier.
  SiteGuard(const Spec& spec, int self, absl::StatusOr<Policy> policy)
      : spec_(spec), self_(self), policy_(std::move(policy)) {}

  const std::filesystem::path& path() const { return spec_.agents[self_].policy; }
  bool has_policy() const { return !path().empty(); }
  const absl::StatusOr<Policy>& policy() const { return policy_; }

  // What the spec alone shows, and a policy that cannot be read.
  Breaches CheckJob() const;
  // For a submitted job. An analyst has no name in a network without TLS.
  Breaches CheckAnalyst(const std::optional<std::string>& analyst) const;
  // The rule `columns` by the file's header alone, for a job whose rows could not be read.
  Breaches CheckColumns() const;
  // A description leaves small cells out, where a model would have to refuse them.
  void Withhold(SiteData& data) const;

  // Before the site's schema is sent. It calls Withhold.
  Breaches CheckRows(SiteData& data) const;
  // With the other sites' levels, before any sum is sent. `rows` are this site's.
  Breaches CheckAgreed(const Schema& agreed, int64_t rows) const;
  // Before a tracked signal is taken up.
  Breaches CheckSignalOfFile(const std::vector<std::string>& names) const;
  Breaches CheckSignalOfCaller(const std::vector<std::string>& names) const;

 private:
  const Spec& spec_;
  const int self_;
  const absl::StatusOr<Policy> policy_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_POLICY_SITE_GUARD_H_
