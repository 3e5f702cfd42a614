#ifndef ASYSONATA_AGENT_NET_JOB_SERVICE_H_
#define ASYSONATA_AGENT_NET_JOB_SERVICE_H_

#include <functional>
#include <utility>

#include "agent/net/control_mailbox.h"
#include "asysonata/v1/jobs.grpc.pb.h"

namespace asysonata {

// Passes analysts' jobs to the mailbox, and waits for their results on gRPC's own threads. `wake`
// rouses the agent's thread, which does all the checking.
class JobService : public v1::Jobs::Service {
 public:
  JobService(bool has_tls, ControlMailbox& mailbox, std::function<void()> wake)
      : has_tls_(has_tls), mailbox_(mailbox), wake_(std::move(wake)) {}

  grpc::Status Submit(grpc::ServerContext* context, const v1::SignedJob* request,
                      grpc::ServerWriter<v1::JobNews>* writer) override;

 private:
  const bool has_tls_;
  ControlMailbox& mailbox_;
  const std::function<void()> wake_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_JOB_SERVICE_H_
