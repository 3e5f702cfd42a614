#ifndef ASYSONATA_AGENT_SPEC_SPEC_H_
#define ASYSONATA_AGENT_SPEC_SPEC_H_

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/basics.h"
#include "agent/family/families.h"
#include "agent/graph/digraph.h"
#include "agent/graph/fault_model.h"
#include "agent/spec/translation.h"

namespace asysonata {

enum class Method { kAsySonata, kSonata, kAsySubPush, kAsySpa };

// As the spec spells them.
std::string_view TaskName(Task task);
std::string_view MethodName(Method method);

struct Address {
  std::string host;  // A name, or an IPv4 or IPv6 address without brackets.
  int port = 0;

  // "host:port" or "[v6]:port".
  static absl::StatusOr<Address> Parse(std::string_view text);
  std::string ToString() const;
  // Judged from the text alone, with no look-up.
  bool IsLoopback() const;
  bool IsWildcard() const;
  bool operator==(const Address&) const = default;
};

// `model.standard_errors`.
struct ErrorSpec {
  enum class Kind { kModel, kRobust, kByColumn, kBySite };

  Kind kind = Kind::kModel;
  std::string cluster;  // The column, for kByColumn.

  bool is_sandwich() const { return kind != Kind::kModel; }
  bool is_clustered() const { return kind == Kind::kByColumn || kind == Kind::kBySite; }
};

struct ModelSpec {
  const Family& family() const { return FamilyOf(loss, link); }

  Loss loss = Loss::kLeastSquares;
  double l2 = 0;
  bool intercept = true;
  // For `loss: external`: how long one call of the objective service may take.
  Seconds objective_timeout = 30;
  std::string link;  // Empty for the loss's default.
  double l1 = 0;
  ErrorSpec errors;
  std::string formula;  // As written, and valid; empty without one.
};

// How a file was saved. Whatever is not set is detected from its content.
struct Dialect {
  // Values of `delimiter` for columns parted by any run of blanks, or by two or more.
  static constexpr char kSpaces = ' ';
  static constexpr char kWideSpaces = '\v';

  std::string encoding;
  std::optional<char> delimiter;
  std::optional<char> decimal;
  std::optional<bool> header;
  std::optional<int> skip;  // Lines above the table.
  bool operator==(const Dialect&) const = default;
};

// A column that must be read, whatever `features` and `ignore` say.
struct NeededColumn {
  // Decides between value labels and their codes, in a file that has both. Of several uses of one
  // column, the last in this list counts.
  enum class Meaning { kAny, kLevels, kNumber, kOutcome };

  std::string name;
  std::string key;  // Of the spec, which names it.
  bool as_text = false;
  // Its values never leave the site, so there may be any number of them.
  bool stays_local = false;
  // The file may lack it, and a row is kept without it.
  bool optional = false;
  Meaning meaning = Meaning::kAny;
};

struct DataSpec {
  enum class Format { kDetect, kCsv, kLibsvm };
  enum class Split { kBlocks, kByLabel };

  Format format = Format::kDetect;
  std::vector<std::string> columns;
  std::optional<std::string> label;
  std::vector<std::string> positive;
  std::vector<std::string> features;
  std::vector<std::string> ignore;
  std::vector<std::string> categorical;
  bool drop_missing = true;
  // One file that all agents share, each taking its part; empty if each has its own.
  std::filesystem::path file;
  Split split = Split::kBlocks;
  Dialect dialect;
  Translation translation;
  // That of the agent whose file is read, which comes first. Only DataSpecOf sets it.
  Translation own_translation;
  // The keys for names that are given as YAML's null, which may have been meant as a name.
  std::vector<std::string> null_keys;
  std::optional<std::string> weights;  // The column of prior weights.
  std::optional<std::string> by;       // The column by whose levels `task: describe` groups.
  TextMap reference;                   // The level of a column that the others are compared with.
  // For `task: follow`: only each site's last rows count. Zero for all.
  int64_t window = 0;

