// The one interface that every radar back end implements.
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <functional>
#include <future>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/stored_samples.hpp"
#include "echoform/pulses.hpp"
#include "echoform/sar.hpp"
#include "kernels/sar/direct_fallback.hpp"
#include "kernels/sar/statistics/image_statistics.hpp"
#include "kernels/sar/surface.hpp"
#include "kernels/sar/taper.hpp"

namespace echoform {

/// Back ends sum the pulses in blocks that, memory allowing, divide this. Leaving out whole ones that add
/// nothing then changes no rounding.
constexpr std::int64_t max_block_pulses = 512;

struct LayerRun {
  std::int64_t pulses;
  std::int64_t first_column;  // of the layer, in the image
};

/// How to make a job's samples from those of its file. Pulses go by their numbers here.
struct StoredSamples {
  const StoredPulses& source;
  std::int64_t samples_per_pulse;
  std::vector<SampleSpan>
      bands;  // the part of each that is used, which zeros then follow; empty for all of it
  std::function<std::vector<double>(std::int64_t count)> band_window;  // if bands differ in length

  [[nodiscard]] std::int64_t bytes_per_pulse() const {
    return samples_per_pulse * bytes_per_sample(source.coding());
  }
};

/// A sum of pulses, each as defined at Pulse, over the pixels of a surface.
struct SarJob {
  Signal signal;
  std::vector<Pulse> pulses;          // the azimuth window is part of their gains
  std::vector<std::int32_t> numbers;  // each pulse's place in its capture, which is what a dwell counts
  /// One weight per sample. For range lines they lie in the order of the DFT's bins.
  std::vector<double> range_window;
  /// Fills a buffer with the samples of whole pulses, from the given index into `pulses` on.
  std::function<void(std::int64_t, std::span<std::byte>)> read;
  bool reads_at_once = false;                   // whether many threads may call that, for different pulses
  std::shared_ptr<const StoredSamples> stored;  // another way to the same samples, if there is one
  Surface surface;
  std::shared_ptr<const GroundMap> map;  // keeps the surface's alive
  Taper dwell_taper;                     // the azimuth window, where the surface has dwells
  double beam_limit_deg = 180;
  Accuracy accuracy = Accuracy::standard;
  Method method = Method::direct;                   // never automatic
  std::int64_t tree_bytes = std::int64_t{2} << 30;  // host memory for the factorised method
  int host_threads = 1;  // for planning and reading, where the back end has no threads of its own
  std::int64_t scratch_bytes = std::int64_t{256} << 20;  // host memory for pulses in flight
  std::function<void(double)> progress = [](double /*share_done*/) {};
  /// Above zero, each run of so many pulses is summed apart from the rest. The image is then layers() times
  /// as wide as the surface, with the layers side by side.
  std::int64_t layer_pulses = 0;

  /// Of the first pulse with this number or a later one.
  [[nodiscard]] std::int64_t index_of(std::int32_t number) const {
    return std::ranges::lower_bound(numbers, number) - numbers.begin();
  }

  [[nodiscard]] std::int64_t layers() const {
    return layer_pulses > 0 ? divide_up(std::ssize(pulses), layer_pulses) : 1;
  }
  [[nodiscard]] std::int64_t image_columns() const { return layers() * surface.grid.columns; }

  /// The pulses from `first` on, and before `end`, that share a layer.
  [[nodiscard]] LayerRun layer_run(std::int64_t first, std::int64_t end) const {
    if (layer_pulses == 0) return {end - first, 0};
    const std::int64_t layer = first / layer_pulses;
    return {std::min(end, (layer + 1) * layer_pulses) - first, layer * surface.grid.columns};
  }
};

struct SarJobResult {
  ImageStatistics statistics;
  SarSeconds seconds;  // read, range_compression and backprojection
  DirectFallback fallback;
};

inline void add_stage_seconds(SarSeconds& total, const SarSeconds& part) {
  total.read += part.read;
  total.range_compression += part.range_compression;
  total.backprojection += part.backprojection;
}

/// An image that is formed, but whose pixels may not all have come from a GPU yet.
struct FormedPixels {
  SarJobResult result;
  std::function<void()> fetch = [] {};  // for any thread, while the back end forms another
};

class SarBackend {
 public:
  SarBackend() = default;
  SarBackend(const SarBackend&) = delete;
  SarBackend& operator=(const SarBackend&) = delete;
  virtual ~SarBackend() = default;

  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual std::string device() const = 0;

  /// An upper guess of the pixel-pulses that it does while the reference sums one sample into one pixel.
  /// This only sizes the timing of a job, and is never reported.
  [[nodiscard]] virtual double speed_over_reference() const = 0;

  /// Overwrites `image`, which holds the surface's pixels row by row.
  virtual SarJobResult form(const SarJob& job, std::span<std::complex<float>> image) = 0;

  /// The same for one strip of several. It leaves `image` alone until `image_free`, if valid, is ready, and
  /// the caller does not fetch before then.
  virtual FormedPixels form_ahead(const SarJob& job, std::span<std::complex<float>> image,
                                  const std::shared_future<void>& image_free) {
    if (image_free.valid()) image_free.wait();
    return {form(job, image)};
  }

  [[nodiscard]] bool on_gpu() const { return name() == "cuda"; }

  /// Whether it takes half of a run's memory, as a GPU with none of its own does.
  [[nodiscard]] virtual bool shares_host_memory() const { return false; }

  /// Told that its GPU has failed, it goes on with the CPU if it may, and returns true.
  virtual bool give_way(const std::string& /*cause*/) { return false; }

  /// Undoes that, where the CPU has shown the same fault.
  virtual void take_back() {}

  /// The warning for having given way, or empty.
  [[nodiscard]] virtual std::string fallback_warning() const { return {}; }
};

}  // namespace echoform
