#ifndef ASYSONATA_AGENT_NET_FRAME_CODEC_H_
#define ASYSONATA_AGENT_NET_FRAME_CODEC_H_

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "agent/protocol/message.h"

namespace asysonata {
namespace v1 {
class Frame;
}  // namespace v1

inline constexpr uint32_t kProtocol = 1;

// A serialised frame is these pieces, one after another.
using FramePieces = std::vector<std::shared_ptr<const std::string>>;

// Whether `message` has nothing for `recipient` but a later version of `last`.
bool IsMereRepeat(int recipient, const Message& message, const Message& last);

// Serialises each part once, however many streams and messages carry it.
class FrameEncoder {
 public:
  // The frame for the stream to `recipient`. `last` is what that stream carried last, empty for a
  // new one, and is brought up to date.
  FramePieces EncodeFor(int recipient, const Message& message, Message& last,
                        uint32_t repeats_left_out = 0);

 private:
  struct EncodedPart {
    std::shared_ptr<const void> part;
    std::shared_ptr<const std::string> bytes;
  };
  std::array<EncodedPart, 14> newest_;
};

// Reads the states of one stream. It checks nothing; Agent::Receive does.
class FrameDecoder {
 public:
  explicit FrameDecoder(int sender) : last_{.sender = sender} {}

  std::shared_ptr<const Message> DecodeState(const v1::Frame& frame);

 private:
  Message last_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_FRAME_CODEC_H_
