#include "agent/net/frame_codec.h"

#include <utility>

#include "agent/net/masking_codec.h"
#include "agent/net/part_codec.h"
#include "asysonata/v1/peer.pb.h"

namespace asysonata {
namespace {

// Calls visit(bit, the member of Message, and the frame's has_, getter and mutable_ methods).
void VisitParts(auto visit) {
  using F = v1::Frame;
  visit(0, &Message::roster, &F::has_roster, &F::roster, &F::mutable_roster);
  visit(1, &Message::silences, &F::has_silences, &F::silences, &F::mutable_silences);
  visit(2, &Message::iterate, &F::has_iterate, &F::iterate, &F::mutable_iterate);
  visit(3, &Message::averaging, &F::has_averaging, &F::averaging, &F::mutable_averaging);
  visit(4, &Message::request, &F::has_call, &F::call, &F::mutable_call);
  visit(5, &Message::partial_sum, &F::has_tally, &F::tally, &F::mutable_tally);
  visit(6, &Message::outer, &F::has_finding, &F::finding, &F::mutable_finding);
  visit(7, &Message::verdict, &F::has_verdict, &F::verdict, &F::mutable_verdict);
  visit(8, &Message::models, &F::has_models, &F::models, &F::mutable_models);
  visit(9, &Message::keys, &F::has_keys, &F::keys, &F::mutable_keys);
  visit(10, &Message::masked_sum, &F::has_masked_tally, &F::masked_tally, &F::mutable_masked_tally);
  visit(11, &Message::opening, &F::has_opening, &F::opening, &F::mutable_opening);
  visit(12, &Message::absences, &F::has_absences, &F::absences, &F::mutable_absences);
}

Message PartsFor(int recipient, Message message) {
  const auto drop_if_for_another = [recipient](auto& sum) {
    if (sum && sum->recipient != recipient) sum = nullptr;
  };
  drop_if_for_another(message.partial_sum);
  drop_if_for_another(message.masked_sum);
  return message;
}

}  // namespace

bool IsMereRepeat(int recipient, const Message& message, const Message& last) {
  if (message.holders != last.holders || message.version.incarnation != last.version.incarnation ||
      message.version <= last.version) {
    return false;
  }
  const Message wanted = PartsFor(recipient, message);
  bool same = true;
  VisitParts([&](int /*bit*/, auto member, auto... /*accessors*/) {
    same = same && wanted.*member == last.*member;
  });
  return same;
}

// Serialised messages that are joined end to end parse as one with all their fields.
FramePieces FrameEncoder::EncodeFor(int recipient, const Message& message, Message& last,
                                    uint32_t repeats_left_out) {
  const Message before = std::exchange(last, PartsFor(recipient, message));
  FramePieces pieces(1);
  uint32_t unchanged = 0;
  VisitParts([&](int bit, auto member, auto /*has*/, auto /*get*/, auto mutate) {
    const auto& part = last.*member;
    if (!part) return;
    if (part == before.*member) {
      unchanged |= 1U << bit;
      return;
    }
    if (newest_[bit].part != part) {
      v1::Frame frame;
      Encode(*part, *(frame.*mutate)());
      newest_[bit] = {part, std::make_shared<std::string>(frame.SerializeAsString())};
    }
    pieces.push_back(newest_[bit].bytes);
  });
  v1::Frame head;
  Encode(message.version, *head.mutable_version());
  EncodeList(message.holders, head.mutable_holders());
  head.set_unchanged(unchanged);
  head.set_repeats_left_out(repeats_left_out);
  pieces[0] = std::make_shared<std::string>(head.SerializeAsString());
  return pieces;
}

std::shared_ptr<const Message> FrameDecoder::DecodeState(const v1::Frame& frame) {
  last_.version = Decode(frame.version());
  last_.repeats_left_out = frame.repeats_left_out();
  last_.holders.assign(frame.holders().begin(), frame.holders().end());
  VisitParts([&](int bit, auto member, auto has, auto get, auto /*mutate*/) {
    if ((frame.*has)()) {
      auto part = Decode((frame.*get)());
      last_.*member = std::make_shared<decltype(part)>(std::move(part));
    } else if ((frame.unchanged() >> bit & 1) == 0) {
      last_.*member = nullptr;
    }
  });
  return std::make_shared<Message>(last_);
}

}  // namespace asysonata
