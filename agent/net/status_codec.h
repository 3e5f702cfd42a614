#ifndef ASYSONATA_AGENT_NET_STATUS_CODEC_H_
#define ASYSONATA_AGENT_NET_STATUS_CODEC_H_

#include "agent/result/status.h"
#include "asysonata/v1/control.pb.h"

namespace asysonata {

void EncodeStatus(const AgentStatus& status, v1::AgentStatus& wire);
AgentStatus DecodeStatus(const v1::AgentStatus& wire);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_STATUS_CODEC_H_
