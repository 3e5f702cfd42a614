#include "launcher/usage.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "agent/base/text.h"
#include "launcher/export/templates.h"

namespace asysonata {
namespace {

constexpr char kBashCompletion[] = R"sh(
_asysonata() {
  local word=${COMP_WORDS[COMP_CWORD]} choices=
  case $COMP_CWORD,${COMP_WORDS[1]},${COMP_WORDS[COMP_CWORD - 1]},$word in
{{cases}}  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _asysonata asysonata
)sh";

constexpr char kZshCompletion[] = R"sh(
#compdef asysonata
_asysonata() {
  local choices=
  case $((CURRENT - 1)),$words[2],$words[CURRENT-1],$words[CURRENT] in
{{cases}}  esac
  if [[ -n $choices ]]; then compadd -- ${=choices}; else _files; fi
}
if [[ $funcstack[1] == _asysonata ]]; then _asysonata; else compdef _asysonata asysonata; fi
)sh";

std::vector<std::string> NamesOf(const auto& things) {
  std::vector<std::string> names;
  names.reserve(things.size());
  for (const auto& thing : things) names.push_back(thing.name);
  return names;
}

// A suggestion that shares little with the word would only mislead.
bool Resembles(const std::string& word, const std::string& suggestion) {
  const auto shared = std::ranges::count_if(
      word, [&](char letter) { return suggestion.find(letter) != std::string::npos; });
  return word.starts_with(suggestion) || suggestion.starts_with(word) ||
         3 * static_cast<size_t>(shared) >= 2 * std::max(word.size(), suggestion.size());
}

// The patterns are for "POSITION,COMMAND,PREVIOUS WORD,WORD".
std::string CompletionCases(const std::vector<CommandUsage>& commands) {
  std::string cases;
  const auto add = [&](const std::string& pattern, const std::vector<std::string>& choices) {
    absl::StrAppend(&cases, "  ", pattern, ") choices='", absl::StrJoin(choices, " "), "' ;;\n");
  };
  add("1,*,*,-*", {"--help", "--version"});
  add("1,*", NamesOf(commands));
  for (const CommandUsage& command : commands) {
    for (const FlagUsage& flag : command.flags) {
      if (!flag.choices.empty()) add("*," + command.name + "," + flag.name + ",*", flag.choices);
    }
    add("*," + command.name + ",*,-*", NamesOf(command.flags));
    if (!command.choices.empty()) add("2," + command.name + ",*", command.choices);
  }
  return cases;
}

std::string FishCompletion(const std::vector<CommandUsage>& commands) {
  std::string script;
  for (const CommandUsage& command : commands) {
    absl::StrAppend(&script, "complete -c asysonata -n __fish_use_subcommand -f -a ", command.name,
                    " -d '", absl::StrReplaceAll(command.summary, {{"'", "\\'"}}), "'\n");
    const std::string within =
        "complete -c asysonata -n '__fish_seen_subcommand_from " + command.name + "'";
    if (!command.choices.empty()) {
      absl::StrAppend(&script, within, " -f -a '", absl::StrJoin(command.choices, " "), "'\n");
    }
    for (const FlagUsage& flag : command.flags) {
      absl::StrAppend(&script, within, " -l ", flag.name.substr(2),
                      !flag.choices.empty() ? " -x -a '" + absl::StrJoin(flag.choices, " ") + "'"
                      : flag.takes_value    ? " -r"
                                            : "",
                      "\n");
    }
  }
  return script;
}

}  // namespace

std::string ExplainUnknownCommand(const std::string& word,
                                  const std::vector<CommandUsage>& commands) {
  // What other tools call it.
  static const std::map<std::string, std::string> ours = {
      {"stop", "down"},      {"kill", "down"},     {"start", "up"},
      {"fit", "run"},        {"ps", "status"},     {"show", "status"},
      {"validate", "check"}, {"deploy", "export"}, {"version", "--version"}};
  const std::string refusal = "there is no command " + Quoted(word) + "; ";
  if (word == "logs" || word == "log") {
    return refusal + "each agent's log is DIR/ID/agent.log in the job's folder";
  }
  if (const auto known = ours.find(word); known != ours.end()) {
    return refusal + "try " + Quoted(known->second);
  }
  const std::vector<std::string> names = NamesOf(commands);
  const std::string nearest(NearestWord(word, names));
  return refusal +
         (Resembles(word, nearest) ? "the nearest is " + Quoted(nearest) : "see `asysonata help`");
}

std::string ExplainUnknownFlag(const std::vector<std::string>& words, const CommandUsage& command) {
  const std::vector<std::string> names = NamesOf(command.flags);
  for (const std::string& word : words) {
    const std::string flag = word.substr(0, word.find('='));
    if (!flag.starts_with("--") || flag == "--" || std::ranges::count(names, flag) > 0) continue;
    const std::string nearest(NearestWord(flag, names));
    return absl::StrCat(
        command.name, " has no flag ", Quoted(flag),
        Resembles(flag.substr(2), nearest.substr(2)) ? "; the nearest is " + Quoted(nearest) : "");
  }
  return "";
}

std::string CompletionScript(const std::string& shell, const std::vector<CommandUsage>& commands) {
  if (shell == "fish") return FishCompletion(commands);
  return Fill(shell == "zsh" ? kZshCompletion : kBashCompletion,
              {{"cases", CompletionCases(commands)}});
}

}  // namespace asysonata
