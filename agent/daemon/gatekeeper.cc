#include "agent/daemon/gatekeeper.h"

#include <algorithm>
#include <utility>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/daemon/log.h"
#include "agent/data/signal_file.h"
#include "agent/protocol/verdict.h"
#include "agent/spec/refusal.h"

namespace asysonata {

Gatekeeper::Gatekeeper(const Spec& spec, int self, const AgentFiles& files,
                       std::optional<JobOrigin> origin)
    : spec_(spec),
      id_(spec.graph.id(self)),
      audit_file_(files.audit()),
      origin_(std::move(origin)) {
  Renumber(self);
}

absl::Status Gatekeeper::CheckNextSpec(const Spec& next, int self) const {
  const Breaches breaches = SiteGuard(next, self, guard_->policy()).CheckJob();
  return breaches.empty() ? absl::OkStatus()
                          : absl::PermissionDeniedError(ExplainBreach(id_, breaches[0]));
}

void Gatekeeper::Renumber(int self) {
  self_ = self;
  if (audit_) audit_->RecordCounts(/*sync=*/false);
  guard_ = guard_ ? std::make_unique<SiteGuard>(spec_, self, guard_->policy())
                  : std::make_unique<SiteGuard>(spec_, self);
  audit_ = std::make_unique<Audit>(audit_file_, spec_, self, *guard_, origin_);
  recorded_names_.clear();
}

int Gatekeeper::fewest_sites() const {
  if (!has_policy() || !guard_->policy().ok() || spec_.agents[self_].relay) return 0;
  return static_cast<int>(std::min<int64_t>(guard_->policy()->min_sites, kMaxAgents));
}

absl::Status Gatekeeper::AdmitJob() {
  const absl::Status decision = Decide(guard_->CheckJob());
  return decision.ok() ? CheckAudit() : decision;
}

absl::Status Gatekeeper::AdmitAnalyst(const std::optional<std::string>& analyst) {
  return Decide(guard_->CheckAnalyst(analyst));
}

absl::Status Gatekeeper::AdmitColumns() { return Decide(guard_->CheckColumns()); }

absl::Status Gatekeeper::AdmitRows(SiteData& data) {
  rows_ = &data;
  return Decide(guard_->CheckRows(data));
}

// The policy has waived its rules on rows, but a new file or a new index may bring other columns.
absl::Status Gatekeeper::AdmitNewRows(bool has_new_schema) {
  if (has_new_schema || rows_->schema().kind == Schema::Kind::kLibsvm) {
    Breaches breaches = guard_->CheckRows(*rows_);
    std::erase_if(breaches, [](const Breach& breach) { return breach.rule != "columns"; });
    RETURN_IF_ERROR(Decide(breaches));
  }
  if (has_new_schema) RecordSchema(rows_->schema());
  return CheckAudit();
}

absl::Status Gatekeeper::AdmitSignalFile() {
  if (!has_policy()) return absl::OkStatus();
  // A file that cannot be read gives no signal, and the feed says why.
  const std::optional<SignalReading> found = SignalFile(spec_, self_).Poll().value_or(std::nullopt);
  const Signal signal = found.value_or(SignalReading()).signal.value_or(Signal());
  return Decide(guard_->CheckSignalOfFile(signal.names));
}

absl::Status Gatekeeper::Open(const Schema& own) {
  audit_->RecordDecision({});
  RecordSchema(own);
  return CheckAudit();
}

void Gatekeeper::RecordSchema(const Schema& own) {
  audit_->RecordDisclosure(DisclosureOf(spec_, self_, own));
}

absl::Status Gatekeeper::AdmitAgreed(const Schema& agreed, int64_t rows) {
  const Breaches breaches = guard_->CheckAgreed(agreed, rows);
  // Another site has come back with other data, and the job starts again.
  if (breaches.empty() && !std::exchange(announced_, {}).rule.empty()) audit_->RecordDecision({});
  return Decide(breaches);
}

void Gatekeeper::Screen(SavedAgent& saved) const {
  if (!has_policy()) return;
  // A signal of the file is judged by the file's own names, so it is read again.
  const Signal& signal = saved.state.signal;
  if (signal != saved.file_signal && CheckSignal(signal, /*from_file=*/false).ok()) return;
  saved.state.signal = saved.file_signal = {};
}

absl::Status Gatekeeper::CheckSignal(const Signal& signal, bool from_file) const {
  const Breaches breaches = from_file ? guard_->CheckSignalOfFile(signal.names)
                                      : guard_->CheckSignalOfCaller(signal.names);
  if (breaches.empty()) return absl::OkStatus();
  return absl::PermissionDeniedError(Concat("the policy refuses this signal: ", breaches[0].rule,
                                            from_file ? ": " + breaches[0].detail : ""));
}

void Gatekeeper::RecordSignal(const Signal& signal) {
  if (signal.names == recorded_names_) return;
  recorded_names_ = signal.names;
  RecordSchema(SchemaOfSignal(self_, signal.names));
}

absl::Status Gatekeeper::CheckAudit() {
  if (!has_policy() || audit_->status().ok()) return absl::OkStatus();
  return Decide({{"its audit cannot be written", std::string(audit_->status().message())}});
}

void Gatekeeper::Explain(Result& result) const {
  if (announced_.rule.empty() || result.message != PolicyRefusalMessage(id_, announced_.rule)) {
    return;
  }
  result.message = ExplainBreach(id_, announced_);
  result.own_fault = true;
}

std::string Gatekeeper::PublicMessage(const Result& result) const {
  const bool is_own = !announced_.rule.empty() && result.own_fault;
  return is_own ? PolicyRefusalMessage(id_, announced_.rule) : result.message;
}

absl::Status Gatekeeper::Decide(const Breaches& breaches) {
  if (breaches.empty()) return absl::OkStatus();
  announced_ = breaches[0];
  for (const Breach& breach : breaches) Log(LogLevel::kError, ExplainBreach(id_, breach));
  audit_->RecordDecision(breaches);
  return absl::InvalidArgumentError(PolicyRefusalMessage(id_, announced_.rule));
}

}  // namespace asysonata