  // What the task and the model ask of the reader. Only DataSpecOf sets these.
  std::vector<NeededColumn> needed;
  bool only_needed = false;
  bool keeps_incomplete_rows = false;
  bool has_named_classes = false;  // Their order means nothing, so value labels may name them.
};

struct AgentSpec {
  std::string id;
  // Resolved against the spec's folder, unless `ssh` is set: then it is a path on that host, as
  // written. Empty with `data.file`, with `loss: external`, or for a signal set only over gRPC.
  std::filesystem::path data;
  std::optional<Address> address;    // Where the others reach it.
  std::optional<Address> listen;     // Where it listens, if that differs.
  std::optional<Address> metrics;    // Where it serves /metrics.
  std::optional<Address> objective;  // Its objective service, for `loss: external`.
  std::string ssh;                   // Its host, as the system's ssh knows it.
  // False for one that listens nowhere, and dials its in-edges too. It has no `address`.
  bool inbound = true;
  std::optional<Address> proxy;  // The HTTP proxy through which it dials.
  // It has no data, and only passes on what the others send.
  bool relay = false;
  // Resolved as `data` is. It belongs to the site, and is no part of the job's digest.
  std::filesystem::path policy;
  double slow_ms = 0;
  Dialect dialect;  // What is set here overrides the `data` block.
  Translation translation;
};

struct SecuritySpec {
  std::filesystem::path certs;  // Resolved; empty without TLS.
  bool insecure = false;
};

struct PrivacySpec {
  bool secure_sums = false;
};

struct Spec {
  std::filesystem::path path;  // Of the file it was read from.
  std::string name;
  Task task = Task::kFit;
  ModelSpec model;
  DataSpec data;
  std::vector<AgentSpec> agents;
  Digraph graph;  // Strongly connected, and indexed like `agents`.
  Method method = Method::kAsySonata;
  SolverOptions solver;
  int threads = 1;  // `solver.threads`: for one agent's passes over its rows.
  FaultSpec faults;
  SecuritySpec security;
  PrivacySpec privacy;
  // The spec gives no `name`, so it came from the file's, which may differ between sites.
  bool unnamed = false;
  // An analyst sent it to standing sites. So no site's owner has read it, and whatever the agents
  // say of it goes to someone who may see none of their cells.
  bool submitted = false;
  // What was read otherwise than it may have been meant.
  std::vector<std::string> warnings;
};

// Reads and validates a spec. It opens no data file and leaves CheckSecurity to the caller, since
// some backends make certificates themselves. An error names the file, the line and the cause.
absl::StatusOr<Spec> LoadSpec(const std::filesystem::path& path);

// The same for text in memory; `path` names it in errors and anchors its relative paths.
absl::StatusOr<Spec> ParseSpec(std::string_view text, const std::filesystem::path& path);

// Whether the job minimises the user's own objective, and so reads no rows.
bool HasOwnObjective(const Spec& spec);

// Whether the model uses site(), so that some totals over all sites are one site's own sums.
bool SetsSitesApart(const ModelSpec& model);

// The indices of the agents that are no relays.
std::vector<int> SitesOf(const Spec& spec);

// The agents that `agent` dials, and those that dial it, in order. An edge is dialled by its
// sender, unless its receiver has `inbound: false`.
std::vector<int> DialledBy(const Spec& spec, int agent);
std::vector<int> DiallersOf(const Spec& spec, int agent);

// The agent's index, or an error with the nearest id.
absl::StatusOr<int> FindAgent(const Spec& spec, const std::string& id);

// A positive number of seconds, or kNever for "none"; nothing for any other text.
std::optional<Seconds> ParseTimeLimit(const std::string& text);

// Refuses any address or proxy that is not loopback unless the spec has `security`.
absl::Status CheckSecurity(const Spec& spec);

// Refuses the methods that exist only in the simulator.
absl::Status CheckRunsOnNetwork(const Spec& spec);

// YAML that reads back as the same job, with explicit agents, with explicit edges unless they are
// many and form a built-in graph, and with paths exactly as they stand in `spec`.
std::string SpecToYaml(const Spec& spec);

// For a service that runs by `running`: an error, which names the block at fault, unless `next` is
// the same job with other agents, edges, faults or time limits. What an agent that is in both reads
// and where it listens must be as they were; with `only`, that is asked of that agent alone.
absl::Status CheckTakesUp(const Spec& running, const Spec& next, const std::string& only = "");

// Identifies the job among agents and in checkpoints. It covers all that decides the answer and the
// protocol, and nothing that may differ between sites: paths, addresses, faults, time-outs.
uint64_t JobDigest(const Spec& spec);

// The digest as it stands after each block of the spec, so that two agents can name the first block
// in which their specs differ.
struct BlockDigest {
  const char* key;
  uint64_t digest;
};
std::vector<BlockDigest> BlockDigests(const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_SPEC_H_
