#include "tests/unit/solver/mass_auditor.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace asysonata {

MassAuditor::MassAuditor(const SyntheticJob& job, const VirtualNetwork& network)
    : job_(job), network_(network), books_(job.spec.graph.size()) {}

void MassAuditor::Received(int agent, const std::shared_ptr<const Message>& message) {
  auto& newest = books_[agent].newest[message->sender];
  if (!newest || message->version > newest->version) newest = message;
}

void MassAuditor::Advanced(int agent, const Actions& actions) {
  Book& book = books_[agent];
  const auto epoch_of = [](const auto& iterate) {
    return EpochName(iterate->all_reduce, iterate->restarts);
  };
  const Message* message = actions.message.get();
  const bool stepped = message && message->iterate && message->iterate != book.published;
  const bool new_epoch =
      stepped && (!book.published || epoch_of(book.published) != epoch_of(message->iterate));
  if (new_epoch) {
    book.taken.clear();
    book.published = message->iterate;
  }
  for (const auto& [sender, newest] : book.newest) {
    // A sender that has restarted is not read until it has set up again.
    std::shared_ptr<const Iterate>& read = book.read[sender];
    if (std::ranges::count(newest->roster->fingerprints, 0) == 0) read = newest->iterate;
    if (book.published && read && epoch_of(read) == epoch_of(book.published)) {
      book.taken[sender] = read;
    }
  }
  if (!stepped) return;
  Audit(agent, *message, new_epoch);
  book.published = message->iterate;
}

void MassAuditor::Audit(int agent, const Message& message, bool new_epoch) {
  Book& book = books_[agent];
  const Digraph& graph = job_.spec.graph;
  const Vector& pushed = message.iterate->pushed;
  if (new_epoch) {
    book.constant.assign(pushed.size(), 0.0);
    if (message.iterate->all_reduce > 0) {
      // An outer state can arrive between the start of an epoch and its first step.
      if (message.outer->number != message.iterate->all_reduce) return book.constant.clear();
      const Vector own = job_.Gradient(agent, message.outer->best_point);
      const Vector total = job_.PooledGradient(message.outer->best_point);
      for (size_t j = 0; j < own.size(); ++j) book.constant[j] = total[j] / graph.size() - own[j];
    }
  }
  if (book.constant.empty()) return;
  const Vector gradient = job_.Gradient(agent, network_.agent(agent)->point());
  for (size_t j = 0; j < pushed.size(); ++j) {
    const double before = new_epoch ? 0 : book.published->pushed[j];
    double mass = pushed[j] - graph.self_share(agent) * before;
    double scale = 1 + std::abs(pushed[j]) + std::abs(gradient[j]) + std::abs(book.constant[j]);
    for (const Link& link : graph.in(agent)) {
      const auto taken = book.taken.find(link.peer);
      if (taken == book.taken.end()) continue;
      mass -= link.share * taken->second->pushed[j];
      scale += std::abs(taken->second->pushed[j]);
    }
    ASSERT_NEAR(mass, gradient[j] + book.constant[j], 1e-9 * scale) << "mass at agent " << agent;
  }
  ++steps_checked_;
}

}  // namespace asysonata
