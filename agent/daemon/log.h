#ifndef ASYSONATA_AGENT_DAEMON_LOG_H_
#define ASYSONATA_AGENT_DAEMON_LOG_H_

#include <string>

// The agent's standard error. Any thread may write to it.
namespace asysonata {

enum class LogLevel { kDebug, kInfo, kWarning, kError };

struct LogOptions {
  LogLevel level = LogLevel::kInfo;
  bool json = false;
};

// Before any other thread logs.
void ConfigureLog(const std::string& agent_id, const LogOptions& options);

// One line, whatever `text` holds. A warning that keeps coming is shown twice a minute.
void Log(LogLevel level, const std::string& text);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_LOG_H_
