#pragma once

#include "echoform/sar.hpp"
#include "host/sar/output/picture.hpp"
#include "io/raster/raster_writer.hpp"
#include "io/sicd/writer.hpp"

namespace echoform {

/// The options as an output of this name needs them. Throws for a name or an option that does not suit.
SarOptions options_for_output(SarOptions options, const std::filesystem::path& destination);

/// What an image of amplitudes or decibels holds for a mean power.
float level_of(double power, SarProduct product);

/// The size of the raster that is written, after looks.
RasterSize written_size(const SarSettings& settings);

/// Throws if the image will not fit on its disk, with `beside_bytes` more.
void require_room_for_image(const std::filesystem::path& destination, const SarSettings& settings,
                            double beside_bytes = 0);

/// The raster and the picture of a complex image that arrives in strips, as the settings' product.
class ImageOutput {
 public:
  ImageOutput(io::StagedOutputs& outputs, const std::filesystem::path& destination,
              const SarSettings& settings, int threads);

  /// Row 0 starts afresh.
  void add_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels);

  /// A SICD needs its description.
  void close(const ImageStatistics& statistics, const io::Metadata& metadata,
             const io::sicd::Description& description);

 private:
  void write_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels);

  SarProduct product_;
  int threads_;
  std::int64_t columns_;
  PowerCells looks_;
  std::filesystem::path picture_name_, staged_picture_;
  std::unique_ptr<io::RasterWriter> raster_;  // one of these two
  std::unique_ptr<io::sicd::Writer> sicd_;
  PictureMaker picture_;
};

}  // namespace echoform
