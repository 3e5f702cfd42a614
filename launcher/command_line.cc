#include "launcher/command_line.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <filesystem>
#include <functional>
#include <iostream>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_split.h"
#include "agent/base/text.h"
#include "launcher/commands/check_command.h"
#include "launcher/commands/export_commands.h"
#include "launcher/commands/job_commands.h"
#include "launcher/commands/keys_command.h"
#include "launcher/commands/predict_command.h"
#include "launcher/commands/report_command.h"
#include "launcher/commands/simulation_commands.h"
#include "launcher/commands/submit_command.h"
#include "launcher/console.h"
#include "launcher/usage.h"

namespace asysonata {
namespace {

constexpr char kSummary[] =
    "Fits one model, or follows one live average, across sites that keep their rows to themselves.";

constexpr char kJsonSummary[] = "Print one JSON object, and nothing else, on stdout";

constexpr char kFooter[] = R"(Examples:
  asysonata check job.yaml
  asysonata run job.yaml --out results
  asysonata run job.yaml --backend compose --json
  asysonata export job.yaml --to kubernetes --out manifests

`asysonata help COMMAND` tells more.
Exit status: 0 converged, 1 ran and did not converge, 2 bad spec, data or usage,
3 converged without some sites.)";

// CLI11 gives an option's choices only in the name of its type, as "TEXT:{a,b}".
std::vector<std::string> ChoicesOf(const CLI::Option& option) {
  const std::string type = option.get_type_name();
  const size_t open = type.find('{');
  if (open == std::string::npos) return {};
  return absl::StrSplit(type.substr(open + 1, type.find('}') - open - 1), ',');
}

CommandUsage UsageOf(const CLI::App& command) {
  CommandUsage usage{.name = command.get_name(), .summary = command.get_description()};
  for (const CLI::Option* option : command.get_options()) {
    if (!option->get_lnames().empty()) {
      usage.flags.push_back({"--" + option->get_lnames().front(),
                             option->get_items_expected_max() > 0, ChoicesOf(*option)});
    } else if (usage.choices.empty()) {
      usage.choices = ChoicesOf(*option);
    }
  }
  for (const CLI::App* action : command.get_subcommands({})) {
    usage.choices.push_back(action->get_name());
    for (const FlagUsage& flag : UsageOf(*action).flags) {
      if (std::ranges::count(usage.flags, flag.name, &FlagUsage::name) == 0) {
        usage.flags.push_back(flag);
      }
    }
  }
  return usage;
}

// Such as "run" or "keys sign".
std::string FullName(const CLI::App& command) {
  const CLI::App* group = command.get_parent();
  return (group->get_parent() == nullptr ? "" : group->get_name() + " ") + command.get_name();
}

// About the innermost command that `words` name.
std::string ExplainMisuse(const CLI::App& given, const CLI::ParseError& error,
                          const std::vector<std::string>& words) {
  if (!given.get_subcommands().empty()) {
    return ExplainMisuse(*given.get_subcommands().front(), error, words);
  }
  CommandUsage command = UsageOf(given);
  command.name = FullName(given);
  const std::string cause =
      given.get_require_subcommand_min() > 0
          ? command.name + " must be followed by one of " + QuotedList(command.choices)
          : ExplainUnknownFlag(words, command);
  return (cause.empty() ? error.what() : cause) + "; see `asysonata " + command.name + " --help`";
}

class CommandLine {
 public:
  CommandLine() : app_(kSummary, "asysonata") {
    app_.set_version_flag("--version", "asysonata " ASYSONATA_VERSION);
    app_.require_subcommand(1);
    app_.footer(kFooter);
  }

  // Declares a command that only holds others.
  CLI::App& AddGroup(const std::string& name, const std::string& summary,
                     const std::string& examples) {
    return *app_.add_subcommand(name, summary)->require_subcommand(1)->footer(examples);
  }

