#include <yaml-cpp/binary.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/null.h>

#include <algorithm>

#include "agent/base/limits.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec.h"
#include "agent/spec/spec_limits.h"
#include "agent/spec/topology.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

// The name of a built-in graph in a large job; else null. A list shows the graph to the reader, but
// a long one is slow for every agent to read, and would not fit in a Kubernetes ConfigMap.
const char* TopologyOfLarge(const Digraph& graph) {
  const int agents = graph.size();
  if (agents <= kMaxAgentsOfSmallJob) return nullptr;
  const auto equals = [&](std::vector<Edge> edges) {
    return Digraph(graph.ids(), std::move(edges)).edges() == graph.edges();
  };
  if (std::ssize(graph.edges()) == agents * (agents - int64_t{1}) &&
      equals(CompleteEdges(agents))) {
    return "complete";
  }
  if (equals(ExponentialEdges(agents))) return "exponential";
  if (equals(RingEdges(agents))) return "ring";
  return equals(StarEdges(agents)) ? "star" : nullptr;
}

// Users' text is always quoted, and whatever is empty is left out.
class SpecWriter {
 public:
  std::string Write(const Spec& spec) {
    out_ << YAML::BeginMap;
    Number("version", kSpecVersion);
    Text(spec.unnamed ? "default_name" : "name", spec.name);
    Word("task", TaskName(spec.task));
    const bool is_job = spec.task != Task::kServe;
    if (is_job) Block("model", [&] { Model(spec.model); });
    if (is_job) Block("data", [&] { Data(spec.data); });
    out_ << YAML::Key << "agents" << YAML::BeginSeq;
    for (const AgentSpec& agent : spec.agents) Member(agent);
    out_ << YAML::EndSeq;
    Block("graph", [&] { Graph(spec.graph); });
    if (is_job) Block("solver", [&] { Solver(spec); });
    Block("faults", [&] { Faults(spec.faults); });
    if (spec.security.insecure || !spec.security.certs.empty()) {
      Block("security", [&] {
        Path("certs", spec.security.certs);
        if (spec.security.insecure) Flag("insecure", true);
      });
    }
    if (spec.privacy.secure_sums) Block("privacy", [&] { Flag("secure_sums", true); });
    out_ << YAML::EndMap;
    return Concat(out_.c_str(), "\n");
  }

 private:
  template <typename Body>
  void Block(const char* key, const Body& body) {
    out_ << YAML::Key << key << YAML::BeginMap;
    body();
    out_ << YAML::EndMap;
  }

  void Word(const char* key, std::string_view word) {
    out_ << YAML::Key << key << std::string(word);
  }
  void Flag(const char* key, bool flag) { Word(key, flag ? "true" : "false"); }
  void Number(const char* key, double number) { Word(key, Decimal(number)); }

  void TimeLimit(const char* key, Seconds limit) {
    Word(key, limit == kNever ? "none" : Decimal(limit));
  }

  // Other YAML readers take 1e-08 for text, and 1.0e-08 for a number.
  static std::string Decimal(double number) {
    std::string text = NumberText(number);
    const size_t exponent = text.find('e');
    if (exponent != std::string::npos && text.find('.') == std::string::npos)
      text.insert(exponent, ".0");
    return text;
  }

  void Text(const char* key, const std::string& text) {
    if (!text.empty()) out_ << YAML::Key << key << YAML::DoubleQuoted << text;
  }

  // YAML's text is Unicode, and a path need not be.
  void Path(const char* key, const std::string& path) {
    if (IsUtf8(path)) return Text(key, path);
    out_ << YAML::Key << key
         << YAML::Binary(reinterpret_cast<const unsigned char*>(path.data()), path.size());
  }

  void Texts(const char* key, const std::vector<std::string>& texts) {
    if (!texts.empty()) List(key, texts);
  }

  void List(const char* key, const auto& texts) {
    out_ << YAML::Key << key << YAML::Flow << YAML::BeginSeq;
    for (const std::string& text : texts) out_ << YAML::DoubleQuoted << text;
    out_ << YAML::EndSeq;
  }

  void Endpoint(const char* key, const std::optional<Address>& address) {
    if (address) Text(key, address->ToString());
  }

  void Model(const ModelSpec& model) {
    Word("loss", LossName(model.loss));
    Number("l2", model.l2);
    Flag("intercept", model.intercept);
    if (!FamilyOf(model.loss).reads_rows()) {
      Number("objective_timeout_s", model.objective_timeout);
    }
    Text("formula", model.formula);
    if (!model.link.empty()) Word("link", model.link);
    if (model.l1 > 0) Number("l1", model.l1);
    Errors(model.errors);
  }

  void Errors(const ErrorSpec& errors) {
    if (errors.kind == ErrorSpec::Kind::kRobust) Word("standard_errors", "robust");
    if (!errors.is_clustered()) return;
    const bool by_site = errors.kind == ErrorSpec::Kind::kBySite;
    Block("standard_errors", [&] { Text("cluster", by_site ? "site()" : errors.cluster); });
  }

