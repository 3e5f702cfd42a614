#include "agent/net/job_client.h"

#include <grpc/grpc_security_constants.h>

#include <chrono>
#include <future>
#include <memory>
#include <random>
#include <thread>

#include "agent/base/clock.h"
#include "agent/base/status_macros.h"
#include "agent/net/channels.h"
#include "agent/net/job_codec.h"
#include "agent/result/result_json.h"
#include "agent/serve/signed_job.h"
#include "agent/spec/refusal.h"
#include "asysonata/v1/control.grpc.pb.h"
#include "asysonata/v1/jobs.grpc.pb.h"

namespace asysonata {
namespace {

constexpr Seconds kTimeToReachSite = 15;
constexpr std::chrono::milliseconds kStopPoll(50);

// Cancels a call that blocks, once that is asked for.
class Canceller {
 public:
  Canceller(grpc::ClientContext& context, const std::function<bool()>& stop_requested)
      : thread_([&context, &stop_requested, over = over_.get_future()] {
          while (over.wait_for(kStopPoll) == std::future_status::timeout) {
            if (stop_requested()) return context.TryCancel();
          }
        }) {}
  ~Canceller() {
    over_.set_value();
    thread_.join();
  }

 private:
  std::promise<void> over_;
  std::thread thread_;
};

// The job, addressed to whoever listens there.
absl::StatusOr<SignedJob> AddressJob(const Submission& submission,
                                     const std::shared_ptr<grpc::Channel>& channel) {
  const std::string place = submission.site.ToString();
  grpc::ClientContext context;
  context.set_deadline(DeadlineIn(kTimeToReachSite));
  const Canceller canceller(context, submission.stop_requested);
  v1::AgentStatus site;
  const grpc::Status asked = v1::Control::NewStub(channel)->GetStatus(&context, {}, &site);
  if (submission.stop_requested()) return absl::CancelledError();
  if (!asked.ok()) {
    const std::string cause = ExplainFailure(asked);
    const bool hung_up = cause.find("closed") != std::string::npos ||
                         cause.find("reset") != std::string::npos ||
                         cause.find("Broken pipe") != std::string::npos;
    return absl::UnavailableError(Concat("cannot reach a site at ", place, ": ", cause,
                                         !hung_up ? ""
                                         : submission.analyst
                                             ? "; its CA may not have signed this certificate"
                                             : "; if it has TLS, give the analyst's certificate"));
  }
  const std::string certified = PeerProperty(context.auth_context(), GRPC_X509_CN_PROPERTY_NAME);
  if (submission.analyst && certified != site.id()) {
    return Refusal(place, " claims to be ", Quoted(site.id()), ", but has the certificate of ",
                   DescribeHolder(HolderNamed(certified)));
  }
  if (!site.has_jobs()) {
    return Refusal("agent ", Quoted(site.id()), " at ", place,
                   " takes no jobs, since its spec lacks `task: serve`");
  }
  std::random_device device;
  return SignedJob{.text = submission.text,
                   .file_name = submission.file_name,
                   .network = site.job_digest(),
                   .site = site.id(),
                   .nonce = uint64_t{device()} << 32 | device(),
                   .signed_at = static_cast<int64_t>(UnixNow())};
}

absl::Status WhyNoResult(const std::string& site, const grpc::Status& status) {
  const std::string cause = ExplainFailure(status);
  switch (status.error_code()) {
    case grpc::StatusCode::INVALID_ARGUMENT:
      return Refusal(site, " refuses this job: ", cause);
    case grpc::StatusCode::RESOURCE_EXHAUSTED:
      return absl::ResourceExhaustedError(Concat(site, " is busy: ", cause));
    default:
      return absl::UnavailableError(
          Concat("lost ", site, " before the job ended: ", cause, "; submit it again"));
  }
}

}  // namespace

absl::StatusOr<Result> SubmitJob(const Submission& submission) {
  const std::shared_ptr<grpc::Channel> channel =
      MakeChannel(submission.site, MakeChannelCredentials(submission.analyst, ""));
  ASSIGN_OR_RETURN(SignedJob job, AddressJob(submission, channel));
  if (submission.analyst) RETURN_IF_ERROR(SignJob(*submission.analyst, job));
  v1::SignedJob wire;
  Encode(job, wire);

  grpc::ClientContext context;
  const Canceller canceller(context, submission.stop_requested);
  const auto reader = v1::Jobs::NewStub(channel)->Submit(&context, wire);
  std::string json;
  for (v1::JobNews news; json.empty() && reader->Read(&news);) {
    json = news.result();
    if (json.empty()) submission.on_progress(news.progress());
  }
  if (!json.empty()) context.TryCancel();  // There is nothing more to wait for.
  const grpc::Status ended = reader->Finish();

  const std::string site = Concat("agent ", Quoted(job.site), " at ", submission.site.ToString());
  if (json.empty() && submission.stop_requested()) return absl::CancelledError();
  if (json.empty()) return WhyNoResult(site, ended);
  absl::StatusOr<Result> result = ParseResult(json);
  if (result.ok()) return result;
  return absl::DataLossError(Concat("the answer of ", site, ": ", result.status().message()));
}

}  // namespace asysonata
