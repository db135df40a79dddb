#include "io/sicd/writer.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "echoform/error.hpp"
#include "io/common/geodesy.hpp"

namespace echoform::io::sicd {
namespace {

constexpr std::int64_t max_segment_bytes = 9'999'999'998;
constexpr std::int64_t max_attached_rows = 99'999;
constexpr std::int64_t image_header_bytes = 512;

// NITF takes only plain ASCII.
std::string field(std::string_view text, std::size_t width) {
  std::string padded(text.substr(0, width));
  std::ranges::replace_if(
      padded, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return padded.append(width - padded.size(), ' ');
}

std::string security_fields(const std::string& classification) {
  const bool marked =
      !classification.empty() && std::string_view("TSCR").find(classification[0]) != std::string_view::npos;
  return field(marked ? classification.substr(0, 1) : "U", 167);
}

std::string to_the_second(double degrees, int digits, const char* signs) {
  const auto seconds = std::llround(std::abs(degrees) * 3600);
  return fmt::format("{:0{}}{:02}{:02}{}", seconds / 3600, digits, seconds / 60 % 60, seconds % 60,
                     signs[degrees < 0 ? 1 : 0]);
}

// Its corners lie on the image's sides, at its own first row and at the next segment's.
std::string segment_corners(const Description& d, std::int64_t first_row, std::int64_t end_row) {
  const auto corners = d.corners();
  std::string text;
  for (const auto& [row, top, bottom] :
       {std::tuple{first_row, 0, 3}, {first_row, 1, 2}, {end_row, 1, 2}, {end_row, 0, 3}}) {
    const double share = std::min(
        static_cast<double>(row) / static_cast<double>(std::max<std::int64_t>(d.size.rows - 1, 1)), 1.0);
    const GeodeticPoint place = to_geodetic((1 - share) * LocalAxes(corners[top]).origin_m +
                                            share * LocalAxes(corners[bottom]).origin_m);
    text += to_the_second(place.latitude_deg, 2, "NS") + to_the_second(place.longitude_deg, 3, "EW");
  }
  return text;
}

std::string xml_header(const Description& d, const std::tm& now) {
  std::string outline;
  for (const int i : {0, 1, 2, 3, 0})
    outline += fmt::format("{:+012.8f}{:+013.8f}", d.corners()[i].latitude_deg, d.corners()[i].longitude_deg);
  return "DE" + field("XML_DATA_CONTENT", 25) + "01" + security_fields(d.acquisition.classification) +
         "077399999" + field("XML", 8) + fmt::format("{:%Y-%m-%dT%H:%M:%S}Z", now) + field("", 40) +
         field("SICD Volume 1 Design & Implementation Description Document", 60) + field("1.3.0", 10) +
         "2021-11-30T00:00:00Z" + field("urn:SICD:1.3.0", 120) + outline + field("", 25 + 20 + 120 + 200);
}

int complexity_level(RasterSize size, std::int64_t file_bytes) {
  const std::int64_t side = std::max(size.columns, size.rows);
  constexpr std::int64_t mib = 1 << 20;
  if (side <= 2048 && file_bytes < 50 * mib) return 3;
  if (side <= 8192 && file_bytes < 1024 * mib) return 5;
  if (side <= 65536 && file_bytes < 2048 * mib) return 6;
  return file_bytes < 10240 * mib ? 7 : 9;
}

}  // namespace

Writer::Writer(const std::filesystem::path& path, const std::string& name, RasterSize size)
    : file_(path, name),
      size_(size),
      segment_rows_(8 * size.columns * size.rows <= max_segment_bytes
                        ? size.rows
                        : std::min(max_segment_bytes / (8 * size.columns), max_attached_rows)) {
  if (8 * size.columns * size.rows > 999'000'000'000)
    throw Error(name + ": a NITF file holds at most 999 GB");
}

std::int64_t Writer::segments() const { return (size_.rows + segment_rows_ - 1) / segment_rows_; }

std::int64_t Writer::rows_of(std::int64_t segment) const {
  return std::min(segment_rows_, size_.rows - segment * segment_rows_);
}

std::int64_t Writer::header_bytes() const { return 401 + 16 * segments(); }

std::int64_t Writer::offset_of(std::int64_t row) const {
  return header_bytes() + (row / segment_rows_ + 1) * image_header_bytes + row * 8 * size_.columns;
}

void Writer::write_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels) {
  std::vector<std::uint32_t> words(2 * size_.columns);
  for (std::int64_t row = 0; row * size_.columns < std::ssize(pixels); ++row) {
    std::memcpy(words.data(), &pixels[row * size_.columns], 4 * words.size());
    for (std::uint32_t& word : words) word = __builtin_bswap32(word);
    file_.write_at(offset_of(first_row + row),
                   {reinterpret_cast<const char*>(words.data()), 4 * words.size()});
  }
}

void Writer::close(const Description& d) {
  const Acquisition& from = d.acquisition;
  const std::string security = security_fields(from.classification);
  const std::string title = field("SICD: " + from.core_name, 80);
  std::string start = from.start_utc;
  std::erase_if(start, [](char c) { return c < '0' || c > '9'; });
  const auto block_side = [](std::int64_t side) { return side > 8192 ? 0 : side; };
  std::string lengths;
  for (std::int64_t segment = 0; segment < segments(); ++segment) {
    const std::int64_t first_row = segment * segment_rows_;
    const std::int64_t rows = rows_of(segment);
    file_.write_at(
        offset_of(first_row) - image_header_bytes,
        fmt::format(
            "IMSICD{:03}   {}{}{}{}0{}{:08}{:08}R  NODISPLYSAR     32RG{}0NC2  I     N   0  Q     N   0"
            "0P00010001{:04}{:04}32{:03}{:03}{:05}000001.0 0000000000",
            segments() == 1 ? 0 : segment + 1, field(start, 14), field("", 17), title, security,
            field(from.collector, 42), rows, size_.columns, segment_corners(d, first_row, first_row + rows),
            block_side(size_.columns), block_side(rows), segment + 1, segment,
            segment == 0 ? 0 : segment_rows_));
    lengths += fmt::format("{:06}{:010}", image_header_bytes, 8 * rows * size_.columns);
  }
  const std::tm now = fmt::gmtime(std::time(nullptr));
  const std::string header = xml_header(d, now);
  const std::string xml = to_xml(d);
  const std::int64_t pixels_end = offset_of(size_.rows - 1) + 8 * size_.columns;
  file_.write_at(pixels_end, header + xml);
  const std::int64_t file_bytes = pixels_end + std::ssize(header) + std::ssize(xml);
  file_.write_at(
      0, fmt::format(
             "NITF02.10{:02}BF01echoform  "
             "{:%Y%m%d%H%M%S}{}{}00000000000{}{}{:012}{:06}{:03}{}000000000001{:04}{:09}0000000000000",
             complexity_level(size_, file_bytes), now, title, security, std::string(3, '\0'),
             field("", 24 + 18), file_bytes, header_bytes(), segments(), lengths, header.size(), xml.size()));
  file_.close();
}

}  // namespace echoform::io::sicd
