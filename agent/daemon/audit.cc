#include "agent/daemon/audit.h"

#include <unistd.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "agent/daemon/log.h"
#include "agent/keys/certificates.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using Entry = nlohmann::ordered_json;

constexpr Seconds kFirstCountInterval = 1;
constexpr Seconds kLongestCountInterval = 3600;

template <typename Value>
Entry ValueOrNull(const std::optional<Value>& value) {
  return value ? Entry(*value) : Entry();
}

Entry PolicyEntry(const SiteGuard& guard) {
  if (!guard.has_policy()) return nullptr;
  if (!guard.policy().ok()) return {{"file", guard.path().string()}};
  const Policy& policy = *guard.policy();
  return {{"file", guard.path().string()},
          {"min_rows", policy.min_rows},
          {"min_cell", policy.min_cell},
          {"max_parameter_share", ValueOrNull(policy.max_parameter_share)},
          {"min_sites", policy.min_sites},
          {"require_secure_sums", policy.require_secure_sums},
          {"columns", ValueOrNull(policy.columns)},
          {"analysts", ValueOrNull(policy.analysts)}};
}

Entry ColumnEntry(const SentColumn& column) {
  Entry entry = {{"name", column.name}};
  if (column.is_label) entry["label"] = true;
  if (!column.type.empty()) entry["type"] = column.type;
  if (!column.levels.empty()) entry["levels"] = column.levels;
  if (column.rounded_mean) entry["rounded_mean"] = *column.rounded_mean;
  return entry;
}

Entry SumsEntry(const SentSums& sums) {
  Entry list = Entry::array();
  for (const SumCount& sum : sums.counts()) {
    list.push_back({{"kind", sum.kind}, {"masked", sum.masked}, {"count", sum.count}});
  }
  return list;
}

uint64_t TotalOfSums(const SentSums& sums) {
  uint64_t total = 0;
  for (const SumCount& sum : sums.counts()) total += sum.count;
  return total;
}

Entry FingerprintEntry(const std::string& certificate) {
  const std::string fingerprint = CertificateFingerprint(certificate);
  return fingerprint.empty() ? Entry() : Entry(fingerprint);
}

Entry OriginEntry(const JobOrigin& origin) {
  return {{"job_id", origin.job_id},
          {"asked", origin.site},
          {"analyst", ValueOrNull(origin.analyst)},
          {"certificate_sha256", FingerprintEntry(origin.certificate)},
          {"submitted", origin.text}};
}

Entry BreachesEntry(const Breaches& breaches) {
  Entry fields = {{"decision", breaches.empty() ? "allowed" : "refused"}};
  for (const Breach& breach : breaches) {
    fields["breaches"].push_back({{"rule", breach.rule}, {"detail", breach.detail}});
  }
  return fields;
}

// JSON allows Unicode's own line breaks in a text, but some readers would split the line there.
std::string AuditLine(const Entry& entry) {
  return absl::StrReplaceAll(
      entry.dump(-1, ' ', false, Entry::error_handler_t::replace),
      {{"\xc2\x85", "\\u0085"}, {"\xe2\x80\xa8", "\\u2028"}, {"\xe2\x80\xa9", "\\u2029"}});
}

}  // namespace

Audit::Audit(std::filesystem::path file, const Spec& spec, int self, const SiteGuard& guard,
             const std::optional<JobOrigin>& origin)
    : spec_(spec),
      under_policy_(guard.has_policy()),
      job_id_(origin ? origin->job_id : ""),
      file_(std::move(file)),
      sums_(spec.task),
      counts_due_at_(kFirstCountInterval) {
  Entry fields = {
      {"job", spec.name}, {"agent", spec.graph.id(self)}, {"job_digest", Concat(JobDigest(spec))},
      {"pid", getpid()},  {"spec", SpecToYaml(spec)},     {"policy", PolicyEntry(guard)}};
  if (origin) fields.update(OriginEntry(*origin));
  Append("job", fields, /*sync=*/false);
}

void Audit::RecordDecision(const Breaches& breaches) {
  Append("decision", BreachesEntry(breaches), /*sync=*/!breaches.empty());
}

void Audit::RecordTurnedAway(const JobOrigin& origin, const std::optional<std::string>& caller,
                             const Breach& why) {
  Entry fields = OriginEntry(origin);
  fields["caller"] = ValueOrNull(caller);
  fields.update(BreachesEntry({why}));
  Append("turned_away", fields, /*sync=*/false);
}

void Audit::RecordDisclosure(const Disclosure& disclosure) {
  Entry columns = Entry::array();
  for (const SentColumn& column : disclosure.columns) columns.push_back(ColumnEntry(column));
  Append("sending",
         {{"to", disclosure.recipients},
          {"columns", std::move(columns)},
          {"facts", disclosure.facts},
          {"kinds_of_sums", disclosure.sums},
          {"masked", disclosure.masked}},
         /*sync=*/true);
}

void Audit::NoteMessage(const Message& message, const Transport& transport) {
  // Behind a relay, these are the only certificates of the other sites that an agent sees.
  if (message.keys && std::exchange(noted_keys_, message.keys) != message.keys) {
    for (const MaskKey& key : message.keys->keys) {
      if (key.agent != message.sender) NotePeer(key.agent, "mask", key.certificate);
    }
  }
  sums_.Note(message);
  if (sums_.counts().size() == recorded_kinds_) return;
  NotePeers(transport);
  RecordCounts(/*sync=*/true);
}

void Audit::NotePeers(const Transport& transport) {
  for (const bool is_inbound : {true, false}) {
    for (const EdgeTraffic& edge : is_inbound ? transport.inbound() : transport.outbound()) {
      if (edge.streams > 0) NotePeer(edge.peer, is_inbound ? "in" : "out", edge.certificate);
    }
  }
}

void Audit::NotePeer(int peer, const char* edge, const std::string& certificate) {
  const auto [known, is_new] = certificates_.try_emplace({edge, peer});
  if (!is_new && known->second == certificate) return;
  known->second = certificate;
  Append("peer",
         {{"peer", spec_.graph.id(peer)},
          {"edge", edge},
          {"certificate_sha256", FingerprintEntry(certificate)}},
         /*sync=*/false);
}

void Audit::KeepCounts(Seconds running_for) {
  if (running_for < counts_due_at_ || TotalOfSums(sums_) == recorded_sums_) return;
  counts_due_at_ = running_for + std::min(running_for, kLongestCountInterval);
  RecordCounts(/*sync=*/false);
}

void Audit::RecordOutcome(const Result& result) {
  Append("outcome",
         {{"status", OutcomeName(result.outcome)},
          {"bad_input", result.bad_input},
          {"message", result.message},
          {"sums", SumsEntry(sums_)}},
         /*sync=*/true);
}

void Audit::RecordCounts(bool sync) {
  recorded_kinds_ = sums_.counts().size();
  recorded_sums_ = TotalOfSums(sums_);
  Append("sums", {{"sums", SumsEntry(sums_)}}, sync);
}

void Audit::Append(const char* event, const Entry& fields, bool sync) {
  Entry entry = {
      {"time", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone())},
      {"event", event}};
  if (!job_id_.empty()) entry["job_id"] = job_id_;
  entry.update(fields);
  absl::Status written = file_.Append(AuditLine(entry));
  // A sync can take longer than a small job does, and many agents may share a disk.
  if (written.ok() && sync && under_policy_) written = file_.Sync();
  if (!written.ok() && status_.ok()) Log(LogLevel::kWarning, std::string(written.message()));
  status_.Update(written);
}

}  // namespace asysonata
