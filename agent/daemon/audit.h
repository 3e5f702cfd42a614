#ifndef ASYSONATA_AGENT_DAEMON_AUDIT_H_
#define ASYSONATA_AGENT_DAEMON_AUDIT_H_

#include <cstdint>
#include <filesystem>
#include <map>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "agent/base/files.h"
#include "agent/net/transport.h"
#include "agent/policy/disclosure.h"
#include "agent/policy/site_guard.h"
#include "agent/protocol/sent_sums.h"
#include "agent/result/result.h"

namespace asysonata {

// Where a submitted job came from.
struct JobOrigin {
  std::string job_id;
  std::string site;                    // The one that was asked.
  std::optional<std::string> analyst;  // Whose signature was found good.
  std::string certificate;
  std::string text;
};

// Appends one run of an agent to audit.jsonl; docs/policy.md has the format. The caller must hold
// the folder's lock, and must record a thing before it sends it.
class Audit {
 public:
  // Records the job. Under a policy, what is about to be sent waits for the disk.
  Audit(std::filesystem::path file, const Spec& spec, int self, const SiteGuard& guard,
        const std::optional<JobOrigin>& origin = std::nullopt);

  // With no breach, the job is allowed.
  void RecordDecision(const Breaches& breaches);
  // A job that this site was asked, and offered to no other. `caller` is as in JobTicket.
  void RecordTurnedAway(const JobOrigin& origin, const std::optional<std::string>& caller,
                        const Breach& why);
  void RecordDisclosure(const Disclosure& disclosure);
  // Records the first sum of each kind, and who is there to get it.
  void NoteMessage(const Message& message, const Transport& transport);
  // Records those that are new, or have a new certificate. The transport must have its agent.
  void NotePeers(const Transport& transport);
  // Records the counts ever more rarely, so that a killed agent leaves recent ones.
  void KeepCounts(Seconds running_for);
  void RecordCounts(bool sync);
  void RecordOutcome(const Result& result);

  // The first failure to write. Under a policy, nothing more may be sent after it.
  const absl::Status& status() const { return status_; }

 private:
  void NotePeer(int peer, const char* edge, const std::string& certificate);
  void Append(const char* event, const nlohmann::ordered_json& fields, bool sync);

  const Spec& spec_;
  const bool under_policy_;
  // Of a submitted job, whose lines may be mixed with those of others.
  const std::string job_id_;
  LineLog file_;
  absl::Status status_;
  SentSums sums_;
  size_t recorded_kinds_ = 0;
  uint64_t recorded_sums_ = 0;
  Seconds counts_due_at_;
  std::shared_ptr<const MaskKeys> noted_keys_;
  // By the kind of edge, and by peer.
  std::map<std::pair<std::string, int>, std::string> certificates_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_AUDIT_H_
