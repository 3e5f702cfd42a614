#ifndef ASYSONATA_AGENT_FAMILY_FAMILY_H_
#define ASYSONATA_AGENT_FAMILY_FAMILY_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace asysonata {

class RowFamily;

// What the label column holds, and the target that a row's label becomes.
enum class LabelKind {
  kNone,
  kNumber,      // The label itself.
  kTwoClasses,  // 1 for the positive class and -1 for the other.
  kClasses,     // The position of the class. A row then has one margin a class.
};

// A test of a numeric label, and the words that follow "the label is 2.5, " if it fails.
struct LabelRule {
  bool (*holds)(double label);
  const char* otherwise;
};

// The fields have no defaults, and in this folder it is a compile error to leave one out.
struct FamilyProfile {
  // The spec's word, which also enters the job's digest and the result.
  std::string_view name;
  // What other tools call it, in lower case. A spec that uses one is pointed to the name.
  std::vector<std::string> aliases;
  LabelKind label_kind;
  // A label that breaks the first is refused. One that breaks the second gets a warning.
  std::optional<LabelRule> label_domain;
  std::optional<LabelRule> usual_labels;
};

// One choice of `model.loss`, with everything that differs between the choices. A family has no
// state, so one object serves all threads. It derives from the last of these that fits it:
//
//   Family        Has a name.
//   RowFamily     Is a sum over rows of a loss of their margins, and can predict.
//   ConvexFamily  Is also convex, so its optimum can be refined in extended precision.
class Family {
 public:
  virtual ~Family() = default;

  const FamilyProfile& profile() const { return profile_; }

  // Null if the objective comes from the user, and not from rows.
  virtual const RowFamily* AsRowFamily() const = 0;
  bool sums_over_rows() const { return AsRowFamily() != nullptr; }

  bool has_two_classes() const { return profile_.label_kind == LabelKind::kTwoClasses; }
  bool has_margin_per_class() const { return profile_.label_kind == LabelKind::kClasses; }
  bool has_classes() const { return has_two_classes() || has_margin_per_class(); }

  // The number of margins that a row has, and so of parameters that a feature has.
  size_t Outputs(size_t classes) const { return has_margin_per_class() ? classes : 1; }

 protected:
  explicit Family(FamilyProfile profile) : profile_(std::move(profile)) {}

 private:
  FamilyProfile profile_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_FAMILY_H_
