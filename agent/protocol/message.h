#ifndef ASYSONATA_AGENT_PROTOCOL_MESSAGE_H_
#define ASYSONATA_AGENT_PROTOCOL_MESSAGE_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "agent/base/basics.h"
#include "agent/masking/key_ring.h"
#include "agent/masking/masked_sum.h"
#include "agent/optim/outer_state.h"
#include "agent/optim/query.h"
#include "agent/optim/totals.h"
#include "agent/protocol/job_board.h"
#include "agent/protocol/partial_sum.h"
#include "agent/protocol/verdict.h"
#include "agent/schema/schema.h"

// What agents tell each other. All of it is state: the newest message makes older ones needless.
namespace asysonata {

// Set-up: the merged schema of the agents heard from so far.
struct Roster {
  // Rises when an agent comes back with other data; a higher generation starts the job afresh.
  uint64_t generation = 0;
  // Of each agent's data, by index; zero until that agent has been heard from.
  std::vector<uint64_t> fingerprints;
  Schema schema;
  // View::digest. Only rosters of one view merge.
  uint64_t view = 0;
};

// The variables of ASY-SONATA that out-neighbours read.
struct Iterate {
  // Counters start from zero in each epoch and mean nothing outside it. An epoch is named by the
  // all-reduce that began it and by the restarts of agents since.
  uint64_t all_reduce = 0;
  uint64_t restarts = 0;
  // One more than the least round heard from in-neighbours: a clock paced by the slowest agent.
  uint64_t round = 0;
  // The largest preconditioned curvature at any agent, as far as known. It shortens the step.
  double stiffness = 0;
  Vector v;
  // The running sum of z before each push; the paper's rho_ji is a_ji times this.
  Vector pushed;
};

// The mass counters of the Newton descent, which carry the sites' quadratic models.
struct ModelCounters {
  // Counters start from zero in each epoch and mean nothing outside it. A restart begins the next.
  uint64_t epoch = 0;
  uint64_t round = 0;  // As in Iterate.
  // For how many rounds the models have been up to date, here and upstream.
  uint64_t calm = 0;
  Vector pushed;  // See ModelLayout.
};

// One generation of P-ASY-SUM-PUSH.
struct SumPushCounters {
  uint64_t generation = 0;
  uint64_t round = 0;
  // For how many rounds the estimate has stood still here and upstream.
  uint64_t calm = 0;
  // Running sums of the signal's columns, of the signals' weight, and last of the paper's phi.
  Vector pushed;
};

// For each column in turn, the least and then the greatest signal known; empty if none is.
struct SignalBounds {
  Vector values;
  std::vector<int> owners;  // The agent whose signal each is.
  bool operator==(const SignalBounds&) const = default;
};

struct Averaging {
  // The generation being published and, while it settles, its successor.
  std::vector<SumPushCounters> generations;
  // Only for `task: track`, and only if every agent has today's abilities.
  SignalBounds bounds;
};

// What an all-reduce asks: that every agent evaluate its objective at one point.
struct SumRequest {
  uint64_t number = 0;
  // Tells apart two requests with one number, made by a leader that restarted. The higher wins.
  uint64_t tag = 0;
  // The point is a (quasi-)Newton step from the last outer state, not an iterate of the descent.
  bool is_newton_step = false;
  // Empty if the request is for the agents' start points, or is `exact` or a `query`.
  Vector point;
  // In a refinement, what is asked in place of `point`; else null.
  std::shared_ptr<const ExactRequest> exact;
  // Release 0.1 knows neither of these, and is never asked with them.
  bool without_curvature = false;
  int leader = kLeaderInTurn;
  // Under secure sums, the fixed-point format of the answer.
  uint32_t width = 0;
  // Null, or what is asked in place of `point`.
  std::shared_ptr<const Query> query;
  // That of the loss, if it has one.
  double shape = 0;
};

using PartialSum = PartialSumOf<Totals>;
using MaskedPartialSum = PartialSumOf<MaskedSum>;

// Under secure sums, the total of the job's first sum; see LocalProblem::OpeningTerm.
struct OpeningTotals {
  ExtendedVector totals;
};

// One agent's list of in-neighbours that it no longer hears.
struct SilenceReport {
  int reporter = 0;
  uint64_t revision = 0;
  std::vector<int> silent;
  bool operator==(const SilenceReport&) const = default;
};

struct Silences {
  std::vector<SilenceReport> reports;  // Sorted by reporter.
};

// The in-edges that one agent no longer counts on.
struct AbsenceReport {
  int reporter = 0;
  Version version;
  std::vector<int> absent;  // Their senders, sorted.
  // The reporter cannot work with its present members, and its own result says why.
  bool paused = false;
  bool operator==(const AbsenceReport&) const = default;
};

// What the agents work out their views from.
struct Absences {
  std::vector<AbsenceReport> reports;  // Sorted by reporter.
  // How often the sender's view has changed. Its counters start from zero each time, even if the
  // view comes back to what it was before a neighbour has heard of the change.
  uint64_t view_changes = 0;
};

struct Message;

// A message holds each site's job, and its last.
inline constexpr int kMostJobStatesOfSite = 2;

// A standing site's message in one of its jobs.
struct JobState {
  uint64_t job = 0;
  std::shared_ptr<const Message> message;
};

// The parts are immutable and any may be null. A part that has not changed keeps its address from
// one message to the next, so a transport need encode it once and send it once a stream; in turn
// it must hand an unchanged part to the receiving agent at one address.
struct Message {
  int sender = 0;
  Version version;
  // Set by a transport: how many earlier messages it left out since they held nothing new.
  uint32_t repeats_left_out = 0;
  // By agent index, who is known to hold `verdict`; empty without one.
  std::vector<bool> holders;

  std::shared_ptr<const Roster> roster;
  std::shared_ptr<const Silences> silences;
  std::shared_ptr<const Iterate> iterate;
  std::shared_ptr<const ModelCounters> models;
  std::shared_ptr<const Averaging> averaging;
  std::shared_ptr<const SumRequest> request;
  std::shared_ptr<const PartialSum> partial_sum;
  std::shared_ptr<const OuterState> outer;
  std::shared_ptr<const Verdict> verdict;

  // Only under secure sums. A request and a masked sum are the opening's until that is known.
  std::shared_ptr<const MaskKeys> keys;
  std::shared_ptr<const MaskedPartialSum> masked_sum;
  std::shared_ptr<const OpeningTotals> opening;

  // Only in a job that may leave agents out.
  std::shared_ptr<const Absences> absences;
  // Only between standing sites.
  std::shared_ptr<const JobBoard> board;
  std::vector<JobState> jobs;
};

// It says that every member holds the verdict, and must be valid. Its sender leaves once the
// out-neighbours have it.
inline bool IsLastWord(const Message& message) {
  if (!message.verdict) return false;
  const auto lacks = [&](int agent) { return !message.holders[agent]; };
  return std::ranges::count(message.holders, false) ==
         std::ranges::count_if(message.verdict->left_out, lacks);
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_MESSAGE_H_
