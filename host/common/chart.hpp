// A plot of a few lines, with axes and a legend.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "host/common/canvas.hpp"

namespace echoform {

class Chart {
 public:
  /// The axes span these values.
  Chart(const std::vector<double>& xs, const std::vector<double>& ys, std::string_view x_label);

  /// In the next colour. A NaN leaves a gap.
  void add_line(std::span<const double> xs, std::span<const double> ys, std::string_view name);

  [[nodiscard]] const io::Picture& picture() const { return canvas_.picture; }

 private:
  // Spans some values with round ticks.
  struct Axis {
    double first = 0, step = 1, from_pixel, to_pixel;
    int intervals = 1;

    Axis(const std::vector<double>& values, double from, double to);
    [[nodiscard]] double pixel(double value) const {
      return std::lerp(from_pixel, to_pixel, std::clamp((value - first) / (step * intervals), 0.0, 1.0));
    }
    [[nodiscard]] double tick(int i) const { return std::round(first / step + i) * step; }
  };

  Canvas canvas_;
  Axis x_, y_;
  int lines_ = 0;
};

}  // namespace echoform
