#include "agent/net/masking_codec.h"

#include "agent/net/part_codec.h"

namespace asysonata {

void Encode(const MaskKeys& ring, v1::MaskKeys& wire) {
  for (const MaskKey& key : ring.keys) {
    v1::MaskKeys::Key& entry = *wire.add_keys();
    entry.set_agent(key.agent);
    entry.set_revision(key.revision);
    entry.set_public_key(key.public_key);
    entry.set_certificate(key.certificate);
    entry.set_signature(key.signature);
  }
}

MaskKeys Decode(const v1::MaskKeys& wire) {
  MaskKeys ring;
  for (const v1::MaskKeys::Key& key : wire.keys()) {
    ring.keys.push_back(
        {key.agent(), key.revision(), key.public_key(), key.certificate(), key.signature()});
  }
  return ring;
}

void Encode(const MaskedPartialSum& sum, v1::MaskedTally& wire) {
  wire.set_number(sum.number);
  wire.set_tag(sum.tag);
  wire.set_recipient(sum.recipient);
  wire.set_context(sum.totals.context());
  EncodeList(sum.totals.words(), wire.mutable_words());
}

MaskedPartialSum Decode(const v1::MaskedTally& wire) {
  return {wire.number(), wire.tag(), wire.recipient(),
          MaskedSum::FromWire(wire.context(), DecodeList(wire.words()))};
}

void Encode(const OpeningTotals& opening, v1::OpeningTotals& wire) {
  EncodeList(opening.totals.high, wire.mutable_high());
  EncodeList(opening.totals.low, wire.mutable_low());
}

OpeningTotals Decode(const v1::OpeningTotals& wire) {
  return {{DecodeList(wire.high()), DecodeList(wire.low())}};
}

}  // namespace asysonata
