#include <algorithm>
#include <array>
#include <cmath>

#include "host/convert/canvas.hpp"
#include "host/convert/convert.hpp"

namespace echoform {
namespace {

constexpr Colour rule{225, 225, 225};
constexpr std::array<Colour, 8> line_colours{{{0, 110, 180},
                                              {215, 95, 0},
                                              {0, 150, 110},
                                              {200, 110, 165},
                                              {225, 160, 0},
                                              {85, 175, 230},
                                              {110, 70, 160},
                                              {90, 90, 90}}};

// Spans some values with round ticks.
struct PlotAxis {
  double first = 0, step = 1, from_pixel, to_pixel;
  int intervals = 1;

  PlotAxis(const std::vector<double>& values, double from, double to) : from_pixel(from), to_pixel(to) {
    double low = INFINITY;
    double high = -HUGE_VAL;
    for (const double value : values) {
      low = std::fmin(low, value);
      high = std::fmax(high, value);
    }
    if (low > high) return;
    const double span = std::max({high - low, 1e-6 * std::abs(high), 1e-30});
    step = std::pow(10, std::floor(std::log10(span)));
    step /= span / step < 2 ? 5 : (span / step < 5 ? 2 : 1);
    first = std::floor(low / step) * step;
    intervals = std::max(1, static_cast<int>(std::ceil((high - first) / step)));
  }

  [[nodiscard]] double pixel(double value) const {
    return std::lerp(from_pixel, to_pixel, (value - first) / (step * intervals));
  }
  [[nodiscard]] double tick(int i) const { return std::round(first / step + i) * step; }
};

}  // namespace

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

  Canvas canvas;
  const PlotAxis x(wavelengths, 80, 770);
  const PlotAxis y(values, 500, 20);
  for (int i = 0; i <= x.intervals; ++i) {
    canvas.line(x.pixel(x.tick(i)), y.from_pixel, x.pixel(x.tick(i)), y.to_pixel, i == 0 ? ink : rule, 1);
    canvas.text(x.pixel(x.tick(i)), 516, fmt::format("{:.6g}", x.tick(i)), 0.5);
  }
  for (int i = 0; i <= y.intervals; ++i) {
    canvas.line(x.from_pixel, y.pixel(y.tick(i)), x.to_pixel, y.pixel(y.tick(i)), i == 0 ? ink : rule, 1);
    canvas.text(72, y.pixel(y.tick(i)), fmt::format("{:.6g}", y.tick(i)), 1);
  }
  canvas.text(425, 540, label, 0.5);

  const std::vector<std::string> names = library.header.list("spectra names");
  for (std::int64_t spectrum = 0; spectrum < spectra; ++spectrum) {
    const Colour colour = line_colours[spectrum % line_colours.size()];
    const double* line = &values[spectrum * channels];
    for (std::int64_t i = 0; i < channels; ++i) {
      const std::int64_t before = i > 0 && !std::isnan(line[i - 1]) ? i - 1 : i;
      if (!std::isnan(line[i]))
        canvas.line(x.pixel(wavelengths[before]), y.pixel(line[before]), x.pixel(wavelengths[i]),
                    y.pixel(line[i]), colour, 2);
    }
    if (const double row = 26 + 18 * static_cast<double>(spectrum); row < 500) {
      canvas.line(790, row, 808, row, colour, 2);
      canvas.text(816, row + 1, spectrum < std::ssize(names) ? names[spectrum] : std::to_string(spectrum + 1),
                  0);
    }
  }
  return canvas.picture;
}

}  // namespace echoform
