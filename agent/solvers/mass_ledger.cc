#include "agent/solvers/mass_ledger.h"

#include "agent/base/vectors.h"

namespace asysonata {

MassLedger::MassLedger(const View& view, std::span<const double> source)
    : view_(view),
      z_(source.begin(), source.end()),
      pushed_(source.size(), 0.0),
      heard_(view.in().size()) {}

void MassLedger::Sum(std::span<const double> source) {
  z_.assign(source.begin(), source.end());
  AddScaled(view_.self_share() - 1, pushed_, z_);
  for (size_t slot = 0; slot < heard_.size(); ++slot) {
    if (heard_[slot]) AddScaled(view_.in()[slot].share, *heard_[slot], z_);
  }
}

void MassLedger::Push() {
  AddScaled(1, z_, pushed_);
  Scale(view_.self_share(), z_);
}

}  // namespace asysonata
