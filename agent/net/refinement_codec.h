#ifndef ASYSONATA_AGENT_NET_REFINEMENT_CODEC_H_
#define ASYSONATA_AGENT_NET_REFINEMENT_CODEC_H_

#include <memory>

#include "agent/optim/query.h"
#include "agent/protocol/message.h"
#include "asysonata/v1/state.pb.h"

// The wire forms of what a refinement adds to requests, partial sums and outer states.
namespace asysonata {

void Encode(const ExtendedVector& values, v1::ExtendedVector& wire);
ExtendedVector Decode(const v1::ExtendedVector& wire);

void Encode(const Query& query, v1::Query& wire);
std::shared_ptr<const Query> Decode(const v1::Query& wire);

void Encode(const ExactRequest& request, v1::ExactRequest& wire);
void Encode(const ExactSums& sums, v1::ExactSums& wire);
void Encode(const Refinement& refinement, v1::Refinement& wire);

std::shared_ptr<const ExactRequest> Decode(const v1::ExactRequest& wire);
std::shared_ptr<const ExactSums> Decode(const v1::ExactSums& wire);
Refinement Decode(const v1::Refinement& wire);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_REFINEMENT_CODEC_H_
