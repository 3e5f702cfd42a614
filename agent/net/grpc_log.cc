#include "agent/net/grpc_log.h"

#include <grpcpp/version_info.h>

// From 1.65 on, gRPC logs through Abseil and takes no function of its own.
#if GRPC_CPP_VERSION_MAJOR > 1 || GRPC_CPP_VERSION_MINOR >= 65

#include "absl/log/globals.h"
#include "absl/log/initialize.h"
#include "absl/log/log_sink.h"
#include "absl/log/log_sink_registry.h"

namespace asysonata {

void RouteGrpcLog(void (*sink)(const std::string& line)) {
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

void RouteGrpcLog(void (*sink)(const std::string& line)) {
  static std::atomic<void (*)(const std::string&)> chosen;
  chosen = sink;
  gpr_set_log_function([](gpr_log_func_args* entry) { chosen.load()(entry->message); });
}

}  // namespace asysonata

#endif
