#include "host/sar/form/overflow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

namespace echoform {

std::optional<std::string> explain_overflow(const SarJob& job) {
  std::vector<std::byte> samples(job.signal.bytes_per_pulse());
  double total = 0;  // no sum on the way to a pixel is much larger
  for (std::int64_t i = 0; i < std::ssize(job.pulses); ++i) {
    job.read(i, samples);
    double sum = 0;
    for (std::size_t offset = 0; offset < samples.size(); offset += 4) {
      std::int32_t word = 0;
      std::memcpy(&word, &samples[offset], sizeof word);
      sum += std::abs(job.signal.kind == SampleKind::fmcw_int32
                          ? static_cast<double>(word)
                          : static_cast<double>(std::bit_cast<float>(word)));
    }
    if (!std::isfinite(sum)) return fmt::format("a sample of pulse {} is NaN or infinite", job.numbers[i]);
    total += sum * std::max(1.0, std::abs(job.pulses[i].gain));
  }
  // With room for the gains of filters, and of polynomials in a small angle.
  constexpr double safe_total = 1e32;
  if (total < safe_total) return std::nullopt;
  return "the samples are so large that the image overflows 32-bit floats";
}

}  // namespace echoform
