#ifndef ASYSONATA_AGENT_BASE_LIMITS_H_
#define ASYSONATA_AGENT_BASE_LIMITS_H_

#include <cstddef>
#include <cstdint>

// Bounds on a job's size, from which the cap on a message follows. docs/limits.md lists them.
namespace asysonata {

inline constexpr int kMaxAgents = 4096;
// A larger job takes seconds to start, and its agents give up some promptness to spare each other.
inline constexpr int kMaxAgentsOfSmallJob = 32;

// Of two sites, each could take its own sums from the total and have the other's.
inline constexpr int kFewestMaskedSites = 3;

// Coefficients and intercepts, over all classes.
inline constexpr int kMaxParameters = 4'000'000;

// The most parameters of a small model. Its Hessian, of up to 66 kB, takes a link about as long to
// carry as the link's own delay, and so may go in every message.
inline constexpr int kMaxSmallParameters = 128;

// The most parameters for which agents exchange a full Hessian, which standard errors need.
inline constexpr int kMaxDenseParameters = 2000;
// With a ridge there are no standard errors to give, and past this L-BFGS is usually the quicker.
inline constexpr int kMaxDenseWithRidge = 1000;
// `task: follow` has a full Hessian in every message.
inline constexpr int kMaxFollowedParameters = kMaxDenseWithRidge;

// The most for which a fit that doubles cannot settle goes on by conjugate gradients. Their
// messages hold three times the usual vectors.
inline constexpr int kMaxRefinedParameters = 1'000'000;

// The counts and sums of `task: describe`, over all its groups.
inline constexpr size_t kMaxDescribedEntries = 1'000'000;

// A message holds at most ten vectors of kMaxParameters, or two packed Hessians, and the schema.
inline constexpr int64_t kMaxMessageBytes = int64_t{384} << 20;

// A masked sum takes the place of most of those vectors.
inline constexpr uint64_t kMaxMaskedBytes = uint64_t{256} << 20;

// Of a job that is submitted to standing sites: its text, and the seconds for which it may run.
inline constexpr size_t kMaxJobBytes = size_t{256} << 10;
inline constexpr double kLongestSubmittedJob = 3600;
// For how many seconds before and after its signing a site takes it.
inline constexpr double kJobValidity = 2 * 3600;
// At each site, behind the one that it offers.
inline constexpr size_t kMaxWaitingJobs = 16;
inline constexpr size_t kKeptJobResults = 100;

// Incarnations, sequences, generations and all-reduce numbers above this are refused as absurd.
inline constexpr uint64_t kMaxCounter = uint64_t{1} << 53;

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_LIMITS_H_
