#include "agent/net/job_service.h"

#include <grpc/grpc_security_constants.h>

#include <memory>
#include <string>

#include "agent/base/clock.h"
#include "agent/base/text.h"
#include "agent/net/channels.h"
#include "agent/net/job_codec.h"
#include "agent/protocol/validation.h"
#include "agent/result/result_json.h"

namespace asysonata {
namespace {

// How soon the analyst hears of progress, and the site of an analyst who has hung up.
constexpr Seconds kNewsInterval = 0.1;
// Most jobs are over sooner, and need no account of their progress.
constexpr Seconds kQuietTime = 1.5;

}  // namespace

grpc::Status JobService::Submit(grpc::ServerContext* context, const v1::SignedJob* request,
                                grpc::ServerWriter<v1::JobNews>* writer) {
  std::optional<std::string> caller;
  if (has_tls_) caller = PeerProperty(context->auth_context(), GRPC_X509_CN_PROPERTY_NAME);
  const auto ticket = std::make_shared<JobTicket>(Decode(*request), std::move(caller));
  if (const absl::Status sized = CheckJobSize(*ticket->job()); !sized.ok()) {
    return {grpc::StatusCode::INVALID_ARGUMENT, std::string(sized.message())};
  }
  if (!mailbox_.jobs().Put(ticket)) {
    return {grpc::StatusCode::RESOURCE_EXHAUSTED, "its queue of jobs is full; try again later"};
  }
  wake_();

  const Seconds quiet_until = MonotonicNow() + kQuietTime;
  for (v1::JobNews told; !context->IsCancelled();) {
    const bool is_stopping = mailbox_.closed();
    const JobTicket::News news = ticket->Await(is_stopping ? 0 : kNewsInterval);
    if (news.result) {
      told.set_result(ResultToJson(*news.result));
      writer->Write(told);
      return grpc::Status::OK;
    }
    if (is_stopping) break;
    if (MonotonicNow() < quiet_until || Printable(news.progress) == told.progress()) continue;
    told.set_progress(Printable(news.progress));
    if (!writer->Write(told)) break;
  }
  ticket->Abandon();
  return {grpc::StatusCode::UNAVAILABLE, "the agent is stopping"};
}

}  // namespace asysonata
