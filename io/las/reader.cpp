#include "io/las/reader.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "io/common/bytes.hpp"
#include "io/common/input_error.hpp"
#include "io/las/header.hpp"
#include "io/las/ray_check.hpp"

namespace echoform::io::las {
namespace {

struct Packet {
  Waveform waveform;
  std::uint64_t offset_bytes;  // in the file that holds it
  int sample_bytes;
  float sign;

  [[nodiscard]] std::uint64_t end_bytes() const {
    return offset_bytes + std::int64_t{sample_bytes} * waveform.sample_count;
  }
};

template <class Count>
void convert_counts(const std::byte* bytes, const Packet& packet, float* samples) {
  for (std::int64_t i = 0; i < packet.waveform.sample_count; ++i) {
    samples[i] = packet.sign * static_cast<float>(read_value<Count>(bytes + sizeof(Count) * i));
  }
}

void load_packets(InputFile& file, std::span<const Packet> packets, BlockSink& sink) {
  while (!packets.empty()) {
    // Packets that follow closely on each other are fetched in one read.
    const std::uint64_t start = packets[0].offset_bytes;
    std::uint64_t end = packets[0].end_bytes();
    std::size_t run = 1;
    for (; run < packets.size() && end - start < 1 << 18; ++run) {
      if (packets[run].offset_bytes < start || packets[run].offset_bytes > end + 4096) break;
      end = std::max(end, packets[run].end_bytes());
    }
    sink.runs.open(file, {start, end - start, end - start, false});
    const std::byte* bytes = sink.runs.take(end - start).data();
    for (const Packet& packet : packets.first(run)) {
      const auto convert = packet.sample_bytes == 1   ? convert_counts<std::uint8_t>
                           : packet.sample_bytes == 2 ? convert_counts<std::uint16_t>
                                                      : convert_counts<std::uint32_t>;
      convert(bytes + (packet.offset_bytes - start), packet, sink.add(packet.waveform));
    }
    packets = packets.subspan(run);
  }
}

// Why a descriptor's packets cannot be read, or empty.
std::string descriptor_fault(const std::optional<PacketDescriptor>& descriptor) {
  if (!descriptor) return "is not in the file";
  if (descriptor->compression != 0) return "calls for a compression that LAS does not define";
  const int bits = descriptor->bits_per_sample;
  if (bits < 2 || bits > 32) return fmt::format("has {} bits a sample, not 2 to 32", bits);
  if (descriptor->samples < 1 || descriptor->samples > max_waveform_samples || descriptor->spacing_ps == 0) {
    return fmt::format("has {} samples {} ps apart", descriptor->samples, descriptor->spacing_ps);
  }
  return {};
}

class PacketSource final : public WaveformSource {
 public:
  PacketSource(const std::filesystem::path& path, bool reverse_rays)
      : file_(path),
        header_(read_header(file_)),
        packets_file_bytes_(InputFile(header_.packets_path).size_bytes()),
        rays_(header_.stored_crs.crs, header_.low.y, reverse_rays) {
    facts_ = {{}, SampleUnit::counts, header_.standard_gps_time, {path, header_.packets_path}};
    facts_.ringing = 0.1;
    facts_.file_source_id = header_.file_source_id;
    header_.stored_crs.describe(file_.name(), facts_);
    for (std::size_t i = 0; i < faults_.size(); ++i) {
      const auto& descriptor = header_.descriptors[i];
      faults_[i] = descriptor_fault(descriptor);
      if (faults_[i].empty())
        grain_bytes_ =
            std::min<std::uint64_t>(grain_bytes_, descriptor->samples * descriptor->sample_bytes());
    }
    seen_.resize(packets_file_bytes_ / grain_bytes_ + 1);
    const std::uint64_t room =
        (header_.points_end_bytes - header_.points_offset_bytes) / header_.record_bytes;
    // A writer that was killed leaves its points, but not their count.
    if (header_.point_count == 0 && room > 0)
      throw InputError(file_.name(), header_.points_offset_bytes,
                       "points start here, but the header counts none");
    points_present_ = std::min(header_.point_count, room);
  }

