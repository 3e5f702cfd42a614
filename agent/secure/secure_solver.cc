#include "agent/secure/secure_solver.h"

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "agent/secure/masked_all_reduce.h"
#include "agent/secure/masked_summation.h"
#include "agent/solvers/describe_solver.h"
#include "agent/solvers/fit_solver.h"
#include "agent/solvers/sum_sizes.h"

namespace asysonata {
namespace {

// Sites that were told different things must not share masks, or the total would set them apart.
// RosterDigest would not do, since an agent could make two rosters that have the same.
Transcript SeriesOf(const char* label, const Roster& roster) {
  Transcript series(label);
  series.Integer(roster.generation);
  for (const uint64_t fingerprint : roster.fingerprints) series.Integer(fingerprint);
  const auto add_column = [&series](const ColumnSchema& column) {
    series.Text(column.name).Integer(column.levels.size());
    for (const std::string& level : column.levels) series.Text(level);
  };
  const Schema& schema = roster.schema;
  series.Integer(static_cast<uint64_t>(schema.kind)).Integer(schema.dimension);
  series.Integer(schema.has_index_zero).Integer(schema.columns.size());
  for (const ColumnSchema& column : schema.columns) add_column(column);
  add_column(schema.label);
  return series;
}

// The descent would send a site's own model, and whether secant steps pay depends on how sparse the
// leader's own rows are.
FitMethod SecureFitMethod(const ProblemTraits& traits, const SolverSetting& setting) {
  FitMethod method = ChooseFitMethod(traits, setting.options, setting.mixing, /*all_current=*/true);
  method.descends_on_models = false;
  return method;
}

absl::Status NotOfThisJob() {
  return absl::InvalidArgumentError("it asks for a sum that this job does not have");
}

class SecureSolver : public Solver {
 public:
  SecureSolver(const SolverSetting& setting, const SolverStart& start, const Summariser& summariser)
      : setting_(setting),
        summariser_(summariser),
        task_(start.task),
        problem_(*start.problem),
        fit_series_(SeriesOf("asysonata fit", start.roster)),
        opening_sum_(
            setting.view, setting.masker, SeriesOf("asysonata opening", start.roster),
            /*dithered=*/task_ != Task::kFit, [this](const SumRequest&) { return OpeningTerm(); },
            1),
        unopened_(setting.view.in().size()) {
    if (CheckFitSizes({.outer = start.outer}).ok()) restored_outer_ = start.outer;
    opening_sum_.Ask({.width = task_ == Task::kFit ? kWidthOfExtended : 0});
  }

  absl::Status CheckSizes(const Message& message) const override {
    if (const auto& opening = message.opening) {
      if (task_ != Task::kFit) return NotOfThisJob();
      const size_t size = problem_.traits().opening_size;
      RETURN_IF_ERROR(CheckLength("opening", opening->totals.high, size));
      RETURN_IF_ERROR(CheckLength("opening", opening->totals.low, size));
      return CheckFitSizes(message);
    }
    const SumRequest* request = message.request.get();
    const bool is_opening = !request || (request->number == 1 && request->point.empty() &&
                                         !request->exact && !request->query);
    return is_opening ? absl::OkStatus() : NotOfThisJob();
  }

  bool Hear(int slot, const Message& message, bool peer_restarted) override {
    if (fit_) return message.opening && fit_->Hear(slot, message, peer_restarted);
    if (!message.opening) return opening_sum_.Hear(slot, message);
    if (!opening_) opening_ = message.opening;
    unopened_[slot] = message;
    return false;
  }

  Seconds NextWorkAt() const override {
    if (fit_) return fit_->NextWorkAt();
    return opening_ || opening_sum_.HasWork() ? -kNever : kNever;
  }

