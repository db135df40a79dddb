#include "host/points/height_picture.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/constants.hpp"
#include "host/common/stretch.hpp"

namespace echoform {

HeightMap draw_points(const PointSample& sample, bool in_degrees) {
  constexpr double side_pixels = 1024;
  const Box& bounds = sample.bounds();
  const double x_scale = in_degrees ? std::cos(bounds.centre_m().y * rad_per_deg) : 1;
  const double width = (bounds.high_m.x - bounds.low_m.x) * x_scale;
  const double height = bounds.high_m.y - bounds.low_m.y;
  const double pixel = std::max(width, height) > 0 ? std::max(width, height) / side_pixels : 1;
  const double radius = std::clamp(0.8 * sample.spacing() / pixel, 0.75, 12.0);
  const auto border = static_cast<std::int64_t>(radius) + 2;

  HeightMap map{static_cast<std::int64_t>(width / pixel) + 2 * border,
                static_cast<std::int64_t>(height / pixel) + 2 * border};
  map.heights.assign(map.columns * map.rows, NAN);
  for (const Vec3d& point : sample.positions()) {
    const double x = (point.x - bounds.low_m.x) * x_scale / pixel + static_cast<double>(border) - 0.5;
    const double y = (bounds.high_m.y - point.y) / pixel + static_cast<double>(border) - 0.5;
    for (auto row = static_cast<std::int64_t>(y - radius + 1); static_cast<double>(row) <= y + radius;
         ++row) {
      const double down = static_cast<double>(row) - y;
      const double half = std::sqrt(std::max(0.0, radius * radius - down * down));
      for (auto column = static_cast<std::int64_t>(x - half + 1); static_cast<double>(column) <= x + half;
           ++column) {
        float& cell = map.heights[row * map.columns + column];
        if (!(cell >= point.z)) cell = static_cast<float>(point.z);
      }
    }
  }
  return map;
}

io::Picture shade_intensities(const HeightMap& map) {
  io::Picture picture{map.columns, map.rows, std::vector<std::uint8_t>(map.heights.size())};
  const LinearStretch stretch(map.heights);
  std::ranges::transform(map.heights, picture.values.begin(),
                         [&](float value) { return stretch.grey(value); });
  return picture;
}

io::Picture colour_heights(const HeightMap& map) {
  io::Picture picture{map.columns, map.rows, std::vector<std::uint8_t>(3 * map.heights.size()), 3};
  const LinearStretch stretch(map.heights);
  // Lightness rises all the way, so that it reads in grey and to colour-blind eyes too.
  constexpr std::array<std::array<float, 3>, 6> ramp{
      {{44, 36, 112}, {36, 96, 168}, {32, 152, 144}, {112, 192, 88}, {232, 200, 72}, {255, 244, 200}}};
  for (std::size_t i = 0; i < map.heights.size(); ++i) {
    if (std::isnan(map.heights[i])) continue;
    const float position =
        std::min(static_cast<float>(stretch.share(map.heights[i])), 0.9999F) * (ramp.size() - 1);
    const auto stop = static_cast<std::size_t>(position);
    const float beyond = position - static_cast<float>(stop);
    for (std::size_t channel = 0; channel < 3; ++channel) {
      picture.values[3 * i + channel] = static_cast<std::uint8_t>(
          ramp[stop][channel] + beyond * (ramp[stop + 1][channel] - ramp[stop][channel]));
    }
  }
  return picture;
}

}  // namespace echoform
