#ifndef ASYSONATA_AGENT_MASKING_MASKER_H_
#define ASYSONATA_AGENT_MASKING_MASKER_H_

#include <cstddef>
#include <cstdint>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "agent/masking/cipher.h"
#include "agent/masking/key_ring.h"
#include "agent/masking/masked_sum.h"

namespace asysonata {

// A site masks with this many partners before it and after it, in a ring of the sites. To part the
// others into two groups whose totals they could read, twice as many would have to collude.
inline constexpr size_t kPartnersEachWay = 16;

// Pairwise masks, the one-time pads of Bonawitz et al. (CCS 2017). For each sum, sites i < j expand
// their shared secret into a mask m_ij, and site i sends
//
//   x_i + sum over j > i of m_ij - sum over j < i of m_ji,
//
// so that the masks cancel in the sum over all sites, and in no smaller one. Nobody can rebuild the
// masks of a site that has gone, and no sum is finished without it.
class Masker {
 public:
  explicit Masker(KeyRing* keys) : keys_(*keys) {}

  const KeyRing& keys() const { return keys_; }

  // The ring must be complete. `purpose` must hold all that the term depends on, other than the
  // site's data, and be the same at every agent. The masks depend on it and on every site's key. To
  // be asked twice for the same ones is an error, since two masked terms would show their
  // difference. A relay's term is taken for zero.
  absl::StatusOr<MaskedSum> Mask(const FlatSum& term, uint32_t width, bool dithered,
                                 Transcript purpose);

 private:
  absl::Status AddMasks(size_t rank, const std::string& context, Words& words);

  KeyRing& keys_;
  std::set<std::string> used_contexts_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MASKING_MASKER_H_
