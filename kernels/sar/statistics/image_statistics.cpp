#include "kernels/sar/statistics/image_statistics.hpp"

#include <algorithm>
#include <vector>

namespace echoform {

void ImageStatistics::merge(const ImageStatistics& part, std::int64_t first_index) {
  energy += part.energy;
  if (part.peak_power > peak_power) {
    peak_power = part.peak_power;
    peak_index = first_index + part.peak_index;
  }
  for (int level = 0; level < level_count; ++level) level_counts[level] += part.level_counts[level];
}

ImageStatistics measure_image(std::span<const std::complex<float>> pixels, int threads) {
  // Chunks do not depend on the thread count, so neither does the rounding of the energy.
  constexpr std::int64_t chunk_pixels = 1 << 18;
  const std::int64_t count = std::ssize(pixels);
  std::vector<ImageStatistics> chunks(divide_up(count, chunk_pixels));
#pragma omp parallel for num_threads(threads)
  for (std::int64_t chunk = 0; chunk < std::ssize(chunks); ++chunk) {
    ImageStatistics& part = chunks[chunk];
    const std::int64_t first = chunk * chunk_pixels;
    for (std::int64_t i = 0; i < std::min(chunk_pixels, count - first); ++i) {
      const double power = pixel_power(pixels[first + i].real(), pixels[first + i].imag());
      part.energy += power;
      ++part.level_counts[power_level(power)];
      if (power > part.peak_power) {
        part.peak_power = power;
        part.peak_index = i;
      }
    }
  }
  ImageStatistics total;
  for (std::int64_t chunk = 0; chunk < std::ssize(chunks); ++chunk) {
    total.merge(chunks[chunk], chunk * chunk_pixels);
  }
  return total;
}

}  // namespace echoform
