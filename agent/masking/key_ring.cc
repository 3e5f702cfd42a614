#include "agent/masking/key_ring.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/masking/cipher.h"

namespace asysonata {
namespace {

bool IsNews(const MaskKey& key, const MaskKeys& ring) {
  const auto held = std::ranges::lower_bound(ring.keys, key.agent, {}, &MaskKey::agent);
  return held == ring.keys.end() || held->agent != key.agent ||
         std::tie(key.revision, key.public_key) > std::tie(held->revision, held->public_key);
}

}  // namespace

uint64_t KeyedFingerprint(const SiteSecrets& secrets, uint64_t fingerprint) {
  const absl::StatusOr<std::string> keyed = DeriveKey(
      secrets.lasting,
      Transcript("asysonata fingerprint").Integer(secrets.job_digest).Integer(fingerprint));
  if (!keyed.ok()) return 0;
  uint64_t bits = 0;
  std::memcpy(&bits, keyed->data(), sizeof bits);
  return bits | 1;
}

KeyRing::KeyRing(const SiteSecrets& secrets, const std::vector<std::string>& ids,
                 const std::vector<int>& sites, int self)
    : secrets_(secrets), ids_(ids), sites_(sites), self_(self) {}

absl::Status KeyRing::Announce(uint64_t revision) {
  if (!std::ranges::binary_search(sites_, self_)) return absl::OkStatus();
  ASSIGN_OR_RETURN(private_key_, DeriveKey(secrets_.seed, Transcript("asysonata private key")));
  MaskKey key{.agent = self_, .revision = revision};
  ASSIGN_OR_RETURN(key.public_key, PublicKeyOf(private_key_));
  if (secrets_.sign) RETURN_IF_ERROR(secrets_.sign(StatementOf(key), key));
  auto ring = std::make_shared<MaskKeys>(*published_);
  Put(std::move(key), *ring);
  published_ = std::move(ring);
  return absl::OkStatus();
}

absl::StatusOr<bool> KeyRing::Merge(const MaskKeys& heard) {
  std::shared_ptr<MaskKeys> ring;
  std::optional<uint64_t> own_old_revision;
  for (const MaskKey& key : heard.keys) {
    if (!IsNews(key, *published_) || !std::ranges::binary_search(sites_, key.agent)) continue;
    const absl::Status trusted =
        secrets_.verify ? secrets_.verify(StatementOf(key), key) : absl::OkStatus();
    if (!trusted.ok()) {
      return absl::InvalidArgumentError(
          absl::StrCat(ids_[self_], " cannot trust the masking key of ", ids_[key.agent],
                       ": its certificate ", trusted.message()));
    }
    // An earlier life of this agent had a clock that was ahead.
    if (key.agent == self_) {
      own_old_revision = key.revision;
      continue;
    }
    if (!ring) ring = std::make_shared<MaskKeys>(*published_);
    Put(key, *ring);
  }
  if (ring) published_ = ring;
  if (own_old_revision) RETURN_IF_ERROR(Announce(*own_old_revision + 1));
  return ring || own_old_revision;
}

std::string KeyRing::StatementOf(const MaskKey& key) const {
  Transcript statement("asysonata masking key");
  statement.Integer(secrets_.job_digest).Text(ids_[key.agent]).Integer(key.revision);
  return statement.Text(key.public_key).bytes();
}

void KeyRing::Put(MaskKey key, MaskKeys& ring) {
  shared_secrets_.erase(key.agent);
  const auto place = std::ranges::lower_bound(ring.keys, key.agent, {}, &MaskKey::agent);
  if (place != ring.keys.end() && place->agent == key.agent) {
    *place = std::move(key);
  } else {
    ring.keys.insert(place, std::move(key));
  }
}

absl::StatusOr<std::string> KeyRing::SecretWith(size_t rank) {
  const MaskKey& key = published_->keys[rank];
  std::string& secret = shared_secrets_[key.agent];
  if (secret.empty()) {
    ASSIGN_OR_RETURN(secret, SharedSecret(private_key_, key.public_key));
  }
  return secret;
}

}  // namespace asysonata
