#pragma once

#include <optional>

#include "host/sar/formation.hpp"
#include "host/sar/masking.hpp"

namespace echoform {

/// The forming of one image, planned and ready. It writes no file.
class SarRun {
 public:
  /// The source must outlive it.
  SarRun(PulseSource& source, const SarOptions& options);

  /// The mask's and the terrain's.
  [[nodiscard]] const std::vector<std::filesystem::path>& other_inputs() const { return other_inputs_; }

  /// How often the pulses are read.
  [[nodiscard]] std::int64_t strips() const;

  /// Whether it may take more than a few seconds.
  [[nodiscard]] bool is_long() const;

  /// Times a small part of the job.
  [[nodiscard]] double expected_seconds() const;

  ImageStatistics form(const StripSink& sink);

  SarReport report;

 private:
  PulseSource& source_;
  std::vector<std::filesystem::path> other_inputs_;
  std::shared_ptr<SarBackend> backend_;
  SarJob job_;
  std::optional<ImageMask> mask_;
  std::unique_ptr<Relief> relief_;
  FormationLimits limits_;
};

}  // namespace echoform
