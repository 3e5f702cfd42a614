#ifndef ASYSONATA_AGENT_NET_GRPC_LOG_H_
#define ASYSONATA_AGENT_NET_GRPC_LOG_H_

#include <string>

namespace asysonata {

// Sends what gRPC itself logs to `sink`, for the whole process. Call it once, before gRPC starts.
void RouteGrpcLog(void (*sink)(const std::string& line));

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_GRPC_LOG_H_
