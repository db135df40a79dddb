#include "host/common/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/common/lettering.hpp"

namespace echoform {
namespace {

constexpr int page_width_px = 1000;
constexpr int page_height_px = 560;
constexpr double text_px = 12;  // the heights of capitals
constexpr double title_px = 14;
constexpr double text_gap_px = 10;
constexpr double line_width_px = 1.8;
constexpr double legend_row_px = 24;
constexpr double legend_key_px = 24;
constexpr double longest_name_px = 270;

constexpr Colour rule{225, 225, 225};
constexpr std::array<Colour, 3> line_greys{{{70, 70, 70}, {160, 160, 160}, {125, 110, 90}}};
constexpr std::array<Colour, 8> line_colours{{{0, 110, 180},
                                              {215, 95, 0},
                                              {0, 150, 110},
                                              {200, 110, 165},
                                              {225, 160, 0},
                                              {85, 175, 230},
                                              {110, 70, 160},
                                              {170, 30, 50}}};

// Spans one coordinate of some lines with round ticks.
struct ChartAxis {
  double first = 0, step = 1;
  int intervals = 1;
  double from_px = 0, to_px = 0;

  ChartAxis(const std::vector<ChartLine>& lines, std::vector<double> ChartLine::*coordinate) {
    double low = INFINITY;
    double high = -HUGE_VAL;
    for (const ChartLine& line : lines) {
      for (const double value : line.*coordinate) {
        if (std::isfinite(value)) low = std::min(low, value), high = std::max(high, value);
      }
    }
    if (low > high) return;
    if (low == high) {  // a level line goes in the middle
      const double margin = low == 0 ? 1 : std::abs(low) / 10;
      low -= margin, high += margin;
    }
    const double span = std::max({high - low, 1e-9 * std::abs(high), 1e-30});
    step = std::pow(10, std::floor(std::log10(span)));
    step /= span / step < 2 ? 5 : (span / step < 5 ? 2 : 1);
    first = std::floor(low / step) * step;
    intervals = std::max(1, static_cast<int>(std::ceil((high - first) / step)));
  }

  [[nodiscard]] double tick(int i) const { return std::round(first / step + i) * step + 0.0; }  // never -0

  [[nodiscard]] double place_px(double value) const {
    return std::lerp(from_px, to_px, std::clamp((value - first) / (step * intervals), 0.0, 1.0));
  }

  // In the middle of a pixel, where a thin line is sharp.
  [[nodiscard]] double tick_px(int i) const { return std::floor(place_px(tick(i))) + 0.5; }

  // With the digits that tell it from its neighbours.
  [[nodiscard]] std::u32string tick_text(int i) const {
    const auto exponent = [](double value) { return static_cast<int>(std::floor(std::log10(value) + 1e-9)); };
    const int last_digit = exponent(step);
    const int first_digit = exponent(std::max({std::abs(tick(0)), std::abs(tick(intervals)), step}));
    return printable_letters(first_digit > -5 && last_digit < 6
                                 ? fmt::format("{:.{}f}", tick(i), std::max(0, -last_digit))
                                 : fmt::format("{:.{}g}", tick(i), first_digit - last_digit + 1));
  }

  [[nodiscard]] double widest_tick_px() const {
    double widest_px = 0;
    for (int i = 0; i <= intervals; ++i)
      widest_px = std::max(widest_px, text_width_px(tick_text(i), text_px));
    return widest_px;
  }
};

// With dots in place of its end, if that does not fit.
std::u32string fitted_text(std::string_view text, double room_px, double capital_px) {
  constexpr std::size_t most_bytes = 1000;  // more than fit on the page
  std::u32string letters = printable_letters(text.substr(0, most_bytes));
  if (text_width_px(letters, capital_px) <= room_px) return letters;
  while (!letters.empty() && text_width_px(letters + U"...", capital_px) > room_px) letters.pop_back();
  return letters + U"...";
}

// Of the points that follow each other within a column of pixels, the first, the last and the extremes show
// all that can be seen.
Polyline thinned(const Polyline& points) {
  Polyline kept;
  for (auto first = points.begin(); first != points.end();) {
    const auto end = std::find_if(
        first, points.end(), [&](PagePoint point) { return std::floor(point.x) != std::floor(first->x); });
    const auto [lowest, highest] = std::ranges::minmax_element(first, end, {}, &PagePoint::y);
    for (auto point = first; point != end; ++point) {
      if (point == first || point == lowest || point == highest || point + 1 == end) kept.push_back(*point);
    }
    first = end;
  }
  return kept;
}

class ChartDrawer {
 public:
  explicit ChartDrawer(const Chart& chart)
      : chart_(chart), x_(chart.lines, &ChartLine::xs), y_(chart.lines, &ChartLine::ys) {
    y_.from_px = page_height_px - 3 * text_gap_px - text_px - title_px - 6;
    y_.to_px = 3 * text_gap_px + title_px;
    name_lines();
    double names_px = 0;
    for (const std::u32string& name : names_) names_px = std::max(names_px, text_width_px(name, text_px));
    const double legend_px = names_.empty() ? 0 : legend_key_px + names_px + 3 * text_gap_px;
    x_.from_px = std::round(title_px + y_.widest_tick_px() + 4 * text_gap_px);
    x_.to_px = std::round(page_width_px - text_gap_px - std::max(legend_px, x_.widest_tick_px() / 2));
  }

