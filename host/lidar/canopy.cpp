#include "host/lidar/canopy.hpp"

#include <cmath>

namespace echoform {

void CanopyMeasurer::measure(WaveformBlock& block, const DetectorSettings& settings, LidarWorker& worker,
                             LidarRows& rows) {
  // A format's own rule for its first surface would leave out all that lies behind it.
  for (Waveform& waveform : block.waveforms) waveform.surface_samples = 0;
  profiles_.clear();
  worker.profile(block, settings, profiles_);
  for (std::size_t i = 0; i < profiles_.size(); ++i) {
    const Waveform& waveform = block.waveforms[i];
    const EnergyProfile& profile = profiles_[i];
    const Echo ground{std::isnan(profile.ground) ? static_cast<float>(waveform.sample_count - 1)
                                                 : profile.ground};
    rows.points.push_back(place_echo(waveform, &ground, 0, 1, 0));
    steps_back_.push_back(rows.points.back());
    steps_back_.back().position = steps_back_.back().position - waveform.step;
    std::ranges::transform(profile.places, rows.canopies.emplace_back().begin(),
                           [&](float place) { return profile.ground - place; });
  }
}

void CanopyMeasurer::project(io::Projector& projector, const io::Frame& frame, const std::string& name,
                             LidarRows& rows) {
  projector.project(frame, name, rows.points);
  projector.project(frame, name, steps_back_);
  for (std::size_t i = 0; i < rows.points.size(); ++i) {
    const auto rise_per_sample = static_cast<float>(steps_back_[i].position.z - rows.points[i].position.z);
    for (float& height : rows.canopies[i]) height *= rise_per_sample;
  }
  steps_back_.clear();
}

}  // namespace echoform
