#include "base/stopwatch.hpp"
#include "echoform/results.hpp"
#include "host/common/output_names.hpp"
#include "host/sar/file_to_image.hpp"
#include "host/sar/form/finishing.hpp"
#include "host/sar/output/image_facts.hpp"
#include "host/sar/output/report.hpp"
#include "io/common/input_file.hpp"
#include "io/corrections/corrections.hpp"

namespace echoform {
namespace {

PixelPolynomial less(PixelPolynomial turns, const PixelPolynomial& others) {
  turns.resize(std::max(turns.size(), others.size()));
  for (std::vector<double>& row : turns) row.resize(turns.size());
  for (std::size_t i = 0; i < others.size(); ++i) {
    for (std::size_t j = 0; j < others[i].size(); ++j) turns[i][j] -= others[i][j];
  }
  return turns;
}

}  // namespace

struct FormedImage::Held {
  std::shared_ptr<PulseSource> source;
  SarOptions options;
  ImageMaker run{*source, options};
  std::vector<std::complex<float>> pixels;
  std::vector<float> levels;
  Grid grid;
};

FormedImage::FormedImage(std::shared_ptr<PulseSource> source, const SarOptions& options) {
  const Stopwatch stopwatch;
  held_.reset(new Held{std::move(source), options});
  ImageMaker& run = held_->run;
  SarReport& report = run.report;
  const SarSettings& settings = report.settings;
  const std::string& name = held_->source->capture().name;
  report.seconds.read = stopwatch.seconds();
  report.files_read = absolute_paths(io::is_there(name) ? radar_files(name, run) : run.other_inputs());
  std::vector<std::complex<float>>& pixels = held_->pixels;
  pixels.reserve(settings.grid.pixel_count());
  run.form([&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    pixels.resize(first_row * settings.grid.columns);
    pixels.insert(pixels.end(), strip.begin(), strip.end());
  });
  held_->grid = settings.grid;
  if (settings.product != SarProduct::complex) {
    PowerCells cells(settings.grid, settings.looks, report.threads);
    held_->grid = cells.grid();
    held_->levels.resize(held_->grid.pixel_count());
    cells.add_rows(0, pixels, [&](std::int64_t cell, double power) {
      held_->levels[cell] = level_of(power, settings.product);
    });
  }
  report.seconds.total = stopwatch.seconds();
}

Grid FormedImage::grid() const { return held_->grid; }

std::span<std::complex<float>> FormedImage::pixels() const {
  return held_->levels.empty() ? held_->pixels : std::span<std::complex<float>>();
}

std::span<const float> FormedImage::levels() const { return held_->levels; }

const SarReport& FormedImage::report() const { return held_->run.report; }

std::string FormedImage::report_json() const { return report_text(held_->source->capture().name, report()); }

std::vector<std::filesystem::path> FormedImage::save(const std::filesystem::path& output,
                                                     const RunOptions& options) const {
  const ImageMaker& run = held_->run;
  const Capture& capture = held_->source->capture();
  SarReport saved = run.report;
  options_for_output(held_->options, output);
  io::sicd::Description description;
  std::optional<Finishing> turning;
  if (is_sicd_name(output)) {
    require_sicd_capture(capture);
    if (saved.settings.crs != io::range_crs)
      throw UsageError("a SICD lies along range and cross-range: form the image with --crs range");
    const SpectrumMap spectrum = map_spectrum(capture, saved.settings, run.plan());
    description = describe_sicd(capture, saved.settings, run.plan(), spectrum);
    saved.baseband_turns = baseband_turns(spectrum, true);
    saved.settings.baseband = true;
    turning.emplace(saved.settings.grid, less(saved.baseband_turns, run.report.baseband_turns),
                    saved.threads);
  }
  require_room_for_image(output, saved.settings);
  io::StagedOutputs outputs(options.overwrite, saved.files_read);
  ImageOutput image(outputs, output, saved.settings, saved.threads);
  const StripSink write = [&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    image.add_rows(first_row, strip);
  };
  const StripSink sink = turning ? turning->before(write) : write;
  const auto [columns, rows] = RasterSize{saved.settings.grid.columns, saved.settings.grid.rows};
  constexpr std::int64_t step_rows = 1024;
  for (std::int64_t row = 0; row < rows; row += step_rows) {
    if (options.progress) options.progress(static_cast<double>(row) / static_cast<double>(rows));
    sink(row, std::span(held_->pixels).subspan(row * columns, std::min(step_rows, rows - row) * columns));
  }
  close_image(image, run, saved, capture.name, measure_image(held_->pixels, saved.threads),
              std::move(description));
  outputs.commit();
  return output_names(output);
}

void FormedImage::save_corrections(const std::filesystem::path& output, const RunOptions& options) const {
  if (!report().settings.autofocus) throw UsageError("there are no corrections without --autofocus");
  io::StagedOutputs outputs(options.overwrite, report().files_read);
  io::write_corrections(outputs.add(output), output, held_->run.corrections());
  outputs.commit();
}

}  // namespace echoform
