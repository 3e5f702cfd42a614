#ifndef ASYSONATA_AGENT_NET_JOB_CODEC_H_
#define ASYSONATA_AGENT_NET_JOB_CODEC_H_

#include "agent/protocol/job_board.h"
#include "asysonata/v1/jobs.pb.h"
#include "asysonata/v1/peer.pb.h"

namespace asysonata {

// As part_codec.h, for what only standing sites send.

void Encode(const SignedJob& job, v1::SignedJob& wire);
void Encode(const JobBoard& board, v1::JobBoard& wire);

SignedJob Decode(const v1::SignedJob& wire);
JobBoard Decode(const v1::JobBoard& wire);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_JOB_CODEC_H_
