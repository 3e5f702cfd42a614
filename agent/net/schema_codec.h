#ifndef ASYSONATA_AGENT_NET_SCHEMA_CODEC_H_
#define ASYSONATA_AGENT_NET_SCHEMA_CODEC_H_

#include "agent/core/schema.h"

namespace asysonata {
namespace v1 {
class Schema;
}  // namespace v1

void EncodeSchema(const Schema& schema, v1::Schema* wire);

// Checks nothing: the result must pass ValidateSchema before it is used.
Schema DecodeSchema(const v1::Schema& wire);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_SCHEMA_CODEC_H_
