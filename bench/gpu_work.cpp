// Runs the CUDA back end's host code for a large card whose kernels and copies do nothing, and prints as JSON
// the work that it was given. The scripts beside this turn that into instructions and times.
//
// Usage: gpu-work direct flat|map|tower|dwells|coarse
//        gpu-work form|checked FILE [OPTION VALUE]...        `checked` also makes the self-check's sums
#include <iostream>
#include <map>

#include "echoform/options.hpp"
#include "host/bench/noise_scene.hpp"
#include "host/common/backends.hpp"
#include "host/common/json.hpp"
#include "host/sar/form/self_check.hpp"
#include "host/sar/plan/image_plan.hpp"
#include "kernels/runtime/cpu/large_array.hpp"
#include "kernels/sar/direct/cuda/tile_dwells.cuh"
#include "kernels/sar/factorised/cuda/fourier_kernels.hpp"
#include "kernels/sar/factorised/cuda/tree_kernels.hpp"
#include "kernels/sar/range/cuda/decoding_kernels.hpp"
#include "tests/simulated_gpu/control.hpp"

namespace echoform::cuda {
namespace {

using Counts = std::map<std::string, double>;
std::map<std::string, Counts> work_by_kernel;

// As the kernels choose it.
const char* path_of(const TileJob& job, const Tile& tile, const ProfilePulse& pulse) {
  const Coverage coverage = view_tile(pulse, tile.shape, job.beam).coverage;
  if (!tile_uses(tile, pulse) || coverage == Coverage::none) return "none";
  TaperFit fit{};
  const TilePath path = job.surface.dwells == nullptr ? TilePath::whole : fit_taper(job, tile, pulse, fit);
  if (coverage == Coverage::edge || path == TilePath::edge) return "edge";
  return path == TilePath::whole ? "whole" : "dwell_edge";
}

void count_tiles(const SeriesArguments& a, Counts& counts) {
  const PulseBlock& block = a.job.block;
  const std::span pulses(block.pulses, block.count);
  for (const Tile& tile : std::span(a.job.tiles, a.job.tile_count)) {
    std::map<std::string_view, int> paths;
    for (const ProfilePulse& pulse : pulses) ++paths[path_of(a.job, tile, pulse)];
    counts["sightings"] += static_cast<double>(
        std::ranges::count_if(pulses, [&](const ProfilePulse& pulse) { return tile_uses(tile, pulse); }));
    if (paths["none"] == block.count) continue;
    for (const auto& [path, count] : paths) counts[std::string(path)] += count;
    counts["stages"] += divide_up(block.count, 1 << a.method.stage_bits);
    ++counts["tiles"];
  }
}

// The least that a kernel must read and write of device memory.
double samples_moved(const std::string& name, const void* arguments, Counts& counts) {
  if (name == "decoding float samples") {
    const auto& job = *static_cast<const DecodingJob*>(arguments);
    return 1.0 * job.pulses * (job.stored_samples + job.samples_per_pulse);
  }
  if (name == "windowing samples") {
    const auto& job = *static_cast<const PaddingJob*>(arguments);
    return 1.0 * job.batch * (job.samples + job.fft_size);
  }
  if (name.ends_with("range lines")) {
    const auto& job = *static_cast<const RootJob*>(arguments);
    return 2.0 * job.count * job.stride_bins;
  }
  if (name == "merging pulses") {
    const auto& job = *static_cast<const BranchJob*>(arguments);
    double samples = 0;
    for (const tree::Branch& branch : std::span(job.list.branches, job.list.count)) {
      // Blocks that are neighbours share the inputs of so many lines.
      const double inputs = branch.spread * (1 + (job.taps - 1.0) / job.group_lines) + branch.kept;
      counts["loop_trips"] += inputs * round_up(branch.child.stride_bins, 32);
      samples += 1.0 * branch.child.stride_bins * (branch.spread + branch.kept + branch.lines());
    }
    counts["loop_loads"] = job.filter.taps;
    counts["taps"] = std::max<double>(counts["taps"], job.taps);
    return samples;
  }
  if (name != "stretching lines" && name != "spreading spectra" && name != "gathering rows" &&
      name != "interpolating pixels")
    return 0;
  const auto& job = *static_cast<const FourierJob*>(arguments);
  const tree::FourierFormat& f = job.format;
  const double leaves = job.count;
  if (name == "stretching lines") return 2 * leaves * f.lines * f.bins;
  if (name == "gathering rows") return leaves * f.rows * (f.frequencies + f.columns);
  if (name == "interpolating pixels") return leaves * (f.rows * f.columns + 2 * job.side * job.side);
  counts["loop_trips"] += leaves * f.frequencies * f.lines * tree::spreading_taps;
  counts["loop_loads"] = 2;
  return leaves * f.frequencies * (f.lines + f.cells);
}

void count_kernel(const simulated_gpu::Work& work, const void* arguments) {
  if (work.name.starts_with("backprojecting") && work.name != "backprojecting any grid" &&
      work.name != "backprojecting leaves") {
    const auto& series = *static_cast<const SeriesArguments*>(arguments);
    return count_tiles(series, work_by_kernel[work.name + ", " + std::to_string(series.method.terms)]);
  }
  Counts& counts = work_by_kernel[work.name];
  const double samples = samples_moved(work.name, arguments, counts);
  counts["bytes"] += sizeof(float2) * samples;
}

NoiseSceneOptions direct_scene(const std::string& name) {
  NoiseSceneOptions scene{.range_m = 700e3,
                          .aperture_rad = 0.06,
                          .pulses = 2048,
                          .samples = 2048,
                          .size = {1024, 1024},
                          .spacing_m = 0.25,
                          .on_map = name != "flat"};
  if (name == "tower") scene.tower_m = 60;
  if (name == "dwells") scene.dwell_share = 0.6;
  if (name == "coarse") scene.size = {192, 192}, scene.spacing_m = 2;
  return scene;
}

// Returns the pixel-pulses.
double form(const SarJob& job, bool checked) {
  std::vector<std::string> notes;
  const LargeArray<std::complex<float>> buffer(job.surface.grid.pixel_count());
  const std::span image(buffer.data(), job.surface.grid.pixel_count());
  const SarJobResult result = choose_sar_backend({.backend = Backend::cuda}, notes)->form(job, image);
  if (checked) {
    SelfCheck check(job, job.host_threads);
    check.take(0, job.surface, image, result.statistics);
    static_cast<void>(check.compare(1));
  }
  if (job.surface.dwells == nullptr) return static_cast<double>(image.size() * job.pulses.size());
  double pulses = 0;
  for (const PulseSpan dwell : std::span(job.surface.dwells, image.size())) pulses += dwell.count;
  return pulses;
}

double form_file(const std::vector<std::string>& words) {
  SarOptions options;
  for (std::size_t i = 2; i + 1 < words.size(); i += 2) set_option(options, words[i], words[i + 1]);
  const auto source = open_radar(words.at(1), options);
  SarReport report;
  ImagePlan plan = plan_image(*source, options, report);
  const ReliefSurface raised = plan.relief.raise(plan.job.surface);
  plan.job.surface = raised.surface;
  return form(plan.job, words[0] == "checked");
}

void run(const std::vector<std::string>& words) {
  simulated_gpu::configure({.devices = 1,
                            .memory_bytes = std::int64_t{24} << 30,
                            .multiprocessors = 128,
                            .tracing = true,
                            .stand_in = count_kernel});
  const double pixel_pulses =
      words.at(0) == "direct" ? form(NoiseScene(direct_scene(words.at(1))).job, false) : form_file(words);
  Json launches = Json::object();
  Counts copied;
  for (const simulated_gpu::Work& work : simulated_gpu::counters().trace) {
    using simulated_gpu::WorkKind;
    if (work.kind == WorkKind::kernel)
      launches[work.name].push_back(work.blocks > 0 ? work.blocks * work.block_threads : work.bytes / 8);
    if (work.kind == WorkKind::upload) copied["up"] += static_cast<double>(work.bytes);
    if (work.kind == WorkKind::download) copied["down"] += static_cast<double>(work.bytes);
  }
  std::cout << to_text({{"pixel_pulses", pixel_pulses},
                        {"kernels", work_by_kernel},
                        {"launch_threads", launches},
                        {"bus_bytes", copied}});
}

}  // namespace
}  // namespace echoform::cuda

int main(int argc, char** argv) try {
  echoform::cuda::run({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::cerr << "gpu-work: " << error.what() << "\n";
  return 1;
}
