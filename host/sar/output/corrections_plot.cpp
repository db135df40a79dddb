#include "host/sar/output/corrections_plot.hpp"

#include <numeric>

#include "host/common/chart.hpp"

namespace echoform {

io::Picture plot_corrections(const io::Corrections& corrections) {
  constexpr std::array names{"phase (rad)", "shift in x (mm)", "shift in y (mm)", "shift in z (mm)"};
  std::array<std::vector<double>, names.size()> lines;
  std::vector<double> all;
  for (const auto& [phase_rad, shift_m] : corrections) {
    const std::array values{phase_rad, 1e3 * shift_m.x, 1e3 * shift_m.y, 1e3 * shift_m.z};
    for (std::size_t i = 0; i < values.size(); ++i) lines[i].push_back(all.emplace_back(values[i]));
  }
  std::vector<double> pulses(corrections.size());
  std::iota(pulses.begin(), pulses.end(), 0);
  Chart chart(pulses, all, "pulse");
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (i == 0 || std::ranges::count(lines[i], 0.0) < std::ssize(pulses))
      chart.add_line(pulses, lines[i], names[i]);
  }
  return chart.picture();
}

}  // namespace echoform
