#include "host/lidar/waveform_plot.hpp"

#include <fmt/format.h>

#include "host/common/backends.hpp"
#include "host/common/chart.hpp"
#include "host/common/output_names.hpp"
#include "host/lidar/planner.hpp"
#include "host/lidar/settings.hpp"
#include "io/common/text.hpp"

namespace echoform {
namespace {

struct PlotLine {
  std::string name;
  std::vector<double> times_ns, values;
};

// The samples, the sum of the returns, and each of those alone.
void add_lines(const WaveformBlock& block, const DetectorSettings& settings, LidarWorker& worker,
               std::vector<PlotLine>& lines) {
  const Waveform& waveform = block.waveforms.front();
  std::vector<LidarPoint> points;
  worker.detect(block, settings, points);
  const auto widened_ns = [&](float fwhm_ns) {
    return std::hypot(fwhm_ns / fwhm_per_sigma, std::sqrt(sampling_variance(waveform)) * waveform.sample_ns);
  };
  const auto value_of = [&](const LidarPoint& point, double time_ns) {
    const float sigma_ns = std::max(widened_ns(point.width_ns), 1e-6F);
    const auto x = static_cast<float>(time_ns - point.time_ns) / sigma_ns;
    return point.amplitude * (waveform.shape < 0 ? std::exp(-x * x / 2)
                                                 : settings.tables[waveform.shape].at(
                                                       x, sigma_ns / widened_ns(waveform.pulse_fwhm_ns)));
  };

  PlotLine samples{fmt::format("channel {}", waveform.channel)};
  PlotLine sum{"sum of the returns"};
  std::vector<double> rest;
  for (int k = 0; k < waveform.sample_count; ++k) {
    samples.times_ns.push_back(waveform.first_time_ns + 1.0 * k * waveform.sample_ns);
    samples.values.push_back(block.samples[waveform.first_sample + k] + waveform.passive);
    sum.values.push_back(0);
    for (const LidarPoint& point : points) sum.values.back() += value_of(point, samples.times_ns.back());
    rest.push_back(samples.values.back() - sum.values.back());
  }
  std::ranges::sort(rest);
  const double background = rest[rest.size() / 2];
  sum.times_ns = samples.times_ns;
  for (double& value : sum.values) value += background;
  lines.push_back(samples);
  if (points.size() > 1) lines.push_back(sum);
  for (const LidarPoint& point : points) {
    PlotLine& line =
        lines.emplace_back(PlotLine{fmt::format("return at {:.1f} ns", point.time_ns), samples.times_ns});
    for (const double time_ns : line.times_ns) {
      const float value = value_of(point, time_ns);
      line.values.push_back(std::abs(value) > 0.002F * point.amplitude ? background + value : NAN);
    }
  }
}

}  // namespace

std::filesystem::path plot_waveform(const std::vector<std::filesystem::path>& inputs, std::int64_t number,
                                    std::filesystem::path output, const LidarOptions& options) {
  check_options(options);
  LidarPlanner planner(inputs, options);
  if (output.empty()) output = default_output(inputs.front(), fmt::format(".{}.png", number).c_str());
  if (io::lower_case(output.extension().string()) != ".png")
    throw UsageError("--plot: the output must end in .png");
  std::vector<std::string> notes;
  const auto backend = choose_lidar_backend(options.run, notes);
  const auto worker = backend->make_worker(0);

  std::vector<PlotLine> lines;
  io::BlockSink sink(1, 0);  // one waveform at a time
  sink.damaged = [&](const io::Damage& damage) {
    if (!options.keep_going) throw Error(damage.message);
  };
  while (const auto task = lines.empty() ? planner.next(1 << 18) : std::nullopt) {
    const bool by_pulse = task->columns == io::CsvColumns::channels || task->columns == io::CsvColumns::shots;
    sink.deliver = [&](WaveformBlock& block) {
      const Waveform& waveform = block.waveforms.front();
      if ((by_pulse ? waveform.shot.pulse : task->first_serial + waveform.serial) != number) return;
      block.waveforms.front().serial += task->first_serial;
      task->instrument->prepare(block);
      add_lines(block, task->instrument->settings(options.detection), *worker, lines);
    };
    if (by_pulse || number < task->first_serial + task->chunk.waveforms) task->chunk.load(sink);
    sink.flush();
    if (lines.empty() && task->chunk.damage) sink.damaged(*task->chunk.damage);
  }
  if (lines.empty())
    throw Error(fmt::format("{}: has no waveform {} to plot", inputs.front().string(), number));

  std::vector<double> times_ns;
  std::vector<double> values;
  for (const PlotLine& line : lines) {
    times_ns.insert(times_ns.end(), line.times_ns.begin(), line.times_ns.end());
    values.insert(values.end(), line.values.begin(), line.values.end());
  }
  Chart chart(times_ns, values, "time (ns)");
  for (const PlotLine& line : lines) chart.add_line(line.times_ns, line.values, line.name);
  io::StagedOutputs outputs(options.run.overwrite, planner.all_inputs);
  io::write_png(outputs.add(output), output, chart.picture());
  outputs.commit();
  return output;
}

}  // namespace echoform
