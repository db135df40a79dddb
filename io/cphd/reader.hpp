#pragma once

#include <filesystem>
#include <optional>

#include "echoform/pulses.hpp"
#include "io/cphd/metadata.hpp"

namespace echoform::io::cphd {

/// One channel of a CPHD file. Its pulses are in the frame of Scene::origin(), one for each vector.
class Reader final : public PulseSource {
 public:
  Reader(const std::filesystem::path& path, const std::string& channel, std::optional<int> phase_sign);

  [[nodiscard]] const Capture& capture() const override { return capture_; }
  [[nodiscard]] const Metadata& metadata() const { return metadata_; }
  void read(std::int64_t first_pulse, std::span<std::byte> samples) override;
  [[nodiscard]] std::vector<SkippedPulses> skipped(PulseSpan among) const override;

 private:
  void read_vectors(int phase_sign);

  InputFile file_;
  Metadata metadata_;
  Capture capture_;
  std::vector<const char*> faults_;  // for each vector; null where there is none
  std::vector<std::byte> stored_;
};

}  // namespace echoform::io::cphd
