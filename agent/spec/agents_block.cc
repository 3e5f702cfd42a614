#include "agent/spec/agents_block.h"

#include <algorithm>
#include <map>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "agent/base/limits.h"
#include "agent/base/text.h"
#include "agent/spec/data_block.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"
#include "agent/spec/translation_keys.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

bool NeedsRows(const Spec& spec) {
  return spec.task == Task::kAverage || spec.task == Task::kDescribe || spec.task == Task::kServe ||
         (FitsModel(spec.task) && !HasOwnObjective(spec));
}

// ssh would take a leading hyphen as an option, and may hand the name to a shell.
bool IsSafeSshHost(std::string_view host) {
  return !host.starts_with('-') && std::all_of(host.begin(), host.end(), [](char c) {
    return absl::ascii_isalnum(c) || std::string_view("-_.@:/[]%+").find(c) != std::string::npos;
  });
}

std::optional<Address> ReadProxy(BlockReader& block) {
  constexpr char kScheme[] = "http://";
  const std::optional<std::string> url = block.Text("proxy");
  if (!url) return std::nullopt;
  // This comes first, so that no error repeats a password.
  if (absl::StrContains(*url, '@')) {
    block.Refuse("proxy",
                 "must hold no user or password, since the spec goes to every site and into "
                 "result folders; give the agent ASYSONATA_PROXY_LOGIN=USER:PASSWORD in its "
                 "environment");
    return std::nullopt;
  }
  if (!absl::StartsWithIgnoreCase(*url, kScheme)) {
    block.Refuse("proxy", Concat("must be http://HOST:PORT, not ", Quoted(*url),
                                 "; the job's own TLS runs inside the proxy's tunnel"));
    return std::nullopt;
  }
  std::string place = url->substr(sizeof kScheme - 1);
  if (place.ends_with('/')) place.pop_back();
  const absl::StatusOr<Address> proxy = Address::Parse(place);
  if (proxy.ok() && !proxy->IsWildcard()) return *proxy;
  block.Refuse("proxy", Concat("must be http://HOST:PORT, but ",
                               proxy.ok() ? Quoted(place) + " is a wildcard"
                                          : std::string(proxy.status().message())));
  return std::nullopt;
}

// For an agent with `inbound: false`.
void CloseAgent(SpecSource& source, BlockReader& block, const Spec& spec, AgentSpec& agent) {
  if (agent.listen) block.Refuse("listen", "contradicts `inbound: false`; keep one of them");
  if (spec.task == Task::kTrack && !agent.relay && agent.data.empty() && spec.data.file.empty()) {
    block.Refuse("data", Concat("is missing: with `inbound: false` nobody can call agent ",
                                Quoted(agent.id), " to set its signal, so it needs a file"));
  }
  if (!agent.address) return;
  source.warnings.push_back(
      Concat("agent ", Quoted(agent.id), " has `inbound: false`, so its address is not used"));
  agent.address.reset();
}

AgentSpec ReadAgent(SpecSource& source, BlockReader& block, const Spec& spec) {
  AgentSpec agent;
  agent.id = block.Text("id").value_or("");
  agent.ssh = block.Text("ssh").value_or("");
  agent.data = block.Path("data");
  agent.policy = block.Path("policy");
  if (agent.ssh.empty()) {
    agent.data = source.Resolve(agent.data);
    agent.policy = source.Resolve(agent.policy);
  }
  agent.inbound = block.Flag("inbound").value_or(true);
  agent.proxy = ReadProxy(block);
  agent.relay = block.Flag("relay").value_or(false);
  agent.address = block.Endpoint("address");
  agent.listen = block.Endpoint("listen");
  agent.metrics = block.Endpoint("metrics");
  agent.objective = block.Endpoint("objective");
  agent.slow_ms = block.Number("slow_ms", {0, 3.6e6, "from 0 to 3600000"}).value_or(0);
  agent.dialect = ReadDialect(block);
  agent.translation = ReadTranslation(source, block);

  if (agent.id.empty()) block.Refuse("id", "is missing");
  if (!IsSafeId(agent.id)) {
    block.Refuse("id", Concat(Quoted(agent.id),
                              " cannot name a folder, a container and a host: an id has up to ",
                              kMaxIdLength,
                              " ASCII letters, digits, '-' and '_', and starts and ends with a "
                              "letter or digit"));
  }
  if (!IsSafeSshHost(agent.ssh)) {
    block.Refuse("ssh", Concat("must be a host as ssh takes it, such as user@host, not ",
                               Quoted(agent.ssh)));
  }
  if (agent.address && agent.address->IsWildcard()) {
    block.Refuse("address", Concat(agent.address->ToString(),
                                   " is a wildcard, which peers cannot "
                                   "dial; put it in `listen`, and give an address that reaches ",
                                   Quoted(agent.id)));
  }
  for (const char* key : {"data", "missing_marks", "rename", "recode"}) {
    if (!block.Has(key) || spec.data.file.empty()) continue;
    block.Refuse(key, "cannot be combined with data.file, which is split among all agents");
  }
  for (const char* key : {"data", "objective", "missing_marks", "rename", "recode"}) {
    if (agent.relay && block.Has(key)) block.Refuse(key, "is not for a relay, which has no data");
  }
  if (!agent.relay && agent.data.empty() && spec.data.file.empty() && NeedsRows(spec)) {
    block.Refuse("data", Concat("is missing: agent ", Quoted(agent.id), " needs a file"));
  }
  if (!agent.inbound) CloseAgent(source, block, spec, agent);
  return agent;
}

