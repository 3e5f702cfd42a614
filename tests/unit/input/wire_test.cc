// Properties of frames and checkpoints, and the files that a release has stored.

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <memory>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <tuple>

#include "agent/base/files.h"
#include "agent/net/checkpoint_codec.h"
#include "agent/net/frame_codec.h"
#include "agent/optim/exact_sums.h"
#include "agent/result/result_json.h"
#include "agent/spec/spec.h"
#include "asysonata/v1/peer.pb.h"

namespace asysonata {
namespace {

std::string Joined(const FramePieces& pieces) {
  std::string bytes;
  for (const auto& piece : pieces) bytes += *piece;
  return bytes;
}

// Keeps the part, removes it or replaces it.
template <typename Part>
void Vary(std::shared_ptr<const Part>& part, Part fresh) {
  const int choice = *rc::gen::resize(100, rc::gen::inRange(0, 3));
  if (choice > 0) part = choice == 1 ? nullptr : std::make_shared<Part>(std::move(fresh));
}

TEST(Frames, AStreamDeliversEachStateThoughItLeavesOutWhatHasNotChanged) {
  EXPECT_TRUE(rc::check([](const std::vector<bool>& written) {
    const auto vector = rc::gen::resize(4, rc::gen::arbitrary<Vector>());
    FrameEncoder encoder;
    FrameDecoder decoder(0);
    Message state;
    Message last;
    for (const bool is_written : written) {
      ++state.version.sequence;
      Vary(state.iterate, {.v = *vector, .pushed = *vector});
      Vary(state.models, {.epoch = 1, .round = 2, .calm = 3, .pushed = *vector});
      Vary(state.outer, {.best_point = *vector});
      Vary(state.partial_sum, {.recipient = *rc::gen::element(1, 2)});
      if (!is_written) continue;
      v1::Frame frame;
      RC_ASSERT(frame.ParseFromString(Joined(encoder.EncodeFor(1, state, last))));
      const std::shared_ptr<const Message> read = decoder.DecodeState(frame);
      RC_ASSERT(read->version.sequence == state.version.sequence);
      RC_ASSERT(!read->iterate == !state.iterate);
      RC_ASSERT(!read->outer == !state.outer);
      RC_ASSERT(!!read->partial_sum == (state.partial_sum && state.partial_sum->recipient == 1));
      if (state.iterate) RC_ASSERT(read->iterate->pushed == state.iterate->pushed);
      RC_ASSERT(!read->models == !state.models);
      if (const auto& models = read->models) {
        RC_ASSERT(models->epoch == 1 && models->round == 2 && models->calm == 3);
        RC_ASSERT(models->pushed == state.models->pushed);
      }
      if (state.outer) RC_ASSERT(read->outer->best_point == state.outer->best_point);
    }
  }));
}

TEST(Frames, APartIsSerialisedOnceForAllStreamsAndSentOnceOnEach) {
  const Message state{
      .outer = std::make_shared<OuterState>(OuterState{.best_point = Vector(1000, 1.0)})};
  FrameEncoder encoder;
  Message first_stream;
  Message second_stream;
  const FramePieces pieces = encoder.EncodeFor(1, state, first_stream);
  EXPECT_GT(Joined(pieces).size(), 8000U);
  EXPECT_EQ(encoder.EncodeFor(2, state, second_stream).back(), pieces.back());
  EXPECT_LT(Joined(encoder.EncodeFor(1, state, first_stream)).size(), 20U);
}

TEST(Frames, OnlyALaterVersionWithNothingNewForItsRecipientIsAMereRepeat) {
  const Message last{.version = {1, 5}, .iterate = std::make_shared<Iterate>()};
  const auto is_repeat = [&](auto change) {
    Message next = last;
    next.version.sequence = 6;
    change(next);
    return IsMereRepeat(1, next, last);
  };
  const auto partial_sum_for = [](int agent) {
    return std::make_shared<PartialSum>(PartialSum{.recipient = agent});
  };
  EXPECT_TRUE(is_repeat([&](Message& next) { next.partial_sum = partial_sum_for(2); }));
  EXPECT_FALSE(is_repeat([&](Message& next) { next.partial_sum = partial_sum_for(1); }));
  EXPECT_FALSE(is_repeat([](Message& next) { next.iterate = std::make_shared<Iterate>(); }));
  EXPECT_FALSE(is_repeat([](Message& next) { next.holders = {true, false}; }));
  EXPECT_FALSE(is_repeat([](Message& next) { next.version = {2, 6}; }));
  EXPECT_FALSE(is_repeat([](Message& next) { next.version = {1, 4}; }));
}

TEST(Frames, CarryTheViewTheAbsencesAndWhoWasLeftOut) {
  const Absences absences{
      .reports = {{.reporter = 2, .version = {7, 3}, .absent = {0, 1}, .paused = true}},
      .view_changes = 4};
  const Message sent{.roster = std::make_shared<Roster>(Roster{.view = 99}),
                     .verdict = std::make_shared<Verdict>(Verdict{.left_out = {1}}),
                     .absences = std::make_shared<Absences>(absences)};
  Message last;
  v1::Frame frame;
  ASSERT_TRUE(frame.ParseFromString(Joined(FrameEncoder().EncodeFor(1, sent, last))));
  const std::shared_ptr<const Message> read = FrameDecoder(0).DecodeState(frame);
  EXPECT_EQ(read->roster->view, 99U);
  EXPECT_EQ(read->verdict->left_out, std::vector{1});
  EXPECT_EQ(read->absences->reports, absences.reports);
  EXPECT_EQ(read->absences->view_changes, 4U);
}

TEST(Frames, TellALeaderInTurnFromAgentZero) {
  for (const int leader : {kLeaderInTurn, 0, 7}) {
    const SumRequest request{.without_curvature = leader == 7, .leader = leader};
    Message last;
    v1::Frame frame;
    ASSERT_TRUE(frame.ParseFromString(Joined(
        FrameEncoder().EncodeFor(1, {.request = std::make_shared<SumRequest>(request)}, last))));
    const SumRequest read = *FrameDecoder(0).DecodeState(frame)->request;
    EXPECT_EQ(read.leader, leader);
    EXPECT_EQ(read.without_curvature, leader == 7);
  }
}

TEST(Frames, CarryARefinementToTheLastBit) {
  const ExtendedVector numbers = {{1, 1e20}, {1e-20, -3}};
  const auto request = std::make_shared<ExactRequest>(ExactRequest{ExactRequest::Kind::kRecession,
                                                                   numbers,
                                                                   {{2, 3}, {4e-20, 0}},
                                                                   {5, 6},
                                                                   7,
                                                                   {{8, 9}, {1e-30, 0}}});
  ExactSums sums{.matrix = numbers,
                 .gradient = request->from,
                 .gradient_noise = {8, 9},
                 .product = request->probe};
  double next = 10;
  for (const auto scalar : kExactScalars) sums.*scalar = ++next;
  OuterState outer;
  outer.totals.reach = {1, 2};
  outer.totals.bulk = {3, 4};
  outer.totals.exact = std::make_shared<ExactSums>(sums);
  outer.refinement = {
      request, 0.25, 2,
      3,       4,    0,
      true,    true, std::make_shared<PartialStep>(PartialStep{numbers, request->from, 0.5}),
      6,       7};
  outer.flattest = 0;
  const Message state{.request = std::make_shared<SumRequest>(SumRequest{.exact = request}),
                      .outer = std::make_shared<OuterState>(outer)};

  Message last;
  v1::Frame frame;
  ASSERT_TRUE(frame.ParseFromString(Joined(FrameEncoder().EncodeFor(1, state, last))));
  const std::shared_ptr<const Message> read = FrameDecoder(0).DecodeState(frame);

  const Refinement& refinement = read->outer->refinement;
  for (const auto& copy : {read->request->exact, refinement.request}) {
    ASSERT_TRUE(copy);
    EXPECT_EQ(std::tie(copy->kind, copy->point.low, copy->from.low, copy->direction),
              std::tie(request->kind, numbers.low, request->from.low, request->direction));
    EXPECT_EQ(RequestDigest(*copy), RequestDigest(*request));
  }
  EXPECT_EQ(std::tie(refinement.length, refinement.trials, refinement.projections,
                     refinement.searched_at, refinement.nullity),
            std::tuple(0.25, 2U, 3U, 4U, std::optional<uint64_t>(0)));
  EXPECT_TRUE(refinement.searched_at_end && refinement.separates_all);
  ASSERT_TRUE(refinement.partial);
  EXPECT_EQ(std::tie(refinement.partial->step.low, refinement.partial->residual.low,
                     refinement.partial->flattest, refinement.products, refinement.still_steps),
            std::tuple(numbers.low, request->from.low, 0.5, 6U, 7U));
  EXPECT_EQ(read->outer->flattest, 0);
  const Totals& totals = read->outer->totals;
  EXPECT_EQ(std::tie(totals.reach, totals.bulk), std::tie(outer.totals.reach, outer.totals.bulk));
  ASSERT_TRUE(totals.exact);
  EXPECT_EQ(std::tie(totals.exact->matrix.high, totals.exact->matrix.low,
                     totals.exact->gradient.low, totals.exact->gradient_noise),
            std::tie(numbers.high, numbers.low, sums.gradient.low, sums.gradient_noise));
  EXPECT_EQ(totals.exact->product.low, sums.product.low);
  for (const auto scalar : kExactScalars) EXPECT_EQ((*totals.exact).*scalar, sums.*scalar);
}

TEST(Frames, CarryAQueryItsAnswerAndTheStatisticsOfAFit) {
  const Query query{Query::Kind::kBlock, {1, 2}, {3}, {0, 7}};
  const Totals totals{.label_sums = {4, 5}, .answer = {{6, 7}, {1e-20, 0}}};
  const Verdict verdict{.statistics = {.null_deviance = 0, .theta = 8}, .covariance = {9}};
  const Message state{
      .request = std::make_shared<SumRequest>(
          SumRequest{.query = std::make_shared<Query>(query), .shape = 0.5}),
      .outer = std::make_shared<OuterState>(OuterState{.totals = totals, .shape = -2}),
      .verdict = std::make_shared<Verdict>(verdict)};

  Message last;
  v1::Frame frame;
  ASSERT_TRUE(frame.ParseFromString(Joined(FrameEncoder().EncodeFor(1, state, last))));
  const std::shared_ptr<const Message> read = FrameDecoder(0).DecodeState(frame);

  ASSERT_TRUE(read->request->query);
  EXPECT_EQ(*read->request->query, query);
  EXPECT_EQ(std::pair(read->request->shape, read->outer->shape), std::pair(0.5, -2.0));
  const Totals& copy = read->outer->totals;
  EXPECT_EQ(std::tie(copy.label_sums, copy.answer.high, copy.answer.low),
            std::tie(totals.label_sums, totals.answer.high, totals.answer.low));
  for (const auto& [name, member] : kFitStatistics)
    EXPECT_EQ(read->verdict->statistics.*member, verdict.statistics.*member) << name;
  EXPECT_EQ(read->verdict->covariance, verdict.covariance);
}

TEST(Checkpoints, ReadBackWholeAndAnyCutOrFlippedBitIsNoticed) {
  EXPECT_TRUE(rc::check([](uint64_t steps, const std::string& id, const Vector& best_point) {
    const auto outer = std::make_shared<OuterState>(OuterState{.best_point = best_point});
    std::string bytes = EncodeCheckpoint({.id = id, .state = {.steps = steps, .outer = outer}});
    const absl::StatusOr<SavedAgent> read = DecodeCheckpoint(bytes);
    RC_ASSERT(read.ok());
    RC_ASSERT(read->id == id);
    RC_ASSERT(read->state.steps == steps);
    RC_ASSERT(read->state.outer->best_point == best_point);

    const size_t place = *rc::gen::resize(100, rc::gen::inRange<size_t>(0, bytes.size()));
    RC_ASSERT(!DecodeCheckpoint(bytes.substr(0, place)).ok());
    bytes[place] = static_cast<char>(bytes[place] ^ 1 << *rc::gen::inRange(0, 8));
    RC_ASSERT(!DecodeCheckpoint(bytes).ok());
  }));
}

// These files must never be regenerated: users have their like on disk.
TEST(StoredFiles, OfFormatOneOpenWhole) {
  const std::filesystem::path folder = ASYSONATA_SOURCE_DIR "/tests/stored/format-1";
  const absl::StatusOr<Spec> spec = LoadSpec(folder / "job.yaml");
  ASSERT_TRUE(spec.ok()) << spec.status();

  const std::string checkpoint = ReadWholeFile(folder / "checkpoint").value_or("");
  const absl::StatusOr<SavedAgent> saved = DecodeCheckpoint(checkpoint);
  ASSERT_TRUE(saved.ok()) << saved.status();
  EXPECT_EQ(saved->job_digest, JobDigest(*spec));
  EXPECT_EQ(EncodeCheckpoint(*saved), checkpoint);

  const absl::StatusOr<Result> result = ReadResult(folder / "result.json");
  ASSERT_TRUE(result.ok()) << result.status();
  // Later releases add fields, but every stored one must come back as it was.
  const auto stored =
      nlohmann::ordered_json::parse(ReadWholeFile(folder / "result.json").value_or(""));
  const nlohmann::ordered_json written = ResultFields(*result);
  for (const auto& field : stored.items()) {
    EXPECT_EQ(written.at(field.key()).dump(), field.value().dump()) << field.key();
  }
}

}  // namespace
}  // namespace asysonata
