// The user's own objective, from a service or through the library. It has no rows and no label.

#include "agent/family/families.h"

namespace asysonata {
namespace {

class External final : public Family {
 public:
  External()
      : Family({.name = "external",
                .aliases = {},
                .label_kind = LabelKind::kNone,
                .label_domain = std::nullopt,
                .usual_labels = std::nullopt,
                .link = "",
                .ratio = ""}) {}
};

}  // namespace

const Family& ExternalFamily() {
  static const External family;
  return family;
}

}  // namespace asysonata
