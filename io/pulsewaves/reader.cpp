#include "io/pulsewaves/reader.hpp"

#include <algorithm>
#include <cmath>

#include "io/common/bytes.hpp"
#include "io/common/input_error.hpp"
#include "io/pulsewaves/header.hpp"

namespace echoform::io::pulsewaves {
namespace {

constexpr std::int64_t max_pulse_segments = 4096;
constexpr double standard_gps_shift_s = 1e9;

// The waves' bytes, through a window that moves with the reading.
class WavesCursor {
 public:
  explicit WavesCursor(const std::filesystem::path& path) : file_(path) {}

  void seek(std::uint64_t offset_bytes, std::int64_t pulse) { offset_bytes_ = offset_bytes, pulse_ = pulse; }

  /// Valid until the next call.
  const char* take(std::uint64_t count) {
    if (offset_bytes_ > file_.size_bytes() || count > file_.size_bytes() - offset_bytes_)
      throw error(fmt::format("its waves need {} more bytes, but the file ends at byte {}", count,
                              file_.size_bytes()));
    if (offset_bytes_ < window_start_ || offset_bytes_ + count > window_start_ + window_.size()) {
      window_start_ = offset_bytes_;
      window_ = file_.bytes_at(offset_bytes_, std::min(std::max<std::uint64_t>(count, 1 << 14),
                                                       file_.size_bytes() - offset_bytes_));
    }
    offset_bytes_ += count;
    return window_.data() + (offset_bytes_ - count - window_start_);
  }

  /// `fixed` where it has no bytes.
  std::int64_t count(int bytes, std::int64_t fixed) {
    if (bytes == 0) return fixed;
    std::uint32_t value = 0;
    std::memcpy(&value, take(bytes), bytes);
    return value;
  }

  /// A segment may start before its anchor. The format's own library has 16 and 32 bits as signed, and no 8.
  double duration(int bytes) {
    if (bytes == 2) return read_value<std::int16_t>(take(2));
    return bytes == 4 ? read_value<std::int32_t>(take(4)) : static_cast<double>(count(bytes, 0));
  }

  [[nodiscard]] InputError error(std::string_view cause) const {
    return {file_.name(), fmt::format("pulse {}, byte {}", pulse_, offset_bytes_), cause};
  }

 private:
  InputFile file_;
  std::string window_;
  std::uint64_t window_start_ = 0, offset_bytes_ = 0;
  std::int64_t pulse_ = 0;
};

template <class Count>
void copy_counts(const char* bytes, std::span<float> samples) {
  for (std::size_t i = 0; i < samples.size(); ++i)
    samples[i] = static_cast<float>(read_value<Count>(bytes + sizeof(Count) * i));
}

struct PulseFile {
  std::string name;
  Header header;
  double x_shift = 0, time_shift_s = 0;

  [[nodiscard]] Vec3d place_of(const char* fields) const {
    const auto steps = read_value<std::array<std::int32_t, 3>>(fields);
    return {header.offset.x + header.scale.x * steps[0] + x_shift,
            header.offset.y + header.scale.y * steps[1],
            (header.offset.z + header.scale.z * steps[2]) * header.stored_crs.height_scale};
  }

