#include "agent/solvers/asy_sonata.h"

#include <utility>

#include "agent/base/vectors.h"

namespace asysonata {

AsySonata::AsySonata(const View& view, Vector x, std::span<const double> gradient)
    : view_(view), x_(std::move(x)), v_(x_), ledger_(view, gradient), heard_(view.in().size()) {}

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
  Scale(view_.self_mix(), x_);
  for (size_t slot = 0; slot < heard_.size(); ++slot) {
    AddScaled(view_.in()[slot].mix, heard_[slot] ? heard_[slot]->v : v_, x_);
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
