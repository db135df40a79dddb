#include "kernels/sar/direct/cpu/direct_former.hpp"

#include <omp.h>

#include <algorithm>

#include "base/stopwatch.hpp"
#include "kernels/sar/direct/cpu/tile_kernel.hpp"
#include "kernels/sar/direct/cpu/tile_order.hpp"
#include "kernels/sar/range/cpu/range_compressor.hpp"
#include "kernels/sar/range/cpu/sample_stream.hpp"
#include "kernels/sar/range/profile_plan.hpp"

namespace echoform::cpu {
namespace {

// Whether a typical patch fits a window of 64 bins. The answer affects only speed.
bool patches_fit_windows(const Surface& surface, const ProfileSet& profiles) {
  const std::int64_t columns = std::min<std::int64_t>(patch_side, surface.grid.columns);
  const std::int64_t rows = std::min<std::int64_t>(patch_side, surface.grid.rows);
  const TileShape patch = TileShape::around(
      surface.bounds({(surface.grid.columns - columns) / 2, (surface.grid.rows - rows) / 2, columns, rows}));
  const auto fitting = std::ranges::count_if(profiles.pulses, [&](const ProfilePulse& pulse) {
    return view_tile(pulse, patch, {}).reach_m * 2 * pulse.bins_per_m < 30;
  });
  return 4 * fitting >= 3 * std::ssize(profiles.pulses);
}

void add_block(const SarJob& job, const ProfileBlock& block, std::int64_t first_pulse,
               const std::vector<PixelWindow>& tiles, std::vector<TileWorkspace>& workspaces,
               std::span<std::complex<float>> image, TileKernel backproject_tile) {
  const auto threads = static_cast<int>(workspaces.size());
  const Beam beam = Beam::with_half_angle(job.beam_limit_deg);
  // Runs of neighbours share their bins, and keep the threads off each other's lines of the image.
  const std::int64_t run_tiles = std::clamp<std::int64_t>(std::ssize(tiles) / 32 / threads, 1, 16);
#pragma omp parallel for schedule(dynamic, run_tiles) num_threads(threads)
  for (const PixelWindow& window : tiles) {
    TileWorkspace& work = workspaces[omp_get_thread_num()];
    const DwellBounds dwells = job.surface.dwell_bounds(window);
    if (dwells.any_end <= block.pulses.front().number || dwells.any_first > block.pulses.back().number)
      continue;
    work.pixels.move_to(job.surface, window, job.surface.bounds(window));
    work.axes.current = false;
    work.dwells.move_to(job.surface, job.dwell_taper, 1, work.pixels, dwells);
    for (std::int64_t done = 0; done < std::ssize(block.pulses);) {
      const LayerRun run = job.layer_run(first_pulse + done, first_pulse + std::ssize(block.pulses));
      if (backproject_tile(block.part(done, run.pulses), beam, work)) {
        add_tile(work, job.image_columns(), &image[run.first_column]);
      }
      done += run.pulses;
    }
  }
}

}  // namespace

SarSeconds add_directly(const SarJob& job, Target target, int threads, std::span<std::complex<float>> image) {
  SarSeconds seconds;
  Stopwatch stopwatch;
  const ProfilePlan plan = plan_profiles(job);
  const ProfileSet profiles = crop_profiles(job, plan, job.surface);
  const ProfileLayout layout{plan.precision, profiles.stride_bins,
                             target == Target::avx512 && patches_fit_windows(job.surface, profiles)};
  const std::int64_t pulse_count = std::ssize(job.pulses);
  // Half of the scratch memory is for profiles, and a quarter each for samples and transforms.
  const std::int64_t block_pulses = std::clamp(
      job.scratch_bytes / 2 / (4 * layout.words_per_pulse() + 1), std::int64_t{1},
      std::min(best_block_pulses(job.surface, profiles.pulses.front(), plan.precision), pulse_count));
  const auto compress_threads = static_cast<int>(
      std::clamp(job.scratch_bytes / 4 / RangeCompressor::bytes_per_thread(plan, layout.stride_bins),
                 std::int64_t{1}, std::min<std::int64_t>(threads, block_pulses)));

  SampleStream stream(job, block_pulses, compress_threads, job.scratch_bytes / 4);
  RangeCompressor compressor(plan, layout, target, compress_threads);
  AlignedVector<float> words(block_pulses * layout.words_per_pulse());
  std::vector<TileWorkspace> workspaces(threads);
  TileOrder order(job.surface);
  seconds.range_compression += stopwatch.lap_seconds();

  for (std::int64_t first = 0; first < pulse_count; first += block_pulses) {
    const std::int64_t end = std::min(first + block_pulses, pulse_count);
    for (std::int64_t done = first; done < end;) {
      const SampleChunk chunk = stream.next();
      seconds.read += stopwatch.lap_seconds();
#pragma omp parallel for schedule(dynamic) num_threads(compress_threads)
      for (std::int64_t i = 0; i < chunk.pulses; ++i) {
        compressor.compress(omp_get_thread_num(), chunk.samples + i * job.signal.bytes_per_pulse(),
                            profiles.pulses[done + i],
                            words.data() + (done + i - first) * layout.words_per_pulse());
      }
      done += chunk.pulses;
      seconds.range_compression += stopwatch.lap_seconds();
    }
    const ProfileBlock block{layout, std::span(profiles.pulses).subspan(first, end - first), words.data(),
                             &job.dwell_taper};
    add_block(job, block, first, order.seen_from(block.pulses[block.pulses.size() / 2].antenna_m), workspaces,
              image, tile_kernel(target));
    seconds.backprojection += stopwatch.lap_seconds();
    job.progress(static_cast<double>(end) / static_cast<double>(pulse_count));
  }
  return seconds;
}

}  // namespace echoform::cpu
