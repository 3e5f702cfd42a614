#ifndef ASYSONATA_AGENT_FAMILY_FAMILIES_H_
#define ASYSONATA_AGENT_FAMILY_FAMILIES_H_

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "agent/family/family.h"

// The table of families, in the order in which messages list them. A line ENTRY(Name) makes the
// enumerator Loss::kName, and declares NameFamily(), which the family's own file defines.
#define ASYSONATA_FAMILIES(ENTRY) \
  ENTRY(LeastSquares)             \
  ENTRY(Logistic)                 \
  ENTRY(Softmax)                  \
  ENTRY(Poisson)                  \
  ENTRY(Gamma)                    \
  ENTRY(NegativeBinomial)         \
  ENTRY(Cox)                      \
  ENTRY(Robust)                   \
  ENTRY(External)

namespace asysonata {

// Identifies a family. Never branch on one: ask the family instead. Only names are saved or sent.
#define ASYSONATA_ENUMERATOR(Name) k##Name,
enum class Loss { ASYSONATA_FAMILIES(ASYSONATA_ENUMERATOR) };
#undef ASYSONATA_ENUMERATOR

#define ASYSONATA_DECLARATION(Name) const Family& Name##Family();
ASYSONATA_FAMILIES(ASYSONATA_DECLARATION)
#undef ASYSONATA_DECLARATION

// In the order of the table.
std::span<const Loss> AllLosses();

// An empty `link` is the loss's default. Any other must be among LinksOf(loss).
const Family& FamilyOf(Loss loss, std::string_view link = {});
// The default first. Empty if the loss has no link.
std::vector<std::string> LinksOf(Loss loss);

// The family must sum over rows.
const RowFamily& RowFamilyOf(Loss loss);

inline std::string_view LossName(Loss loss) { return FamilyOf(loss).profile().name; }

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_FAMILIES_H_
