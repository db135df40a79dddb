#include "io/pulsewaves/header.hpp"

#include <cmath>

#include "io/common/bytes.hpp"
#include "io/common/input_error.hpp"

namespace echoform::io::pulsewaves {
namespace {

constexpr std::uint64_t fixed_header_bytes = 352;
constexpr std::uint64_t record_header_bytes = 96;

bool is_interval(double ns) { return ns >= 1e-6 && ns <= 1e6; }

// Returns the fault, if any.
std::string parse_sampling(ByteCursor in, Sampling& sampling) {
  in.bytes(8);
  sampling.type = in.take<std::uint8_t>();
  sampling.channel = in.take<std::uint8_t>();
  in.bytes(1);
  const int duration_bits = in.take<std::uint8_t>();
  sampling.duration_scale = in.take<float>();
  sampling.duration_offset = in.take<float>();
  const int segments_bits = in.take<std::uint8_t>();
  const int samples_bits = in.take<std::uint8_t>();
  sampling.segments = in.take<std::uint16_t>();
  sampling.samples = in.take<std::uint32_t>();
  const int sample_bits = in.take<std::uint16_t>();
  in.bytes(2);
  sampling.sample_ns = in.take<float>();
  if (in.take<std::uint32_t>() != 0) return unpacking_advice;
  for (const int bits : {duration_bits, segments_bits, samples_bits, sample_bits}) {
    if (bits != 0 && bits != 8 && bits != 16 && bits != 32)
      return fmt::format("has a field of {} bits", bits);
  }
  if (sample_bits == 0 || !is_interval(sampling.sample_ns))
    return fmt::format("has samples of {} bits, {} ns apart", sample_bits, sampling.sample_ns);
  if (!(std::abs(sampling.duration_scale) < 1e6 && std::abs(sampling.duration_offset) < 1e12))
    return "has a scale or offset that is NaN or absurd";
  sampling.duration_bytes = duration_bits / 8;
  sampling.segments_bytes = segments_bits / 8;
  sampling.samples_bytes = samples_bits / 8;
  sampling.sample_bytes = sample_bits / 8;
  return {};
}

Descriptor parse_descriptor(std::string_view bytes) {
  // Each of its records starts with its own size.
  const auto take_record = [&](std::size_t least_bytes) {
    const std::size_t size = bytes.size() < 4 ? 0 : read_value<std::uint32_t>(bytes.data());
    const std::string_view record = size >= least_bytes && size <= bytes.size() ? bytes.substr(0, size) : "";
    bytes.remove_prefix(record.size());
    return record;
  };
  const std::string_view composition = take_record(28);
  if (composition.empty()) return {"is cut short"};
  ByteCursor in(composition.substr(12));
  Descriptor descriptor{"", in.take<std::uint16_t>()};
  const int samplings = in.take<std::uint16_t>();
  descriptor.unit_ns = in.take<float>();
  if (!is_interval(descriptor.unit_ns)) return {fmt::format("has a unit of {} ns", descriptor.unit_ns)};
  while (std::ssize(descriptor.samplings) < samplings && descriptor.fault.empty()) {
    const std::string_view record = take_record(40);
    if (record.empty()) return {"is cut short"};
    descriptor.fault = parse_sampling(ByteCursor(record), descriptor.samplings.emplace_back());
  }
  return descriptor;
}

struct RecordHead {
  std::string user;
  std::uint32_t id;
  std::uint64_t size_bytes;

