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
// How long a stream gets to prove that its sender lives, once another process claims the same id.
constexpr Seconds kProbeTime = 2;
constexpr size_t kMostWaitingStrangers = 64;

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
  EdgeReceiver* receiver = nullptr;  // Until its hello has passed the checks.
  uint64_t instance = 0;
};

Admission::Admission(Mesh& mesh) : mesh_(mesh) {
  for (const Link& link : mesh.spec.graph.in(mesh.self)) receivers_.emplace_back(mesh, link.peer);
}

Admission::~Admission() = default;

void Admission::Open(std::shared_ptr<EdgeStream> stream, Seconds now) {
  Applicant& applicant = waiting_.emplace_back(*this, std::move(stream), now + kHelloTime);
  applicant.stream->SetHandler(&applicant);
}

Seconds Admission::Tick(Seconds now) {
  while (waiting_.size() > receivers_.size() + kMostWaitingStrangers) {
    Refuse(waiting_.front(), absl::ResourceExhaustedError("too many streams wait"));
  }
  for (EdgeReceiver& receiver : receivers_) receiver.Tick(now);
  Seconds next = kNever;
  for (auto place = waiting_.begin(); place != waiting_.end();) {
    Applicant& applicant = *place++;
    const bool overdue = now >= applicant.wait_until;
    if (applicant.receiver != nullptr && (overdue || !applicant.receiver->instance())) {
      Admit(applicant, now);
    } else if (overdue) {
      Refuse(applicant, absl::DeadlineExceededError("it never said hello"));
    } else {
      next = std::min(next, applicant.wait_until);
    }
  }
  return next;
}

std::vector<EdgeTraffic> Admission::traffic() const {
  std::vector<EdgeTraffic> traffic;
  traffic.reserve(receivers_.size());
  for (const EdgeReceiver& receiver : receivers_) traffic.push_back(receiver.traffic());
  return traffic;
}

void Admission::OnHello(Applicant& applicant, ReadBytes bytes, Seconds now) {
  applicant.stream->SetHandler(nullptr);
  v1::Frame frame;
  if (!ParsePieces(bytes, frame)) frame.Clear();
  const v1::Hello& hello = frame.hello();
  const Digraph& graph = mesh_.spec.graph;
  const int slot =
      graph.InSlot(mesh_.self, graph.Find(hello.sender()).value_or(mesh_.self)).value_or(-1);
  const absl::Status checked = CheckHello(mesh_, hello, applicant.stream->CertifiedName());
  if (!checked.ok()) {
    if (slot >= 0) receivers_[slot].NoteRefusal(checked);
    return Refuse(applicant, checked);
  }
  EdgeReceiver& receiver = receivers_[slot];
  applicant.receiver = &receiver;
  applicant.instance = hello.instance();
  if (receiver.instance().value_or(hello.instance()) == hello.instance()) {
    return Admit(applicant, now);
  }
  // The open stream may be all that is left of a crashed process. Only a live one can echo.
  applicant.wait_until = now + kProbeTime;
  receiver.Probe([this, &receiver] { RefuseTwins(receiver); });
}

void Admission::RefuseTwins(const EdgeReceiver& receiver) {
  const std::string& id = mesh_.spec.graph.id(receiver.traffic().peer);
  for (auto place = waiting_.begin(); place != waiting_.end();) {
    Applicant& applicant = *place++;
    if (applicant.receiver != &receiver) continue;
    Refuse(applicant, absl::AlreadyExistsError(Concat("two live agents have the id ", Quoted(id),
                                                      "; the first one stays")));
  }
}

void Admission::Admit(Applicant& applicant, Seconds now) {
  applicant.receiver->Open(applicant.stream, applicant.instance, now);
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
