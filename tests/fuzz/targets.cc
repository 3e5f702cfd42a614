#include "tests/fuzz/targets.h"

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <optional>

#include "absl/strings/str_format.h"
#include "agent/base/limits.h"
#include "agent/base/vectors.h"
#include "agent/data/site_data.h"
#include "agent/data/table_schema.h"
#include "agent/data/text_source.h"
#include "agent/formula/formula.h"
#include "agent/keys/requests.h"
#include "agent/model/model_site.h"
#include "agent/net/checkpoint_codec.h"
#include "agent/net/frame_codec.h"
#include "agent/policy/policy.h"
#include "agent/protocol/agent.h"
#include "agent/protocol/validation.h"
#include "agent/result/agent_options.h"
#include "agent/result/make_result.h"
#include "agent/result/result_json.h"
#include "agent/result/result_table.h"
#include "agent/serve/standing_site.h"
#include "agent/spec/graph_file.h"
#include "agent/spec/spec.h"
#include "agent/spec/submitted_job.h"
#include "asysonata/v1/peer.pb.h"
#include "zlib.h"

namespace asysonata {
namespace {

void Require(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "not true: %s\n", claim);
  std::abort();
}

enum class FuzzedJob { kTrack, kFit, kSecureFit, kFollow, kMinSites };

// Agents on the demo's data, of which the first gets the fuzzer's bytes from the second. Some
// jobs have a third.
class FewAgents {
 public:
  FewAgents(FuzzedJob job, const std::optional<Checkpoint>& checkpoint)
      : spec_(SpecOf(job)), agents_(spec_.graph.size()) {
    const Mixing mixing = AnalyseMixing(spec_.graph);
    for (int self = spec_.graph.size() - 1; self >= 0; --self) {
      AgentOptions options = MakeAgentOptions(spec_, mixing, self);
      if (auto& secrets = options.secrets) {
        secrets->seed = secrets->lasting = std::string(32, static_cast<char>('a' + self));
      }
      first_site_ = job == FuzzedJob::kTrack ? nullptr : SiteOf(job, self);
      agents_[self] = std::make_unique<Agent>(options, first_site_,
                                              self == 0 ? checkpoint : std::nullopt, now_);
      if (job == FuzzedJob::kTrack)
        agents_[self]->SetSignal({{"load"}, {1.0 + self}}).IgnoreError();
    }
  }

  // `extra` is appended to the second agent's frame, and so overrides or extends its fields.
  void Round(std::string_view extra) {
    now_ += 0.01;
    std::string bytes;
    for (int from = 0; from < spec_.graph.size(); ++from) {
      const auto message = agents_[from]->Advance(now_).message;
      if (!message) continue;
      const absl::Status valid = ValidateMessage(*message, nullptr, spec_.graph.size());
      Require(valid.message().find("NaN") == absl::string_view::npos, "NaN is never sent");
      for (const Link& link : spec_.graph.out(from)) {
        if (from != 1 || link.peer != 0) agents_[link.peer]->Receive(message, now_).IgnoreError();
      }
      if (from != 1) continue;
      for (const auto& piece : encoder_.EncodeFor(0, *message, last_)) bytes += *piece;
    }
    v1::Frame frame;
    if (frame.ParseFromString(bytes.append(extra))) {
      agents_[0]->Receive(decoder_.DecodeState(frame), now_).IgnoreError();
    }
  }

  void Finish() {
    for (int round = 0; round < 4; ++round) Round("");
    agents_[0]->Stop();
    ResultToJson(MakeResult(spec_, first_site_, *agents_[0]));
  }

 private:
  static const Spec& SpecOf(FuzzedJob job) {
    constexpr char kPath[] = ASYSONATA_SOURCE_DIR "/examples/demo/pair.yaml";
    static const Spec specs[] = {
        *ParseSpec("{task: track, agents: 2}", kPath),
        *ParseSpec(
            "{model: {loss: logistic}, agents: [{id: a, data: west.csv}, {id: b, data: west.csv}]}",
            kPath),
        *ParseSpec("{model: {loss: logistic}, data: {file: west.csv}, agents: 3, "
                   "privacy: {secure_sums: true}}",
                   kPath),
        *ParseSpec("{task: follow, model: {loss: logistic}, data: {file: west.csv}, agents: 2}",
                   kPath),
        *ParseSpec(
            "{model: {loss: logistic}, data: {file: west.csv}, agents: 3, solver: {min_sites: 2}}",
            kPath)};
    return specs[static_cast<int>(job)];
  }

