#include "sim/trace.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "agent/base/vectors.h"

namespace asysonata {
namespace {

std::string TraceCell(double value) {
  return std::isfinite(value) ? absl::StrFormat("%.9g", value) : "";
}

}  // namespace

double RelativeSpread(const std::vector<Vector>& points, const Vector& target,
                      const Vector& scale) {
  const double size = Norm(scale);
  return DistanceTo(points, target) / std::sqrt(points.size()) / (size > 0 ? size : 1);
}

Trace::Trace(std::ostream* out, int agents, Problems problems, Vector reference)
    : out_(out), agents_(agents), problems_(std::move(problems)), reference_(std::move(reference)) {
  if (out_) *out_ << "iteration,time,error,disagreement,messages,merit\n";
}

void Trace::Record(uint64_t iteration, Seconds time, uint64_t messages,
                   std::vector<Vector> points) {
  std::erase_if(points, [](const Vector& point) { return point.empty(); });
  if (!out_ || points.empty()) return;
  next_iteration_ = iteration + std::max(agents_, iteration / 200);
  const Vector mean = MeanPoint(points);
  const bool known = reference_.size() == mean.size();
  *out_ << absl::StrFormat(
      "%d,%.6f,%s,%s,%d,%s\n", iteration, time,
      known ? TraceCell(RelativeSpread(points, reference_, reference_)) : "",
      TraceCell(RelativeSpread(points, mean, known ? reference_ : mean)), messages,
      problems_.empty() ? "" : TraceCell(StationarityMerit(problems_, points)));
}

}  // namespace asysonata
