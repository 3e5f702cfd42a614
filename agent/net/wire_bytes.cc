#include "agent/net/wire_bytes.h"

#include <google/protobuf/io/zero_copy_stream_impl.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <deque>
#include <memory>
#include <string>
#include <vector>

namespace asysonata {

FramePieces PiecesOf(const google::protobuf::MessageLite& wire) {
  return {std::make_shared<std::string>(wire.SerializeAsString())};
}

bool ParsePieces(ReadBytes bytes, google::protobuf::MessageLite& wire) {
  namespace io = google::protobuf::io;
  if (bytes.size() == 1) {
    return wire.ParseFromArray(bytes[0].data(), static_cast<int>(bytes[0].size()));
  }
  std::deque<io::ArrayInputStream> pieces;
  std::vector<io::ZeroCopyInputStream*> inputs;
  inputs.reserve(bytes.size());
  for (const std::string_view piece : bytes) {
    inputs.push_back(&pieces.emplace_back(piece.data(), static_cast<int>(piece.size())));
  }
  io::ConcatenatingInputStream whole(inputs.data(), static_cast<int>(inputs.size()));
  return wire.ParseFromZeroCopyStream(&whole);
}

}  // namespace asysonata
