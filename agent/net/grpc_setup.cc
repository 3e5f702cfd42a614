#include "agent/net/grpc_setup.h"

#include <grpcpp/version_info.h>

#include <cstdlib>

#include "absl/synchronization/mutex.h"

// From 1.65 on, gRPC logs through Abseil and takes no function of its own.
#if GRPC_CPP_VERSION_MAJOR > 1 || GRPC_CPP_VERSION_MINOR >= 65

#include "absl/log/globals.h"
#include "absl/log/initialize.h"
#include "absl/log/log_sink.h"
#include "absl/log/log_sink_registry.h"

namespace asysonata {

static void RouteGrpcLog(void (*sink)(const std::string& line)) {
  struct Forwarder : absl::LogSink {
    void Send(const absl::LogEntry& entry) override { sink(std::string(entry.text_message())); }
    void (*sink)(const std::string&) = nullptr;
  };
  static Forwarder& forwarder = *new Forwarder;  // gRPC's threads may log while the process exits.
  forwarder.sink = sink;
  absl::InitializeLog();
  absl::SetStderrThreshold(absl::LogSeverityAtLeast::kFatal);
  absl::AddLogSink(&forwarder);
}

}  // namespace asysonata

#else

#include <grpc/support/log.h>

#include <atomic>

namespace asysonata {

static void RouteGrpcLog(void (*sink)(const std::string& line)) {
  static std::atomic<void (*)(const std::string&)> chosen;
  chosen = sink;
  gpr_set_log_function([](gpr_log_func_args* entry) { chosen.load()(entry->message); });
}

}  // namespace asysonata

#endif

namespace asysonata {

void SetUpGrpc(void (*log)(const std::string& line)) {
  RouteGrpcLog(log);
  // The system's resolver knows every name that ssh and ping know.
  setenv("GRPC_DNS_RESOLVER", "native", 0);
  // Debian builds Abseil with this check on, and it slows every lock that gRPC takes.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
}

}  // namespace asysonata
