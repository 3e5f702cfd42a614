#include "agent/daemon/job_desk.h"

#include <utility>

#include "agent/base/clock.h"
#include "agent/base/limits.h"
#include "agent/daemon/log.h"
#include "agent/keys/holder.h"
#include "agent/serve/signed_job.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr char kQueueRule[] = "queue";

std::string DescribeProgress(const Digraph& graph, const Progress& progress) {
  if (progress.missing.empty()) return std::string(PhaseName(progress.phase));
  return Concat(PhaseName(progress.phase), ": waiting for ", AgentList(graph, progress.missing));
}

}  // namespace

Breach JobDesk::ObjectionTo(const JobTicket& ticket, const CheckedJob& checked) const {
  const std::string site = "agent " + Quoted(context_.host.status.id);
  if (const std::optional<std::string>& name = ticket.caller()) {
    const Holder caller = HolderNamed(*name);
    if (caller.role != Role::kAnalyst) {
      return {"caller", Concat(site, " takes jobs only from an analyst, and the certificate of ",
                               Quoted(*name),
                               " is no analyst's; `asysonata keys request NAME "
                               "--analyst` asks for one")};
    }
    if (checked.analyst && caller.name != *checked.analyst) {
      return {"caller", Concat(site, " takes a job only from the analyst who signed it")};
    }
  }
  if (!checked.refusal.rule.empty() || waiting_.size() + (offered_ ? 1 : 0) <= kMaxWaitingJobs) {
    return checked.refusal;
  }
  return {kQueueRule, Concat(site, " is busy: its queue of ", kMaxWaitingJobs,
                             " jobs is full; try again later")};
}

void JobDesk::Take(std::shared_ptr<JobTicket> ticket) {
  const SignedJob& job = *ticket->job();
  CheckedJob checked = CheckJob(context_, job, context_.host.self);
  const Breach objection = ObjectionTo(*ticket, checked);
  if (objection.rule.empty()) {
    // Its analyst would not outlast a restart here, so this site never takes it again.
    if (const absl::Status spent = context_.replays.Spend(job, UnixNow()); !spent.ok()) {
      Log(LogLevel::kWarning, std::string(spent.message()));
    }
    return waiting_.push_back({std::move(ticket), std::move(checked)});
  }
  Log(LogLevel::kWarning, "turned a job away: " + objection.detail);
  context_.host.gate.audit().RecordTurnedAway(
      {JobIdText(JobId(job)), context_.host.status.id, checked.analyst, job.certificate, job.text},
      ticket->caller(), objection);
  ticket->Answer({.name = checked.spec.name,
                  .task = checked.spec.task,
                  .bad_input = objection.rule != kQueueRule,
                  .message = objection.detail});
}

void JobDesk::Attend(StandingSite& site) {
  if (offered_ && site.has_offer() && offered_->ticket->is_abandoned()) {
    Log(LogLevel::kInfo, Concat("job ", JobIdText(JobId(*offered_->ticket->job())),
                                ": the analyst has gone, so it is given up"));
    site.Offer(nullptr);
  }
  if (!site.has_offer()) offered_.reset();
  std::erase_if(waiting_, [](const Entry& entry) { return entry.ticket->is_abandoned(); });
  for (std::shared_ptr<JobTicket>& ticket : context_.host.mailbox.jobs().Take()) {
    Take(std::move(ticket));
  }
  if (offered_ || waiting_.empty()) return;
  offered_ = std::make_unique<Entry>(std::move(waiting_.front()));
  waiting_.pop_front();
  site.Offer(offered_->ticket->job());
}

void JobDesk::ReportProgress(const StandingSite& site) const {
  if (const Agent* agent = site.own_agent(); agent != nullptr && offered_) {
    offered_->ticket->Report(DescribeProgress(context_.host.spec.graph, agent->progress()));
  }
  for (size_t rank = 0; rank < waiting_.size(); ++rank) {
    waiting_[rank].ticket->Report(Concat("queued behind ", rank + 1, rank == 0 ? " job" : " jobs"));
  }
}

std::unique_ptr<JobRun> JobDesk::OpenOffered(const JobOffer& offer, uint64_t incarnation) {
  const Entry& entry = *offered_;
  return OpenServedJob(
      context_, offer, entry.checked, incarnation,
      [ticket = entry.ticket](Result answer) { ticket->Answer(std::move(answer)); });
}

void JobDesk::TurnAllAway(const std::string& why) {
  if (offered_) waiting_.push_back(*std::exchange(offered_, nullptr));
  for (const Entry& entry : std::exchange(waiting_, {})) {
    entry.ticket->Answer({.name = entry.checked.spec.name,
                          .task = entry.checked.spec.task,
                          .outcome = Outcome::kStopped,
                          .message = why});
  }
}

}  // namespace asysonata
