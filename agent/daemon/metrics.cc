#include "agent/daemon/metrics.h"

#include <prometheus/collectable.h>
#include <prometheus/exposer.h>
#include <prometheus/metric_family.h>

#include <exception>
#include <map>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/net/ports.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using Labels = std::vector<prometheus::ClientMetric::Label>;

class MetricList {
 public:
  explicit MetricList(std::string agent) : agent_(std::move(agent)) {}

  // A name that ends in "_total" is a counter.
  void Add(const std::string& name, const char* help, double value, Labels labels = {}) {
    prometheus::MetricFamily& family = families_[name];
    family.name = "asysonata_" + name;
    family.help = help;
    family.type =
        name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge;
    prometheus::ClientMetric& metric = family.metric.emplace_back();
    metric.label = std::move(labels);
    metric.label.push_back({"agent", agent_});
    metric.counter.value = metric.gauge.value = value;
  }

  void AddEdge(const EdgeStatus& edge, const char* direction) {
    const Labels labels = {{"peer", edge.peer}, {"direction", direction}};
    Add("edge_up", "Whether the edge is live.", edge.state == EdgeState::kLive, labels);
    if (edge.age) Add("edge_age_seconds", "Time since its last message.", *edge.age, labels);
    Add("edge_messages_total", "Messages received or sent.", edge.messages, labels);
    Add("edge_bytes_total", "Bytes received or sent.", edge.bytes, labels);
    Add("edge_streams_total", "Streams opened.", edge.streams, labels);
    Add("edge_dropped_total", "Messages dropped by injected faults.", edge.dropped, labels);
    Add("edge_stale_total", "Duplicate or overtaken messages.", edge.stale, labels);
    Add("edge_rejected_total", "Malformed messages.", edge.rejected, labels);
  }

  std::vector<prometheus::MetricFamily> Finish() {
    std::vector<prometheus::MetricFamily> families;
    families.reserve(families_.size());
    for (auto& [name, family] : families_) families.push_back(std::move(family));
    return families;
  }

 private:
  std::string agent_;
  std::map<std::string, prometheus::MetricFamily> families_;
};

class MailboxMetrics : public prometheus::Collectable {
 public:
  explicit MailboxMetrics(const ControlMailbox& mailbox) : mailbox_(mailbox) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const AgentStatus status = mailbox_.status();
    MetricList list(status.id);
    list.Add("phase", "The agent's phase.", 1, {{"phase", status.phase}, {"name", status.job}});
    list.Add("uptime_seconds", "Time since the process started.", status.seconds);
    list.Add("steps_total", "Updates by this agent.", status.steps);
    list.Add("passes_total", "Passes over its own rows.", status.passes);
    list.Add("restarts_total", "Restarts of this agent within the job.", status.restarts);
    list.Add("refused_streams_total", "Callers turned away.", status.refused_streams);
    list.Add("missing_agents", "Agents that are absent or silent.", status.missing.size());
    if (status.stale) list.Add("estimate_stale", "Whether the mean is stale.", *status.stale);
    if (status.residual) list.Add("residual", "Estimated relative error.", *status.residual);
    if (const std::optional<JobCounts>& jobs = status.jobs) {
      list.Add("jobs_running", "Submitted jobs under way here.", jobs->running);
      list.Add("jobs_waiting", "Jobs in this site's queue.", jobs->waiting);
      list.Add("jobs_ended_total", "Submitted jobs that have ended here.", jobs->ended);
    }
    for (const EdgeStatus& edge : status.inbound) list.AddEdge(edge, "in");
    for (const EdgeStatus& edge : status.outbound) list.AddEdge(edge, "out");
    return list.Finish();
  }

 private:
  const ControlMailbox& mailbox_;
};

struct MetricsServer {
  std::shared_ptr<MailboxMetrics> metrics;
  prometheus::Exposer exposer;
};

}  // namespace

absl::StatusOr<std::shared_ptr<void>> ServeMetrics(const Address& address,
                                                   const ControlMailbox& mailbox) {
  RETURN_IF_ERROR(PortReservations().Reserve(address));
  try {
    std::shared_ptr<MetricsServer> server(new MetricsServer{
        std::make_shared<MailboxMetrics>(mailbox), prometheus::Exposer(address.ToString())});
    server->exposer.RegisterCollectable(server->metrics);
    return std::shared_ptr<void>(server);
  } catch (const std::exception& error) {
    const bool ipv6 = address.host.find(':') != std::string::npos;
    return Refusal("cannot serve metrics at ", address.ToString(), ": ",
                   ipv6 ? "this system's CivetWeb library was built without IPv6; give `metrics` "
                          "an IPv4 address"
                        : error.what());
  }
}

}  // namespace asysonata
