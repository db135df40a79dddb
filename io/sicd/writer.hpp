// A SICD's NITF 2.1 file. GDAL's driver cannot cut one image into attached segments, nor take its XML last.
#pragma once

#include <complex>
#include <span>

#include "io/common/output_file.hpp"
#include "io/sicd/description.hpp"

namespace echoform::io::sicd {

class Writer {
 public:
  /// `name` is the destination's, for messages.
  Writer(const std::filesystem::path& path, const std::string& name, RasterSize size);

  /// In any order.
  void write_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels);

  void close(const Description& description);

 private:
  [[nodiscard]] std::int64_t segments() const;
  [[nodiscard]] std::int64_t rows_of(std::int64_t segment) const;
  [[nodiscard]] std::int64_t header_bytes() const;
  [[nodiscard]] std::int64_t offset_of(std::int64_t row) const;

  OutputFile file_;
  RasterSize size_;
  std::int64_t segment_rows_;
};

}  // namespace echoform::io::sicd
