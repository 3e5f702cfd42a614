#ifndef ASYSONATA_AGENT_DAEMON_GATEKEEPER_H_
#define ASYSONATA_AGENT_DAEMON_GATEKEEPER_H_

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "agent/daemon/audit.h"
#include "agent/net/checkpoint_codec.h"
#include "agent/policy/site_guard.h"
#include "agent/result/agent_files.h"

namespace asysonata {

// Stands between an agent's data and its edges: asks the policy, and writes the audit. Each error
// is a refusal, in words that may leave the site; the details go to the log and the audit.
class Gatekeeper {
 public:
  // The caller must hold the folder's lock.
  Gatekeeper(const Spec& spec, int self, const AgentFiles& files,
             std::optional<JobOrigin> origin = std::nullopt);

  // For a service that reads its spec again: whether the policy allows `next`, and then, once that
  // has replaced the spec, the agent's index in it. The audit goes on as for a new job.
  absl::Status CheckNextSpec(const Spec& next, int self) const;
  void Renumber(int self);

  // In this order, as far as the task has them.
  absl::Status AdmitJob();
  absl::Status AdmitAnalyst(const std::optional<std::string>& analyst);
  // In place of AdmitRows, if they cannot be read.
  absl::Status AdmitColumns();
  absl::Status AdmitRows(SiteData& data);
  absl::Status AdmitSignalFile();
  // Records that the job is allowed, and what it will send. `own` is the site's schema.
  absl::Status Open(const Schema& own);
  absl::Status AdmitAgreed(const Schema& agreed, int64_t rows);

  // Drops from a checkpoint any signal that today's policy might refuse.
  void Screen(SavedAgent& saved) const;
  // A signal that is refused leaves the job running. Record one once the agent has taken it.
  absl::Status CheckSignal(const Signal& signal, bool from_file) const;
  void RecordSignal(const Signal& signal);

  // For `task: follow`, before anything is sent of the rows that AdmitRows was given, which have
  // changed since.
  absl::Status AdmitNewRows(bool has_new_schema);

  // Before each message. Under a policy, what cannot be recorded is not sent.
  absl::Status CheckAudit();

  // If the result is this site's own refusal, adds the detail.
  void Explain(Result& result) const;
  // The result's message, without that detail.
  std::string PublicMessage(const Result& result) const;

  bool has_policy() const { return guard_->has_policy(); }
  // The policy's `min_sites`; zero without one.
  int fewest_sites() const;
  Audit& audit() { return *audit_; }

 private:
  absl::Status Decide(const Breaches& breaches);
  void RecordSchema(const Schema& own);

  const Spec& spec_;
  int self_ = 0;
  const std::string id_;
  const std::filesystem::path audit_file_;
  const std::optional<JobOrigin> origin_;
  std::unique_ptr<const SiteGuard> guard_;
  std::unique_ptr<Audit> audit_;
  SiteData* rows_ = nullptr;
  Breach announced_;
  std::vector<std::string> recorded_names_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_GATEKEEPER_H_
