#include "host/lidar/waveform_plot.hpp"

#include <fmt/format.h>

#include "host/common/backends.hpp"
#include "host/common/canvas.hpp"
#include "host/common/chart.hpp"
#include "host/common/output_names.hpp"
#include "host/common/svg.hpp"
#include "host/lidar/planner.hpp"
#include "host/lidar/settings.hpp"
#include "io/common/output_file.hpp"
#include "io/common/text.hpp"

namespace echoform {
namespace {

std::string samples_name(const Waveform& waveform, io::CsvColumns columns) {
  if (columns == io::CsvColumns::shots) return fmt::format("samples of BEAM{:04b}", waveform.channel);
  return columns == io::CsvColumns::pixels ? "samples"
                                           : fmt::format("samples of channel {}", waveform.channel);
}

std::string_view what_is_numbered(io::CsvColumns columns) {
  if (columns == io::CsvColumns::shots) return "shot";
  return columns == io::CsvColumns::channels ? "pulse" : "waveform";
}

void write_chart(const std::filesystem::path& staged, const std::filesystem::path& name, const Chart& chart) {
  const Drawing drawing = draw_chart(chart);
  if (io::lower_case(name.extension().string()) == ".png")
    return io::write_png(staged, name, to_picture(drawing));
  io::OutputFile file(staged, name.string());
  file.write(to_svg(drawing));
  file.close();
}

// The samples, the sum of the returns, and each of those alone.
void add_lines(const WaveformBlock& block, const DetectorSettings& settings, LidarWorker& worker,
               io::CsvColumns columns, std::vector<ChartLine>& lines) {
  const Waveform& waveform = block.waveforms.front();
  std::vector<LidarPoint> points;
  worker.detect(block, settings, points);
  const auto widened_ns = [&](float fwhm_ns) {
    return std::hypot(fwhm_ns / fwhm_per_sigma, std::sqrt(sampling_variance(waveform)) * waveform.sample_ns);
  };
  const auto value_of = [&](const LidarPoint& point, double time_ns) {
    const float sigma_ns = std::max(widened_ns(point.width_ns), 1e-6F);
    const auto x = static_cast<float>(time_ns - point.time_ns) / sigma_ns;
    return point.amplitude *
           (waveform.shape < 0 ? std::exp(-x * x / 2)
                               : settings.tables[waveform.shape].at(
                                     x, PulseTable::place_of(sigma_ns / widened_ns(waveform.pulse_fwhm_ns))));
  };

  ChartLine samples{.name = samples_name(waveform, columns), .grey = true};
  ChartLine sum{"sum of the returns"};
  std::vector<double> rest;
  for (int k = 0; k < waveform.sample_count; ++k) {
    samples.xs.push_back(waveform.first_time_ns + 1.0 * k * waveform.sample_ns);
    samples.ys.push_back(block.samples[waveform.first_sample + k] + waveform.passive);
    sum.ys.push_back(0);
    for (const LidarPoint& point : points) sum.ys.back() += value_of(point, samples.xs.back());
    rest.push_back(samples.ys.back() - sum.ys.back());
  }
  std::ranges::sort(rest);
  const double background = rest[rest.size() / 2];
  sum.xs = samples.xs;
  for (double& value : sum.ys) value += background;
  lines.push_back(samples);
  if (points.size() > 1) lines.push_back(sum);
  for (const LidarPoint& point : points) {
    ChartLine& line =
        lines.emplace_back(ChartLine{fmt::format("return at {:.1f} ns", point.time_ns), samples.xs});
    for (const double time_ns : line.xs) {
      const float value = value_of(point, time_ns);
      line.ys.push_back(std::abs(value) > 0.002F * point.amplitude ? background + value : NAN);
    }
  }
}

}  // namespace

std::filesystem::path plot_waveform(const std::vector<std::filesystem::path>& inputs, std::int64_t number,
                                    std::filesystem::path output, const LidarOptions& options) {
  check_options(options);
  LidarPlanner planner(inputs, options);
  if (output.empty()) output = default_output(inputs.front(), fmt::format(".{}.png", number).c_str());
  if (const std::string extension = io::lower_case(output.extension().string());
      extension != ".png" && extension != ".svg")
    throw UsageError("--plot: the output must end in .png or .svg");
  std::vector<std::string> notes;
  const auto backend = choose_lidar_backend(options.run, notes);
  const auto worker = backend->make_worker(0);

  Chart chart{.x_title = "time (ns)"};
  std::vector<ChartLine>& lines = chart.lines;
  io::BlockSink sink(1, 0);  // one waveform at a time
  sink.damaged = [&](const io::Damage& damage) {
    if (!options.keep_going) throw Error(damage.message);
  };
  while (const auto task = lines.empty() ? planner.next(1 << 18) : std::nullopt) {
    const bool by_pulse = task->columns == io::CsvColumns::channels || task->columns == io::CsvColumns::shots;
    sink.deliver = [&](WaveformBlock& block) {
      const Waveform& waveform = block.waveforms.front();
      if ((by_pulse ? waveform.shot.pulse : task->first_serial + waveform.serial) != number) return;
      chart.title = fmt::format("{} {} of {}", what_is_numbered(task->columns), number,
                                std::filesystem::path(task->name).filename().string());
      chart.y_title =
          waveform.unit == SampleUnit::photons ? "amplitude (photons per sample)" : "amplitude (counts)";
      block.waveforms.front().serial += task->first_serial;
      task->instrument->prepare(block);
      add_lines(block, task->instrument->settings(options.detection), *worker, task->columns, lines);
    };
    if (by_pulse || number < task->first_serial + task->chunk.waveforms) task->chunk.load(sink);
    sink.flush();
    if (lines.empty() && task->chunk.damage) sink.damaged(*task->chunk.damage);
  }
  if (lines.empty())
    throw Error(fmt::format("{}: has no waveform {} to plot", inputs.front().string(), number));

  io::StagedOutputs outputs(options.run.overwrite, planner.all_inputs);
  write_chart(outputs.add(output), output, chart);
  outputs.commit();
  return output;
}

}  // namespace echoform
