#include "host/sar/output/picture.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace echoform {
namespace {

constexpr std::int64_t max_picture_side = 4096;
constexpr double db_per_octave = 3.0102999566398;

// The power below which `share` of the pixels that are not zero lie.
double percentile_db(const ImageStatistics& statistics, double share) {
  const auto& counts = statistics.level_counts;
  const auto lit = static_cast<double>(std::accumulate(counts.begin() + 1, counts.end(), std::int64_t{0}));
  int level = 1;
  for (double below = 0; level < level_count - 1; ++level) {
    below += static_cast<double>(counts[level]);
    if (below >= share * lit) break;
  }
  return (level + 1 - level_of_unit_power) * db_per_octave / levels_per_octave;
}

// To 0.003 dB, from the bits: the library's logarithm would take as long as all the rest of the picture.
float to_db(double power) {
  const auto bits = std::bit_cast<std::uint64_t>(power);
  const auto exponent = static_cast<float>(static_cast<int>(bits >> 52) - 1023);
  const float t = std::bit_cast<float>(static_cast<std::uint32_t>(bits >> 29 & 0x7FFFFF) | 0x3F800000U) - 1;
  return static_cast<float>(db_per_octave) * (exponent + t + t * (1 - t) * (0.42286F - 0.15639F * t));
}

RasterSize picture_cell(const Grid& grid, RasterSize looks) {
  const std::int64_t side =
      std::max(divide_up(grid.columns, looks.columns), divide_up(grid.rows, looks.rows));
  const std::int64_t factor = divide_up(side, max_picture_side);
  return {factor * looks.columns, factor * looks.rows};
}

}  // namespace

Stretch choose_stretch(const ImageStatistics& statistics) {
  if (statistics.peak_power == 0) return {};
  // A few glints may burn out, but not by so much that the sidelobes of lone targets fill the picture.
  const double white_db = std::max(percentile_db(statistics, 0.999), to_db(statistics.peak_power) - 25.0);
  return {std::clamp(percentile_db(statistics, 0.2), white_db - 45, white_db - 15), white_db};
}

PictureMaker::PictureMaker(const Grid& grid, RasterSize looks, int threads)
    : cells_(grid, picture_cell(grid, looks), threads), levels_db_(cells_.grid().pixel_count()) {}

void PictureMaker::add_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels) {
  cells_.add_rows(first_row, pixels,
                  [&](std::int64_t cell, double power) { levels_db_[cell] = to_db(power); });
}

io::Picture PictureMaker::finish(const Stretch& stretch) const {
  io::Picture picture{cells_.grid().columns, cells_.grid().rows,
                      std::vector<std::uint8_t>(levels_db_.size())};
  const auto black_db = static_cast<float>(stretch.black_db);
  const auto greys_per_db = static_cast<float>(256 / (stretch.white_db - stretch.black_db));
  std::ranges::transform(levels_db_, picture.values.begin(), [=](float level_db) {
    return static_cast<std::uint8_t>(std::clamp((level_db - black_db) * greys_per_db, 0.0F, 255.0F));
  });
  return picture;
}

}  // namespace echoform
