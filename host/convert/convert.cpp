#include "host/convert/convert.hpp"

#include "host/common/formats.hpp"
#include "host/common/resources.hpp"
#include "io/common/text.hpp"
#include "io/envi/dirsig_cube.hpp"
#include "io/raster/raster_copy.hpp"

namespace echoform {

std::vector<std::string> convert_raster(const std::filesystem::path& input,
                                        const std::filesystem::path& output, const ConvertOptions& options) {
  const std::string extension = io::lower_case(output.extension().string());
  const bool picture = extension == ".png";
  const bool envi = !picture && io::raster_format_for(output) == io::RasterFormat::envi;
  if (options.interleave && (picture || (!envi && options.interleave == io::Interleave::bil))) {
    throw UsageError("--interleave: a PNG has none, and a GeoTIFF only bsq and bip");
  }
  const bool dirsig = detect_format(input) == Format::dirsig;
  if (options.pulse && !dirsig) throw UsageError("--pulse is only for a DIRSIG file");
  const io::Raster raster =
      dirsig ? io::envi::cube_from_dirsig(input, options.pulse.value_or(0), memory_budget_bytes(options.run))
             : io::open_raster(input);

  io::StagedOutputs outputs(options.run.overwrite, raster.files);
  if (picture) {
    const std::filesystem::path staged = outputs.add(output);
    io::write_png(staged, output,
                  raster.header.is_spectral_library() ? plot_spectra(raster) : draw_raster(raster));
  } else {
    // An extension such as .bil asks for that interleave.
    io::Interleave order = raster.interleave;
    for (std::size_t i = 0; i < io::interleave_names.size(); ++i) {
      if (extension.substr(1) == io::interleave_names[i]) order = static_cast<io::Interleave>(i);
    }
    io::copy_raster(
        raster, io::stage_raster(outputs, output), options.interleave.value_or(order),
        options.run.progress ? options.run.progress : [](double /*share_done*/) {});
  }
  outputs.commit();
  return raster.header.warnings();
}

}  // namespace echoform
