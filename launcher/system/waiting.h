#ifndef ASYSONATA_LAUNCHER_SYSTEM_WAITING_H_
#define ASYSONATA_LAUNCHER_SYSTEM_WAITING_H_

#include <functional>
#include <vector>

#include "agent/base/basics.h"
#include "agent/base/clock.h"
#include "agent/base/files.h"

namespace asysonata {

// Sleeps until one of the descriptors is readable, and then returns true, or for `timeout`.
bool WaitForAny(const std::vector<int>& descriptors, Seconds timeout);

// Calls task(0) ... task(count - 1), a few at a time. For tasks that mostly wait on another host.
void ForEachConcurrently(int count, const std::function<void(int)>& task);

// Turns SIGINT and SIGTERM into something to wait for, from its construction to the end of the
// process, so that neither can cut short the starting or stopping of agents.
class Interrupt {
 public:
  Interrupt();

  // Readable once a signal has come.
  int descriptor() const { return signals_.get(); }
  bool Requested() const { return WaitForAny({descriptor()}, 0); }

 private:
  Descriptor signals_{-1};
};

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_SYSTEM_WAITING_H_
