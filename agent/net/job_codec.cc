#include "agent/net/job_codec.h"

#include <memory>

#include "agent/net/part_codec.h"

namespace asysonata {

void Encode(const SignedJob& job, v1::SignedJob& wire) {
  wire.set_text(job.text);
  wire.set_file_name(job.file_name);
  wire.set_network(job.network);
  wire.set_site(job.site);
  wire.set_nonce(job.nonce);
  wire.set_signed_at(job.signed_at);
  wire.set_signature(job.signature);
  wire.set_certificate(job.certificate);
}

void Encode(const JobBoard& board, v1::JobBoard& wire) {
  for (const JobOffer& offer : board.offers) {
    v1::JobBoard::Offer& entry = *wire.add_offers();
    entry.set_site(offer.site);
    Encode(offer.revision, *entry.mutable_revision());
    if (offer.job) Encode(*offer.job, *entry.mutable_job());
  }
}

SignedJob Decode(const v1::SignedJob& wire) {
  return {wire.text(),  wire.file_name(), wire.network(),   wire.site(),
          wire.nonce(), wire.signed_at(), wire.signature(), wire.certificate()};
}

JobBoard Decode(const v1::JobBoard& wire) {
  JobBoard board;
  for (const v1::JobBoard::Offer& entry : wire.offers()) {
    board.offers.push_back(
        {entry.site(), Decode(entry.revision()),
         entry.has_job() ? std::make_shared<SignedJob>(Decode(entry.job())) : nullptr});
  }
  return board;
}

}  // namespace asysonata
