#include "agent/net/hello.h"

#include <algorithm>
#include <vector>

#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

std::string WhereSpecsDiffer(const std::vector<BlockDigest>& own, const v1::Hello& hello) {
  const auto [block, theirs] =
      std::ranges::mismatch(own, hello.block_digests(), {}, &BlockDigest::digest);
  const bool own_ended = block == own.end();
  const bool theirs_ended = theirs == hello.block_digests().end();
  // That block alone is left out where it is not set.
  if (own_ended != theirs_ended && block != own.begin()) return " in `privacy`";
  if (own_ended || theirs_ended) return "";
  return Concat(" in `", block->key, "`");
}

}  // namespace

v1::Hello MakeHello(const Mesh& mesh, int recipient) {
  v1::Hello hello;
  hello.set_protocol(kProtocol);
  hello.set_job_digest(mesh.digests.back().digest);
  for (const BlockDigest& block : mesh.digests) hello.add_block_digests(block.digest);
  hello.set_sender(mesh.spec.graph.id(mesh.self));
  hello.set_recipient(mesh.spec.graph.id(recipient));
  hello.set_instance(mesh.instance);
  return hello;
}

absl::Status CheckHello(const Mesh& mesh, Opening opening, const v1::Hello& hello,
                        const std::optional<std::string>& certified_name) {
  const Digraph& graph = mesh.spec.graph;
  const std::string& self = graph.id(mesh.self);
  const std::string sender = Quoted(hello.sender());
  const auto mismatch = [](const auto&... words) {
    return absl::FailedPreconditionError(Concat(words...));
  };
  if (hello.protocol() != kProtocol) {
    return mismatch(sender, " speaks protocol ", hello.protocol(), ", and ", Quoted(self),
                    " speaks protocol ", kProtocol);
  }
  if (certified_name && *certified_name != hello.sender()) {
    return absl::PermissionDeniedError(Concat("the caller claims to be ", sender,
                                              ", but has a certificate with the name ",
                                              Quoted(*certified_name)));
  }
  if (hello.job_digest() != mesh.digests.back().digest) {
    return mismatch(sender, " runs another job than ", Quoted(self), ": their specs differ",
                    WhereSpecsDiffer(mesh.digests, hello));
  }
  if (hello.recipient() != self) {
    return mismatch(sender, " is calling ", Quoted(hello.recipient()), ", but this is ",
                    Quoted(self));
  }
  const std::optional<int> index = graph.Find(hello.sender());
  const auto denial = [&](const auto&... words) {
    return absl::PermissionDeniedError(Concat(sender, words...));
  };
  if (opening == Opening::kPush) {
    if (index && graph.InSlot(mesh.self, *index)) return absl::OkStatus();
    return denial(" is not an in-neighbour of ", Quoted(self));
  }
  if (!index || !graph.InSlot(*index, mesh.self)) {
    return denial(" is not an out-neighbour of ", Quoted(self));
  }
  if (!mesh.spec.agents[*index].inbound) return absl::OkStatus();
  return denial(" listens, so ", Quoted(self), " dials the edge to it");
}

bool IsRefusalOfHello(absl::StatusCode code) {
  return code == absl::StatusCode::kFailedPrecondition ||
         code == absl::StatusCode::kPermissionDenied || code == absl::StatusCode::kAlreadyExists;
}

}  // namespace asysonata