  [[nodiscard]] const SourceFacts& facts() const override { return facts_; }

  void skip_to(double share_of_file) override {
    const auto point = static_cast<std::uint64_t>(share_of_file * static_cast<double>(points_present_));
    next_point_ = std::clamp<std::uint64_t>(point, next_point_, points_present_);
  }

  std::optional<Chunk> next_chunk(std::int64_t samples) override {
    if (ended_) return std::nullopt;
    std::vector<Packet> packets;
    std::optional<Damage> damage;  // the first, counting all
    const auto note = [&](const InputError& error, std::int64_t lost) {
      if (!damage) damage = {error.what(), 0};
      damage->lost_pulses += lost;
    };
    while (samples > 0 && next_point_ < points_present_) {
      const std::uint64_t count = std::min<std::uint64_t>(points_present_ - next_point_, 256);
      records_.resize(count * header_.record_bytes);
      file_.read(point_offset_bytes(), std::as_writable_bytes(std::span(records_)));
      for (std::uint64_t i = 0; i < count; ++i, ++next_point_) {
        try {
          if (take_point(&records_[i * header_.record_bytes], packets))
            samples -= packets.back().waveform.sample_count;
        } catch (const InputError& error) {
          // A bad packet counts once, however many points share it.
          if (bad_offsets_.size() == 1 << 16) bad_offsets_.clear();
          const char* fields = &records_[i * header_.record_bytes + header_.packet_fields_offset_bytes];
          if (bad_offsets_.insert(read_value<std::uint64_t>(fields + 1)).second) note(error, 1);
        }
        samples -= 32;  // each point has its costs too
      }
    }
    ended_ = next_point_ == points_present_;
    if (ended_ && points_present_ < header_.point_count) {
      const auto missing = static_cast<std::int64_t>(
          std::min<std::uint64_t>(header_.point_count - points_present_, 1ULL << 48));
      note(point_error(fmt::format("the points end here, but the header counts {}", header_.point_count)),
           missing);
    }
    if (ended_) rays_.warn(file_.name(), facts_.warnings);
    if (ended_ && bare_points_ > 0) {
      facts_.warnings.push_back(
          fmt::format("{} points of {} have no waveform, and are left out", bare_points_, file_.name()));
    }

    const std::int64_t waveforms = std::ssize(packets);
    auto load = [path = header_.packets_path, packets = std::move(packets)](BlockSink& sink) {
      InputFile file(path);
      load_packets(file, packets, sink);
    };
    return Chunk{std::move(load), waveforms,
                 ended_ ? 1 : static_cast<double>(next_point_) / static_cast<double>(points_present_),
                 damage};
  }

 private:
  [[nodiscard]] std::uint64_t point_offset_bytes() const {
    return header_.points_offset_bytes + next_point_ * header_.record_bytes;
  }

  [[nodiscard]] InputError point_error(std::string_view cause) const {
    return {file_.name(), fmt::format("point {}, byte {}", next_point_, point_offset_bytes()), cause};
  }

