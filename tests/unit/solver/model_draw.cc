#include "tests/unit/solver/model_draw.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <sstream>
#include <utility>

namespace asysonata {

std::string DrawnModel::Story() const {
  std::ostringstream text;
  text << "l1 " << model.l1 << (model.link.empty() ? "" : ", ") << model.link
       << (has_weights ? ", weights" : "") << (has_offsets ? ", offsets" : "")
       << (enters_late ? ", late entry" : "");
  return text.str();
}

DrawnModel DrawAnyModel(Random& random, const ModelSpec& base) {
  // The plain families come first.
  constexpr int kPlainFamilies = 4;
  constexpr std::pair<Loss, const char*> kFamilies[] = {
      {Loss::kLeastSquares, ""}, {Loss::kLogistic, ""},       {Loss::kPoisson, ""},
      {Loss::kSoftmax, ""},      {Loss::kLogistic, "probit"}, {Loss::kLogistic, "cloglog"},
      {Loss::kGamma, ""},        {Loss::kGamma, "inverse"},   {Loss::kNegativeBinomial, ""},
      {Loss::kCox, ""}};
  const int family = random.Between(0, static_cast<int>(std::size(kFamilies)) - 1);
  DrawnModel drawn{.model = base};
  ModelSpec& model = drawn.model;
  model.loss = kFamilies[family].first;
  model.link = kFamilies[family].second;
  // Under the inverse link, only an intercept makes sure that all the means can be positive.
  model.intercept = model.loss != Loss::kCox && (base.intercept || model.link == "inverse");
  if (random.Chance(0.35)) model.l1 = std::pow(10, random.Uniform(-4, -0.5));
  // Softmax's optimum under an L1 penalty alone need not be unique.
  if (model.l1 > 0 && model.loss == Loss::kSoftmax) model.l2 = std::max(model.l2, 1e-4);
  drawn.has_offsets = random.Chance(0.4) && model.loss != Loss::kSoftmax;
  const bool is_plain = family < kPlainFamilies && model.l1 == 0 && !drawn.has_offsets;
  drawn.has_weights = random.Chance(0.4) || is_plain;
  drawn.enters_late = random.Chance(0.4) && model.loss == Loss::kCox;
  return drawn;
}

double DrawOverdispersed(Random& random, double margin) {
  return std::min(std::floor(-3 * std::exp(margin) * std::log(1 - random.Uniform())), 300.0);
}

Spell DrawSpell(Random& random, double log_hazard) {
  const double stop = 1 + std::floor(-8 * std::exp(-log_hazard) * std::log(1 - random.Uniform()));
  return {.start = random.Chance(0.5) ? std::floor(random.Uniform(0, stop)) : 0, .stop = stop};
}

}  // namespace asysonata