// Refuses an id or an address that an earlier agent has.
class AgentClaims {
 public:
  void Claim(const AgentSpec& agent, BlockReader& block) {
    // As host names, ids lose their case and their underscores.
    std::string host_name = FoldName(agent.id);
    std::replace(host_name.begin(), host_name.end(), '_', '-');
    if (const auto [first, added] = ids_.emplace(host_name, agent.id); !added) {
      block.Refuse("id", Concat(Quoted(agent.id), " is a duplicate",
                                first->second == agent.id
                                    ? ": each agent needs its own"
                                    : Concat(" of ", Quoted(first->second), " as a host name")));
    }
    if (!agent.address) return;
    Address address = *agent.address;
    address.host = FoldName(address.host);
    if (address.host == "localhost") address.host = "127.0.0.1";
    if (const auto [first, added] = addresses_.emplace(address.ToString(), agent.id); !added) {
      block.Refuse("address", Concat(agent.address->ToString(), " is a duplicate: both ",
                                     Quoted(first->second), " and ", Quoted(agent.id), " have it"));
    }
  }

 private:
  std::map<std::string, std::string> ids_;
  std::map<std::string, std::string> addresses_;
};

std::vector<AgentSpec> ReadAgentCount(BlockReader& top, const Spec& spec) {
  std::vector<AgentSpec> agents(top.Whole("agents", 1, kMaxAgents).value_or(0));
  for (size_t i = 0; i < agents.size(); ++i) agents[i].id = Concat("agent-", i);
  if (spec.task == Task::kServe) {
    top.Refuse("agents", "must list the sites for `task: serve`, such as [{id: a, data: a.csv}]");
  } else if (spec.data.file.empty() && NeedsRows(spec)) {
    top.Refuse("agents", "is a number, so data.file must name the file to split among them");
  }
  return agents;
}

}  // namespace

bool IsSafeId(std::string_view id) {
  return !id.empty() && id.size() <= kMaxIdLength && absl::ascii_isalnum(id.front()) &&
         absl::ascii_isalnum(id.back()) && std::all_of(id.begin(), id.end(), [](char c) {
           return absl::ascii_isalnum(c) || c == '-' || c == '_';
         });
}

std::vector<AgentSpec> ReadAgentsBlock(SpecSource& source, BlockReader& top, const Spec& spec) {
  const YamlValue* list = top.Find("agents");
  if (list != nullptr && list->kind == YamlValue::Kind::kScalar) return ReadAgentCount(top, spec);
  if (list == nullptr || list->kind != YamlValue::Kind::kList || list->items.empty()) {
    top.Refuse("agents",
               Concat("must be a list, such as [{id: a, data: a.csv}], or a number",
                      list == nullptr ? "; only a job for `asysonata submit` has none" : ""));
    return {};
  }
  if (list->items.size() > kMaxAgents) {
    top.Refuse("agents", Concat("lists ", list->items.size(), "; the limit is ", kMaxAgents));
    return {};
  }
  std::vector<AgentSpec> agents;
  AgentClaims claims;
  for (const YamlValue& item : list->items) {
    BlockReader block(source, &item, Concat("agents[", agents.size(), "]"),
                      SpecKeys().at("agents"));
    claims.Claim(agents.emplace_back(ReadAgent(source, block, spec)), block);
  }
  if (std::ranges::all_of(agents, &AgentSpec::relay)) {
    top.Refuse("agents", "lists only relays; a job needs a site with data");
  }
  if (std::ranges::none_of(agents, &AgentSpec::inbound)) {
    top.Refuse("agents",
               "all have `inbound: false`, so nobody can be dialled; add a relay that all can "
               "reach, such as {id: hub, relay: true, address: \"HOST:PORT\"}");
  }
  return agents;
}

}  // namespace asysonata
