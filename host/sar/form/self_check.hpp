// Compares a sample of a run's pixels with the float64 reference.
#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <string>

#include "kernels/sar/backend.hpp"

namespace echoform {

/// 10 log10 of a ratio of energies, held within +-300 dB so that it is always a number.
double ratio_db(double signal_energy, double error_energy);

class SelfCheck {
 public:
  /// `name` is the capture's, for messages.
  SelfCheck(std::string name, int threads) : name_(std::move(name)), threads_(threads) {}

  /// Compares the peak and a few other pixels of `image`, which a back end formed from `job`. Throws if one
  /// is further off than the method can explain.
  void compare(const SarJob& job, std::span<const std::complex<float>> image,
               const ImageStatistics& statistics);

  [[nodiscard]] SarCheck result() const { return {ratio_db(exact_energy_, error_energy_), pixels_, pulses_}; }

  /// Whether comparing all pulses in each strip takes a small part of the run, or a trifle anyway. With no
  /// back end, there is no run to speak of.
  static bool affordable(const SarJob& job, const SarBackend* backend, std::int64_t strips);

 private:
  std::string name_;
  int threads_;
  double exact_energy_ = 0;
  double error_energy_ = 0;
  std::int64_t pixels_ = 0;
  std::int64_t pulses_ = 0;
};

}  // namespace echoform
