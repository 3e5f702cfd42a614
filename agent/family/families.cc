#include "agent/family/families.h"

#include <cstdlib>

namespace asysonata {

std::span<const Loss> AllLosses() {
#define ASYSONATA_LOSS(Name) Loss::k##Name,
  static constexpr Loss kLosses[] = {ASYSONATA_FAMILIES(ASYSONATA_LOSS)};
#undef ASYSONATA_LOSS
  return kLosses;
}

const Family& FamilyOf(Loss loss) {
#define ASYSONATA_ADDRESS(Name) &Name##Family(),
  static const Family* const kFamilies[] = {ASYSONATA_FAMILIES(ASYSONATA_ADDRESS)};
#undef ASYSONATA_ADDRESS
  return *kFamilies[static_cast<size_t>(loss)];
}

const RowFamily& RowFamilyOf(Loss loss) {
  const RowFamily* family = FamilyOf(loss).AsRowFamily();
  if (family == nullptr) std::abort();
  return *family;
}

}  // namespace asysonata
