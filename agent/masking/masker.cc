#include "agent/masking/masker.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"

namespace asysonata {

absl::StatusOr<MaskedSum> Masker::Mask(const FlatSum& term, uint32_t width, bool dithered,
                                       Transcript purpose) {
  const size_t size = WordsFor(term, width);
  if (size * sizeof(uint64_t) > kMaxMaskedBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("a secure sum of this model would take ", size * sizeof(uint64_t) >> 20,
                     " MiB, and the limit is ", kMaxMaskedBytes >> 20, " MiB; use fewer features",
                     width > 0 ? ", or rescale those with very large or very small values" : ""));
  }
  purpose.Integer(keys_.secrets_.job_digest).Integer(width).Integer(size);
  for (const MaskKey& key : keys_.published()->keys) {
    purpose.Integer(key.revision).Text(key.public_key);
  }
  ASSIGN_OR_RETURN(std::string context, DigestOf(purpose));

  Words words(size, 0);
  const std::vector<int>& sites = keys_.sites_;
  const auto own = std::ranges::find(sites, keys_.self_);
  if (own == sites.end()) return MaskedSum(std::move(context), std::move(words));
  if (!used_contexts_.insert(context).second) {
    return absl::InternalError("a mask would have been used twice");
  }
  ASSIGN_OR_RETURN(const std::string noise_key,
                   DeriveKey(keys_.secrets_.seed, Transcript("asysonata noise").Text(context)));
  RETURN_IF_ERROR(FillWithKeyStream(noise_key, words));
  words = ToFixedPoint(term, width, std::move(words), dithered);
  RETURN_IF_ERROR(AddMasks(own - sites.begin(), context, words));
  return MaskedSum(std::move(context), std::move(words));
}

absl::Status Masker::AddMasks(size_t rank, const std::string& context, Words& words) {
  const size_t sites = keys_.sites_.size();
  Words mask(words.size());
  for (size_t other = 0; other < sites; ++other) {
    const size_t low = std::min(rank, other);
    const size_t high = std::max(rank, other);
    if (low == high || std::min(high - low, sites - (high - low)) > kPartnersEachWay) continue;
    ASSIGN_OR_RETURN(const std::string secret, keys_.SecretWith(other));
    ASSIGN_OR_RETURN(
        const std::string key,
        DeriveKey(secret, Transcript("asysonata mask").Text(context).Integer(low).Integer(high)));
    RETURN_IF_ERROR(FillWithKeyStream(key, mask));
    (rank == low ? AddWords : SubtractWords)(mask, words);
  }
  return absl::OkStatus();
}

}  // namespace asysonata
