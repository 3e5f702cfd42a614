#include "agent/result/status.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace asysonata {
namespace {

using StatusJson = nlohmann::ordered_json;

constexpr int kStatusFormat = 1;
constexpr std::array<std::string_view, 5> kEdgeStateNames = {"waiting", "live", "dead", "refused",
                                                             "closed"};

// Each of these names a record's plain fields once, for both reading and writing.
void VisitEdgeFields(auto& edge, auto visit) {
  visit("peer", edge.peer);
  visit("age", edge.age);
  visit("messages", edge.messages);
  visit("bytes", edge.bytes);
  visit("streams", edge.streams);
  visit("dropped", edge.dropped);
  visit("stale", edge.stale);
  visit("rejected", edge.rejected);
  visit("restarts", edge.restarts);
  visit("error", edge.error);
}

void VisitStatusFields(auto& status, auto visit) {
  visit("id", status.id);
  visit("job", status.job);
  visit("pid", status.pid);
  visit("incarnation", status.incarnation);
  visit("restarts", status.restarts);
  visit("seconds", status.seconds);
  visit("phase", status.phase);
  visit("loaded", status.loaded);
  visit("steps", status.steps);
  visit("passes", status.passes);
  visit("residual", status.residual);
  visit("missing", status.missing);
  visit("message", status.message);
  visit("refused_streams", status.refused_streams);
}

void VisitJobCounts(auto& counts, auto visit) {
  visit("running", counts.running);
  visit("waiting", counts.waiting);
  visit("ended", counts.ended);
}

struct FieldWriter {
  StatusJson& json;
  void operator()(const char* key, const auto& value) const { json[key] = value; }
  void operator()(const char* key, const std::optional<double>& value) const {
    json[key] = value ? StatusJson(*value) : StatusJson();
  }
};

struct FieldReader {
  const StatusJson& json;
  void operator()(const char* key, auto& value) const { json.at(key).get_to(value); }
  void operator()(const char* key, std::optional<double>& value) const {
    if (!json.at(key).is_null()) value = json.at(key).get<double>();
  }
};

StatusJson EdgesToJson(const std::vector<EdgeStatus>& edges) {
  StatusJson list = StatusJson::array();
  for (const EdgeStatus& edge : edges) {
    StatusJson& json = list.emplace_back();
    VisitEdgeFields(edge, FieldWriter{json});
    json["state"] = EdgeStateName(edge.state);
  }
  return list;
}

std::vector<EdgeStatus> EdgesFromJson(const StatusJson& list) {
  std::vector<EdgeStatus> edges;
  for (const StatusJson& json : list) {
    EdgeStatus& edge = edges.emplace_back();
    VisitEdgeFields(edge, FieldReader{json});
    const auto* name = std::ranges::find(kEdgeStateNames, json.at("state").get<std::string>());
    if (name != kEdgeStateNames.end()) {
      edge.state = static_cast<EdgeState>(name - kEdgeStateNames.begin());
    }
  }
  return edges;
}

}  // namespace

std::string_view EdgeStateName(EdgeState state) { return kEdgeStateNames[static_cast<int>(state)]; }

std::string StatusToJson(const AgentStatus& status) {
  StatusJson json = {{"format", kStatusFormat}};
  VisitStatusFields(status, FieldWriter{json});
  // As text, since many JSON readers round integers above 2^53.
  json["job_digest"] = absl::StrCat(status.job_digest);
  json["status"] = status.outcome ? StatusJson(OutcomeName(*status.outcome)) : StatusJson();
  if (status.stale) json["stale"] = *status.stale;
  if (!status.outage.empty()) json["outage"] = status.outage;
  if (status.jobs) VisitJobCounts(*status.jobs, FieldWriter{json["jobs"]});
  json["inbound"] = EdgesToJson(status.inbound);
  json["outbound"] = EdgesToJson(status.outbound);
  return json.dump(-1, ' ', false, StatusJson::error_handler_t::replace);
}

absl::StatusOr<AgentStatus> ParseStatus(std::string_view text) {
  try {
    const StatusJson json = StatusJson::parse(text);
    if (const int format = json.at("format").get<int>(); format > kStatusFormat) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the status has format ", format, ", and this version reads up to ", kStatusFormat));
    }
    AgentStatus status;
    VisitStatusFields(status, FieldReader{json});
    if (!absl::SimpleAtoi(json.at("job_digest").get<std::string>(), &status.job_digest)) {
      return absl::InvalidArgumentError("not an agent's status: job_digest is not a number");
    }
    if (const StatusJson& outcome = json.at("status"); !outcome.is_null()) {
      status.outcome = ParseOutcome(outcome.get<std::string>());
    }
    if (json.contains("stale")) status.stale = json.at("stale").get<bool>();
    status.outage = json.value("outage", "");
    if (json.contains("jobs")) VisitJobCounts(status.jobs.emplace(), FieldReader{json.at("jobs")});
    status.inbound = EdgesFromJson(json.at("inbound"));
    status.outbound = EdgesFromJson(json.at("outbound"));
    return status;
  } catch (const StatusJson::exception& error) {
    return absl::InvalidArgumentError(absl::StrCat("not an agent's status: ", error.what()));
  }
}

}  // namespace asysonata