  RecordHead(InputFile& file, std::uint64_t offset_bytes) {
    const std::string bytes = file.bytes_at(offset_bytes, record_header_bytes);
    user = ByteCursor(bytes).text(16);
    id = read_value<std::uint32_t>(&bytes[16]);
    size_bytes = read_value<std::uint64_t>(&bytes[24]);
  }
};

void read_records(InputFile& file, std::uint64_t offset_bytes, std::uint32_t count, Header& header) {
  CrsRecords crs;
  const auto take = [&](const RecordHead& head, std::uint64_t at_bytes) {
    if (head.user == "PulseWaves_Proj") crs.offer(head.id, file, at_bytes, head.size_bytes);
    if (head.user == "PulseWaves_Spec" && head.id >= 200'000 && head.id < 200'256)
      header.descriptors[head.id - 200'000] =
          parse_descriptor(file.bytes_at(at_bytes, std::min<std::uint64_t>(head.size_bytes, 1 << 16)));
  };
  for (std::uint32_t i = 0; i < count; ++i) {
    const std::uint64_t room_bytes = header.pulses_offset_bytes - offset_bytes;
    if (room_bytes < record_header_bytes ||
        RecordHead(file, offset_bytes).size_bytes > room_bytes - record_header_bytes) {
      throw InputError(
          file.name(), offset_bytes,
          fmt::format("variable-length record {} of {} runs past byte {}, where the pulses start", i + 1,
                      count, header.pulses_offset_bytes));
    }
    const RecordHead head(file, offset_bytes);
    take(head, offset_bytes + record_header_bytes);
    offset_bytes += record_header_bytes + head.size_bytes;
  }

  // Appended records have their heads behind them, and the last one added counts.
  const std::uint64_t room_bytes = file.size_bytes() - header.pulses_offset_bytes;
  const std::uint64_t pulses_end =
      header.pulses_offset_bytes +
      std::min(header.pulse_count, room_bytes / header.pulse_bytes) * header.pulse_bytes;
  std::vector<std::pair<RecordHead, std::uint64_t>> appended;
  for (std::uint64_t end = file.size_bytes();
       end - pulses_end >= record_header_bytes && appended.size() < 1000;) {
    const RecordHead head(file, end -= record_header_bytes);
    if (head.id == 0xFFFFFFFF || head.size_bytes > end - pulses_end) break;
    appended.emplace_back(head, end -= head.size_bytes);
  }
  std::ranges::reverse(appended);
  for (const auto& each : appended) take(each.first, each.second);
  header.stored_crs = crs.resolve();
}

std::filesystem::path find_waves(const std::filesystem::path& pulses) {
  const auto beside = [&](const char* extension) {
    return std::filesystem::path(pulses).replace_extension(extension);
  };
  for (const char* extension : {".wvs", ".WVS"}) {
    if (!is_there(beside(extension))) continue;
    InputFile waves(beside(extension));
    const std::string head = waves.head(20);
    if (head.size() < 20 || !head.starts_with("PulseWavesWaves"))
      throw InputError(waves.name(), std::uint64_t{0}, "does not start with 'PulseWavesWaves'");
    if (read_value<std::uint32_t>(&head[16]) != 0) throw InputError(waves.name(), unpacking_advice);
    return beside(extension);
  }
  if (is_there(beside(".wvz"))) throw InputError(beside(".wvz").string(), unpacking_advice);
  throw InputError(pulses.string(),
                   fmt::format("its waves are in {}, which is missing", beside(".wvs").string()));
}

}  // namespace

Header read_header(InputFile& file) {
  const std::string bytes = file.head(fixed_header_bytes);
  if (bytes.size() < fixed_header_bytes)
    throw InputError(file.name(), bytes.size(), "the file ends within its header");
  Header header;
  header.file_source_id = read_value<std::uint32_t>(&bytes[20]);
  header.system = ByteCursor(std::string_view(bytes).substr(40)).text(64);
  ByteCursor in(std::string_view(bytes).substr(174));
  const auto header_bytes = in.take<std::uint16_t>();
  header.pulses_offset_bytes = in.take<std::uint64_t>();
  header.pulse_count = in.take<std::uint64_t>();
  const auto format = in.take<std::uint32_t>();
  const auto attributes = in.take<std::uint32_t>();
  header.pulse_bytes = in.take<std::uint32_t>();
  if (in.take<std::uint32_t>() != 0) throw InputError(file.name(), unpacking_advice);
  header.source_id_bytes = (attributes & 1) != 0 ? 2 : ((attributes & 2) != 0 ? 4 : 0);
  if (format != 0 || header.pulse_bytes < 48U + header.source_id_bytes || header.pulse_bytes > 65535) {
    throw InputError(
        file.name(), 192,
        fmt::format("pulses of format {} and {} bytes are not known", format, header.pulse_bytes));
  }
  if (header_bytes < fixed_header_bytes || header.pulses_offset_bytes < header_bytes ||
      header.pulses_offset_bytes > file.size_bytes()) {
    throw InputError(file.name(), 174,
                     fmt::format("a header of {} bytes and pulses from byte {} do not fit a file of {}",
                                 header_bytes, header.pulses_offset_bytes, file.size_bytes()));
  }
  in.bytes(8);
  const auto record_count = in.take<std::uint32_t>();
  in.bytes(4);
  header.time_scale_s = in.take<double>();
  header.time_offset_s = in.take<double>();
  in.bytes(16);
  header.scale = in.vector();
  header.offset = in.vector();
  bool sane = std::abs(header.time_scale_s) < 1e6 && std::abs(header.time_offset_s) < 1e12;
  for (double Vec3d::*axis : {&Vec3d::x, &Vec3d::y, &Vec3d::z}) {
    header.low.*axis = in.take<double>();
    header.high.*axis = in.take<double>();
    sane = sane && header.scale.*axis != 0 && std::abs(header.scale.*axis) < 1e6 &&
           std::abs(header.offset.*axis) < 1e12;
  }
  if (!sane) throw InputError(file.name(), 224, "a scale or offset is zero, NaN or absurd");
  read_records(file, header_bytes, record_count, header);
  header.waves_path = find_waves(file.name());
  return header;
}

}  // namespace echoform::io::pulsewaves
