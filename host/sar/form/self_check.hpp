// Compares some pixels of a finished image with the float64 sum over all pulses.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kernels/sar/reference/direct_sum.hpp"

namespace echoform {

/// 10 log10 of a ratio of energies, held within +-300 dB so that it is always a number.
double ratio_db(double signal_energy, double error_energy);

/// Of some pixels of an image, against their exact values.
double sampled_ser_db(std::span<const std::complex<float>> image, std::span<const std::int64_t> pixels,
                      std::span<const reference::ExactPixel> exact);

class SelfCheck {
 public:
  /// The job must outlive it.
  SelfCheck(const SarJob& job, int threads);

  /// Keeps its pixels of a strip, which lies on `surface`. `so_far` is of all rows up to the strip's last.
  void take(std::int64_t first_row, const Surface& surface, std::span<const std::complex<float>> strip,
            const ImageStatistics& so_far);

  /// Once all strips are taken. This reads all pulses.
  [[nodiscard]] SarCheck compare(double image_energy) const;

  /// Describes a pixel that is further off than a dark scene can explain, if there is one. This reads all
  /// pulses again, and is slower.
  [[nodiscard]] std::optional<std::string> find_fault() const;

 private:
  struct Pixel {
    std::int64_t index;
    std::complex<double> value;
    Vec3d position_m;
    PulseSpan dwell;
  };

  [[nodiscard]] std::vector<reference::ExactPixel> exact_sums(bool envelope) const;

  const SarJob& job_;
  int threads_;
  std::vector<Pixel> pixels_;  // the brightest first
  bool dwelling_ = false;
};

}  // namespace echoform
