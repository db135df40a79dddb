#include "host/sar/output/corrections_plot.hpp"

#include <algorithm>
#include <numeric>

#include "host/common/canvas.hpp"
#include "host/common/chart.hpp"

namespace echoform {

io::Picture plot_corrections(const io::Corrections& corrections) {
  constexpr std::array names{"phase (rad)", "shift in x (mm)", "shift in y (mm)", "shift in z (mm)"};
  std::vector<double> pulses(corrections.size());
  std::iota(pulses.begin(), pulses.end(), 0);
  Chart chart{"autofocus corrections", "pulse", "phase (rad)"};
  for (std::size_t i = 0; i < names.size(); ++i) {
    ChartLine line{names[i], pulses};
    for (const auto& [phase_rad, shift_m] : corrections)
      line.ys.push_back(std::array{phase_rad, 1e3 * shift_m.x, 1e3 * shift_m.y, 1e3 * shift_m.z}[i]);
    if (i == 0 || std::ranges::count(line.ys, 0.0) < std::ssize(pulses))
      chart.lines.push_back(std::move(line));
  }
  if (chart.lines.size() > 1) chart.y_title += " or shift (mm)";
  return to_picture(draw_chart(chart));
}

}  // namespace echoform
