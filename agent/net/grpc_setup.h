#ifndef ASYSONATA_AGENT_NET_GRPC_SETUP_H_
#define ASYSONATA_AGENT_NET_GRPC_SETUP_H_

#include <string>

namespace asysonata {

// Makes the settings that hold for a whole process, and sends what gRPC itself logs to `log`.
// A program calls it once, before gRPC starts.
void SetUpGrpc(void (*log)(const std::string& line));

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_GRPC_SETUP_H_
