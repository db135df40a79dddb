#pragma once

#include <complex>
#include <span>
#include <vector>

#include "io/common/staged_outputs.hpp"
#include "io/cphd/scene.hpp"

namespace echoform::io::cphd {

/// A monostatic spotlight. Positions are east, north and up from `reference`, which is also the SRP.
struct Collection {
  GeodeticPoint reference;
  Region area_m;
  std::vector<Vec3d> path_m;  // two places at least
  double pulse_interval_s = 1e-3;
  std::int64_t samples = 0;
  double start_freq_hz = 0, freq_step_hz = 0;

  /// The delays from the SRP's that are saved, either way. The standard wants a fifth to spare.
  [[nodiscard]] double max_delay_s() const { return 0.4 / freq_step_hz; }
};

/// Writes CPHD 1.1.0: one channel in the FX domain, CF8, with SGN -1. The samples follow in order.
class Writer {
 public:
  Writer(StagedOutputs& outputs, const std::filesystem::path& destination, const Collection& collection);

  /// Complex floats in this machine's byte order.
  void append(std::span<const std::byte> samples);
  void close() { file_.close(); }

 private:
  OutputFile file_;
};

}  // namespace echoform::io::cphd
