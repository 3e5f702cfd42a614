#ifndef ASYSONATA_AGENT_NET_PART_CODEC_H_
#define ASYSONATA_AGENT_NET_PART_CODEC_H_

#include "agent/protocol/message.h"
#include "asysonata/v1/state.pb.h"

// The parts of a message to and from their wire form. Decoding checks nothing: whatever it yields
// must pass ValidateMessage before it is used.
namespace asysonata {

void Encode(const Version& version, v1::Version& wire);
void Encode(const Roster& roster, v1::Roster& wire);
void Encode(const Silences& silences, v1::Silences& wire);
void Encode(const Absences& absences, v1::Absences& wire);
void Encode(const Iterate& iterate, v1::Iterate& wire);
void Encode(const ModelCounters& counters, v1::ModelCounters& wire);
void Encode(const Averaging& averaging, v1::Averaging& wire);
void Encode(const SumRequest& request, v1::SurveyCall& wire);
void Encode(const PartialSum& partial_sum, v1::Tally& wire);
void Encode(const OuterState& outer, v1::Finding& wire);
void Encode(const Verdict& verdict, v1::Verdict& wire);

Version Decode(const v1::Version& wire);
Roster Decode(const v1::Roster& wire);
Silences Decode(const v1::Silences& wire);
Absences Decode(const v1::Absences& wire);
Iterate Decode(const v1::Iterate& wire);
ModelCounters Decode(const v1::ModelCounters& wire);
Averaging Decode(const v1::Averaging& wire);
SumRequest Decode(const v1::SurveyCall& wire);
PartialSum Decode(const v1::Tally& wire);
OuterState Decode(const v1::Finding& wire);
Verdict Decode(const v1::Verdict& wire);

template <typename Items, typename Field>
void EncodeList(const Items& items, Field* field) {
  field->Assign(items.begin(), items.end());
}

template <typename Field>
auto DecodeList(const Field& field) {
  return std::vector<typename Field::value_type>(field.begin(), field.end());
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_PART_CODEC_H_