  // Reading the file again for each input would take most of the time.
  static ModelSite* SiteOf(FuzzedJob job, int self) {
    static std::unique_ptr<ModelSite> loaded[5][3];
    std::unique_ptr<ModelSite>& site = loaded[static_cast<int>(job)][self];
    if (!site) site = MakeDataSite(SpecOf(job), *LoadSiteData(SpecOf(job), self));
    return site.get();
  }

  const Spec& spec_;
  Seconds now_ = 0;
  ModelSite* first_site_ = nullptr;
  std::vector<std::unique_ptr<Agent>> agents_;
  FrameEncoder encoder_;
  FrameDecoder decoder_{1};
  Message last_;
};

// The first byte chooses the task, and how far the job has come.
void FuzzFrame(std::string_view bytes) {
  if (bytes.empty()) return;
  const auto choice = static_cast<unsigned char>(bytes[0]);
  constexpr FuzzedJob kJobs[] = {FuzzedJob::kTrack,  FuzzedJob::kFit,     FuzzedJob::kSecureFit,
                                 FuzzedJob::kFit,    FuzzedJob::kFollow,  FuzzedJob::kMinSites,
                                 FuzzedJob::kFollow, FuzzedJob::kMinSites};
  FewAgents agents(kJobs[choice % 4 + choice / 128 * 4], std::nullopt);
  for (int round = 0; round < choice / 4 % 16; ++round) agents.Round("");
  for (int round = 0; round < 2; ++round) agents.Round(bytes.substr(1));
  agents.Finish();
}

void FuzzCheckpoint(std::string_view bytes) {
  DecodeCheckpoint(bytes).IgnoreError();
  // A fuzzer would never get past the checksum.
  const uLong sum = crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  absl::StatusOr<SavedAgent> saved = DecodeCheckpoint(
      absl::StrFormat("asysonata checkpoint 1 %d %08x\n", bytes.size(), sum).append(bytes));
  if (!saved.ok()) return;
  const std::string written = EncodeCheckpoint(*saved);
  Require(EncodeCheckpoint(*DecodeCheckpoint(written)) == written, "a checkpoint reads back");
  for (const FuzzedJob job :
       {FuzzedJob::kFit, FuzzedJob::kTrack, FuzzedJob::kSecureFit, FuzzedJob::kMinSites}) {
    FewAgents(job, saved->state).Finish();
  }
}

void FuzzRows(std::string_view bytes, DataSpec::Format format) {
  const TextSource source(std::string(bytes), "rows");
  absl::StatusOr<Table> table =
      source.Read({.format = format, .file = "rows"}, LabelUse::kRequired, {});
  if (!table.ok()) {
    return Require(table.status().message().substr(0, 5) == "rows:", "an error names its file");
  }
  Require(table->cells.size() == table->rows() * table->columns.size(), "the table is rectangular");
  Require(AllFinite(table->entries.values), "entries are finite");
  if (CheckTableFitsJob(Spec{}, *table).ok()) SchemaOfTable(*table, 0);
}

void FuzzSpec(std::string_view bytes) {
  if (bytes.find("file") != std::string_view::npos) return;  // A graph file could be any path.
  const absl::StatusOr<Spec> spec = ParseSpec(bytes, "job.yaml");
  if (!spec.ok() || spec->agents.size() > 50) return;
  const absl::StatusOr<Spec> again = ParseSpec(SpecToYaml(*spec), "job.yaml");
  Require(again.ok() && JobDigest(*again) == JobDigest(*spec), "a spec reads back as the same job");
}

Spec FuzzedNetwork() {
  return ParseSpec(
             "task: serve\nprivacy: {secure_sums: true}\n"
             "agents: [{id: a, data: a}, {id: b, data: b}, {id: c, data: c}]",
             "network.yaml")
      .value();
}

void FuzzJob(std::string_view bytes) {
  const absl::StatusOr<Spec> job = ParseSubmittedJob(bytes, "job.yaml", FuzzedNetwork());
  if (!job.ok()) return;
  Require(job->privacy.secure_sums && job->data.file.empty() && !HasOwnObjective(*job) &&
              !IsService(job->task) && job->solver.timeout <= kLongestSubmittedJob,
          "a submitted job stays within its bounds");
}

// Takes part in any job as a site that refuses it.
class RefusedJob : public JobRun {
 public:
  explicit RefusedJob(const AgentOptions& options) : agent_(options, nullptr, std::nullopt, 0) {}

