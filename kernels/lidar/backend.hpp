// The one interface that every lidar back end implements.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "kernels/lidar/detection.hpp"

namespace echoform {

/// Used by one thread at a time.
class LidarWorker {
 public:
  LidarWorker() = default;
  LidarWorker(const LidarWorker&) = delete;
  LidarWorker& operator=(const LidarWorker&) = delete;
  virtual ~LidarWorker() = default;

  /// Appends the block's returns in order, placed in the waveforms' own frame. Every waveform needs a pulse
  /// width.
  virtual void detect(const WaveformBlock& block, const DetectorSettings& settings,
                      std::vector<LidarPoint>& points) = 0;

  /// Appends a profile for each waveform. The detector may not be the Geiger-mode one.
  virtual void profile(const WaveformBlock& block, const DetectorSettings& settings,
                       std::vector<EnergyProfile>& profiles) = 0;
};

class LidarBackend {
 public:
  LidarBackend() = default;
  LidarBackend(const LidarBackend&) = delete;
  LidarBackend& operator=(const LidarBackend&) = delete;
  virtual ~LidarBackend() = default;

  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual std::string device() const = 0;

  /// The size of block that suits it best.
  [[nodiscard]] virtual std::int64_t block_samples() const = 0;

  /// The fewest workers that keep it busy.
  [[nodiscard]] virtual int least_workers() const = 0;
  [[nodiscard]] virtual int most_workers() const = 0;

  /// Empty unless a GPU has failed, and the CPU has taken over.
  [[nodiscard]] virtual std::string fallback_warning() const { return {}; }

  /// The back end must outlive it.
  [[nodiscard]] virtual std::unique_ptr<LidarWorker> make_worker(int number) const = 0;
};

}  // namespace echoform
