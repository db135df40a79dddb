#include <algorithm>
#include <array>
#include <cmath>

#include "host/common/chart.hpp"
#include "host/convert/convert.hpp"

namespace echoform {
io::Picture plot_spectra(const io::Raster& library) {
  const std::int64_t channels = library.size().columns;
  const std::int64_t spectra = std::min(library.size().rows, std::max<std::int64_t>(1, (1 << 22) / channels));
  std::vector<double> values(spectra * channels);
  library.read_band(0, 0, spectra, {channels, spectra}, GDT_Float64, values.data());
  const std::vector<double> divisor = library.header.numbers("reflectance scale factor", 1);
  const std::optional<double> ignored = library.ignore_value();
  for (double& value : values) {
    value = value == ignored ? NAN : value / (divisor.empty() ? 1 : divisor[0]);
    if (!(std::abs(value) < 1e30)) value = NAN;  // libraries mark deleted channels with -1.23e34
  }
  std::vector<double> wavelengths = library.header.numbers("wavelength", channels);
  const std::string label =
      wavelengths.empty() ? "channel" : "wavelength (" + library.header.text("wavelength units") + ")";
  while (std::ssize(wavelengths) < channels)
    wavelengths.push_back(static_cast<double>(wavelengths.size() + 1));
  for (double& wavelength : wavelengths) wavelength = std::clamp(wavelength, -1e30, 1e30);

  Chart chart(wavelengths, values, label);
  const std::vector<std::string> names = library.header.list("spectra names");
  for (std::int64_t spectrum = 0; spectrum < spectra; ++spectrum) {
    chart.add_line(wavelengths, std::span(values).subspan(spectrum * channels, channels),
                   spectrum < std::ssize(names) ? names[spectrum] : std::to_string(spectrum + 1));
  }
  return chart.picture();
}

}  // namespace echoform
