#ifndef ASYSONATA_AGENT_MASKING_KEY_RING_H_
#define ASYSONATA_AGENT_MASKING_KEY_RING_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace asysonata {

// A site's public key for this run of its process.
struct MaskKey {
  int agent = 0;
  // Of two keys of one agent, the higher revision wins, and then the higher key.
  uint64_t revision = 0;
  std::string public_key;
  // By these an agent that passes the key on cannot swap it for its own. Empty without TLS.
  std::string certificate;
  std::string signature;
};

struct MaskKeys {
  std::vector<MaskKey> keys;  // Sorted by agent.
};

// What the host gives an agent of a job with secure sums.
struct SiteSecrets {
  uint64_t job_digest = 0;
  // kKeyBytes of true randomness, new at every start and never stored.
  std::string seed;
  // At least as many that last from one start to the next. They hide the fingerprint of the data.
  std::string lasting;
  // Both are null without TLS. The first sets the key's certificate and signature. The second's
  // error completes the words "its certificate ...".
  std::function<absl::Status(std::string_view statement, MaskKey& key)> sign;
  std::function<absl::Status(std::string_view statement, const MaskKey& key)> verify;
};

// In place of a fingerprint against which anyone could test a guess at the rows. Zero if the
// secrets are unsound.
uint64_t KeyedFingerprint(const SiteSecrets& secrets, uint64_t fingerprint);

// The newest public key of every site, which agents flood and merge in any order, and the secrets
// that this agent shares with their owners.
class KeyRing {
 public:
  // `sites` are sorted, and need not include `self`. The references must outlive the ring.
  KeyRing(const SiteSecrets& secrets, const std::vector<std::string>& ids,
          const std::vector<int>& sites, int self);

  // Adds this agent's own key, if it is a site.
  absl::Status Announce(uint64_t revision);

  // Returns whether the ring changed. An error says whose key is not to be trusted, and why.
  absl::StatusOr<bool> Merge(const MaskKeys& heard);

  // It keeps its address until it changes.
  const std::shared_ptr<const MaskKeys>& published() const { return published_; }
  bool complete() const { return published_->keys.size() == sites_.size(); }

 private:
  friend class Masker;

  std::string StatementOf(const MaskKey& key) const;
  void Put(MaskKey key, MaskKeys& ring);
  // The ring must be complete. `rank` is a position among the sites.
  absl::StatusOr<std::string> SecretWith(size_t rank);

  const SiteSecrets& secrets_;
  const std::vector<std::string>& ids_;
  const std::vector<int>& sites_;
  const int self_;
  std::string private_key_;
  std::shared_ptr<const MaskKeys> published_ = std::make_shared<MaskKeys>();
  std::map<int, std::string> shared_secrets_;  // By agent, made when first needed.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MASKING_KEY_RING_H_
