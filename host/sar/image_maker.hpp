#pragma once

#include <optional>

#include "host/sar/form/checked_strips.hpp"
#include "host/sar/plan/image_plan.hpp"

namespace echoform {

struct QuickerRun {
  double resolution_m, seconds;
};

/// The forming of one image, planned and ready. It writes no file.
class ImageMaker {
 public:
  /// The source must outlive it.
  ImageMaker(PulseSource& source, const SarOptions& options, std::shared_ptr<SarBackend> backend = nullptr);

  [[nodiscard]] const PulseSource& source() const { return source_; }

  [[nodiscard]] const ImagePlan& plan() const { return plan_; }

  /// Makes form() remove this phase, in place of what the settings ask.
  void turn_by(std::vector<std::vector<double>> turns) { report.baseband_turns = std::move(turns); }

  /// What was read from a file, and what autofocus has added.
  [[nodiscard]] const io::Corrections& corrections() const { return corrections_; }

  /// Such as the mask's and the terrain's.
  [[nodiscard]] const std::vector<std::filesystem::path>& other_inputs() const { return plan_.other_inputs; }

  /// How often the pulses are read.
  [[nodiscard]] std::int64_t strips() const;

  /// Whether it may take more than a few seconds.
  [[nodiscard]] bool is_long() const;

  /// Times a small part of the job.
  [[nodiscard]] double expected_seconds() const;

  /// The finest round resolution at which the same region would take only minutes. `options` are this run's.
  [[nodiscard]] std::optional<QuickerRun> suggest_resolution(SarOptions options) const;

  /// Those of the report that decide the image, on whatever machine it is formed.
  [[nodiscard]] const std::vector<std::string>& image_assumptions() const { return plan_.assumptions; }

  ImageStatistics form(const StripSink& sink);

  /// The settings' grid, less what a mask leaves out all round.
  [[nodiscard]] const Grid& formed_grid() const { return plan_.job.surface.grid; }

  /// Forms some whole rows of that, once, for another run to adopt. The sink's rows count from the band's
  /// first.
  void form_band(const PixelWindow& band, const StripSink& sink);

  /// Makes form() take its pixels from `stored`, and check them as its own.
  void adopt(StripSource stored) { stored_ = std::move(stored); }

  /// The bad pulses that this run has met, or has been told of.
  [[nodiscard]] std::vector<SkippedPulses> skipped() const;
  void note_skipped(const SkippedPulses& skipped) { skipped_elsewhere_.push_back(skipped); }

  SarReport report;

 private:
  [[nodiscard]] FormationLimits limits() const;
  void note_backend();
  ImageStatistics pass_on_stored(const StripSink& sink) const;

  PulseSource& source_;
  const ImagePlan plan_;
  std::shared_ptr<SarBackend> backend_;
  StripSource stored_;
  io::Corrections corrections_;
  std::vector<SkippedPulses> skipped_elsewhere_;
};

}  // namespace echoform
