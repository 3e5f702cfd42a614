#ifndef ASYSONATA_TESTS_UNIT_INPUT_MEMORY_STREAM_H_
#define ASYSONATA_TESTS_UNIT_INPUT_MEMORY_STREAM_H_

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "agent/net/edge_stream.h"

namespace asysonata {

// One end of a stream on which nothing moves until the test moves it.
struct MemoryStream : EdgeStream {
  void SetHandler(StreamHandler* next) override { handler = next; }
  bool writable() const override { return !writing && !ended; }
  void End(const absl::Status& why) override { ended = why; }
  std::optional<std::string> CertifiedName() const override { return certified_name; }
  std::optional<uint64_t> BytesReceived() override { return bytes_received; }

  void Write(const FramePieces& pieces) override {
    std::string bytes;
    for (const auto& piece : pieces) bytes += *piece;
    written.push_back(bytes);
    in_flight.push_back(bytes);
    writing = true;
  }

  // Completes each write, and those that it prompts.
  void Flush(Seconds now) {
    while (std::exchange(writing, false) && handler != nullptr) handler->OnWritten(now);
  }

  // In two pieces, as a network may cut it.
  void Read(std::string_view bytes, Seconds now) {
    const std::string_view pieces[] = {bytes.substr(0, bytes.size() / 2),
                                       bytes.substr(bytes.size() / 2)};
    handler->OnRead(pieces, now);
  }

  // Has `other` read what this end has written, and then hear of its end. False if nothing moved.
  bool CarryTo(MemoryStream& other, Seconds now) {
    Flush(now);
    if (other.handler == nullptr || (in_flight.empty() && !ended)) return false;
    while (other.handler != nullptr && !in_flight.empty()) {
      other.Read(in_flight.front(), now);
      in_flight.pop_front();
    }
    if (ended) other.Close(*ended, now);
    return true;
  }

  void Close(const absl::Status& why, Seconds now) {
    if (handler != nullptr) std::exchange(handler, nullptr)->OnClosed(why, now);
  }

  StreamHandler* handler = nullptr;
  std::vector<std::string> written;
  std::deque<std::string> in_flight;
  bool writing = false;
  std::optional<absl::Status> ended;
  std::optional<std::string> certified_name;
  uint64_t bytes_received = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_INPUT_MEMORY_STREAM_H_
