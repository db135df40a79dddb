#pragma once

#include <cstdint>
#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <optional>

#include "echoform/run.hpp"
#include "io/raster/png_writer.hpp"
#include "io/raster/raster.hpp"

namespace echoform {

struct ConvertOptions {
  std::optional<io::Interleave> interleave;  // unset: the input's
  std::optional<std::int64_t> pulse;         // of a DIRSIG file
  RunOptions run;
};

/// From ENVI, GeoTIFF or a DIRSIG pulse to ENVI, GeoTIFF or PNG.
/// Returns the warnings.
std::vector<std::string> convert_raster(const std::filesystem::path& input,
                                        const std::filesystem::path& output, const ConvertOptions& options);

/// Classes in their colours, three default bands as red, green and blue, or else the first band in grey.
io::Picture draw_raster(const io::Raster& raster);

/// A spectral library's spectra, with axes and names.
io::Picture plot_spectra(const io::Raster& library);

/// What a raster holds, with each band's statistics.
nlohmann::ordered_json describe_raster(const std::filesystem::path& input);

}  // namespace echoform
