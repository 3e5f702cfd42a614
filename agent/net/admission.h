#ifndef ASYSONATA_AGENT_NET_ADMISSION_H_
#define ASYSONATA_AGENT_NET_ADMISSION_H_

#include <cstdint>
#include <deque>
#include <list>
#include <memory>
#include <vector>

#include "agent/net/edge_receiver.h"
#include "agent/net/edge_stream.h"
#include "agent/net/mesh.h"
#include "agent/net/traffic.h"

namespace asysonata {

// Holds the receiver of each of an agent's in-edges, and decides by a stream's hello which of them
// gets it, if any. It has no socket and no clock.
class Admission {
 public:
  explicit Admission(Mesh& mesh);
  ~Admission();

  // Becomes the handler of a stream on which a sender should say hello.
  void Open(std::shared_ptr<EdgeStream> stream, Seconds now);

  // Settles the streams that have waited long enough, and ticks the receivers. Call it several
  // times a second, and at the time that it returns.
  Seconds Tick(Seconds now);

  // In the order of Digraph::in.
  std::vector<EdgeTraffic> traffic() const;
  uint64_t refused_streams() const { return refused_streams_; }

 private:
  struct Applicant;

  void OnHello(Applicant& applicant, ReadBytes bytes, Seconds now);
  void RefuseTwins(const EdgeReceiver& receiver);
  // These three destroy the applicant.
  void Admit(Applicant& applicant, Seconds now);
  void Refuse(Applicant& applicant, const absl::Status& why);
  void Forget(const Applicant& applicant);

  Mesh& mesh_;
  std::deque<EdgeReceiver> receivers_;
  // Oldest first: those that have yet to say hello, or whose id an open stream may still be using.
  std::list<Applicant> waiting_;
  uint64_t refused_streams_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_ADMISSION_H_
