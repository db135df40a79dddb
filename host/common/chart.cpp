#include "host/common/chart.hpp"

#include <fmt/format.h>

namespace echoform {
namespace {

constexpr Colour rule{225, 225, 225};
constexpr std::array<Colour, 8> line_colours{{{0, 110, 180},
                                              {215, 95, 0},
                                              {0, 150, 110},
                                              {200, 110, 165},
                                              {225, 160, 0},
                                              {85, 175, 230},
                                              {110, 70, 160},
                                              {90, 90, 90}}};

}  // namespace

Chart::Axis::Axis(const std::vector<double>& values, double from, double to)
    : from_pixel(from), to_pixel(to) {
  double low = INFINITY;
  double high = -HUGE_VAL;
  for (const double value : values) {
    low = std::fmin(low, value);
    high = std::fmax(high, value);
  }
  if (low > high) return;
  const double span = std::max({high - low, 1e-6 * std::abs(high), 1e-30});
  step = std::pow(10, std::floor(std::log10(span)));
  step /= span / step < 2 ? 5 : (span / step < 5 ? 2 : 1);
  first = std::floor(low / step) * step;
  intervals = std::max(1, static_cast<int>(std::ceil((high - first) / step)));
}

Chart::Chart(const std::vector<double>& xs, const std::vector<double>& ys, std::string_view x_label)
    : x_(xs, 80, 770), y_(ys, 500, 20) {
  for (int i = 0; i <= x_.intervals; ++i) {
    canvas_.line(x_.pixel(x_.tick(i)), y_.from_pixel, x_.pixel(x_.tick(i)), y_.to_pixel, i == 0 ? ink : rule,
                 1);
    canvas_.text(x_.pixel(x_.tick(i)), 516, fmt::format("{:.6g}", x_.tick(i)), 0.5);
  }
  for (int i = 0; i <= y_.intervals; ++i) {
    canvas_.line(x_.from_pixel, y_.pixel(y_.tick(i)), x_.to_pixel, y_.pixel(y_.tick(i)), i == 0 ? ink : rule,
                 1);
    canvas_.text(72, y_.pixel(y_.tick(i)), fmt::format("{:.6g}", y_.tick(i)), 1);
  }
  canvas_.text(425, 540, x_label, 0.5);
}

void Chart::add_line(std::span<const double> xs, std::span<const double> ys, std::string_view name) {
  const Colour colour = line_colours[lines_ % line_colours.size()];
  for (std::size_t i = 0; i < xs.size(); ++i) {
    const std::size_t before = i > 0 && !std::isnan(ys[i - 1]) ? i - 1 : i;
    if (!std::isnan(ys[i]))
      canvas_.line(x_.pixel(xs[before]), y_.pixel(ys[before]), x_.pixel(xs[i]), y_.pixel(ys[i]), colour, 2);
  }
  if (const double row = 26 + 18.0 * lines_++; row < 500) {
    canvas_.line(790, row, 808, row, colour, 2);
    canvas_.text(816, row + 1, name, 0);
  }
}

}  // namespace echoform