  void FileDialect(const Dialect& dialect) {
    Text("encoding", dialect.encoding);
    if (dialect.delimiter) {
      std::string delimiter(1, *dialect.delimiter);
      for (const auto& [word, sign] : DelimiterWords()) {
        if (sign == dialect.delimiter) delimiter = word;
      }
      Text("delimiter", delimiter);
    }
    if (dialect.decimal) Text("decimal", std::string(1, *dialect.decimal));
    if (dialect.header) Flag("header", *dialect.header);
    if (dialect.skip) Number("skip", *dialect.skip);
  }

  void Map(const TextMap& texts) {
    out_ << YAML::Flow << YAML::BeginMap;
    for (const auto& [from, to] : texts) {
      out_ << YAML::DoubleQuoted << from << YAML::DoubleQuoted << to;
    }
    out_ << YAML::EndMap;
  }

  void FileTranslation(const Translation& translation) {
    if (translation.missing_marks) List("missing_marks", *translation.missing_marks);
    if (!translation.rename.empty()) {
      out_ << YAML::Key << "rename";
      Map(translation.rename);
    }
    if (translation.recode.empty()) return;
    Block("recode", [&] {
      for (const auto& [column, values] : translation.recode) {
        out_ << YAML::DoubleQuoted << column;
        Map(values);
      }
    });
  }

  void Data(const DataSpec& data) {
    if (data.format != DataSpec::Format::kDetect) {
      Word("format", FormatWords()[static_cast<int>(data.format)]);
    }
    Texts("columns", data.columns);
    Text("label", data.label.value_or(""));
    Texts("positive", data.positive);
    Texts("features", data.features);
    Texts("ignore", data.ignore);
    Texts("categorical", data.categorical);
    Text("weights", data.weights.value_or(""));
    Text("by", data.by.value_or(""));
    if (data.window > 0) Word("window", Concat(data.window));
    if (!data.reference.empty()) {
      out_ << YAML::Key << "reference";
      Map(data.reference);
    }
    Word("missing", data.drop_missing ? "drop" : "error");
    Path("file", data.file);
    if (!data.file.empty()) Word("split", SplitWords()[static_cast<int>(data.split)]);
    FileDialect(data.dialect);
    FileTranslation(data.translation);
    for (const std::string& key : data.null_keys) out_ << YAML::Key << key << YAML::Null;
  }

  void Member(const AgentSpec& agent) {
    out_ << YAML::BeginMap;
    Text("id", agent.id);
    Path("data", agent.data);
    Endpoint("address", agent.address);
    Endpoint("listen", agent.listen);
    Endpoint("metrics", agent.metrics);
    Endpoint("objective", agent.objective);
    Text("ssh", agent.ssh);
    if (!agent.inbound) Flag("inbound", false);
    if (agent.proxy) Text("proxy", "http://" + agent.proxy->ToString());
    if (agent.relay) Flag("relay", true);
    Path("policy", agent.policy);
    if (agent.slow_ms > 0) Number("slow_ms", agent.slow_ms);
    FileDialect(agent.dialect);
    FileTranslation(agent.translation);
    out_ << YAML::EndMap;
  }

  void Graph(const Digraph& graph) {
    if (const char* topology = TopologyOfLarge(graph)) return Word("topology", topology);
    out_ << YAML::Key << "edges" << YAML::BeginSeq;
    for (const Edge& edge : graph.edges()) {
      const std::string arrow = Concat(graph.id(edge.from), " -> ", graph.id(edge.to));
      if (edge.weight == 1) {
        out_ << YAML::DoubleQuoted << arrow;
      } else {
        out_ << YAML::BeginMap << YAML::DoubleQuoted << arrow << Decimal(edge.weight)
             << YAML::EndMap;
      }
    }
    out_ << YAML::EndSeq;
  }

  void Solver(const Spec& spec) {
    const SolverOptions& solver = spec.solver;
    Word("method", MethodName(spec.method));
    Word("step", solver.step ? Decimal(*solver.step) : "auto");
    Number("step_decay", solver.step_decay);
    Word("precondition", solver.precondition ? "auto" : "none");
    Number("tolerance", solver.tolerance);
    TimeLimit("timeout_s", solver.timeout);
    if (solver.wait) TimeLimit("wait_s", *solver.wait);
    Number("threads", spec.threads);
    if (solver.min_sites > 0) Number("min_sites", solver.min_sites);
    // Release 0.1 does not know the key, and may be given this file.
    if ((IsService(spec.task) || solver.min_sites > 0) &&
        solver.absent_after != kUsualAbsentAfter) {
      TimeLimit("absent_after_s", solver.absent_after);
    }
  }

  void Faults(const FaultSpec& faults) {
    Number("drop", faults.drop);
    Number("duplicate", faults.duplicate);
    Number("reorder", faults.reorder);
    out_ << YAML::Key << "delay_ms" << YAML::Flow << YAML::BeginSeq << Decimal(faults.min_delay_ms)
         << Decimal(faults.max_delay_ms) << YAML::EndSeq;
    Word("seed", Concat(faults.seed));
  }

  YAML::Emitter out_;
};

}  // namespace

std::string SpecToYaml(const Spec& spec) { return SpecWriter().Write(spec); }

}  // namespace asysonata
