#ifndef ASYSONATA_AGENT_MASKING_MASKED_SUM_H_
#define ASYSONATA_AGENT_MASKING_MASKED_SUM_H_

#include <string>
#include <utility>

#include "agent/masking/fixed_point.h"

namespace asysonata {

// The sum of some sites' terms and of their masks. Until every site's is in it, it is as good as
// random. Only a Masker makes one from numbers, so whatever holds this type holds nothing clear.
class MaskedSum {
 public:
  // For a codec alone.
  static MaskedSum FromWire(std::string context, Words words) {
    return {std::move(context), std::move(words)};
  }

  // A digest of all that the masks were drawn for.
  const std::string& context() const { return context_; }
  const Words& words() const { return words_; }

  bool CanAdd(const MaskedSum& other) const {
    return context_ == other.context_ && words_.size() == other.words_.size();
  }
  void Add(const MaskedSum& other) { AddWords(other.words_, words_); }

 private:
  friend class Masker;

  MaskedSum(std::string context, Words words)
      : context_(std::move(context)), words_(std::move(words)) {}

  std::string context_;
  Words words_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MASKING_MASKED_SUM_H_
