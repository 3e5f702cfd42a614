#include "agent/net/frame_codec.h"

#include <algorithm>
#include <utility>

#include "agent/base/limits.h"
#include "agent/net/job_codec.h"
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
  visit(13, &Message::board, &F::has_board, &F::board, &F::mutable_board);
}

Message PartsFor(int recipient, Message message) {
  const auto drop_if_for_another = [recipient](auto& sum) {
    if (sum && sum->recipient != recipient) sum = nullptr;
  };
  drop_if_for_another(message.partial_sum);
  drop_if_for_another(message.masked_sum);
  return message;
}

// What `message` has of one job, or else an empty message.
Message StateOfJob(const Message& message, uint64_t job) {
  const auto found = std::ranges::find(message.jobs, job, &JobState::job);
  return found == message.jobs.end() ? Message{.sender = message.sender} : *found->message;
}

bool HasSameState(int recipient, const Message& message, const Message& last) {
  const Message wanted = PartsFor(recipient, message);
  bool same =
      message.holders == last.holders && message.version.incarnation == last.version.incarnation;
  VisitParts([&](int /*bit*/, auto member, auto... /*accessors*/) {
    same = same && wanted.*member == last.*member;
  });
  return same;
}

// Brings `last` up to date with all of the frame but its jobs.
void DecodeParts(const v1::Frame& frame, Message& last) {
  last.version = Decode(frame.version());
  last.repeats_left_out = frame.repeats_left_out();
  last.holders.assign(frame.holders().begin(), frame.holders().end());
  VisitParts([&](int bit, auto member, auto has, auto get, auto /*mutate*/) {
    if ((frame.*has)()) {
      auto part = Decode((frame.*get)());
      last.*member = std::make_shared<decltype(part)>(std::move(part));
    } else if ((frame.unchanged() >> bit & 1) == 0) {
      last.*member = nullptr;
    }
  });
}

}  // namespace

bool IsMereRepeat(int recipient, const Message& message, const Message& last) {
  const auto is_repeat = [&](const JobState& state, const JobState& before) {
    return state.job == before.job && HasSameState(recipient, *state.message, *before.message);
  };
  return message.version > last.version && HasSameState(recipient, message, last) &&
         std::ranges::equal(message.jobs, last.jobs, is_repeat);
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
  for (JobState& state : last.jobs) {
    Message sent = StateOfJob(before, state.job);
    v1::Frame frame;
    v1::JobFrame& wire = *frame.add_jobs();
    wire.set_job(state.job);
    for (const auto& piece : EncodeFor(recipient, *state.message, sent, repeats_left_out)) {
      wire.mutable_state()->append(*piece);
    }
    pieces.push_back(std::make_shared<std::string>(frame.SerializeAsString()));
    state.message = std::make_shared<Message>(std::move(sent));
  }

  v1::Frame head;
  Encode(message.version, *head.mutable_version());
  EncodeList(message.holders, head.mutable_holders());
  head.set_unchanged(unchanged);
  head.set_repeats_left_out(repeats_left_out);
  pieces[0] = std::make_shared<std::string>(head.SerializeAsString());
  return pieces;
}

std::shared_ptr<const Message> FrameDecoder::DecodeState(const v1::Frame& frame) {
  DecodeParts(frame, last_);
  std::vector<JobState> jobs;
  for (const v1::JobFrame& wire : frame.jobs()) {
    if (std::ssize(jobs) > int64_t{kMostJobStatesOfSite} * kMaxAgents)
      break;  // It will be refused.
    Message state = StateOfJob(last_, wire.job());
    v1::Frame inner;
    // Of one that does not parse, the job's agent finds that it has no roster.
    if (!inner.ParseFromString(wire.state())) inner.Clear();
    DecodeParts(inner, state);
    jobs.push_back({wire.job(), std::make_shared<Message>(std::move(state))});
  }
  last_.jobs = std::move(jobs);
  return std::make_shared<Message>(last_);
}

}  // namespace asysonata