  Agent& agent() override { return agent_; }
  Actions Advance(Seconds now) override { return agent_.Advance(now); }
  void End() override {}

 private:
  Agent agent_;
};

// The bytes are laid over a neighbour's frame that offers a job.
void FuzzBoard(std::string_view bytes) {
  const Spec network = FuzzedNetwork();
  const Spec job = ParseSubmittedJob("task: average", "job.yaml", network).value();
  const auto site = [&](int self) {
    AgentOptions options = MakeAgentOptions(job, AnalyseMixing(job.graph), self);
    options.refusal = "no";
    const auto open = [options](const JobOffer&, uint64_t) {
      return std::make_unique<RefusedJob>(options);
    };
    return StandingSite(network.graph, self, 1, open, 0);
  };
  StandingSite sender = site(0);
  StandingSite receiver = site(1);
  sender.Offer(std::make_shared<SignedJob>());
  FrameDecoder decoder(0);
  Message last;
  for (int second = 0; second < 4; ++second) {
    std::string wire;
    if (const auto message = sender.Advance(second).message) {
      for (const auto& piece : FrameEncoder().EncodeFor(1, *message, last)) wire += *piece;
    }
    v1::Frame frame;
    if (!frame.ParseFromString(wire.append(bytes))) return;
    receiver.Receive(decoder.DecodeState(frame), second).IgnoreError();
    const auto answer = receiver.Advance(second).message;
    Require(!answer || ValidateMessage(*answer, nullptr, 3).ok(),
            "a site passes on nothing invalid");
  }
}

void FuzzPolicy(std::string_view bytes) {
  const absl::StatusOr<Policy> policy = ParsePolicy(bytes, "policy");
  if (!policy.ok()) {
    return Require(policy.status().message().substr(0, 7) == "policy:", "an error names its file");
  }
  Require(policy->min_rows >= 0 && policy->min_cell >= 0 && policy->min_sites >= 0 &&
              policy->max_parameter_share.value_or(0) >= 0,
          "no limit is negative or NaN");
}

void FuzzFormula(std::string_view bytes) {
  const absl::StatusOr<Formula> formula = ParseFormula(bytes);
  if (!formula.ok()) return;
  const absl::StatusOr<Formula> again = ParseFormula(formula->text);
  Require(!again.ok() || again->text == formula->text, "a formula is written as it is read");
  Spec spec =
      ParseSpec("model: {loss: least_squares}\nagents: [{id: a, data: a.csv}]", "job.yaml").value();
  spec.model.formula = bytes;
  const auto site = LoadSiteDataFrom(
      std::make_unique<TextSource>("y,x,z,f\n1,0,2,a\n0,3,-1,b\n2,1,1,a\n", "a.csv"), spec, 0);
  if (!site.ok()) return;
  (*site)->Groups();
  (*site)->Encode((*site)->whole_schema()).IgnoreError();
}

void FuzzRequest(std::string_view bytes) {
  const absl::StatusOr<RequestSummary> request = ReadRequest(bytes);
  Require(!request.ok() || request->holder.name.find_first_of("/., ") == std::string::npos,
          "a name is safe in a path and in a list of hosts");
}

void FuzzResult(std::string_view bytes) {
  if (const absl::StatusOr<Result> result = ParseResult(bytes); result.ok()) FormatResult(*result);
}

}  // namespace

const std::map<std::string, FuzzTarget>& FuzzTargets() {
  static const std::map<std::string, FuzzTarget> targets = {
      {"frame", FuzzFrame},
      {"checkpoint", FuzzCheckpoint},
      {"csv", [](std::string_view bytes) { FuzzRows(bytes, DataSpec::Format::kDetect); }},
      {"libsvm", [](std::string_view bytes) { FuzzRows(bytes, DataSpec::Format::kLibsvm); }},
      {"spec", FuzzSpec},
      {"job", FuzzJob},
      {"board", FuzzBoard},
      {"formula", FuzzFormula},
      {"graph", [](std::string_view bytes) { ParseGraphFile(bytes, "graph").IgnoreError(); }},
      {"policy", FuzzPolicy},
      {"request", FuzzRequest},
      {"result", FuzzResult}};
  return targets;
}

}  // namespace asysonata
