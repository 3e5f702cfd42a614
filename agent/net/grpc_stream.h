#ifndef ASYSONATA_AGENT_NET_GRPC_STREAM_H_
#define ASYSONATA_AGENT_NET_GRPC_STREAM_H_

#include <grpcpp/support/byte_buffer.h>

#include <memory>

#include "agent/net/edge_stream.h"

namespace asysonata {

// The reads and writes of a gRPC call, which are the same for its client and its server. Each
// operation under way keeps the stream alive. It is for the thread of the EventLoop.
class GrpcStream : public EdgeStream, public std::enable_shared_from_this<GrpcStream> {
 public:
  void SetHandler(StreamHandler* handler) final;
  bool writable() const final { return !writing_ && !ending_; }
  void Write(const FramePieces& pieces) final;

 protected:
  virtual void StartRead(grpc::ByteBuffer& into, void* tag) = 0;
  virtual void StartWrite(const grpc::ByteBuffer& bytes, void* tag) = 0;
  // There is no more to read. It must finish the call, and have the handler told.
  virtual void Finish() = 0;

  // False if the stream was ending already.
  bool BeginEnding();
  void Closed(const absl::Status& why);

 private:
  void ReadNext();
  void Deliver();

  StreamHandler* handler_ = nullptr;
  grpc::ByteBuffer incoming_;
  bool reading_ = false;
  bool writing_ = false;
  bool ending_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_GRPC_STREAM_H_
