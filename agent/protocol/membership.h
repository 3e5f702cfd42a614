#ifndef ASYSONATA_AGENT_PROTOCOL_MEMBERSHIP_H_
#define ASYSONATA_AGENT_PROTOCOL_MEMBERSHIP_H_

#include <memory>
#include <vector>

#include "agent/graph/view.h"
#include "agent/protocol/edge_watch.h"
#include "agent/protocol/inbox.h"
#include "agent/protocol/message.h"

namespace asysonata {

// Works out whom an agent can work with, with no election and no vote.
//
// Each agent floods the list of in-edges that it has given up. The members of its view are its
// strongly connected part of the graph of the other edges. That part depends only on the reports of
// agents with a path of such edges to this one, and those reports do arrive. So once the network
// stands still, all members of a part have the same view, and an absent agent's last words play no
// part in it. Until then two agents may differ, and do not use each other's counters.
class Membership {
 public:
  // `graph` must outlive this.
  Membership(const Digraph& graph, int self, Seconds absent_after, Seconds now);

  // Takes in the inbox's reports and signs of life. Returns whether there is news to pass on. Only
  // for a job that may leave agents out.
  bool Update(Inbox& inbox, uint64_t incarnation, bool paused, Seconds now);

  // To be called when the agent takes up another view.
  void NoteViewChange();

  const View& view() const { return view_; }
  // The other members that have reported a pause.
  std::vector<int> Paused() const;
  // Null until there is something to say.
  const std::shared_ptr<const Absences>& published() const { return published_; }

 private:
  bool Merge(const Absences& heard);
  std::vector<int> WatchEdges(const Inbox& inbox, Seconds now);
  bool Report(std::vector<int> absent, bool paused, uint64_t incarnation);
  AbsenceReport& EntryOf(int reporter);
  void FindView();

  const Digraph& graph_;
  const int self_;
  const Seconds absent_after_;
  Seconds updated_at_;
  std::vector<EdgeWatch> edges_;  // As the inbox's slots.
  // Those from which some agent upstream has given up an edge.
  std::vector<bool> absent_elsewhere_;
  Absences known_;
  std::shared_ptr<const Absences> published_;
  View view_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_MEMBERSHIP_H_
