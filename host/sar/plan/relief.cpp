#include "host/sar/plan/relief.hpp"

#include "host/sar/plan/pulse_choice.hpp"

namespace echoform {

Relief::Relief(const Capture& capture, const SarSettings& settings, int threads, SarReport& report)
    : dwell_(chosen_dwell(capture, settings.pulses)), threads_(threads) {
  if (!settings.dem.empty()) terrain_.emplace(settings, report);
}

ReliefSurface Relief::raise(const Surface& level) const {
  ReliefSurface raised{level};
  const Grid& grid = level.grid;
  if (terrain_) {
    raised.heights_m.resize(grid.pixel_count());
    raised.gaps = terrain_->sample(grid, raised.heights_m);
    raised.surface.heights_m = raised.heights_m.data();
  }
  if (!dwell_) return raised;
  raised.dwells.resize(grid.pixel_count());
  raised.surface.dwells = raised.dwells.data();
#pragma omp parallel for num_threads(threads_)
  for (std::int64_t row = 0; row < grid.rows; ++row) {
    std::vector<Vec3d> points_m(grid.columns);
    raised.surface.positions(0, row, points_m);
    std::ranges::transform(points_m, raised.dwells.begin() + row * grid.columns, std::cref(dwell_));
  }
  return raised;
}

}  // namespace echoform
