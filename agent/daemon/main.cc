#include <unistd.h>

#include <CLI/CLI.hpp>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <iostream>

#include "agent/base/status_macros.h"
#include "agent/daemon/daemon.h"
#include "agent/daemon/log.h"
#include "agent/daemon/network.h"
#include "agent/daemon/supervision.h"
#include "agent/net/grpc_setup.h"
#include "agent/result/result_json.h"
#include "agent/result/result_table.h"

namespace asysonata {
namespace {

constexpr int kBadInput = 2;

constexpr char kFooter[] = R"(Examples:
  asysonata-agent --spec job.yaml --id zurich --out results --wait 86400
  asysonata-agent --spec job.yaml --id zurich --out results --listen 0.0.0.0:7401 --log-format json
  asysonata-agent --spec job.yaml --id zurich --status

Exit status: 0 converged or stopped tracking, 1 ran and did not converge, 2 bad spec, data or usage,
3 partial: it finished without some sites.
SIGHUP makes a track, follow or serve agent read its spec again.)";

struct Arguments {
  AgentChoice choice;
  std::string out;
  std::string log_level = "info";
  std::string log_format = "text";
  std::string supervisor = "none";
  bool status = false;
  bool health = false;
};

std::atomic<bool> stop_requested = false;
std::atomic<bool> reload_requested = false;

void DeclareArguments(CLI::App& app, Arguments& given) {
  app.footer(kFooter);
  app.set_version_flag("--version", "asysonata-agent " ASYSONATA_VERSION);
  app.add_option("--spec", given.choice.spec, "The job's YAML file")->required()->type_name("SPEC");
  app.add_option("--id", given.choice.id, "Which of its agents this is")
      ->required()
      ->type_name("NAME");
  app.add_option("--out", given.out, "The agent keeps its files in DIR/NAME")->type_name("DIR");
  const auto add_address = [&](const char* flag, std::string& text, const char* summary) {
    app.add_option(flag, text, summary)->type_name("HOST:PORT");
  };
  add_address("--listen", given.choice.listen, "Listen here, and not where the spec says");
  add_address("--metrics", given.choice.metrics, "Serve /metrics for Prometheus here");
  add_address("--objective", given.choice.objective, "The objective service, for loss: external");
  // An empty name, as from a variable that is not set, must not pass for no policy.
  app.add_option("--policy", given.choice.policy, "This site's rules, whatever the spec names")
      ->check([](const std::string& file) { return file.empty() ? "it names no file" : ""; })
      ->type_name("FILE");
  app.add_option("--wait", given.choice.wait, "How long to wait for the others to start, or none")
      ->type_name("SECONDS")
      ->envname("ASYSONATA_WAIT");
  app.add_option("--supervisor", given.supervisor, "Who restarts the agent (default: none)")
      ->check(CLI::IsMember({"none", "docker", "docker-always", "kubernetes", "systemd"}))
      ->envname("ASYSONATA_SUPERVISOR");
  app.add_option("--log-level", given.log_level, "The least level to log (default: info)")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}))
      ->envname("ASYSONATA_LOG_LEVEL");
  app.add_option("--log-format", given.log_format, "One line a record (default: text)")
      ->check(CLI::IsMember({"text", "json"}))
      ->envname("ASYSONATA_LOG_FORMAT");
  app.add_flag("--status", given.status, "Print the running agent's status as JSON, and exit");
  app.add_flag("--health", given.health, "Exit with 0 if the agent is running and serves");
}

LogOptions LogOptionsOf(const Arguments& given) {
  const std::map<std::string, LogLevel> levels = {{"debug", LogLevel::kDebug},
                                                  {"info", LogLevel::kInfo},
                                                  {"warning", LogLevel::kWarning},
                                                  {"error", LogLevel::kError}};
  return {levels.at(given.log_level), given.log_format == "json"};
}

Supervisor SupervisorOf(const Arguments& given) {
  const std::map<std::string, Supervisor> supervisors = {
      {"none", Supervisor::kNone},
      {"docker", Supervisor::kDocker},
      {"docker-always", Supervisor::kDockerAlways},
      {"kubernetes", Supervisor::kKubernetes},
      {"systemd", Supervisor::kSystemd}};
  return supervisors.at(given.supervisor);
}

