#ifndef ASYSONATA_AGENT_NET_MASKING_CODEC_H_
#define ASYSONATA_AGENT_NET_MASKING_CODEC_H_

#include "agent/protocol/message.h"
#include "asysonata/v1/state.pb.h"

// As part_codec.h, for the parts that only secure sums have.
namespace asysonata {

void Encode(const MaskKeys& ring, v1::MaskKeys& wire);
void Encode(const MaskedPartialSum& sum, v1::MaskedTally& wire);
void Encode(const OpeningTotals& opening, v1::OpeningTotals& wire);

MaskKeys Decode(const v1::MaskKeys& wire);
MaskedPartialSum Decode(const v1::MaskedTally& wire);
OpeningTotals Decode(const v1::OpeningTotals& wire);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_MASKING_CODEC_H_
