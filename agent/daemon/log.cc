#include "agent/daemon/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <map>
#include <mutex>
#include <nlohmann/json.hpp>

#include "agent/base/clock.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

constexpr double kRepeatInterval = 30;
constexpr size_t kMostRemembered = 1000;

spdlog::level::level_enum SpdlogLevel(LogLevel level) {
  return static_cast<spdlog::level::level_enum>(spdlog::level::debug + static_cast<int>(level));
}

struct LogState {
  spdlog::logger logger{"", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  std::string agent_id;
  bool json = false;
  std::mutex mutex;  // Guards `shown_at`.
  std::map<std::string, double> shown_at;

  // It also holds back new warnings when there is a flood of different ones.
  bool IsRepeat(const std::string& text) {
    const std::lock_guard lock(mutex);
    const double now = MonotonicNow();
    std::erase_if(shown_at,
                  [&](const auto& shown) { return now - shown.second > kRepeatInterval; });
    return shown_at.size() >= kMostRemembered || !shown_at.emplace(text, now).second;
  }
};

// Never destroyed, since gRPC's threads may log while the process exits.
LogState& TheLog() {
  static LogState& state = *new LogState;
  return state;
}

}  // namespace

void ConfigureLog(const std::string& agent_id, const LogOptions& options) {
  LogState& log = TheLog();
  log.agent_id = Printable(agent_id);
  log.json = options.json;
  log.logger.set_level(SpdlogLevel(options.level));
  log.logger.set_pattern(
      options.json ? R"({"time":"%Y-%m-%dT%T.%eZ","level":"%l",%v)" : "%Y-%m-%dT%T.%eZ %l %v",
      spdlog::pattern_time_type::utc);
}

void Log(LogLevel level, const std::string& text) {
  LogState& log = TheLog();
  if (!log.logger.should_log(SpdlogLevel(level))) return;
  if (level == LogLevel::kWarning && log.IsRepeat(text)) return;
  // The pattern supplies the object's opening brace.
  const std::string line =
      log.json
          ? nlohmann::json{{"agent", log.agent_id}, {"message", Printable(text)}}.dump().substr(1)
          : log.agent_id + ": " + Printable(text);
  log.logger.log(SpdlogLevel(level), spdlog::string_view_t(line));
}

}  // namespace asysonata
