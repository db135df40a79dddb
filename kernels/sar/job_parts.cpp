#include "kernels/sar/job_parts.hpp"

#include <utility>

namespace echoform {

SarJob select_pulses(const SarJob& job, std::vector<std::int64_t> indices) {
  SarJob part = job;
  part.pulses.clear();
  part.numbers.clear();
  for (const std::int64_t index : indices) {
    part.pulses.push_back(job.pulses[index]);
    part.numbers.push_back(job.numbers[index]);
  }
  part.read = [read = job.read, indices = std::move(indices), pulse_bytes = job.signal.bytes_per_pulse()](
                  std::int64_t first, std::span<std::byte> samples) {
    while (!samples.empty()) {
      std::int64_t run = 1;  // neighbours are read in one call
      while (run * pulse_bytes < samples.size() && indices[first + run] == indices[first] + run) ++run;
      read(indices[first], samples.first(run * pulse_bytes));
      samples = samples.subspan(run * pulse_bytes);
      first += run;
    }
  };
  return part;
}

SarJob job_on(const SarJob& job, const Surface& surface, std::int64_t run_pulses) {
  const PulseReach reaches(job, surface, surface.whole());
  std::vector<std::int64_t> indices;
  for (std::int64_t i = 0; i < std::ssize(job.pulses); ++i) {
    if (reaches(i)) {
      const std::int64_t end = std::min(round_up(i + 1, run_pulses), std::ssize(job.pulses));
      for (i -= i % run_pulses; i < end; ++i) indices.push_back(i);
      --i;
    }
  }
  SarJob part = select_pulses(job, std::move(indices));
  part.surface = surface;
  return part;
}

std::vector<std::int64_t> spread_indices(std::int64_t total, std::int64_t count) {
  std::vector<std::int64_t> indices(std::min(total, count));
  for (std::int64_t i = 0; i < std::ssize(indices); ++i)
    indices[i] = (2 * i + 1) * total / (2 * std::ssize(indices));
  return indices;
}

}  // namespace echoform
