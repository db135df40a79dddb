#include "host/sar/plan/relief.hpp"

namespace echoform {

Relief::Relief(const SarSettings& settings, bool on_earth, int threads, SarReport& report)
    : threads_(threads) {
  if (!settings.dem.empty()) terrain_ = std::make_shared<Terrain>(settings, on_earth, report);
}

Relief Relief::with_dwell(std::function<PulseSpan(Vec3d)> dwell) const {
  Relief relief = *this;
  relief.dwell_ = std::move(dwell);
  return relief;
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
