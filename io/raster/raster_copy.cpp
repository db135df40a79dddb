#include "io/raster/raster_copy.hpp"

#include <cpl_string.h>

#include <algorithm>

#include "io/common/gdal_scope.hpp"
#include "io/envi/map_info.hpp"
#include "io/raster/progress_relay.hpp"

namespace echoform::io {
namespace {

constexpr std::array<std::string_view, 7> layout_keys{"samples",   "lines",      "bands",     "header offset",
                                                      "data type", "interleave", "byte order"};

bool is_layout(std::string_view key) { return std::ranges::find(layout_keys, key) != layout_keys.end(); }

void copy_to_envi(const Raster& raster, const RasterFiles& files, Interleave order,
                  const std::function<void(double)>& progress) {
  GDALDataType type = raster.type();
  if (envi_type_code(type) == 0)
    type = GDALDataTypeIsComplex(type) != 0 ? GDT_CFloat64 : GDT_Float32;  // which hold them exactly
  const auto [columns, rows] = raster.size();
  const std::int64_t bands = raster.bands();
  envi::Header header(fmt::format("samples = {}\nlines = {}\nbands = {}\nheader offset = 0\nfile type = ENVI "
                                  "Standard\ndata type = {}\n"
                                  "interleave = {}\nbyte order = 0",
                                  columns, rows, bands, envi_type_code(type),
                                  interleave_names.at(static_cast<std::size_t>(order))),
                      "");
  for (const auto& [key, value] : raster.header.fields()) {
    if (!is_layout(key)) header.set(key, value);
  }
  if (!raster.is_envi) envi::copy_map_info(raster.dataset.get(), header, files.names[0].string());
  OutputFile text(files.staged.parent_path() / files.names[1].filename(), files.names[1].string());
  text.write(header.to_text());
  text.close();

  OutputFile data(files.staged, files.names[0].string());
  const std::int64_t line_bytes = columns * GDALGetDataTypeSizeBytes(type);
  const std::int64_t step = std::max<std::int64_t>(1, (16 << 20) / (line_bytes * bands));
  std::string strip;
  for (std::int64_t row = 0; row < rows; row += step) {
    const std::int64_t count = std::min(step, rows - row);
    strip.resize(count * line_bytes * bands);
    raster.read_rows(row, count, type, order, strip.data());
    if (order != Interleave::bsq) data.write(strip);
    for (std::int64_t band = 0; order == Interleave::bsq && band < bands; ++band) {
      data.write_at((band * rows + row) * line_bytes,
                    std::string_view(strip).substr(band * count * line_bytes, count * line_bytes));
    }
    progress(static_cast<double>(row + count) / static_cast<double>(rows));
  }
  data.close();
}

void copy_to_geotiff(const Raster& raster, const RasterFiles& files, Interleave order,
                     const std::function<void(double)>& progress) {
  const GdalScope gdal;
  CPLStringList options;
  options.AddString("BIGTIFF=IF_SAFER")
      .AddString(order == Interleave::bip ? "INTERLEAVE=PIXEL" : "INTERLEAVE=BAND");
  // Or GDAL would take three bands of bytes for a photograph, and a fourth for its transparency.
  if (raster.is_envi && raster.bands() > 1) options.AddString("PHOTOMETRIC=MINISBLACK");
  ProgressRelay relay(progress);
  Dataset copy(GDALCreateCopy(raster_driver("GTiff"), files.staged.c_str(), raster.dataset.get(), 0,
                              options.List(), ProgressRelay::report, &relay));
  relay.rethrow();
  const bool created = copy != nullptr;
  for (const auto& [key, value] : raster.header.fields()) {
    if (!created || is_layout(key) || key == "map info" || key == "coordinate system string") continue;
    // TIFF's metadata is UTF-8, and a header that is not is most likely Latin-1.
    const std::unique_ptr<char, decltype(&VSIFree)> text(
        CPLRecode(value.c_str(), CPLIsUTF8(value.c_str(), -1) != 0 ? CPL_ENC_UTF8 : CPL_ENC_ISO8859_1,
                  CPL_ENC_UTF8),
        VSIFree);
    GDALSetMetadataItem(copy.get(), key.c_str(), text.get(), key.starts_with("echoform_") ? nullptr : "ENVI");
  }
  copy.reset();
  if (!created || gdal.failed())
    throw InputError(files.names[0].string(), "cannot be written from " + raster.name, gdal.failure());
}

}  // namespace

void copy_raster(const Raster& raster, const RasterFiles& files, Interleave order,
                 const std::function<void(double)>& progress) {
  (raster_format_for(files.names.front()) == RasterFormat::envi ? copy_to_envi : copy_to_geotiff)(
      raster, files, order, progress);
}

}  // namespace echoform::io
