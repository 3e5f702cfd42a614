#ifndef ASYSONATA_AGENT_NET_ADMISSION_H_
#define ASYSONATA_AGENT_NET_ADMISSION_H_

#include <cstdint>
#include <list>
#include <memory>
#include <vector>

#include "agent/net/edge_end.h"

namespace asysonata {

// Decides by the hello of a stream that another agent has opened which end of an edge gets it, if
// any. It has no socket and no clock.
class Admission {
 public:
  // `ends` are all that answer calls of this kind: receivers for Push, and senders for Pull.
  Admission(Mesh& mesh, Opening opening, std::vector<EdgeEnd*> ends);
  ~Admission();

  // For the edges of a new spec. Callers that were waiting are turned away, and will call again.
  void SetEnds(std::vector<EdgeEnd*> ends);

  // Becomes the handler of a stream on which the caller should say hello.
  void Open(std::shared_ptr<EdgeStream> stream, Seconds now);

  // Settles the streams that have waited long enough. Returns when it must be called again.
  Seconds Tick(Seconds now);

  uint64_t refused_streams() const { return refused_streams_; }

 private:
  struct Applicant;

  void OnHello(Applicant& applicant, ReadBytes bytes, Seconds now);
  void RefuseTwins(const EdgeEnd& end);
  // These three destroy the applicant.
  void Admit(Applicant& applicant, Seconds now);
  void Refuse(Applicant& applicant, const absl::Status& why);
  void Forget(const Applicant& applicant);

  Mesh& mesh_;
  const Opening opening_;
  std::vector<EdgeEnd*> ends_;
  // Oldest first: those that have yet to say hello, or whose id an open stream may still be using.
  std::list<Applicant> waiting_;
  uint64_t refused_streams_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_ADMISSION_H_
