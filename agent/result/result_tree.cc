#include "agent/result/result_tree.h"

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

class TreeBuilder final : public nlohmann::json::json_sax_t {
 public:
  using Json = nlohmann::json;

  explicit TreeBuilder(ResultTree& tree) : tree_(tree), next_(&tree.fields) {}

  bool null() override { return Put(nullptr); }
  bool boolean(bool value) override { return Put(value); }
  bool number_integer(int64_t value) override { return Put(value); }
  bool number_unsigned(uint64_t value) override { return Put(value); }
  bool number_float(double value, const std::string&) override { return Put(value); }
  bool string(std::string& value) override { return Put(value); }
  bool binary(Json::binary_t&) override { return false; }  // Text has none.
  bool start_object(size_t) override { return Open(Json::object()); }
  bool start_array(size_t) override { return Open(Json::array()); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }

  bool key(std::string& name) override {
    if (open_.size() == 1) {
      apart_ = name == "coefficients" ? &tree_.coefficients
               : name == "value"      ? &tree_.value
               : name == "columns"    ? &tree_.columns
                                      : nullptr;
      if (apart_ != nullptr) apart_->clear();
    }
    const bool is_apart = open_.size() == 2 && apart_ != nullptr;
    next_ = is_apart ? &apart_->emplace_back(name, nullptr).second : &(*open_.back())[name];
    return true;
  }

  bool parse_error(size_t, const std::string&, const Json::exception& error) override {
    status_ = NotAResult(error);
    return false;
  }

  const absl::Status& status() const { return status_; }

 private:
  bool Put(Json value) {
    if (!open_.empty() && open_.back()->is_array()) next_ = &open_.back()->emplace_back();
    *next_ = std::move(value);
    return true;
  }

  bool Open(Json empty) {
    Put(std::move(empty));
    open_.push_back(next_);
    return true;
  }

  bool Close() {
    open_.pop_back();
    return true;
  }

  ResultTree& tree_;
  Json* next_;               // Where a value goes.
  std::vector<Json*> open_;  // The arrays and objects that have not ended, the outermost first.
  ResultTree::Members* apart_ = nullptr;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<ResultTree> ParseResultTree(std::string_view text) {
  ResultTree tree;
  TreeBuilder builder(tree);
  nlohmann::json::sax_parse(text, &builder);
  RETURN_IF_ERROR(builder.status());
  return tree;
}

absl::Status NotAResult(const nlohmann::json::exception& error) {
  const std::string_view cause = error.what();
  return Refusal("this is not a result of asysonata:",
                 Printable(cause.substr(cause.find(']') + 1)));
}

}  // namespace asysonata
