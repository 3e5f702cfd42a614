#include "agent/family/families.h"

#include <cstdlib>

namespace asysonata {

std::span<const Loss> AllLosses() {
#define ASYSONATA_LOSS(Name) Loss::k##Name,
  static constexpr Loss kLosses[] = {ASYSONATA_FAMILIES(ASYSONATA_LOSS)};
#undef ASYSONATA_LOSS
  return kLosses;
}

const Family& FamilyOf(Loss loss, std::string_view link) {
#define ASYSONATA_ADDRESS(Name) &Name##Family(),
  static const Family* const kFamilies[] = {ASYSONATA_FAMILIES(ASYSONATA_ADDRESS)};
#undef ASYSONATA_ADDRESS
  const Family& usual = *kFamilies[static_cast<size_t>(loss)];
  if (link.empty() || link == usual.profile().link) return usual;
  for (const Family* other : usual.OtherLinks()) {
    if (link == other->profile().link) return *other;
  }
  std::abort();
}

std::vector<std::string> LinksOf(Loss loss) {
  const Family& usual = FamilyOf(loss);
  if (usual.profile().link.empty()) return {};
  std::vector<std::string> links = {std::string(usual.profile().link)};
  for (const Family* other : usual.OtherLinks()) links.emplace_back(other->profile().link);
  return links;
}

const RowFamily& RowFamilyOf(Loss loss) {
  const RowFamily* family = FamilyOf(loss).AsRowFamily();
  if (family == nullptr) std::abort();
  return *family;
}

}  // namespace asysonata