  void load_pulse(const char* record, std::int64_t number, WavesCursor& waves, BlockSink& sink) const {
    const auto bits = read_value<std::uint16_t>(record + 44);
    const Descriptor& descriptor = header.descriptors[bits & 0xFF];
    if (!descriptor.fault.empty()) {
      throw InputError(
          name,
          fmt::format("pulse {}, byte {}", number, header.pulses_offset_bytes + number * header.pulse_bytes),
          fmt::format("its descriptor, {}, {}", bits & 0xFF, descriptor.fault));
    }
    // The target is 1000 units of time beyond the anchor.
    const Vec3d anchor = place_of(record + 16);
    const Vec3d per_unit = 1e-3 * (place_of(record + 28) - anchor);
    Waveform waveform;
    waveform.gps_time_s = header.time_offset_s + time_shift_s +
                          header.time_scale_s * static_cast<double>(read_value<std::int64_t>(record));
    waveform.shot.pulse = number;
    waveform.unit = SampleUnit::counts;
    waveform.source_id = header.source_id_bytes > 0 ? read_value<std::uint16_t>(record + 48)
                                                    : static_cast<std::uint16_t>(header.file_source_id);
    waveform.flags = static_cast<std::uint8_t>((bits >> 12 & 1) << 7 | (bits >> 13 & 1) << 6);

    waves.seek(read_value<std::uint64_t>(record + 8), number);
    waves.take(descriptor.extra_bytes);
    std::int64_t all_segments = 0;
    for (const Sampling& sampling : descriptor.samplings) {
      const std::int64_t segments = waves.count(sampling.segments_bytes, sampling.segments);
      if ((all_segments += segments + 1) > max_pulse_segments)
        throw waves.error(fmt::format("it has over {} segments", max_pulse_segments));
      for (std::int64_t segment = 0; segment < segments; ++segment, ++waveform.shot.pixel_y) {
        const double units =
            waves.duration(sampling.duration_bytes) * sampling.duration_scale + sampling.duration_offset;
        const std::int64_t count = waves.count(sampling.samples_bytes, sampling.samples);
        if (count > max_waveform_samples)
          throw waves.error(fmt::format("a segment has {} samples, which is too many", count));
        const char* bytes = waves.take(count * sampling.sample_bytes);
        if (count == 0 || !(sampling.returning() || (sampling.outgoing() && sink.wants_outgoing))) continue;
        waveform.origin = anchor + units * per_unit;
        waveform.step = sampling.sample_ns / descriptor.unit_ns * per_unit;
        waveform.first_time_ns = units * descriptor.unit_ns;
        waveform.sample_count = static_cast<std::int32_t>(count);
        waveform.sample_ns = sampling.sample_ns;
        waveform.outgoing = sampling.outgoing();
        waveform.shot.pixel_x = waveform.channel = waveform.outgoing ? every_channel : sampling.channel;
        const auto copy = sampling.sample_bytes == 1   ? copy_counts<std::uint8_t>
                          : sampling.sample_bytes == 2 ? copy_counts<std::uint16_t>
                                                       : copy_counts<std::uint32_t>;
        copy(bytes, std::span(sink.add(waveform), count));
      }
    }
  }
};

class PulseWavesSource final : public WaveformSource {
 public:
  explicit PulseWavesSource(const std::filesystem::path& path)
      : file_(path), pulses_(std::make_shared<PulseFile>(PulseFile{file_.name(), read_header(file_)})) {
    const Header& header = pulses_->header;
    present_ =
        std::min(header.pulse_count, (file_.size_bytes() - header.pulses_offset_bytes) / header.pulse_bytes);
    if (header.pulse_count == 0 && file_.size_bytes() > header.pulses_offset_bytes + header.pulse_bytes &&
        file_.bytes_at(header.pulses_offset_bytes, 10) != "PulseWaves") {
      throw InputError(file_.name(), header.pulses_offset_bytes,
                       "pulses start here, but the header counts none");
    }
    facts_ = {.unit = SampleUnit::counts,
              .files = {path, header.waves_path},
              .columns = CsvColumns::channels,
              .file_source_id =
                  static_cast<std::uint16_t>(header.file_source_id > 65535 ? 0 : header.file_source_id),
              .ringing = 0.1};
    const std::string first =
        present_ > 0 ? file_.bytes_at(header.pulses_offset_bytes, 48) : std::string(48, '\0');
    choose_frame(pulses_->place_of(&first[16]));
    // The format does not say which GPS time it has, but a week is short.
    facts_.standard_gps_time =
        header.time_offset_s +
            header.time_scale_s * static_cast<double>(read_value<std::int64_t>(first.data())) >
        1e7;
    if (facts_.standard_gps_time) pulses_->time_shift_s = -standard_gps_shift_s;
    waves_bytes_per_pulse_ =
        1 + InputFile(header.waves_path).size_bytes() / std::max<std::uint64_t>(present_, 1);
  }

  [[nodiscard]] const SourceFacts& facts() const override { return facts_; }

  void skip_to(double share_of_file) override {
    next_ = std::clamp(static_cast<std::uint64_t>(share_of_file * static_cast<double>(present_)), next_,
                       present_);
  }

  std::optional<Chunk> next_chunk(std::int64_t samples) override {
    if (ended_) return std::nullopt;
    const Header& header = pulses_->header;
    const std::uint64_t first = next_;
    next_ = std::min(present_, first + 1 + samples / (waves_bytes_per_pulse_ + header.pulse_bytes));
    ended_ = next_ == present_;
    const auto offset_of = [&](std::uint64_t pulse) {
      return header.pulses_offset_bytes + pulse * header.pulse_bytes;
    };
    auto load = [pulses = pulses_, first,
                 records =
                     file_.bytes_at(offset_of(first), offset_of(next_) - offset_of(first))](BlockSink& sink) {
      WavesCursor waves(pulses->header.waves_path);
      for (std::uint64_t i = 0; i * pulses->header.pulse_bytes < records.size(); ++i) {
        const auto number = static_cast<std::int64_t>(first + i);
        try {
          pulses->load_pulse(&records[i * pulses->header.pulse_bytes], number, waves, sink);
        } catch (const InputError& error) {
          sink.damaged({error.what(), 1, ShotId{number}});
        }
      }
    };
    Chunk chunk{std::move(load), 0, ended_ ? 1 : static_cast<double>(next_) / static_cast<double>(present_)};
    if (ended_ && present_ < header.pulse_count) {
      chunk.damage = {
          InputError(file_.name(), fmt::format("pulse {}, byte {}", next_, offset_of(next_)),
                     fmt::format("the pulses end here, but the header counts {}", header.pulse_count))
              .what(),
          static_cast<std::int64_t>(std::min<std::uint64_t>(header.pulse_count - present_, 1ULL << 48))};
    }
    return chunk;
  }

 private:
  void choose_frame(Vec3d anchor) {
    StoredCrs stored = pulses_->header.stored_crs;
    stored.guess_from(anchor);
    stored.describe(file_.name(), facts_);
    if (stored.crs.in_degrees && anchor.x > 180) {
      pulses_->x_shift = -360;
      facts_.assumptions.emplace_back("longitudes beyond 180 degrees are given as west, less 360");
    }
  }

  InputFile file_;
  std::shared_ptr<PulseFile> pulses_;
  SourceFacts facts_;
  std::uint64_t present_ = 0, next_ = 0, waves_bytes_per_pulse_ = 1;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<WaveformSource> open(const std::filesystem::path& path) {
  return std::make_unique<PulseWavesSource>(path);
}

}  // namespace echoform::io::pulsewaves