  absl::StatusOr<WorkDone> Work(Seconds now) override {
    if (fit_) return fit_->Work(now);
    if (opening_) return WorkDone{.has_news = BeginFit()};
    ASSIGN_OR_RETURN(std::optional<FlatSum> total, opening_sum_.Work());
    if (!total) return WorkDone{.has_news = true};
    if (total->overflow) return absl::InvalidArgumentError("the values are too large to sum");
    if (task_ != Task::kFit) return WorkDone{.stepped = true, .verdict = MeanOf(*total)};
    opening_ = std::make_shared<OpeningTotals>(OpeningTotals{std::move(total->entries)});
    return WorkDone{};  // It goes out with the fit's first request.
  }

  void Fill(Message& message) const override {
    if (!fit_) return opening_sum_.Fill(message);
    message.opening = opening_;
    fit_->Fill(message);
  }

  Phase phase() const override {
    if (fit_) return fit_->phase();
    return task_ == Task::kFit ? Phase::kDescent : Phase::kCertifying;
  }
  std::optional<double> residual() const override { return fit_ ? fit_->residual() : std::nullopt; }
  Vector point() const override { return fit_ ? fit_->point() : Vector(); }

  uint64_t AllReduces(const Verdict* verdict) const override {
    if (fit_) return fit_->AllReduces(verdict) + 1;
    const uint64_t count = Solver::AllReduces(verdict);
    return count + (count > 0 && task_ == Task::kFit ? 1 : 0);
  }

 private:
  absl::Status CheckFitSizes(const Message& message) const {
    const SumRequest* request = message.request.get();
    if ((request && request->point.empty() && !request->exact && !request->query) ||
        (message.outer && message.outer->rounds > 0)) {
      return NotOfThisJob();
    }
    return CheckSumSizes(message, problem_.traits());
  }

  FlatSum OpeningTerm() {
    return {.count = problem_.rows(),
            .entries = problem_.OpeningTerm(),
            .extended = task_ == Task::kFit};
  }

  // Returns whether the neighbours' messages had anything to pass on. If not, the first request is
  // likely to be this agent's, and the opening should wait for it.
  bool BeginFit() {
    problem_.Open(opening_->totals);
    fit_series_.Numbers(opening_->totals.high).Numbers(opening_->totals.low);
    fit_ = std::make_unique<FitSolver>(
        setting_, SecureFitMethod(problem_.traits(), setting_), &problem_, summariser_,
        std::move(restored_outer_),
        MaskedSummations(setting_.masker, fit_series_, problem_.traits()));
    bool has_news = false;
    for (int slot = 0; slot < std::ssize(unopened_); ++slot) {
      if (unopened_[slot].opening) has_news |= fit_->Hear(slot, unopened_[slot], false);
    }
    unopened_.clear();
    return has_news || fit_->NextWorkAt() == kNever;
  }

  Verdict MeanOf(const FlatSum& total) const {
    Verdict verdict{.outcome = Outcome::kConverged,
                    .message = summariser_.OfMean(total.count),
                    .all_reduce = 1,
                    .rows = total.count};
    for (const double sum : total.entries.high) {
      verdict.point.push_back(sum / static_cast<double>(total.count));
    }
    return verdict;
  }

  const SolverSetting& setting_;
  const Summariser& summariser_;
  const Task task_;
  LocalProblem& problem_;
  Transcript fit_series_;
  std::shared_ptr<const OuterState> restored_outer_;
  MaskedAllReduce opening_sum_;
  std::shared_ptr<const OpeningTotals> opening_;
  std::vector<Message> unopened_;  // By slot, what has come for the fit before it began.
  std::unique_ptr<FitSolver> fit_;
};

}  // namespace

SolverFactory SecureSolversWith(const Summariser& summariser) {
  return [&summariser](const SolverSetting& setting,
                       const SolverStart& start) -> std::unique_ptr<Solver> {
    if (start.task == Task::kDescribe) {
      return std::make_unique<DescribeSolver>(
          setting, start.problem, summariser,
          MaskedSummations(setting.masker, SeriesOf("asysonata describe", start.roster),
                           start.problem->traits()));
    }
    return std::make_unique<SecureSolver>(setting, start, summariser);
  };
}

}  // namespace asysonata
