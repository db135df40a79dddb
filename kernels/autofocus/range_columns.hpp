// What the coarse stages of autofocus work on.
//
// A column is a row of points along range, a cell apart, with each layer's share of each kept apart. An FFT
// over the layers then gives a rough image of the strip to either side of it, sharpest in its middle. That is
// cheap enough to repeat a hundred times.
#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/runtime/cpu/aligned_vector.hpp"
#include "kernels/runtime/cpu/fftw.hpp"

namespace echoform {

constexpr std::int64_t column_lines = 64;

struct RangeColumn {
  std::int64_t first = 0, count = 0;        // of the layers that reach it
  double blur_per_cell = 0;                 // how far the rough image is off, for each cell from its middle
  std::vector<std::complex<float>> values;  // line by line
};

using Spectrum32 = AlignedVector<std::complex<float>>;

/// FFTs over runs of layers, padded to at least twice their length. Any thread may use it.
class LayerTransform {
 public:
  explicit LayerTransform(std::int64_t longest_run);

  [[nodiscard]] std::int64_t size() const { return size_; }

  /// Of `values` times `turns`. Both buffers have size().
  void forward(std::span<const std::complex<float>> values, const std::complex<float>* turns,
               Spectrum32& padded, Spectrum32& image) const;
  void backward(Spectrum32& image, Spectrum32& layers) const;

  /// From -size() / 2 up.
  [[nodiscard]] std::int64_t offset_of(std::int64_t bin) const { return bin < size_ / 2 ? bin : bin - size_; }

 private:
  std::int64_t size_;
  FftwPlan<fftwf_plan> forward_, backward_;
};

std::vector<std::complex<float>> phasors_of(std::span<const double> phases_rad);

/// The median of their counts.
std::int64_t usual_count(std::span<const RangeColumn> columns);

/// The brightest place near a column's middle.
struct ColumnPeak {
  std::int64_t line;
  double turns_per_layer;
  double power;
  bool is_point;  // it is narrow in range, as speckle is not, however blurred
};

ColumnPeak find_peak(const RangeColumn& column, std::span<const double> phases_rad);

}  // namespace echoform