void HandleSignals() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_requested = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGTERM, SIGINT}) sigaction(signal, &action, nullptr);
  // A closed log or a file-size limit is an error to report, not a reason to die.
  action.sa_handler = SIG_IGN;
  for (const int signal : {SIGPIPE, SIGXFSZ}) sigaction(signal, &action, nullptr);
}

// Returns how SIGHUP was handled before.
struct sigaction ReloadOnHangUp() {
  struct sigaction action {};
  action.sa_handler = [](int) { reload_requested = true; };
  action.sa_flags = SA_RESTART;
  struct sigaction earlier {};
  sigaction(SIGHUP, &action, &earlier);
  return earlier;
}

// A finite job has nothing to read again, and SIGHUP ends it as it does any program. Until the spec
// is read, it is not known which kind this is.
absl::StatusOr<ChosenAgent> ChooseAgentToRun(const AgentChoice& choice) {
  const struct sigaction earlier = ReloadOnHangUp();
  absl::StatusOr<ChosenAgent> chosen = ChooseAgent(choice);
  if (chosen.ok() && IsService(chosen->spec.task)) return chosen;
  sigaction(SIGHUP, &earlier, nullptr);
  if (reload_requested) kill(getpid(), SIGHUP);
  return chosen;
}

bool IsStopRequested() { return stop_requested.load(); }
bool TakeReloadRequest() { return reload_requested.exchange(false); }

Result RunAndReport(const Arguments& given, const absl::StatusOr<ChosenAgent>& chosen) {
  if (!chosen.ok()) {
    Log(LogLevel::kError, std::string(chosen.status().message()));
    return {.bad_input = true};
  }
  Result result = RunDaemon(*chosen, {given.out, nullptr, IsStopRequested, TakeReloadRequest});
  const bool has_numbers = result.has_numbers();
  // A collector of JSON logs reads both streams, and expects nothing else on them.
  const bool prints_table = has_numbers && given.log_format == "text";
  for (const std::string& warning : result.warnings) Log(LogLevel::kWarning, warning);
  const LogLevel level =
      result.outcome == Outcome::kPartial ? LogLevel::kWarning : LogLevel::kError;
  Log(ExitStatus(result) == 0 ? LogLevel::kInfo : level,
      std::string(OutcomeName(result.outcome)) + ": " + result.message);
  if (result.outcome == Outcome::kFailed && has_numbers) {
    std::cout << ResultToJson(result);  // It may be one that could not be written to the disk.
  } else if (prints_table) {
    std::cout << FormatResult(result);
  }
  std::cout.flush();
  return result;
}

int Run(const Arguments& given) {
  ConfigureLog(given.choice.id, LogOptionsOf(given));
  SetUpGrpc([](const std::string& line) { Log(LogLevel::kDebug, "gRPC: " + line); });
  const bool asks = given.status || given.health;
  if (!asks) HandleSignals();
  const absl::StatusOr<ChosenAgent> chosen =
      asks ? ChooseAgent(given.choice) : ChooseAgentToRun(given.choice);
  if (!asks) {
    return RunSupervised(
        SupervisorOf(given), AgentFiles(given.out, given.choice.id),
        [&] { return RunAndReport(given, chosen); }, IsStopRequested);
  }
  if (!chosen.ok()) {
    Log(LogLevel::kError, std::string(chosen.status().message()));
    return kBadInput;
  }
  const absl::Status asked = AskRunningAgent(*chosen, given.out, given.health);
  if (!asked.ok()) std::cerr << asked.message() << "\n";
  return asked.ok() ? 0 : 1;
}

}  // namespace
}  // namespace asysonata

int main(int argc, char** argv) try {
  CLI::App app("One site's daemon. It needs the spec and its own data file, nothing else.",
               "asysonata-agent");
  asysonata::Arguments given;
  asysonata::DeclareArguments(app, given);
  try {
    app.parse(argc, argv);
    if (given.out.empty() && !given.status && !given.health) throw CLI::RequiredError("--out");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : asysonata::kBadInput;
  }
  const int exit_status = asysonata::Run(given);
  // gRPC's threads may still be at work, as in a slow look-up, and would meet destroyed statics.
  std::cout.flush();
  std::quick_exit(exit_status);
} catch (const std::exception& error) {
  std::cerr << "asysonata-agent: " << error.what() << "\n";
  return 1;
}
