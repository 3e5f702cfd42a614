#include "agent/solvers/asy_sonata.h"

#include <utility>

#include "agent/base/vectors.h"

namespace asysonata {

AsySonata::AsySonata(const Digraph& graph, int self, Vector x, std::span<const double> gradient)
    : graph_(&graph),
      self_(self),
      x_(std::move(x)),
      v_(x_),
      ledger_(graph, self, gradient),
      heard_(graph.in(self).size()) {}

void AsySonata::Hear(int slot, const std::shared_ptr<const Iterate>& iterate) {
  heard_[slot] = iterate;
  ledger_.Hear(slot, {iterate, &iterate->pushed});
}

void AsySonata::Descend(double step, std::span<const double> direction) {
  v_ = x_;
  AddScaled(-step, direction, v_);
}

void AsySonata::Mix() {
  x_ = v_;
  Scale(graph_->self_mix(self_), x_);
  for (size_t slot = 0; slot < heard_.size(); ++slot) {
    AddScaled(graph_->in(self_)[slot].mix, heard_[slot] ? heard_[slot]->v : v_, x_);
  }
}

void AsySonata::Track(std::span<const double> gradient) {
  ledger_.Sum(gradient);
  ledger_.Push();
}

std::shared_ptr<Iterate> AsySonata::Publish() const {
  return std::make_shared<Iterate>(Iterate{.v = v_, .pushed = ledger_.pushed()});
}

}  // namespace asysonata
