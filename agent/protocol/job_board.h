#ifndef ASYSONATA_AGENT_PROTOCOL_JOB_BOARD_H_
#define ASYSONATA_AGENT_PROTOCOL_JOB_BOARD_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "agent/base/basics.h"

namespace asysonata {

// A job as an analyst hands it to a standing site. The signature covers all that comes before it.
struct SignedJob {
  std::string text;       // YAML.
  std::string file_name;  // For errors, and for a job without a `name`.
  // It is good for one network, by that spec's digest, and only as offered by one site.
  uint64_t network = 0;
  std::string site;
  // With these, no two jobs are the same, and a site need remember each only for a while.
  uint64_t nonce = 0;
  int64_t signed_at = 0;  // Seconds since 1970, by the analyst's clock.
  // Both are empty in a network without TLS.
  std::string signature;
  std::string certificate;

  bool operator==(const SignedJob&) const = default;
};

// The job that one site wants the others to work on. Only that site changes it, so there is
// nothing to agree on, and the highest revision wins.
struct JobOffer {
  int site = 0;
  Version revision;
  std::shared_ptr<const SignedJob> job;  // Null once it is answered or given up.
};

struct JobBoard {
  std::vector<JobOffer> offers;  // Sorted by site.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_JOB_BOARD_H_
