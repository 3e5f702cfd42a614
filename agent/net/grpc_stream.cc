#include "agent/net/grpc_stream.h"

#include <string>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "agent/base/clock.h"
#include "agent/net/event_loop.h"
#include "agent/net/hand_over.h"

namespace asysonata {
namespace {

using SharedBytes = std::shared_ptr<const std::string>;

void ReleaseSlice(void* holder) { delete TakeFromGrpc<SharedBytes>(holder); }

grpc::Slice SliceSharing(const SharedBytes& bytes) {
  return {const_cast<char*>(bytes->data()), bytes->size(), ReleaseSlice,
          HandToGrpc(new SharedBytes(bytes))};
}

}  // namespace

void GrpcStream::SetHandler(StreamHandler* handler) {
  handler_ = handler;
  ReadNext();
}

void GrpcStream::ReadNext() {
  if (handler_ == nullptr || std::exchange(reading_, true)) return;
  StartRead(incoming_, EventLoop::Then([this, alive = shared_from_this()](bool ok) {
              if (!ok) return Finish();
              if (handler_ != nullptr) Deliver();
              reading_ = false;
              ReadNext();
            }));
}

void GrpcStream::Deliver() {
  std::vector<grpc::Slice> slices;
  // It fails only for a buffer that no read has filled.
  static_cast<void>(incoming_.Dump(&slices));
  incoming_.Clear();
  absl::InlinedVector<std::string_view, 8> pieces;
  for (const grpc::Slice& slice : slices) {
    pieces.emplace_back(reinterpret_cast<const char*>(slice.begin()), slice.size());
  }
  handler_->OnRead({pieces.data(), pieces.size()}, MonotonicNow());
}

void GrpcStream::Write(const FramePieces& pieces) {
  absl::InlinedVector<grpc::Slice, 8> slices;
  for (const auto& piece : pieces) slices.push_back(SliceSharing(piece));
  writing_ = true;
  StartWrite(grpc::ByteBuffer(slices.data(), slices.size()),
             EventLoop::Then([this, alive = shared_from_this()](bool ok) {
               // After a failure it stays marked as writing, and the read that fails too closes it.
               writing_ = !ok;
               if (writable() && handler_ != nullptr) handler_->OnWritten(MonotonicNow());
             }));
}

bool GrpcStream::BeginEnding() { return !std::exchange(ending_, true); }

void GrpcStream::Closed(const absl::Status& why) {
  if (handler_ != nullptr) std::exchange(handler_, nullptr)->OnClosed(why, MonotonicNow());
}

}  // namespace asysonata
