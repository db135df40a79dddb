#include <algorithm>
#include <cmath>

#include "host/common/json.hpp"
#include "host/common/option_values.hpp"
#include "host/convert/convert.hpp"

namespace echoform {
namespace {

// Of the stored values, or their real parts, without NaN and the ignore value.
Json band_statistics(const io::Raster& raster) {
  const auto [columns, rows] = raster.size();
  const int bands = raster.bands();
  const std::optional<double> ignored = raster.ignore_value();
  std::vector<std::int64_t> valid(bands);
  std::vector<double> low(bands, NAN);
  std::vector<double> high(bands, NAN);
  std::vector<double> mean(bands);
  std::vector<double> line(columns * bands);
  for (std::int64_t row = 0; row < rows; ++row) {
    raster.read_rows(row, 1, GDT_Float64, io::Interleave::bil, line.data());
    for (int band = 0; band < bands; ++band) {
      for (const double value : std::span(line).subspan(band * columns, columns)) {
        if (std::isnan(value) || value == ignored) continue;
        low[band] = std::fmin(low[band], value);
        high[band] = std::fmax(high[band], value);
        mean[band] += value;
        ++valid[band];
      }
    }
  }
  for (int band = 0; band < bands; ++band) mean[band] /= static_cast<double>(valid[band]);
  return {{"valid", valid}, {"min", low}, {"max", high}, {"mean", mean}};
}

}  // namespace

Json describe_raster(const std::filesystem::path& input) {
  const io::Raster raster = io::open_raster(input);
  Json info{{"input", input.string()},          {"format", raster.is_envi ? "ENVI" : "GeoTIFF"},
            {"samples", raster.size().columns}, {"lines", raster.size().rows},
            {"bands", raster.bands()},          {"data_type", GDALGetDataTypeName(raster.type())},
            {"crs", raster.crs().name}};
  std::vector<std::string> assumptions;
  if (raster.is_envi) {
    info["header_file"] = raster.files[1].string();
    info["interleave"] = name_of(raster.interleave, io::interleave_names);
    if (raster.header.text("interleave").empty())
      assumptions.emplace_back("interleave is missing: using bsq");
    if (raster.header.text("byte order").empty())
      assumptions.emplace_back("byte order is missing: using little-endian");
  }
  if (const auto transform = raster.transform()) info["geotransform"] = *transform;
  info["statistics"] = band_statistics(raster);
  info["header"] = Json::object();
  for (const auto& [key, value] : raster.header.fields()) info["header"][key] = raster.header.text(key);
  info["assumptions"] = assumptions;
  info["warnings"] = raster.header.warnings();
  return info;
}

}  // namespace echoform
