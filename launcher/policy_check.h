#ifndef ASYSONATA_LAUNCHER_POLICY_CHECK_H_
#define ASYSONATA_LAUNCHER_POLICY_CHECK_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "agent/policy/site_guard.h"

namespace asysonata {

// Applies some agents' policies in one process, at the steps at which the agents would.
class PolicyCheck {
 public:
  // Those of `agents` that have no policy are passed over, here and below.
  PolicyCheck(const Spec& spec, const std::vector<int>& agents);

  bool empty() const { return sites_.empty(); }

  void AddRows(int agent, SiteData& data);
  void AddSignal(int agent, const std::vector<std::string>& names);
  // With the schema merged over all the files that are here.
  void AddAgreed(const Schema& agreed);

  // Every breach, with its detail.
  std::vector<std::string> Refusals() const;
  // For each policy, whether it allows the job.
  std::vector<std::string> DecisionLines(bool saw_all_data) const;

 private:
  struct Judged {
    SiteGuard guard;
    Breaches breaches;
    int64_t rows = 0;
  };

  const Spec& spec_;
  std::map<int, Judged> sites_;
};

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_POLICY_CHECK_H_
