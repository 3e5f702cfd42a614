#include "agent/solvers/mass_ledger.h"

#include "agent/base/vectors.h"

namespace asysonata {

MassLedger::MassLedger(const Digraph& graph, int self, std::span<const double> source)
    : graph_(&graph),
      self_(self),
      z_(source.begin(), source.end()),
      pushed_(source.size(), 0.0),
      heard_(graph.in(self).size()) {}

void MassLedger::Sum(std::span<const double> source) {
  z_.assign(source.begin(), source.end());
  AddScaled(graph_->self_share(self_) - 1, pushed_, z_);
  for (size_t slot = 0; slot < heard_.size(); ++slot) {
    if (heard_[slot]) AddScaled(graph_->in(self_)[slot].share, *heard_[slot], z_);
  }
}

void MassLedger::Push() {
  AddScaled(1, z_, pushed_);
  Scale(graph_->self_share(self_), z_);
}

}  // namespace asysonata
