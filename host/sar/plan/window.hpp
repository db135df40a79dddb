#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "echoform/pulses.hpp"
#include "kernels/sar/taper.hpp"

namespace echoform {

/// A periodic window with peak 1: the same values as SciPy's get_window().
class Window {
 public:
  /// From a name such as "hann" or "taylor:4:35". Throws UsageError for any that it does not know.
  explicit Window(std::string_view text);

  /// With every parameter spelt out.
  [[nodiscard]] const std::string& name() const { return name_; }

  [[nodiscard]] std::vector<double> weights(std::int64_t count) const;

  /// At most so many weights that have the mean and the shape of those.
  [[nodiscard]] std::vector<double> sketch(std::int64_t count, std::int64_t most) const;

  /// As SarJob::range_window wants them. A rectangle keeps all that a range line holds, unless its band is
  /// `cut`.
  [[nodiscard]] std::vector<double> range_weights(const Signal& signal, bool cut = false) const;

  /// The half-power width of a point under it, times the bandwidth: 0.886 for a rectangle.
  [[nodiscard]] double width_cells() const;

  /// For a window that each pixel lays over its own dwell.
  [[nodiscard]] Taper taper() const;

 private:
  [[nodiscard]] double at(double from_centre) const;  // 1 at either end

  /// Taylor's samples stand at the middles of count + 1 cells, not at the ends of count.
  [[nodiscard]] int extra_samples() const { return kind_ == "taylor" ? 1 : 0; }

  std::string kind_;
  std::string name_;
  double parameter_ = 0;
  std::vector<double> cosines_;  // for sums of cosines: the weight of each harmonic, about the centre
};

}  // namespace echoform
