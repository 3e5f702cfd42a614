#ifndef ASYSONATA_AGENT_NET_EDGE_STREAM_H_
#define ASYSONATA_AGENT_NET_EDGE_STREAM_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "agent/base/basics.h"
#include "agent/net/frame_codec.h"

namespace asysonata {

// What one read gave: these pieces, one after another. They last only as long as the call.
using ReadBytes = std::span<const std::string_view>;

// Hears what happens on one stream, but never from within a call that it makes to the stream.
class StreamHandler {
 public:
  virtual ~StreamHandler() = default;

  virtual void OnRead(ReadBytes bytes, Seconds now) = 0;
  // The stream can take another write.
  virtual void OnWritten(Seconds now) = 0;
  // The last that is heard of the stream.
  virtual void OnClosed(const absl::Status& why, Seconds now) = 0;
};

// One end of an ordered, two-way stream, in which each write arrives as one read. An edge's sender
// and receiver see no more of the network than this, so they do not know who dialled.
class EdgeStream {
 public:
  virtual ~EdgeStream() = default;

  // The stream is read only while it has a handler. To go on later with nothing lost, set null from
  // within OnRead. A handler may do that and then destroy itself.
  virtual void SetHandler(StreamHandler* handler) = 0;

  // False while a write is under way, and once the stream is ending.
  virtual bool writable() const = 0;
  virtual void Write(const FramePieces& pieces) = 0;

  // Tells the other end `why`, if the stream has a way to. A handler still gets OnClosed.
  virtual void End(const absl::Status& why) = 0;

  // The name in the other end's certificate. Nothing without TLS.
  virtual std::optional<std::string> CertifiedName() const = 0;
  // That certificate as PEM, once something has been read. Empty without TLS.
  virtual std::string Certificate() const { return ""; }
  // A count that also rises with the bytes of a read that is not whole yet, if there is one.
  virtual std::optional<uint64_t> BytesReceived() = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_EDGE_STREAM_H_
