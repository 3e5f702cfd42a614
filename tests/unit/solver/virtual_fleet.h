#ifndef ASYSONATA_TESTS_UNIT_SOLVER_VIRTUAL_FLEET_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_VIRTUAL_FLEET_H_

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "sim/virtual_network.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {

// A service on virtual time whose sites come and go, change their data and take up new specs. After
// every turn of every agent, an estimate that says `settled` is held against a pooled solve.
//
// Sites are known by their number in the job, whatever their place in a spec.
class VirtualFleet {
 public:
  // All sites of `job` are in the first spec, and none is started yet.
  VirtualFleet(Spec job, const SyntheticJob::Shape& shape, uint64_t seed);
  ~VirtualFleet();

  void Start(int site);
  void StartAll();
  void Crash(int site, bool wipe = false);
  void Pause(int site, Seconds duration);
  void SetCut(int from, int to, bool cut);
  void HealAll();
  // New rows, a new bowl or a new signal. With `new_schema` all must set up again.
  void ChangeData(int site, bool new_schema = false);

  // The site says that it has new rows, and they are the old ones.
  void Touch(int site);
  // Whether the estimate there is the answer for all sites' newest data, settled or not.
  bool HasAnswer(int site);

  // Writes a spec that has these sites in this order. Each takes it up at its next start or at
  // TakeUp, which stops one that is not in it.
  void WriteSpec(std::vector<int> sites, Digraph graph);
  void TakeUp(int site);

  void RunFor(Seconds duration);
  // Until every strongly connected part of what works is idle at its own answer. Returns how long
  // it took until all had settled.
  Seconds ExpectToComeToRest(Seconds patience = 900);

  int size() const { return job_.spec.graph.size(); }
  bool IsRunning(int site) const;
  Estimate EstimateAt(int site) const;
  // The sites that the estimate there is of, in order.
  std::vector<int> MembersAt(int site) const;

 private:
  class FleetSite;
  struct Deployment;
  struct Place {
    Deployment* deployment = nullptr;
    int agent = 0;
  };
  // A site, and which of its successive data.
  using Versions = std::vector<std::pair<int, size_t>>;

  void StartAt(int site, const Estimate& earlier);
  void Watch(int site);
  bool IsAnswerForAny(const Estimate& estimate, const std::vector<int>& members, Versions& chosen);
  bool IsAnswer(const Estimate& estimate, const Versions& versions);
  const std::optional<PooledRows::Optimum>& OptimumOf(const Versions& versions);
  // The largest entry of the pooled gradient, with each column scaled to unit length.
  double SlopeAt(const Vector& x, const Versions& versions) const;
  Versions Newest(const std::vector<int>& members) const;
  std::vector<int> PartOf(int site) const;
  // Empty if the site is as it should be at rest.
  std::string FaultAtRest(int site);

  SyntheticJob job_;
  Random random_;
  Seconds now_ = 0;
  std::vector<std::unique_ptr<Deployment>> deployments_;
  std::vector<Place> places_;
  std::set<std::pair<int, int>> cuts_;
  // For each site, all that it has had, and the first of that which others may still go by.
  std::vector<std::vector<SyntheticJob::Contents>> history_;
  std::vector<size_t> oldest_;
  std::vector<uint64_t> fingerprints_;
  std::vector<Estimate> watched_;
  std::map<Versions, std::optional<PooledRows::Optimum>> optima_;
  uint64_t steps_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_VIRTUAL_FLEET_H_
