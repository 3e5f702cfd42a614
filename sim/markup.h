#ifndef ASYSONATA_SIM_MARKUP_H_
#define ASYSONATA_SIM_MARKUP_H_

#include <initializer_list>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <utility>

#include "absl/strings/str_format.h"
#include "agent/base/text.h"

// Building SVG and HTML as a tree, in which users' text can never become markup.
namespace asysonata {

using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

inline pugi::xml_node SetAttributes(pugi::xml_node node, Attributes attributes) {
  for (const auto& [name, value] : attributes) node.append_attribute(name) = value.c_str();
  return node;
}

inline pugi::xml_node AddElement(pugi::xml_node parent, const char* name,
                                 Attributes attributes = {}, std::string_view text = "") {
  pugi::xml_node node = parent.append_child(name);
  if (!text.empty()) node.text() = Printable(text).c_str();
  return SetAttributes(node, attributes);
}

inline std::string Coordinate(double value) { return absl::StrFormat("%.1f", value); }
inline std::string SvgPoint(double x, double y) { return absl::StrFormat("%.1f,%.1f ", x, y); }

inline pugi::xml_node AddSvg(pugi::xml_node parent, int width, int height) {
  return AddElement(parent, "svg",
                    {{"xmlns", "http://www.w3.org/2000/svg"},
                     {"width", std::to_string(width)},
                     {"viewBox", absl::StrFormat("0 0 %d %d", width, height)},
                     {"font-family", "sans-serif"},
                     {"font-size", "13"}});
}

inline pugi::xml_node AddLabel(pugi::xml_node svg, double x, double y, const char* anchor,
                               std::string_view text) {
  return AddElement(svg, "text",
                    {{"x", Coordinate(x)}, {"y", Coordinate(y)}, {"text-anchor", anchor}}, text);
}

// Colours that people with colour blindness can tell apart.
inline const char* SeriesColour(size_t index) {
  constexpr const char* kColours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#555555"};
  return kColours[index % std::size(kColours)];
}

}  // namespace asysonata

#endif  // ASYSONATA_SIM_MARKUP_H_