  Drawing draw() && {
    add_ticks();
    add_titles();
    std::size_t greys = 0;
    for (std::size_t i = 0; i < chart_.lines.size(); ++i) {
      const ChartLine& line = chart_.lines[i];
      const Colour colour = line.grey ? line_greys[greys++ % line_greys.size()]
                                      : line_colours[(i - greys) % line_colours.size()];
      add_line(line, colour);
      if (i < keyed_lines_) {
        const auto [x, y] = legend_place(i);
        drawing_.strokes.push_back({{{x, y}, {x + legend_key_px, y}}, colour, 3});
      }
    }
    for (std::size_t row = 0; row < names_.size(); ++row) {
      const auto [x, y] = legend_place(row);
      drawing_.labels.push_back(
          {names_[row], {x + legend_key_px + text_gap_px, y}, TextAnchor::start, text_px});
    }
    return std::move(drawing_);
  }

 private:
  // Where there are too many, the last row counts the rest.
  void name_lines() {
    const auto rows = static_cast<std::size_t>((y_.from_px - y_.to_px) / legend_row_px);
    const std::size_t lines = chart_.lines.size();
    keyed_lines_ = lines <= rows ? lines : rows - 1;
    for (std::size_t i = 0; i < keyed_lines_; ++i)
      names_.push_back(fitted_text(chart_.lines[i].name, longest_name_px, text_px));
    if (keyed_lines_ < lines)
      names_.push_back(printable_letters(fmt::format("and {} more", lines - keyed_lines_)));
  }

  [[nodiscard]] PagePoint legend_place(std::size_t row) const {
    return {x_.to_px + 2 * text_gap_px,
            y_.to_px + text_px / 2 + 0.5 + legend_row_px * static_cast<double>(row)};
  }

  void add_ticks() {
    const double left = x_.tick_px(0);
    const double right = x_.tick_px(x_.intervals);
    const double bottom = y_.tick_px(0);
    const double top = y_.tick_px(y_.intervals);
    const auto ticks_per_label =
        static_cast<int>(std::ceil((x_.widest_tick_px() + text_gap_px) * x_.intervals / (right - left)));
    for (int i = 0; i <= x_.intervals; ++i) {
      const double x = x_.tick_px(i);
      drawing_.strokes.push_back({{{x, bottom}, {x, top}}, rule});
      if (i % ticks_per_label == 0)
        drawing_.labels.push_back(
            {x_.tick_text(i), {x, bottom + text_gap_px + text_px / 2}, TextAnchor::middle, text_px});
    }
    for (int i = 0; i <= y_.intervals; ++i) {
      const double y = y_.tick_px(i);
      drawing_.strokes.push_back({{{left, y}, {right, y}}, rule});
      drawing_.labels.push_back({y_.tick_text(i), {left - text_gap_px, y}, TextAnchor::end, text_px});
    }
    drawing_.strokes.push_back({{{left, top}, {left, bottom}, {right, bottom}}});
  }

  void add_titles() {
    const double edge_px = text_gap_px + title_px / 2 + 2;
    const auto add = [&](std::string_view text, double room_px, PagePoint place, TextAnchor anchor,
                         bool upward) {
      drawing_.labels.push_back({fitted_text(text, room_px, title_px), place, anchor, title_px, upward});
    };
    add(chart_.title, page_width_px - x_.from_px - text_gap_px, {x_.from_px, edge_px}, TextAnchor::start,
        false);
    add(chart_.x_title, x_.to_px - x_.from_px, {(x_.from_px + x_.to_px) / 2, page_height_px - edge_px},
        TextAnchor::middle, false);
    add(chart_.y_title, y_.from_px - y_.to_px, {edge_px, (y_.from_px + y_.to_px) / 2}, TextAnchor::middle,
        true);
  }

  void add_line(const ChartLine& line, Colour colour) {
    Polyline run;
    for (std::size_t i = 0; i <= line.xs.size(); ++i) {
      if (i < line.xs.size() && std::isfinite(line.xs[i]) && std::isfinite(line.ys[i])) {
        run.push_back({x_.place_px(line.xs[i]), y_.place_px(line.ys[i])});
      } else if (!run.empty()) {
        drawing_.strokes.push_back({thinned(run), colour, line_width_px});
        run.clear();
      }
    }
  }

  const Chart& chart_;
  ChartAxis x_, y_;
  std::vector<std::u32string> names_;  // the legend's rows
  std::size_t keyed_lines_ = 0;
  Drawing drawing_{page_width_px, page_height_px};
};

}  // namespace

Drawing draw_chart(const Chart& chart) { return ChartDrawer(chart).draw(); }

}  // namespace echoform
