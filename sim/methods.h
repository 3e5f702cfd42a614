#ifndef ASYSONATA_SIM_METHODS_H_
#define ASYSONATA_SIM_METHODS_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "agent/graph/digraph.h"
#include "agent/protocol/message.h"
#include "sim/merit.h"

// The methods of the paper's experiments, seen from above: all agents in one object, with the
// caller choosing who wakes and when messages arrive.
namespace asysonata {

struct MethodSetup {
  const Digraph* graph = nullptr;
  Problems problems;
  std::vector<Vector> starts;
  double step = 0;
  double step_decay = 0;
};

class AsynchronousMethod {
 public:
  virtual ~AsynchronousMethod() = default;

  // One update. Returns what the agent sends to all its out-neighbours.
  virtual std::shared_ptr<const Iterate> Wake(int agent) = 0;
  virtual void Deliver(int from, int to, const std::shared_ptr<const Iterate>& packet) = 0;
  virtual std::vector<Vector> Points() const = 0;
};

// Algorithm 2, by the same update code as the daemon's.
std::unique_ptr<AsynchronousMethod> MakeAsySonata(MethodSetup setup);

// The two baselines: push-sum subgradient methods that must receive each message exactly once.
// AsySubPush (Assran and Rabbat) has a constant step. AsySPA (Zhang and You) takes the sum of
// step / sqrt(k) over the iterations k that an agent has missed.
std::unique_ptr<AsynchronousMethod> MakeAsySubPush(MethodSetup setup);
std::unique_ptr<AsynchronousMethod> MakeAsySpa(MethodSetup setup);

// Synchronous SONATA: X <- W (X - step Y), Z <- A Z + grad f(new X) - grad f(old X). The paper's
// equations have Y = Z / phi with phi <- A phi; its published curve has Y = Z.
class SynchronousSonata {
 public:
  SynchronousSonata(MethodSetup setup, bool with_phi);

  void Round();
  const std::vector<Vector>& Points() const { return x_; }

 private:
  MethodSetup setup_;
  bool with_phi_;
  std::vector<Vector> x_;
  std::vector<Vector> gradients_;
  std::vector<Vector> z_;  // With phi as the last coordinate.
};

}  // namespace asysonata

#endif  // ASYSONATA_SIM_METHODS_H_
