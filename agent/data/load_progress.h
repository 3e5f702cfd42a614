#ifndef ASYSONATA_AGENT_DATA_LOAD_PROGRESS_H_
#define ASYSONATA_AGENT_DATA_LOAD_PROGRESS_H_

#include <functional>

namespace asysonata {

// Called now and then during a load, with the share of the data read. False cancels the load.
using LoadProgress = std::function<bool(double share)>;

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_LOAD_PROGRESS_H_
