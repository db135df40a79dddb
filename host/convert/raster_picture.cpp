#include <algorithm>
#include <cmath>
#include <complex>

#include "base/host_device.hpp"
#include "host/common/stretch.hpp"
#include "host/convert/convert.hpp"

namespace echoform {
namespace {

// With NaN for what is ignored. Complex values are shown in decibels.
std::vector<float> shown_values(const io::Raster& raster, int band, RasterSize size, bool scaled) {
  std::vector<std::complex<double>> stored(size.columns * size.rows);
  raster.read_band(band, 0, raster.size().rows, size, GDT_CFloat64, stored.data());
  const std::optional<double> ignored = raster.ignore_value();
  const bool complex = GDALDataTypeIsComplex(raster.type()) != 0;
  const double gain = scaled ? GDALGetRasterScale(raster.band(band), nullptr) : 1;
  std::vector<float> values(stored.size());
  std::ranges::transform(stored, values.begin(), [&](std::complex<double> value) {
    const auto shown = static_cast<float>(complex ? 10 * std::log10(std::norm(value)) : gain * value.real());
    return value.real() == ignored || !std::isfinite(shown) ? NAN : shown;
  });
  return values;
}

std::vector<int> bands_to_show(const io::Raster& raster) {
  std::vector<int> bands;
  for (const double band : raster.header.numbers("default bands"))
    bands.push_back(static_cast<int>(band) - 1);
  if (bands.size() == 3) return bands;
  if (!bands.empty()) return {bands.front()};

  // True colour, if the wavelengths reach across it. Small ones are micrometres.
  std::vector<double> wavelengths = raster.header.numbers("wavelength", raster.bands());
  const bool is_time = raster.header.text("wavelength units").ends_with("seconds");
  for (const double colour_nm : {640, 550, 460}) {
    const auto off_nm = [&](double wavelength) {
      return std::abs(wavelength * (wavelength < 100 ? 1000 : 1) - colour_nm);
    };
    const auto nearest = std::ranges::min_element(wavelengths, {}, off_nm);
    if (!is_time && nearest != wavelengths.end() && off_nm(*nearest) < 40)
      bands.push_back(static_cast<int>(nearest - wavelengths.begin()));
  }
  if (bands.size() == 3) return bands;
  const bool photograph =
      raster.bands() >= 3 && GDALGetRasterColorInterpretation(raster.band(0)) == GCI_RedBand;
  return photograph ? std::vector{0, 1, 2} : std::vector{0};
}

}  // namespace

io::Picture draw_raster(const io::Raster& raster) {
  const auto factor = divide_up<std::int64_t>(std::max(raster.size().columns, raster.size().rows), 4096);
  const RasterSize size{divide_up(raster.size().columns, factor), divide_up(raster.size().rows, factor)};
  const std::vector<double> lookup = raster.header.numbers("class lookup");
  const std::vector<int> bands = lookup.empty() ? bands_to_show(raster) : std::vector{0, 0, 0};
  io::Picture picture{size.columns, size.rows,
                      std::vector<std::uint8_t>(size.columns * size.rows * bands.size()),
                      static_cast<int>(bands.size())};
  for (std::size_t channel = 0; channel < bands.size(); ++channel) {
    const std::vector<float> values = shown_values(raster, bands[channel], size, lookup.empty());
    const LinearStretch stretch(values);
    for (std::size_t i = 0; i < values.size(); ++i) {
      std::uint8_t& level = picture.values[i * bands.size() + channel];
      if (lookup.empty()) {
        level = stretch.grey(values[i]);
      } else if (values[i] >= 0 && 3 * values[i] + 2 < static_cast<float>(lookup.size())) {
        level = static_cast<std::uint8_t>(lookup[3 * static_cast<std::size_t>(values[i]) + channel]);
      }
    }
  }
  return picture;
}

}  // namespace echoform
