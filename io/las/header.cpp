#include "io/las/header.hpp"

#include <cmath>
#include <map>

#include "io/common/bytes.hpp"
#include "io/common/input_error.hpp"

namespace echoform::io::las {
namespace {

class RecordReader {
 public:
  RecordReader(InputFile& file, Header& header) : file_(file), header_(header) {}

  void read(std::uint64_t offset_bytes, std::uint64_t count, bool extended, std::uint64_t end_bytes) {
    const std::uint64_t header_bytes = extended ? 60 : 54;
    for (std::uint64_t i = 0; i < count; ++i) {
      const bool fits = offset_bytes <= end_bytes && header_bytes <= end_bytes - offset_bytes;
      const std::string bytes =
          fits ? file_.bytes_at(offset_bytes, header_bytes) : std::string(header_bytes, '\0');
      ByteCursor in(bytes);
      in.bytes(2);
      const std::string user = in.text(16);
      const int id = in.take<std::uint16_t>();
      const std::uint64_t size_bytes = extended ? in.take<std::uint64_t>() : in.take<std::uint16_t>();
      if (!fits || size_bytes > end_bytes - offset_bytes - header_bytes) {
        if (extended) return;  // the file is cut, which shows with the first packet that is missing
        throw InputError(
            file_.name(), offset_bytes,
            fmt::format("variable-length record {} of {} runs past byte {}, where the points start", i + 1,
                        count, end_bytes));
      }
      offset_bytes += header_bytes;
      if (user == "LASF_Spec" && id >= 100 && id < 355 && size_bytes >= 26)
        take_descriptor(id - 99, offset_bytes);
      if (user == "LASF_Projection") crs.offer(id, file_, offset_bytes, size_bytes);
      offset_bytes += size_bytes;
    }
  }

  CrsRecords crs;

 private:
  void take_descriptor(int index, std::uint64_t offset_bytes) {
    const std::string bytes = file_.bytes_at(offset_bytes, 26);
    ByteCursor in(bytes);
    header_.descriptors[index] = {in.take<std::uint8_t>(), in.take<std::uint8_t>(), in.take<std::uint32_t>(),
                                  in.take<std::uint32_t>(), in.take<double>()};
  }

  InputFile& file_;
  Header& header_;
};

void check_point_format(const InputFile& file, Header& header) {
  if (header.point_format >= 128) throw InputError(file.name(), 104, unpacking_advice);
  const std::map<int, std::uint64_t> base_bytes{{4, 28}, {5, 34}, {9, 30}, {10, 38}};
  const auto base = base_bytes.find(header.point_format);
  if (base == base_bytes.end()) {
    throw InputError(
        file.name(), 104,
        fmt::format("point format {} has no waveforms; only 4, 5, 9 and 10 do", header.point_format));
  }
  header.packet_fields_offset_bytes = base->second;
  if (header.record_bytes < base->second + 29) {
    throw InputError(file.name(), 105,
                     fmt::format("{} bytes are too few for a point of format {}", header.record_bytes,
                                 header.point_format));
  }
}

std::filesystem::path find_packet_file(const std::filesystem::path& las) {
  for (const char* extension : {".wdp", ".WDP"}) {
    std::filesystem::path path = std::filesystem::path(las).replace_extension(extension);
    if (std::error_code ignored; exists(path, ignored)) return path;
  }
  if (const auto packed = std::filesystem::path(las).replace_extension(".wdz"); is_there(packed))
    throw InputError(packed.string(), unpacking_advice);
  throw InputError(las.string(), 6,
                   fmt::format("its waveforms are in {}, which is missing",
                               std::filesystem::path(las).replace_extension(".wdp").string()));
}

}  // namespace

Header read_header(InputFile& file) {
  const std::string bytes = file.head(375);
  const auto require_bytes = [&](std::size_t count) {
    if (bytes.size() < count) throw InputError(file.name(), bytes.size(), "the file ends within its header");
  };
  require_bytes(227);
  Header header;
  header.minor_version = read_value<std::uint8_t>(&bytes[25]);
  if (bytes[24] != 1 || header.minor_version < 3 || header.minor_version > 4) {
    throw InputError(file.name(), 24,
                     fmt::format("this is LAS {}.{}; waveforms are read from 1.3 and 1.4",
                                 read_value<std::uint8_t>(&bytes[24]), header.minor_version));
  }
  require_bytes(header.minor_version == 3 ? 235 : 375);
  const auto encoding = read_value<std::uint16_t>(&bytes[6]);
  header.file_source_id = read_value<std::uint16_t>(&bytes[4]);
  header.standard_gps_time = (encoding & 1) != 0;

  ByteCursor in(std::string_view(bytes).substr(94));
  const auto header_bytes = in.take<std::uint16_t>();
  header.points_offset_bytes = in.take<std::uint32_t>();
  const auto record_count = in.take<std::uint32_t>();
  header.point_format = in.take<std::uint8_t>();
  header.record_bytes = in.take<std::uint16_t>();
  header.point_count = in.take<std::uint32_t>();
  in.bytes(20);
  header.scale = in.vector();
  header.offset = in.vector();
  for (double Vec3d::*axis : {&Vec3d::x, &Vec3d::y, &Vec3d::z}) {
    header.high.*axis = in.take<double>();
    header.low.*axis = in.take<double>();
    if (!(header.scale.*axis != 0 && std::abs(header.scale.*axis) < 1e6 &&
          std::abs(header.offset.*axis) < 1e12)) {
      throw InputError(file.name(), 131, "a coordinate's scale or offset is zero, NaN or absurd");
    }
  }
  const auto packets_offset_bytes = in.take<std::uint64_t>();
  check_point_format(file, header);
  if (header.points_offset_bytes > file.size_bytes()) {
    throw InputError(file.name(), 96,
                     fmt::format("the points should start at byte {}, but the file ends at byte {}",
                                 header.points_offset_bytes, file.size_bytes()));
  }

  header.points_end_bytes = file.size_bytes();
  const auto follows_points = [&](std::uint64_t offset_bytes) {
    if (offset_bytes >= header.points_offset_bytes && offset_bytes > 0)
      header.points_end_bytes = std::min(header.points_end_bytes, offset_bytes);
  };
  RecordReader records(file, header);
  records.read(header_bytes, record_count, false, header.points_offset_bytes);
  if (header.minor_version == 4) {
    const auto extended_offset_bytes = in.take<std::uint64_t>();
    const auto extended_count = in.take<std::uint32_t>();
    if (extended_count > 0) follows_points(extended_offset_bytes);
    records.read(extended_offset_bytes, extended_count, true, file.size_bytes());
    if (const auto count = in.take<std::uint64_t>(); count != 0) header.point_count = count;
  }
  header.stored_crs = records.crs.resolve();
  header.stored_crs.guess_from(header.low);

  const bool inside = (encoding & 4) == 0 && packets_offset_bytes != 0;
  header.packets_path = inside ? std::filesystem::path(file.name()) : find_packet_file(file.name());
  header.packets_offset_bytes = inside ? packets_offset_bytes : 0;
  follows_points(header.packets_offset_bytes);
  return header;
}

}  // namespace echoform::io::las
