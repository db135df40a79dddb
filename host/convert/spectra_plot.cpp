#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/common/canvas.hpp"
#include "host/common/chart.hpp"
#include "host/convert/convert.hpp"

namespace echoform {
io::Picture plot_spectra(const io::Raster& library) {
  const std::int64_t channels = library.size().columns;
  constexpr std::int64_t most_values = 1 << 22;  // these two bound the time and the memory
  constexpr std::int64_t most_spectra = 1 << 16;
  const std::int64_t spectra =
      std::min(library.size().rows, std::clamp<std::int64_t>(most_values / channels, 1, most_spectra));
  std::vector<double> values(spectra * channels);
  library.read_band(0, 0, spectra, {channels, spectra}, GDT_Float64, values.data());
  const std::vector<double> divisor = library.header.numbers("reflectance scale factor", 1);
  const std::optional<double> ignored = library.ignore_value();
  for (double& value : values) {
    value = value == ignored ? NAN : value / (divisor.empty() ? 1 : divisor[0]);
    if (!(std::abs(value) < 1e30)) value = NAN;  // libraries mark deleted channels with -1.23e34
  }
  std::vector<double> wavelengths = library.header.numbers("wavelength", channels);
  const std::string unit = library.header.text("wavelength units");
  Chart chart{std::filesystem::path(library.name).filename().string(),
              wavelengths.empty() ? "channel" : (unit.empty() ? "wavelength" : "wavelength (" + unit + ")"),
              divisor.empty() ? "value" : "reflectance"};
  // ENVI's own titles for the two axes. Only the second says what nothing else in the header does.
  if (const auto titles = library.header.list("z plot titles"); titles.size() == 2) chart.y_title = titles[1];
  while (std::ssize(wavelengths) < channels)
    wavelengths.push_back(static_cast<double>(wavelengths.size() + 1));
  for (double& wavelength : wavelengths) wavelength = std::clamp(wavelength, -1e30, 1e30);

  const std::vector<std::string> names = library.header.list("spectra names");
  for (std::int64_t spectrum = 0; spectrum < spectra; ++spectrum) {
    const auto first = values.begin() + spectrum * channels;
    chart.lines.push_back(
        {spectrum < std::ssize(names) ? names[spectrum] : fmt::format("spectrum {}", spectrum + 1),
         wavelengths,
         {first, first + channels}});
  }
  return to_picture(draw_chart(chart));
}

}  // namespace echoform
