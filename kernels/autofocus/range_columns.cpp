#include "kernels/autofocus/range_columns.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace echoform {

LayerTransform::LayerTransform(std::int64_t longest_run)
    : size_(static_cast<std::int64_t>(std::bit_ceil<std::uint64_t>(2 * longest_run))) {
  if (size_ / 4 * 3 >= 2 * longest_run) size_ = size_ / 4 * 3;
  Spectrum32 from(size_);
  Spectrum32 to(size_);
  const auto size = static_cast<int>(size_);
  forward_ = make_fftw_plan(fftwf_plan_dft_1d, size, as_fftw(from.data()), as_fftw(to.data()), FFTW_FORWARD);
  backward_ =
      make_fftw_plan(fftwf_plan_dft_1d, size, as_fftw(from.data()), as_fftw(to.data()), FFTW_BACKWARD);
}

void LayerTransform::forward(std::span<const std::complex<float>> values, const std::complex<float>* turns,
                             Spectrum32& padded, Spectrum32& image) const {
  for (std::size_t n = 0; n < values.size(); ++n) {  // in parts, as the operator minds NaNs
    const std::complex<float> a = values[n];
    const std::complex<float> b = turns[n];
    padded[n] = {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  }
  std::fill(padded.begin() + std::ssize(values), padded.end(), 0);
  fftwf_execute_dft(forward_.get(), as_fftw(padded.data()), as_fftw(image.data()));
}

void LayerTransform::backward(Spectrum32& image, Spectrum32& layers) const {
  fftwf_execute_dft(backward_.get(), as_fftw(image.data()), as_fftw(layers.data()));
}

std::vector<std::complex<float>> phasors_of(std::span<const double> phases_rad) {
  std::vector<std::complex<float>> phasors(phases_rad.size());
  std::ranges::transform(phases_rad, phasors.begin(),
                         [](double rad) { return std::complex<float>(std::polar(1.0, rad)); });
  return phasors;
}

std::int64_t usual_count(std::span<const RangeColumn> columns) {
  std::vector<std::int64_t> counts(columns.size());
  std::ranges::transform(columns, counts.begin(), &RangeColumn::count);
  std::ranges::sort(counts);
  return counts[counts.size() / 2];
}

ColumnPeak find_peak(const RangeColumn& column, std::span<const double> phases_rad) {
  const LayerTransform transform(column.count);
  const std::int64_t size = transform.size();
  const auto turns = phasors_of(phases_rad.subspan(column.first, column.count));
  // The image was blurred when the column was laid on its bright spot, so the point may lie some way off.
  const std::int64_t reach = std::min(48 * size / column.count, size / 2 - 1);
  Spectrum32 padded(size);
  Spectrum32 image(size);
  std::vector<std::vector<float>> powers(column_lines, std::vector<float>(2 * reach + 1));
  ColumnPeak peak{column_lines / 2};
  std::int64_t peak_at = reach;
  for (std::int64_t line = 0; line < column_lines; ++line) {
    transform.forward(std::span(column.values).subspan(line * column.count, column.count), turns.data(),
                      padded, image);
    for (std::int64_t i = 0; i <= 2 * reach; ++i) {
      powers[line][i] = std::norm(image[(i - reach + size) % size]);
      if (std::abs(line - column_lines / 2) > 4 || powers[line][i] <= peak.power) continue;
      peak = {line, static_cast<double>(i - reach) / static_cast<double>(size), powers[line][i]};
      peak_at = i;
    }
  }
  const auto near_peak = [&](std::int64_t line) {
    double sum = 0;
    for (std::int64_t i = std::max(peak_at - reach / 6, {}); i <= std::min(peak_at + reach / 6, 2 * reach);
         ++i)
      sum += powers[line][i];
    return sum;
  };
  const auto beside = [&](std::int64_t side) {
    return (near_peak(peak.line + side * 3) + near_peak(peak.line + side * 4)) / 2;
  };
  peak.is_point = near_peak(peak.line) > 4 * std::max(beside(-1), beside(1));
  return peak;
}

}  // namespace echoform