  // Returns whether the point brought a new packet.
  bool take_point(const char* record, std::vector<Packet>& packets) {
    ByteCursor in(std::string_view(record + header_.packet_fields_offset_bytes, 29));
    const int index = in.take<std::uint8_t>();
    const auto offset_bytes = in.take<std::uint64_t>();
    const auto size_bytes = in.take<std::uint32_t>();
    bare_points_ += index == 0 ? 1 : 0;
    if (index == 0) return false;
    if (!faults_[index].empty())
      throw point_error(fmt::format("its waveform descriptor, {}, {}", index, faults_[index]));
    const PacketDescriptor& descriptor = *header_.descriptors[index];
    if (size_bytes != descriptor.samples * descriptor.sample_bytes()) {
      throw point_error(fmt::format("its packet has {} bytes, but its descriptor has {} samples of {} bits",
                                    size_bytes, descriptor.samples, descriptor.bits_per_sample));
    }
    // Subtract instead of adding: a corrupt offset must not wrap round and pass.
    const std::uint64_t room_bytes =
        packets_file_bytes_ - std::min(packets_file_bytes_, header_.packets_offset_bytes);
    if (offset_bytes > room_bytes || size_bytes > room_bytes - offset_bytes) {
      throw InputError(header_.packets_path.string(), header_.packets_offset_bytes + offset_bytes,
                       fmt::format("the waveform of point {} needs {} bytes, but the file ends at byte {}",
                                   next_point_, size_bytes, packets_file_bytes_));
    }
    if (seen_[offset_bytes / grain_bytes_]) return false;

    Packet packet{make_waveform(record, in, descriptor), header_.packets_offset_bytes + offset_bytes,
                  descriptor.sample_bytes(), descriptor.gain < 0 ? -1.0F : 1.0F};
    seen_[offset_bytes / grain_bytes_] = true;
    packet.waveform.serial = std::ssize(packets);
    packet.waveform.shot.pulse = packets_taken_++;
    packets.push_back(packet);
    return true;
  }

  // The sample at time t lies at point + (return location - t) direction.
  Waveform make_waveform(const char* record, ByteCursor& packet_fields, const PacketDescriptor& descriptor) {
    const double location_ps = packet_fields.take<float>();
    Vec3d per_ps{packet_fields.take<float>(), packet_fields.take<float>(), packet_fields.take<float>()};
    if (!(std::abs(location_ps) < 1e12 && dot(per_ps, per_ps) > 0 && dot(per_ps, per_ps) < 1e4)) {
      throw point_error("its waveform's direction or return location is zero, NaN or absurd");
    }
    const Vec3d steps{header_.scale.x * read_value<std::int32_t>(record),
                      header_.scale.y * read_value<std::int32_t>(record + 4),
                      header_.scale.z * read_value<std::int32_t>(record + 8)};
    const bool legacy = header_.point_format < 6;
    Waveform waveform;
    Vec3d point = header_.offset + steps;
    point.z *= header_.stored_crs.height_scale;
    per_ps.z *= header_.stored_crs.height_scale;
    per_ps = rays_.checked(per_ps);
    waveform.origin = point + location_ps * per_ps;
    // The older formats have the same flags, in other places and without the channel.
    waveform.flags =
        static_cast<std::uint8_t>(legacy ? (record[14] & 0xC0) | (record[15] >> 5 & 7) : record[15]);
    waveform.channel = waveform.flags >> 4 & 3;
    waveform.step = -static_cast<double>(descriptor.spacing_ps) * per_ps;
    waveform.gps_time_s = read_value<double>(record + (legacy ? 20 : 22));
    waveform.sample_count = static_cast<std::int32_t>(descriptor.samples);
    waveform.sample_ns = static_cast<float>(descriptor.spacing_ps) / 1000;
    waveform.scan_angle_deg = legacy ? static_cast<float>(read_value<std::int8_t>(record + 16))
                                     : 0.006F * static_cast<float>(read_value<std::int16_t>(record + 18));
    waveform.source_id = read_value<std::uint16_t>(record + (legacy ? 18 : 20));
    waveform.unit = SampleUnit::counts;
    return waveform;
  }

  InputFile file_;
  Header header_;
  std::uint64_t packets_file_bytes_;
  RayCheck rays_;
  SourceFacts facts_;
  std::array<std::string, 256> faults_;
  // A bit for each stretch of the shortest packet's length: no two packets can start in the same one.
  std::uint64_t grain_bytes_ = 1 << 22;
  std::vector<bool> seen_;
  std::string records_;
  std::uint64_t points_present_ = 0, next_point_ = 0, bare_points_ = 0;
  std::set<std::uint64_t> bad_offsets_;
  std::int64_t packets_taken_ = 0;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<WaveformSource> open(const std::filesystem::path& path, bool reverse_rays) {
  return std::make_unique<PacketSource>(path, reverse_rays);
}

}  // namespace echoform::io::las
