#include "host/sar/file_to_image.hpp"

#include "base/stopwatch.hpp"
#include "host/common/output_names.hpp"
#include "host/common/stored_settings.hpp"
#include "host/sar/form/finishing.hpp"
#include "host/sar/output/corrections_plot.hpp"
#include "host/sar/output/image_facts.hpp"
#include "host/sar/output/image_output.hpp"
#include "host/sar/output/report.hpp"
#include "io/common/text.hpp"
#include "io/corrections/corrections.hpp"

namespace echoform {
namespace fs = std::filesystem;

// A folder's own files are inputs too, but for results of the kinds that SARDATA invites users to keep there.
std::vector<fs::path> radar_files(const fs::path& input, const ImageMaker& run) {
  std::vector<fs::path> files = run.other_inputs();
  files.push_back(input);
  if (!fs::is_directory(input)) return files;
  for (const auto& entry : fs::directory_iterator(input)) {
    const std::string extension = io::lower_case(entry.path().extension().string());
    if (extension == ".cfg" || extension == ".bin") files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

io::sicd::Description prepare_sicd(ImageMaker& run, const fs::path& output) {
  if (!is_sicd_name(output)) return {};
  const Capture& capture = run.source().capture();
  require_sicd_capture(capture);
  const SpectrumMap spectrum = map_spectrum(capture, run.report.settings, run.plan());
  run.turn_by(baseband_turns(spectrum, true));
  return describe_sicd(capture, run.report.settings, run.plan(), spectrum);
}

void close_image(ImageOutput& image, const ImageMaker& run, const SarReport& report, const std::string& input,
                 const ImageStatistics& statistics, io::sicd::Description description) {
  io::Metadata metadata = description.settings = image_metadata(input, report, run.image_assumptions());
  std::ranges::copy(acquisition_metadata(run.source().capture(), report.settings, run.plan()),
                    std::back_inserter(metadata));
  for (const auto& [phase_rad, shift_m] : run.corrections()) {
    description.autofocus_in_range |= length(shift_m) > 0;
    description.autofocus |= phase_rad != 0 || length(shift_m) > 0;
  }
  image.close(statistics, metadata, description);
}

SarReport process_sar(const fs::path& input, const fs::path& output, const SarOptions& options) {
  return process_sar_with(input, output, options, {});
}

SarReport process_sar_with(const fs::path& input, const fs::path& output, const SarOptions& asked,
                           const SarHooks& hooks) {
  const Stopwatch stopwatch;
  const SarOptions options = options_for_output(asked, output);
  const auto source = open_radar(input, options);
  if (is_sicd_name(output)) require_sicd_capture(source->capture());
  ImageMaker run(*source, options, hooks.backend);
  io::sicd::Description description = prepare_sicd(run, output);
  SarReport& report = run.report;
  report.seconds.read = stopwatch.seconds();
  report.files_read = radar_files(input, run);
  if (!hooks.approve(run)) return std::move(report);

  require_room_for_image(output, report.settings);
  io::StagedOutputs outputs(options.run.overwrite, report.files_read);
  ImageOutput image(outputs, output, report.settings, report.threads);
  const StagedReport staged_report(outputs, options.run);
  report.outputs = output_names(output);
  fs::path staged_corrections;
  fs::path staged_plot;
  if (!options.save_corrections.empty()) {
    staged_corrections = outputs.add(report.outputs.emplace_back(options.save_corrections));
    staged_plot =
        outputs.add(report.outputs.emplace_back(fs::path(output).replace_extension(".corrections.png")));
  }
  const ImageStatistics statistics =
      run.form([&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
        image.add_rows(first_row, strip);
      });

  const Stopwatch writing;
  close_image(image, run, report, input.string(), statistics, std::move(description));
  if (!staged_corrections.empty()) {
    io::write_corrections(staged_corrections, options.save_corrections, run.corrections());
    io::write_png(staged_plot, report.outputs.back(), plot_corrections(run.corrections()));
  }
  report.seconds.write += writing.seconds();
  report.seconds.total = stopwatch.seconds();
  staged_report.write(report_text(input.string(), report));
  outputs.commit();
  return std::move(report);
}

}  // namespace echoform
