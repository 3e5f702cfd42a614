// One step's message, to and from its wire form.

#include <benchmark/benchmark.h>

#include <memory>

#include "agent/net/frame_codec.h"
#include "asysonata/v1/peer.pb.h"

namespace asysonata {
namespace {

Message MessageOfSize(size_t parameters) {
  const Vector values(parameters, 0.5);
  return {.iterate = std::make_shared<Iterate>(Iterate{.v = values, .pushed = values})};
}

void EncodeForThreeNeighbours(benchmark::State& state) {
  const Message messages[] = {MessageOfSize(state.range()), MessageOfSize(state.range())};
  FrameEncoder encoder;
  Message streams[3];
  for (size_t step = 0; state.KeepRunning(); ++step) {
    for (Message& last : streams) {
      benchmark::DoNotOptimize(encoder.EncodeFor(1, messages[step % 2], last));
    }
  }
  state.SetBytesProcessed(state.iterations() * state.range() * 16);
}
BENCHMARK(EncodeForThreeNeighbours)->Arg(200)->Arg(47'000);

void DecodeOneFrame(benchmark::State& state) {
  Message last;
  std::string bytes;
  for (const auto& piece : FrameEncoder().EncodeFor(1, MessageOfSize(state.range()), last)) {
    bytes += *piece;
  }
  FrameDecoder decoder(0);
  v1::Frame frame;
  while (state.KeepRunning()) {
    frame.ParseFromString(bytes);
    benchmark::DoNotOptimize(decoder.DecodeState(frame));
  }
  state.SetBytesProcessed(state.iterations() * std::ssize(bytes));
}
BENCHMARK(DecodeOneFrame)->Arg(200)->Arg(47'000);

}  // namespace
}  // namespace asysonata
