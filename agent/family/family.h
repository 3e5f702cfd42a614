#ifndef ASYSONATA_AGENT_FAMILY_FAMILY_H_
#define ASYSONATA_AGENT_FAMILY_FAMILY_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace asysonata {

class LinearFamily;
class RowFamily;

// What the label column holds, and the target that a row's label becomes.
enum class LabelKind {
  kNone,
  kNumber,      // The label itself.
  kTwoClasses,  // 1 for the positive class and -1 for the other.
  kClasses,     // The position of the class. A row then has one margin a class.
  kEvent,       // 1 if the row's time ends in an event, and 0 if it is censored.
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
  // The spec's word for this family's link; empty if it has none.
  std::string_view link;
  // What exp(coefficient) is called, such as "odds ratio"; empty if it means nothing.
  std::string_view ratio;
};

// One choice of `model.loss` and `model.link`, with everything that differs between the choices. A
// family has no state, so one object serves all threads. It derives from the last of these that
// fits it:
//
//   Family        Has a name.
//   LinearFamily  Gives each row margins that are linear in its features, and can predict.
//   RowFamily     Is also a sum over the rows of a loss of their margins.
//   ConvexFamily  Is also convex, so its optimum can be refined in extended precision.
class Family {
 public:
  virtual ~Family() = default;

  const FamilyProfile& profile() const { return profile_; }

  // The same loss under each of its other links. Only the family of the default link has any.
  virtual std::vector<const Family*> OtherLinks() const { return {}; }

  // Null if the objective comes from the user, and not from rows.
  virtual const LinearFamily* AsLinearFamily() const { return nullptr; }
  // Null also if a row's term depends on other rows.
  virtual const RowFamily* AsRowFamily() const { return nullptr; }

  bool reads_rows() const { return AsLinearFamily() != nullptr; }
  bool has_event_times() const { return profile_.label_kind == LabelKind::kEvent; }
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
