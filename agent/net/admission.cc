#include "agent/net/admission.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "agent/base/text.h"
#include "agent/net/hello.h"
#include "agent/net/wire_bytes.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr Seconds kHelloTime = 30;
// How long a stream gets to prove that its caller lives, once another process claims the same id.
constexpr Seconds kProbeTime = 2;
constexpr size_t kMostWaitingStrangers = 64;

template <typename Wire>
v1::Hello HelloIn(ReadBytes bytes) {
  Wire wire;
  return ParsePieces(bytes, wire) ? wire.hello() : v1::Hello();
}

}  // namespace

struct Admission::Applicant : StreamHandler {
  Applicant(Admission& admission, std::shared_ptr<EdgeStream> stream, Seconds wait_until)
      : admission(admission), stream(std::move(stream)), wait_until(wait_until) {}

  void OnRead(ReadBytes bytes, Seconds now) override { admission.OnHello(*this, bytes, now); }
  void OnWritten(Seconds /*now*/) override {}
  void OnClosed(const absl::Status& /*why*/, Seconds /*now*/) override { admission.Forget(*this); }

  Admission& admission;
  std::shared_ptr<EdgeStream> stream;
  Seconds wait_until;
  EdgeEnd* end = nullptr;  // Until its hello has passed the checks.
  uint64_t instance = 0;
};

Admission::Admission(Mesh& mesh, Opening opening, std::vector<EdgeEnd*> ends)
    : mesh_(mesh), opening_(opening), ends_(std::move(ends)) {}

Admission::~Admission() = default;

void Admission::SetEnds(std::vector<EdgeEnd*> ends) {
  for (const Applicant& applicant : waiting_) EndForNewSpec(*applicant.stream);
  waiting_.clear();
  ends_ = std::move(ends);
}

void Admission::Open(std::shared_ptr<EdgeStream> stream, Seconds now) {
  Applicant& applicant = waiting_.emplace_back(*this, std::move(stream), now + kHelloTime);
  applicant.stream->SetHandler(&applicant);
}

Seconds Admission::Tick(Seconds now) {
  while (waiting_.size() > ends_.size() + kMostWaitingStrangers) {
    Refuse(waiting_.front(), absl::ResourceExhaustedError("too many streams wait"));
  }
  Seconds next = kNever;
  for (auto place = waiting_.begin(); place != waiting_.end();) {
    Applicant& applicant = *place++;
    const bool overdue = now >= applicant.wait_until;
    if (applicant.end != nullptr && (overdue || !applicant.end->instance())) {
      Admit(applicant, now);
    } else if (overdue) {
      Refuse(applicant, absl::DeadlineExceededError("it never said hello"));
    } else {
      next = std::min(next, applicant.wait_until);
    }
  }
  return next;
}

void Admission::OnHello(Applicant& applicant, ReadBytes bytes, Seconds now) {
  applicant.stream->SetHandler(nullptr);
  const v1::Hello hello =
      opening_ == Opening::kPush ? HelloIn<v1::Frame>(bytes) : HelloIn<v1::Receipt>(bytes);
  const auto named = std::ranges::find_if(ends_, [&](const EdgeEnd* end) {
    return mesh_.spec.graph.id(end->traffic().peer) == hello.sender();
  });
  const absl::Status checked =
      CheckHello(mesh_, opening_, hello, applicant.stream->CertifiedName());
  if (!checked.ok()) {
    if (named != ends_.end()) (*named)->NoteRefusal(checked);
    return Refuse(applicant, checked);
  }
  EdgeEnd& end = **named;
  applicant.end = &end;
  applicant.instance = hello.instance();
  if (end.instance().value_or(hello.instance()) == hello.instance()) return Admit(applicant, now);
  // The open stream may be all that is left of a crashed process. Only a live one can echo.
  applicant.wait_until = now + kProbeTime;
  end.Probe([this, &end] { RefuseTwins(end); }, now);
}

void Admission::RefuseTwins(const EdgeEnd& end) {
  const std::string& id = mesh_.spec.graph.id(end.traffic().peer);
  for (auto place = waiting_.begin(); place != waiting_.end();) {
    Applicant& applicant = *place++;
    if (applicant.end != &end) continue;
    Refuse(applicant, absl::AlreadyExistsError(Concat("two live agents have the id ", Quoted(id),
                                                      "; the first one stays")));
  }
}

void Admission::Admit(Applicant& applicant, Seconds now) {
  applicant.end->Answer(applicant.stream, applicant.instance, now);
  Forget(applicant);
}

void Admission::Refuse(Applicant& applicant, const absl::Status& why) {
  ++refused_streams_;
  mesh_.tell({Notice::Level::kWarning, Concat("refused a stream: ", why.message())});
  applicant.stream->SetHandler(nullptr);
  applicant.stream->End(why);
  Forget(applicant);
}

void Admission::Forget(const Applicant& applicant) {
  waiting_.remove_if([&](const Applicant& other) { return &other == &applicant; });
}

}  // namespace asysonata
