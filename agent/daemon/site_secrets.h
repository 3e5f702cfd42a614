#ifndef ASYSONATA_AGENT_DAEMON_SITE_SECRETS_H_
#define ASYSONATA_AGENT_DAEMON_SITE_SECRETS_H_

#include <filesystem>

#include "agent/masking/key_ring.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Draws the seed, and under TLS signs and verifies with the job's certificates. The lasting secret
// is the certificate's key, or without one a file in the agent's `folder`. After an error, which is
// logged, the seed is empty, and an agent that is given it ends the job.
SiteSecrets DrawSiteSecrets(const Spec& spec, int self, const std::filesystem::path& folder);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_SITE_SECRETS_H_
