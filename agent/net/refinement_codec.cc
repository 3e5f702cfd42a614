#include "agent/net/refinement_codec.h"

#include "agent/net/part_codec.h"
#include "agent/optim/exact_sums.h"

namespace asysonata {
namespace {

void Encode(const PartialStep& partial, v1::PartialStep& wire) {
  asysonata::Encode(partial.step, *wire.mutable_step());
  asysonata::Encode(partial.residual, *wire.mutable_residual());
  wire.set_flattest(partial.flattest);
}

std::shared_ptr<const PartialStep> Decode(const v1::PartialStep& wire) {
  return std::make_shared<PartialStep>(PartialStep{
      asysonata::Decode(wire.step()), asysonata::Decode(wire.residual()), wire.flattest()});
}

}  // namespace

void Encode(const ExtendedVector& values, v1::ExtendedVector& wire) {
  EncodeList(values.high, wire.mutable_high());
  EncodeList(values.low, wire.mutable_low());
}

ExtendedVector Decode(const v1::ExtendedVector& wire) {
  return {DecodeList(wire.high()), DecodeList(wire.low())};
}

void Encode(const Query& query, v1::Query& wire) {
  wire.set_kind(static_cast<v1::Query::Kind>(query.kind));
  EncodeList(query.point, wire.mutable_point());
  EncodeList(query.numbers, wire.mutable_numbers());
  EncodeList(query.indices, wire.mutable_indices());
}

std::shared_ptr<const Query> Decode(const v1::Query& wire) {
  return std::make_shared<Query>(Query{static_cast<Query::Kind>(wire.kind()),
                                       DecodeList(wire.point()), DecodeList(wire.numbers()),
                                       DecodeList(wire.indices())});
}

void Encode(const ExactRequest& request, v1::ExactRequest& wire) {
  wire.set_kind(static_cast<v1::ExactRequest::Kind>(request.kind));
  Encode(request.point, *wire.mutable_point());
  Encode(request.from, *wire.mutable_from());
  EncodeList(request.direction, wire.mutable_direction());
  wire.set_least_gain(request.least_gain);
  Encode(request.probe, *wire.mutable_probe());
}

std::shared_ptr<const ExactRequest> Decode(const v1::ExactRequest& wire) {
  return std::make_shared<ExactRequest>(
      ExactRequest{.kind = static_cast<ExactRequest::Kind>(wire.kind()),
                   .point = Decode(wire.point()),
                   .from = Decode(wire.from()),
                   .direction = DecodeList(wire.direction()),
                   .least_gain = wire.least_gain(),
                   .probe = Decode(wire.probe())});
}

void Encode(const ExactSums& sums, v1::ExactSums& wire) {
  Encode(sums.matrix, *wire.mutable_matrix());
  Encode(sums.gradient, *wire.mutable_gradient());
  EncodeList(sums.gradient_noise, wire.mutable_gradient_noise());
  Encode(sums.product, *wire.mutable_product());
  wire.set_deviance(sums.deviance);
  wire.set_weight(sums.weight);
  wire.set_margin_noise(sums.margin_noise);
  wire.set_rise(sums.rise);
  wire.set_rise_magnitude(sums.rise_magnitude);
  wire.set_moves(sums.moves);
  wire.set_strains(sums.strains);
  wire.set_improved(sums.improved);
  wire.set_unmoved(sums.unmoved);
  wire.set_worsened(sums.worsened);
  wire.set_saturated(sums.saturated);
}

std::shared_ptr<const ExactSums> Decode(const v1::ExactSums& wire) {
  return std::make_shared<ExactSums>(ExactSums{.matrix = Decode(wire.matrix()),
                                               .gradient = Decode(wire.gradient()),
                                               .gradient_noise = DecodeList(wire.gradient_noise()),
                                               .product = Decode(wire.product()),
                                               .deviance = wire.deviance(),
                                               .weight = wire.weight(),
                                               .margin_noise = wire.margin_noise(),
                                               .rise = wire.rise(),
                                               .rise_magnitude = wire.rise_magnitude(),
                                               .moves = wire.moves(),
                                               .strains = wire.strains(),
                                               .improved = wire.improved(),
                                               .unmoved = wire.unmoved(),
                                               .worsened = wire.worsened(),
                                               .saturated = wire.saturated()});
}

void Encode(const Refinement& refinement, v1::Refinement& wire) {
  if (refinement.request) Encode(*refinement.request, *wire.mutable_request());
  wire.set_length(refinement.length);
  wire.set_trials(refinement.trials);
  wire.set_projections(refinement.projections);
  wire.set_searched_at(refinement.searched_at);
  if (refinement.nullity) wire.set_nullity(*refinement.nullity);
  wire.set_searched_at_end(refinement.searched_at_end);
  wire.set_separates_all(refinement.separates_all);
  if (refinement.partial) Encode(*refinement.partial, *wire.mutable_partial());
  wire.set_products(refinement.products);
  wire.set_still_steps(refinement.still_steps);
}

Refinement Decode(const v1::Refinement& wire) {
  return {.request = wire.has_request() ? Decode(wire.request()) : nullptr,
          .length = wire.length(),
          .trials = wire.trials(),
          .projections = wire.projections(),
          .searched_at = wire.searched_at(),
          .nullity = wire.has_nullity() ? std::optional(wire.nullity()) : std::nullopt,
          .searched_at_end = wire.searched_at_end(),
          .separates_all = wire.separates_all(),
          .partial = wire.has_partial() ? Decode(wire.partial()) : nullptr,
          .products = wire.products(),
          .still_steps = wire.still_steps()};
}

}  // namespace asysonata
