#ifndef ASYSONATA_LAUNCHER_BACKENDS_SSH_SCRIPTS_H_
#define ASYSONATA_LAUNCHER_BACKENDS_SSH_SCRIPTS_H_

// What the ssh backend has a host's `sh` do. A script reports by calling `tell NAME`, whose lines
// stand out from whatever the account's start-up files print.
namespace asysonata::ssh_scripts {

inline constexpr char kTellMark[] = "asysonata-tells";

// Around every script. The braces make sh read it all before any command can eat its input.
inline constexpr char kFrame[] = R"sh(
{
set -eu
umask 077
tell() { printf '\n%s %s ' {{mark}} "$1"; base64 | tr -d '\n'; echo; }
{{script}}
} </dev/null
)sh";

inline constexpr char kProbe[] = R"sh(
printf %s "$HOME" | tell home
printf %s "$(uname -sm)" | tell machine
printf %s "${SSH_CONNECTION-}" | tell connection
{ cat /proc/sys/kernel/random/boot_id; readlink /proc/self/ns/net; } 2>/dev/null | tell network
if installed=$(command -v asysonata-agent); then
  printf %s "$installed" | tell installed
  printf %s "$("$installed" --version)" | tell version
fi
if [ -d "$HOME/.asysonata/agents/{{digest}}" ]; then echo | tell bundle; fi
)sh";

// One line with no single quote, since it passes through the login shell. It reads a tar archive.
// Hosts may share their home, so the bundle appears in one step, and whoever comes second gives
// way. The link gives the process the agent's name rather than the loader's.
inline constexpr char kInstall[] =
    R"(set -eu; umask 077; to="$HOME/.asysonata/agents/{{digest}}"; mkdir -p "${to%/*}"; )"
    R"sh(new=$(mktemp -d "$to.XXXXXX"); trap "rm -rf \"\$new\"" EXIT; tar -xof - -C "$new"; )sh"
    R"(ln -s {{loader}} "$new/asysonata-agent"; mv -T "$new" "$to" || test -d "$to")";

inline constexpr char kTryProgram[] = R"sh(
words=$({{program}} --version 2>&1) || printf %s "${words:-no reason given}" | tell failure
)sh";

// Before each of the scripts below. A pid counts only while its command line names this site's
// folder, so one that another process has taken over is never signalled.
inline constexpr char kSite[] = R"sh(
site="$HOME/.asysonata/jobs/{{tag}}/{{name}}"
id={{id}}
alive() {
  pid=$(cat "$site/$1.pid" 2>/dev/null) && grep -qsF -- "$site/" "/proc/$pid/cmdline"
}
running() { alive keeper || alive agent; }
# The audit belongs to the site, and outlasts the job. Its last line may have been cut short.
remove_site() {
  audit="$site/out/$id/audit.jsonl"
  if [ -s "$audit" ]; then
    mkdir -p "$HOME/.asysonata/audit"
    { cat "$audit"; [ -z "$(tail -c 1 "$audit")" ] || echo; } >>"$HOME/.asysonata/audit/$id.jsonl"
  fi
  rm -rf "$site"
}
)sh";

// The files `agent` and `keeper` of a site's folder.
inline constexpr char kAgent[] = R"sh(
site=${0%/*}
exec {{program}} --spec "$site/{{spec}}" --id {{id}} --out "$site/out" "$@"
)sh";

inline constexpr char kKeeper[] = R"sh(
site=${0%/*}
echo $$ >"$site/keeper.pid"
restarts=0
while :; do
  sh "$site/agent" &
  echo $! >"$site/agent.pid"
  wait $!
  status=$?
  # Exit statuses up to {{last_verdict}} are verdicts. Any other is a crash.
  if [ $status -le {{last_verdict}} ] || [ -e "$site/stop" ] || [ $restarts -ge {{restarts}} ]; then break; fi
  restarts=$((restarts + 1))
done
printf %s $status >"$site/exit"
)sh";

inline constexpr char kStart[] = R"sh(
if running; then
  echo "agent $id of an earlier job in this folder still runs" >&2
  exit 1
fi
remove_site
mkdir -p "$site"
{{write_files}}
setsid sh "$site/keeper" >/dev/null 2>"$site/log" &
tries=0
until [ -s "$site/agent.pid" ]; do
  [ $((tries += 1)) -le 500 ] || { cat "$site/log" >&2; exit 1; }
  sleep 0.02
done
)sh";

inline constexpr char kReload[] = R"sh(
printf %s {{text}} >"$site/{{spec}}.new"
mv "$site/{{spec}}.new" "$site/{{spec}}"
if alive agent; then kill -HUP "$pid"; fi
)sh";

inline constexpr char kCollect[] = R"sh(
if running; then
  echo | tell running
  files="{{while_running}}"
else
  if [ -e "$site/exit" ]; then tell exit <"$site/exit"; fi
  if [ -e "$site/log" ]; then tail -n 10000 "$site/log" | tell log; fi
  files="{{when_ended}}"
fi
for file in $files; do
  if [ -e "$site/out/$id/$file" ]; then tell "$file" <"$site/out/$id/$file"; fi
done
)sh";

inline constexpr char kStatus[] = R"sh(
status=$(sh "$site/agent" --status)
printf %s "$status" | tell status
)sh";

inline constexpr char kStop[] = R"sh(
if [ -d "$site" ]; then : >"$site/stop"; fi
told= tenths=0
while running; do
  [ $((tenths += 1)) -le $((20 * {{grace}})) ] || { echo "agent $id does not stop" >&2; exit 1; }
  if alive agent; then
    if [ "$pid" != "$told" ]; then kill -TERM "$pid" && kill -CONT "$pid" || :; fi
    if [ $tenths -gt $((10 * {{grace}})) ]; then kill -KILL "$pid" || :; fi
    told=$pid
  fi
  sleep 0.1
done
)sh";

inline constexpr char kRemove[] = R"sh(
remove_site
rmdir "${site%/*}" 2>/dev/null || :
)sh";

}  // namespace asysonata::ssh_scripts

#endif  // ASYSONATA_LAUNCHER_BACKENDS_SSH_SCRIPTS_H_
