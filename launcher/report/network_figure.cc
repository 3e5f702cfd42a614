#include "launcher/report/network_figure.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "absl/strings/str_cat.h"
#include "sim/markup.h"

namespace asysonata {
namespace {

using Place = std::complex<double>;

constexpr int kFigureWidth = 520;
constexpr int kFigureHeight = 420;
constexpr Place kFigureCentre{kFigureWidth / 2.0, kFigureHeight / 2.0};
constexpr double kCircleRadius = 165;
// Past these, labels would overlap; they then show only under the pointer.
constexpr size_t kMostLabelledAgents = 40;
constexpr size_t kMostLabelledEdges = 12;
constexpr size_t kMostDrawnEdges = 5000;

std::string PlaceText(Place place) { return SvgPoint(place.real(), place.imag()); }
Place UnitTowards(Place direction) { return std::polar(1.0, std::arg(direction)); }

Place PlaceOfAgent(const RunRecord& run, size_t agent) {
  const double turn = static_cast<double>(agent) / static_cast<double>(run.agents.size());
  return kFigureCentre + std::polar(kCircleRadius, 2 * std::numbers::pi * (turn - 0.25));
}

double NodeRadius(const RunRecord& run) {
  return std::clamp(300.0 / static_cast<double>(run.agents.size()), 2.0, 11.0);
}

void DrawEdge(const RunRecord& run, const EdgeRecord& edge, double most_bytes, pugi::xml_node svg) {
  const Place from = PlaceOfAgent(run, edge.from);
  const Place to = PlaceOfAgent(run, edge.to);
  // Bent to its left, so that an edge and its reverse stay apart.
  const Place bend = (from + to) / 2.0 + (to - from) * Place(0, -0.12);
  const Place heading = UnitTowards(to - bend);
  const Place tip = to - heading * (NodeRadius(run) + 2);
  const double size = std::max(NodeRadius(run), 4.0);
  const Place base = tip - heading * size;
  const Place wing = heading * Place(0, 0.45 * size);
  const char* colour = edge.elsewhere     ? "#d5d8dc"
                       : edge.broken()    ? "#c1121f"
                       : edge.dropped > 0 ? "#b9770e"
                                          : "#6c7a89";
  const double width = 0.5 + 0.2 * size * static_cast<double>(edge.bytes) / most_bytes;
  // Only the sender counts what is lost.
  const std::string traffic =
      edge.elsewhere ? "not seen from here"
      : run.agents[edge.from].elsewhere
          ? absl::StrCat(edge.received, " received")
          : absl::StrFormat("%d sent (%.0f %% lost)", std::max(edge.sent, edge.received),
                            100 * edge.loss());

  const pugi::xml_node group = AddElement(svg, "g", {{"class", "edge"}});
  AddElement(group, "title", {},
             absl::StrCat(run.agents[edge.from].id, " → ", run.agents[edge.to].id, ": ", traffic));
  AddElement(group, "path",
             {{"d", "M" + PlaceText(from) + "Q" + PlaceText(bend) + PlaceText(base)},
              {"fill", "none"},
              {"stroke", colour},
              {"stroke-width", Coordinate(width)},
              {"stroke-dasharray", edge.broken() ? "5 4" : "none"}});
  AddElement(group, "polygon",
             {{"points", PlaceText(tip) + PlaceText(base + wing) + PlaceText(base - wing)},
              {"fill", colour}});
  if (run.edges.size() > kMostLabelledEdges || edge.elsewhere) return;
  const Place label = 0.42 * from + 0.46 * bend + 0.12 * to;  // About a third of the way along.
  SetAttributes(
      AddLabel(group, label.real(), label.imag(), "middle", traffic),
      {{"font-size", "11"}, {"stroke", "white"}, {"stroke-width", "4"}, {"paint-order", "stroke"}});
}

void DrawAgent(const RunRecord& run, size_t index, pugi::xml_node svg) {
  const Place place = PlaceOfAgent(run, index);
  const std::string& id = run.agents[index].id;
  AddElement(AddElement(svg, "circle",
                        {{"class", "agent"},
                         {"cx", Coordinate(place.real())},
                         {"cy", Coordinate(place.imag())},
                         {"r", Coordinate(NodeRadius(run))},
                         {"fill", SeriesColour(index)}}),
             "title", {}, id);
  if (run.agents.size() > kMostLabelledAgents) return;
  const Place outwards = UnitTowards(place - kFigureCentre);
  const Place label = place + outwards * (NodeRadius(run) + 10);
  const char* anchor = outwards.real() > 0.1 ? "start" : outwards.real() < -0.1 ? "end" : "middle";
  AddLabel(svg, label.real(), label.imag() + 4, anchor, id);
}

}  // namespace

void DrawNetwork(const RunRecord& run, pugi::xml_node parent) {
  const pugi::xml_node svg = AddSvg(parent, kFigureWidth, kFigureHeight);
  uint64_t most_bytes = 1;
  for (const EdgeRecord& edge : run.edges) most_bytes = std::max(most_bytes, edge.bytes);
  for (const EdgeRecord& edge : run.edges) {
    if (run.edges.size() > kMostDrawnEdges && !edge.broken()) continue;
    DrawEdge(run, edge, static_cast<double>(most_bytes), svg);
  }
  for (size_t agent = 0; agent < run.agents.size(); ++agent) DrawAgent(run, agent, svg);
}

}  // namespace asysonata
