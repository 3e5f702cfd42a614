#ifndef ASYSONATA_AGENT_NET_WIRE_BYTES_H_
#define ASYSONATA_AGENT_NET_WIRE_BYTES_H_

#include <google/protobuf/message_lite.h>

#include "agent/net/edge_stream.h"

// Between protobuf's messages and what a stream carries.
namespace asysonata {

FramePieces PiecesOf(const google::protobuf::MessageLite& wire);

// False if the bytes are no such message. It does not join the pieces, which may be large.
bool ParsePieces(ReadBytes bytes, google::protobuf::MessageLite& wire);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_WIRE_BYTES_H_
