#include "host/common/canvas.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "host/common/lettering.hpp"

namespace echoform {
namespace {

constexpr double pen_per_capital = 0.125;  // as in a regular sans-serif face

class Canvas {
 public:
  Canvas(int width_px, int height_px)
      : picture{width_px, height_px, std::vector<std::uint8_t>(std::size_t{3} * width_px * height_px, 255),
                3},
        coverage_(std::size_t{1} * width_px * height_px) {}

  /// Each pixel is painted once, so that joints and crossings come out no darker than the rest.
  void paint(std::span<const Polyline> paths, Colour colour, double width_px) {
    for (const Polyline& path : paths) {
      for (std::size_t i = path.size() > 1 ? 1 : 0; i < path.size(); ++i)
        cover(path[i > 0 ? i - 1 : 0], path[i], width_px / 2 + 0.5);
    }
    for (const std::int64_t pixel : covered_) {
      for (int channel = 0; channel < 3; ++channel) {
        std::uint8_t& value = picture.values[3 * pixel + channel];
        value = static_cast<std::uint8_t>(std::lround(value + coverage_[pixel] * (colour[channel] - value)));
      }
      coverage_[pixel] = 0;
    }
    covered_.clear();
  }

  io::Picture picture;

 private:
  // A pixel's coverage falls to 0 as its centre's distance from the segment rises to `reach_px`.
  void cover(PagePoint from, PagePoint to, double reach_px) {
    const double dx = to.x - from.x;
    const double dy = to.y - from.y;
    const double length2 = std::max(dx * dx + dy * dy, 1e-12);
    const auto [first_row, end_row] = pixels_near(from.y, to.y, reach_px, picture.rows);
    for (std::int64_t row = first_row; row < end_row; ++row) {
      const double y = static_cast<double>(row) + 0.5 - from.y;
      // Only the part of the segment that is within reach of this row can touch it.
      const auto x_at = [&](double rise, double if_level) {
        return from.x + dx * (dy == 0 ? if_level : std::clamp(rise / dy, 0.0, 1.0));
      };
      const auto [first_column, end_column] =
          pixels_near(x_at(y - reach_px, 0), x_at(y + reach_px, 1), reach_px, picture.columns);
      for (std::int64_t column = first_column; column < end_column; ++column) {
        const double x = static_cast<double>(column) + 0.5 - from.x;
        const double along = std::clamp((x * dx + y * dy) / length2, 0.0, 1.0);
        const double off_x = x - along * dx;
        const double off_y = y - along * dy;
        const double share = std::min(reach_px - std::sqrt(off_x * off_x + off_y * off_y), 1.0);
        const std::int64_t pixel = row * picture.columns + column;
        if (share <= coverage_[pixel]) continue;
        if (coverage_[pixel] == 0) covered_.push_back(pixel);
        coverage_[pixel] = share;
      }
    }
  }

  // The first and the one past the last whose centres may lie within reach.
  static std::pair<std::int64_t, std::int64_t> pixels_near(double a, double b, double reach_px,
                                                           std::int64_t count) {
    const auto bounded = [&](double place) {
      return static_cast<std::int64_t>(std::clamp(place + 0.5, 0.0, static_cast<double>(count)));
    };
    return {bounded(std::min(a, b) - reach_px), bounded(std::max(a, b) + reach_px)};
  }

  std::vector<double> coverage_;
  std::vector<std::int64_t> covered_;
};

}  // namespace

io::Picture to_picture(const Drawing& drawing) {
  Canvas canvas(drawing.width_px, drawing.height_px);
  for (const Stroke& stroke : drawing.strokes)
    canvas.paint({&stroke.points, 1}, stroke.colour, stroke.width_px);
  for (const Label& label : drawing.labels)
    canvas.paint(pen_paths(label), ink, pen_per_capital * label.capital_px);
  return std::move(canvas.picture);
}

}  // namespace echoform
