#pragma once

#include <filesystem>

#include "base/stored_samples.hpp"
#include "io/common/input_error.hpp"
#include "io/common/shared_file.hpp"
#include "io/cphd/vectors.hpp"

namespace echoform::io::cphd {

/// The file would open with Gate::none.
class GateError : public InputError {
 public:
  using InputError::InputError;
};

/// One channel of a CPHD file. Its pulses are in the frame of Scene::origin(), one for each vector.
class Reader final : public PulseSource, public StoredPulses {
 public:
  explicit Reader(const std::filesystem::path& path, const SarOptions& options = {});

  [[nodiscard]] const Capture& capture() const override { return capture_; }
  [[nodiscard]] const Metadata& metadata() const { return metadata_; }
  void read(std::int64_t first_pulse, std::span<std::byte> samples) override;
  [[nodiscard]] std::vector<SkippedPulses> skipped(PulseSpan among) const override;
  [[nodiscard]] SampleCoding coding() const override;
  void read_stored(std::int64_t first_pulse, std::span<std::byte> bytes) const override;

  /// Whether its echoes are used whole, with no habit, delay, band or flag but SIGNAL 0 coming into it.
  [[nodiscard]] bool as_declared() const { return as_declared_; }

 private:
  void require_sound_gates(const std::vector<Vector>& vectors) const;
  void take(const std::vector<Vector>& vectors);

  InputFile file_;
  SharedFile signal_;
  Metadata metadata_;
  Capture capture_;
  std::vector<const char*> faults_;  // for each vector; null where there is none
  bool as_declared_ = true;
};

}  // namespace echoform::io::cphd