  // Declares a command. `run` gets the options that the caller binds to the returned parser.
  template <typename Options>
  std::pair<CLI::App&, Options&> Add(const std::string& name, const std::string& summary,
                                     const std::string& example,
                                     std::function<int(const Options&)> run,
                                     CLI::App* group = nullptr) {
    auto options = std::make_shared<Options>();
    CLI::App& command = *(group == nullptr ? app_ : *group).add_subcommand(name, summary);
    command.footer("Example:\n  asysonata " + FullName(command) + " " + example);
    command.callback([this, options, run] { exit_status_ = run(*options); });
    return {command, *options};
  }

  int Run(int argc, const char* const* argv) {
    try {
      app_.parse(argc, argv);
      return exit_status_;
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      return ExplainUsage(error, {argv + std::min(argc, 1), argv + argc});
    } catch (const std::bad_alloc&) {
      Complain("out of memory");
      return kExitNotConverged;
    }
  }

  std::vector<CommandUsage> Usage() const {
    std::vector<CommandUsage> commands;
    std::vector<std::string> names;
    for (const CLI::App* command : app_.get_subcommands({})) {
      names.push_back(commands.emplace_back(UsageOf(*command)).name);
    }
    std::ranges::find(commands, "help", &CommandUsage::name)->choices = names;
    return commands;
  }

  int PrintHelp(const std::string& topic) const {
    for (const CLI::App* command : app_.get_subcommands({})) {
      if (command->get_name() != topic) continue;
      std::cout << command->help(app_.get_name());
      return 0;
    }
    if (!topic.empty()) {
      return Refuse(absl::InvalidArgumentError(ExplainUnknownCommand(topic, Usage())));
    }
    // App::help would describe the command that is running, which is `help` itself.
    std::cout << app_.get_formatter()->make_help(&app_, app_.get_name(),
                                                 CLI::AppFormatMode::Normal);
    return 0;
  }

 private:
  int ExplainUsage(const CLI::ParseError& error, const std::vector<std::string>& words) const {
    if (words.empty()) {
      std::cerr << app_.help();
    } else if (!app_.get_subcommands().empty()) {
      Complain(ExplainMisuse(app_, error, words));
    } else if (words[0].starts_with('-')) {
      Complain("a command must come before " + Quoted(words[0]) + "; see `asysonata --help`");
    } else {
      Complain(ExplainUnknownCommand(words[0], Usage()));
    }
    return kExitBadInput;
  }

