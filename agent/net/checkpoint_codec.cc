#include "agent/net/checkpoint_codec.h"

#include <zlib.h>

#include "absl/strings/str_format.h"
#include "agent/net/part_codec.h"
#include "asysonata/v1/checkpoint.pb.h"

namespace asysonata {
namespace {

constexpr std::string_view kCheckpointMagic = "asysonata checkpoint ";
constexpr std::string_view kCheckpointFormat = "1 ";

std::string HeaderFor(std::string_view body) {
  const uLong checksum = crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size());
  return absl::StrFormat("%s%s%d %08x\n", kCheckpointMagic, kCheckpointFormat, body.size(),
                         checksum);
}

void EncodeSignal(const Signal& signal, v1::Checkpoint::NamedValues& wire) {
  EncodeList(signal.names, wire.mutable_names());
  EncodeList(signal.values, wire.mutable_values());
}

Signal DecodeSignal(const v1::Checkpoint::NamedValues& wire) {
  return {DecodeList(wire.names()), DecodeList(wire.values())};
}

}  // namespace

std::string EncodeCheckpoint(const SavedAgent& saved) {
  const Checkpoint& state = saved.state;
  v1::Checkpoint wire;
  wire.set_job_digest(saved.job_digest);
  wire.set_id(saved.id);
  wire.set_fingerprint(state.fingerprint);
  wire.set_incarnation(state.incarnation);
  wire.set_restarts(saved.restarts);
  wire.set_finished(state.finished);
  wire.set_steps(state.steps);
  wire.set_passes(state.passes);
  if (state.roster) Encode(*state.roster, *wire.mutable_roster());
  if (state.outer) Encode(*state.outer, *wire.mutable_finding());
  if (state.verdict) Encode(*state.verdict, *wire.mutable_verdict());
  EncodeList(state.holders, wire.mutable_holders());
  EncodeSignal(state.signal, *wire.mutable_signal());
  EncodeSignal(saved.file_signal, *wire.mutable_file_signal());
  const std::string body = wire.SerializeAsString();
  return HeaderFor(body) + body;
}

absl::StatusOr<SavedAgent> DecodeCheckpoint(std::string_view bytes) {
  const std::string_view header = bytes.substr(0, bytes.find('\n') + 1);
  const std::string_view body = bytes.substr(header.size());
  if (header.starts_with(kCheckpointMagic) &&
      !header.substr(kCheckpointMagic.size()).starts_with(kCheckpointFormat)) {
    return absl::FailedPreconditionError("has a format that this version does not read");
  }
  v1::Checkpoint wire;
  if (header != HeaderFor(body) ||
      !wire.ParseFromArray(body.data(), static_cast<int>(body.size()))) {
    return absl::DataLossError("is torn or damaged");
  }
  Checkpoint state{.incarnation = wire.incarnation(),
                   .fingerprint = wire.fingerprint(),
                   .finished = wire.finished(),
                   .steps = wire.steps(),
                   .passes = wire.passes(),
                   .signal = DecodeSignal(wire.signal()),
                   .holders = DecodeList(wire.holders())};
  if (wire.has_roster()) state.roster = std::make_shared<Roster>(Decode(wire.roster()));
  if (wire.has_finding()) state.outer = std::make_shared<OuterState>(Decode(wire.finding()));
  if (wire.has_verdict()) state.verdict = std::make_shared<Verdict>(Decode(wire.verdict()));
  return SavedAgent{wire.job_digest(), wire.id(), wire.restarts(), DecodeSignal(wire.file_signal()),
                    std::move(state)};
}

}  // namespace asysonata