  CLI::App app_;
  int exit_status_ = 0;
};

void AddSpec(CLI::App& command, std::filesystem::path& spec, bool or_folder = false) {
  command
      .add_option("SPEC", spec,
                  or_folder ? "The job's YAML file, or its folder" : "The job's YAML file")
      ->required()
      ->type_name("");
}

CLI::Option* AddOut(CLI::App& command, std::filesystem::path& out, const std::string& summary) {
  return command.add_option("--out", out, summary)->type_name("DIR");
}

void AddJobCommand(CommandLine& line, const std::string& name, const std::string& summary,
                   int (*run)(const JobOptions&)) {
  auto [command, options] = line.Add<JobOptions>(name, summary, "job.yaml --out results", run);
  AddSpec(command, options.spec, run == StatusCommand || run == DownCommand);
  AddOut(command, options.out, "The job's folder (default: out/NAME)");
  command.add_option("--backend", options.backend, "Where the agents run (default: process)")
      ->check(CLI::IsMember({"process", "compose", "ssh"}));
  command.add_flag("--json", options.json, kJsonSummary);
}

void AddSubmit(CommandLine& line) {
  auto [command, options] = line.Add<SubmitOptions>(
      "submit", "Hand a job to one of the standing sites, and print the result",
      "job.yaml --to north.example:7400 --certs certs --as statistics", SubmitCommand);
  command.add_option("JOB", options.job, "YAML with no agents, paths or addresses")
      ->required()
      ->type_name("");
  command.add_option("--to", options.to, "Where any agent of `task: serve` listens")
      ->required()
      ->type_name("HOST:PORT");
  CLI::Option* certs =
      command.add_option("--certs", options.certs, "The folder with ca.crt, NAME.crt and NAME.key")
          ->type_name("DIR");
  command.add_option("--as", options.analyst, "The analyst's name")->type_name("NAME");
  command.add_flag("--insecure", options.insecure, "Call another machine without certificates")
      ->excludes(certs);
  AddOut(command, options.out, "Also write result.json here");
  command.add_flag("--json", options.json, kJsonSummary);
}

void AddCheck(CommandLine& line) {
  auto [command, options] = line.Add<CheckOptions>(
      "check", "Validate a spec, and describe its graph and the data that is here",
      "job.yaml --id north", CheckCommand);
  AddSpec(command, options.spec);
  command.add_option("--id", options.id, "Check this agent's part, and list what it would send")
      ->type_name("NAME");
  command.add_option("--policy", options.policy, "That agent's rules, whatever the spec names")
      ->check([](const std::string& file) { return file.empty() ? "it names no file" : ""; })
      ->type_name("FILE");
  command.add_option("--job", options.job, "For `task: serve`: check this job on those sites")
      ->type_name("FILE");
}

void AddSimulationFlags(CLI::App& command, uint64_t& seed, bool& phi) {
  command.add_option("--seed", seed, "One seed gives one run (default: 1)")
      ->check(CLI::NonNegativeNumber)
      ->type_name("N");
  command.add_flag("--phi", phi, "Run synchronous SONATA in its push-sum form, with weights phi");
}

void AddSimulate(CommandLine& line) {
  auto [command, options] =
      line.Add<SimulateOptions>("simulate", "Run the same agents in one process, on virtual time",
                                "job.yaml --seed 7 --trace trace.csv", SimulateCommand);
  AddSpec(command, options.spec);
  AddSimulationFlags(command, options.seed, options.phi);
  command.add_option("--trace", options.trace, "Write the error as it falls, as CSV")
      ->type_name("FILE");
  command.add_flag("--json", options.json, kJsonSummary);
}

void AddReproduce(CommandLine& line) {
  auto [command, options] =
      line.Add<ReproduceOptions>("reproduce", "Repeat one of the paper's experiments",
                                 "least-squares --trials 3 --out curves", ReproduceCommand);
  command.add_option("EXPERIMENT", options.experiment, "Which one")
      ->required()
      ->check(CLI::IsMember({"least-squares", "logistic", "robust"}));
  command.add_option("--trials", options.trials, "How many to average (default: 3)")
      ->check(CLI::Range(1, 10000))
      ->type_name("N");
  command.add_option("--data", options.data, "For robust: processed.cleveland.data")
      ->type_name("FILE");
  AddSimulationFlags(command, options.seed, options.phi);
  AddOut(command, options.out, "Where to write curves.csv and curves.svg")->required();
}

void AddPredict(CommandLine& line) {
  auto [command, options] = line.Add<PredictOptions>(
      "predict", "Apply a model to new rows, and score it if they have labels",
      "results/result.json new.csv > predictions.csv", PredictCommand);
  command
      .add_option("RESULT", options.result,
                  "A result.json with a model, or the job's folder or spec")
      ->required()
      ->type_name("");
  command.add_option("DATA", options.data, "CSV or LIBSVM rows")->required()->type_name("");
  command
      .add_option("--site", options.site,
                  "For site() in the formula; by default, the column 'site'")
      ->type_name("ID");
  for (const std::string key : {"encoding", "delimiter", "decimal", "header", "skip"}) {
    command.add_option("--" + key, options.dialect[key], "As data." + key + " in a spec");
  }
}

void AddReport(CommandLine& line) {
  auto [command, folder] = line.Add<std::filesystem::path>(
      "report", "Write DIR/report.html, a page about the run in DIR", "results", ReportCommand);
  command.add_option("DIR", folder, "The job's folder")->required()->type_name("");
}

void AddExport(CommandLine& line) {
  auto [command, options] =
      line.Add<ExportOptions>("export", "Write deployment files that work without the launcher",
                              "job.yaml --to compose --out deployment", ExportCommand);
  AddSpec(command, options.spec);
  command.add_option("--to", options.target, "The target")
      ->required()
      ->check(CLI::IsMember({"compose", "kubernetes", "systemd"}));
  AddOut(command, options.out, "Where to write them")->required();
  command.add_option("--image", options.image, "An image built from docker/Dockerfile")
      ->type_name("NAME");
  command.add_option("--user", options.user, "Who runs the Compose containers (default: you)")
      ->type_name("UID:GID");
}

void AddCerts(CommandLine& line) {
  auto [command, options] = line.Add<ExportOptions>(
      "certs", "Make a CA for the job and one certificate an agent", "job.yaml --out certs",
      [](const ExportOptions& given) { return CertsCommand(given.spec, given.out); });
  AddSpec(command, options.spec);
  AddOut(command, options.out, "Where to write them")->required();
}

void AddKeys(CommandLine& line) {
  CLI::App& keys = line.AddGroup("keys", "Make a key at its own site, and have a CA sign it",
                                 "Examples:\n"
                                 "  asysonata keys ca --out authority\n"
                                 "  asysonata keys request north --out certs\n"
                                 "  asysonata keys request statistics --out certs --analyst\n"
                                 "  asysonata keys sign north.csr --ca authority --out signed");
  auto [ca, for_ca] = line.Add<KeysOptions>("ca", "Make a certificate authority", "--out authority",
                                            KeysCaCommand, &keys);
  AddOut(ca, for_ca.out, "Where to write ca.crt and ca.key")->required();

  auto [request, for_request] =
      line.Add<KeysOptions>("request", "Make a key, unless there is one, and a request to sign it",
                            "north --out certs", KeysRequestCommand, &keys);
  request.add_option("NAME", for_request.name, "The agent's id, or the analyst's name")
      ->required()
      ->type_name("");
  AddOut(request, for_request.out, "Where to write NAME.key and NAME.csr")->required();
  request.add_flag("--analyst", for_request.analyst, "It is for an analyst, and not for an agent");

  auto [sign, for_sign] =
      line.Add<KeysOptions>("sign", "Make a certificate for the name and the key in a request",
                            "north.csr --ca authority --out signed", KeysSignCommand, &keys);
  sign.add_option("REQUEST", for_sign.request, "A .csr file")->required()->type_name("");
  sign.add_option("--ca", for_sign.authority, "The folder with ca.crt and ca.key")
      ->required()
      ->type_name("DIR");
  AddOut(sign, for_sign.out, "Where to write NAME.crt and a copy of ca.crt")->required();
}

void AddCompletion(CommandLine& line) {
  auto [command, shell] = line.Add<std::string>(
      "completion", "Print the script with which a shell completes these commands", "bash",
      [&line](const std::string& name) {
        std::cout << CompletionScript(name, line.Usage());
        return 0;
      });
  command.add_option("SHELL", shell, "Which one")
      ->required()
      ->check(CLI::IsMember({"bash", "zsh", "fish"}));
}

void AddHelp(CommandLine& line) {
  auto [command, topic] =
      line.Add<std::string>("help", "Describe a command", "run",
                            [&line](const std::string& name) { return line.PrintHelp(name); });
  command.add_option("COMMAND", topic, "Which one (default: list them all)")->type_name("");
}

}  // namespace

int RunCommandLine(int argc, const char* const* argv) {
  CommandLine line;
  AddJobCommand(line, "run", "Start the agents, show progress, print the result, clean up",
                RunCommand);
  AddJobCommand(line, "up", "Start the agents and leave them running, or change a running service",
                UpCommand);
  AddJobCommand(line, "status", "Show each agent and edge, or the result of a finished job",
                StatusCommand);
  AddJobCommand(line, "down", "Stop the agents, collect their results, clean up", DownCommand);
  AddSubmit(line);
  AddCheck(line);
  AddSimulate(line);
  AddReproduce(line);
  AddPredict(line);
  AddReport(line);
  AddExport(line);
  AddCerts(line);
  AddKeys(line);
  AddCompletion(line);
  AddHelp(line);
  return line.Run(argc, argv);
}

}  // namespace asysonata
