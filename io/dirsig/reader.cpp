#include "io/dirsig/reader.hpp"

#include "base/clones.hpp"

#include <algorithm>
#include <cmath>

#include "base/constants.hpp"
#include "base/vectors.hpp"
#include "io/common/bytes.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"
#include "io/dirsig/conventions.hpp"
#include "io/dirsig/headers.hpp"

namespace echoform::io::dirsig {
namespace {

// Returns whether all were finite and of a sane size. The test is on bits, which vectorises.
ECHOFORM_CLONED_FOR_INTEGERS bool convert_samples(const std::byte* __restrict doubles, std::int32_t count,
                                                  bool big_endian, float* __restrict samples) {
  // A choice within the loop would keep it from vectorising.
  const auto bits_at = [&](std::int64_t i) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, doubles + 8 * i, sizeof bits);
    return bits;
  };
  std::int32_t beyond = 0;
  const auto take = [&](std::int64_t i, std::uint64_t stored) {
    const auto bits = std::bit_cast<std::int32_t>(static_cast<float>(std::bit_cast<double>(stored)));
    const std::int32_t size = bits & 0x7FFFFFFF;
    beyond |= std::bit_cast<std::int32_t>(max_sample) - size;
    samples[i] = std::bit_cast<float>(size < std::bit_cast<std::int32_t>(least_sample) ? 0 : bits);
  };
  if (big_endian) {
    for (std::int64_t i = 0; i < count; ++i) take(i, __builtin_bswap64(bits_at(i)));
  } else {
    for (std::int64_t i = 0; i < count; ++i) take(i, bits_at(i));
  }
  return beyond >= 0;
}

class PulseLoader {
 public:
  PulseLoader(const FileHeader& header, const DirsigOptions& options, const PulseRecord& record)
      : header_(header),
        options_(options),
        record_(record),
        times_(sample_times(record.pulse, options.sample_timing)) {
    common_.first_time_ns = 1e9 * times_.first_s;
    common_.gps_time_s = record.gps_time_s();
    common_.shot = {record.pulse_number, record.task_number};
    common_.sample_count = record.pulse.samples;
    common_.sample_ns = static_cast<float>(1e9 * times_.step_s);
    common_.pulse_fwhm_ns = static_cast<float>(1e9 * record.task.pulse_duration_s);
    common_.source_id = static_cast<std::uint16_t>(record.task_number + 1);
  }

  void load(InputFile& file, std::int64_t first_serial, BlockSink& sink) const {
    const StoredRun& data = record_.pulse.data;
    const std::int64_t pixel_bytes = std::int64_t{8} * (common_.sample_count + 1);
    const std::int64_t step = std::max<std::int64_t>(1, (1 << 18) / pixel_bytes);
    std::uint64_t fault_offset = data.offset_bytes;
    try {
      sink.runs.open(file, data);
      for (std::int64_t first = 0; first < header_.pixels(); first += step) {
        const std::int64_t count = std::min(step, header_.pixels() - first);
        const std::byte* bytes = sink.runs.take(count * pixel_bytes).data();
        for (std::int64_t pixel = first; pixel < first + count; ++pixel, bytes += pixel_bytes) {
          if (add_pixel(pixel, first_serial + pixel, bytes, sink)) continue;
          const std::int64_t bad = find_bad_value(bytes);
          if (!data.compressed) fault_offset += pixel * pixel_bytes + 8 * bad;
          throw ValueError(fmt::format("{} of pixel ({}, {}) is NaN, infinite or absurd",
                                       bad == 0 ? "the background" : fmt::format("sample {}", bad - 1),
                                       pixel % header_.pixels_x, pixel / header_.pixels_x));
        }
      }
    } catch (const ValueError& fault) {
      const InputError error(file.name(), fmt::format("{}, byte {}", record_.place(), fault_offset),
                             fault.what());
      sink.damaged({error.what(), 1, common_.shot});
    }
  }

 private:
  [[nodiscard]] Vec3d line_of_sight(std::int32_t column, std::int32_t row) const {
    const double focal_mm = record_.task.focal_length_mm;
    const auto [x_mm, y_mm, z_mm] = header_.on_focal_plane_mm(column, row);
    const double r2 =
        (x_mm * x_mm + y_mm * y_mm) / (options_.lens == LensModel::focal_lengths ? focal_mm * focal_mm : 1);
    const double stretch =
        options_.lens == LensModel::ignore ? 1 : 1 + r2 * (header_.lens_k1 + r2 * header_.lens_k2);
    return unit_vector(record_.pulse.receiver_to_scene.turn({stretch * x_mm, stretch * y_mm, -focal_mm}));
  }

  bool add_pixel(std::int64_t pixel, std::int64_t serial, const std::byte* bytes, BlockSink& sink) const {
    Waveform waveform = common_;
    waveform.serial = serial;
    waveform.shot.pixel_x = static_cast<std::int32_t>(pixel % header_.pixels_x);
    waveform.shot.pixel_y = static_cast<std::int32_t>(pixel / header_.pixels_x);
    const Vec3d m_per_s = light_m_per_s / (2 * options_.refractive_index) *
                          line_of_sight(waveform.shot.pixel_x, waveform.shot.pixel_y);
    waveform.origin = record_.pulse.receiver_to_scene.shift_m + times_.first_s * m_per_s;
    waveform.step = times_.step_s * m_per_s;
    waveform.passive = static_cast<float>(read_value<double>(bytes, header_.big_endian) * times_.step_s);
    float* samples = sink.add(waveform);
    const bool sound = convert_samples(bytes + 8, waveform.sample_count, header_.big_endian, samples);
    if (sound && std::abs(waveform.passive) <= max_sample) return true;
    sink.drop_last();
    return false;
  }

  // 0 for the background.
  [[nodiscard]] std::int64_t find_bad_value(const std::byte* bytes) const {
    for (std::int64_t i = 1; i <= common_.sample_count; ++i) {
      if (!(std::abs(read_value<double>(bytes + 8 * i, header_.big_endian)) <= max_sample)) return i;
    }
    return 0;
  }

  const FileHeader& header_;
  const DirsigOptions& options_;
  const PulseRecord& record_;
  SampleTimes times_;
  Waveform common_;
};

class CubeSource final : public WaveformSource {
 public:
  CubeSource(const std::filesystem::path& path, const LidarOptions& options)
      : file_(path), header_(read_file_header(file_)), walker_(file_, header_) {
    facts_.frame.origin = header_.origin;
    facts_.files = {path};
    facts_.gaussian_pulse = true;
    facts_.pixels = {header_.pixels_x, header_.pixels_y};
    facts_.written_by_dirsig = names_a_release(header_.simulator);
    options_ = settled(options.dirsig, facts_.written_by_dirsig);
    if (facts_.written_by_dirsig) {
      if (options.dirsig.sample_timing == SampleTiming::by_writer) {
        facts_.assumptions.emplace_back(
            "the sample timing is inclusive, from the gate's start to its stop, as in DIRSIG itself "
            "(--sample-timing)");
      }
      note_index_and_duration(options, facts_.assumptions);
    }
    if (options_.sample_timing == SampleTiming::centre) {
      facts_.assumptions.emplace_back("each sample is timed at the centre of its bin (--sample-timing)");
    }
    if (options_.refractive_index == 1)
      facts_.assumptions.emplace_back("the refractive index is 1 (--refractive-index)");
    if ((header_.lens_k1 != 0 || header_.lens_k2 != 0) && options_.lens == LensModel::ignore) {
      facts_.warnings.push_back(
          fmt::format("lens distortion (k1 {:g}, k2 {:g}) is not applied, as the format gives no "
                      "formula for it; see --lens-distortion",
                      header_.lens_k1, header_.lens_k2));
    }
  }

  [[nodiscard]] const SourceFacts& facts() const override { return facts_; }

  std::optional<Chunk> next_chunk(std::int64_t samples) override {
    std::vector<PulseRecord> records;
    std::optional<Damage> damage;
    try {
      while (!ended_ && samples > 0) {
        const auto record = walker_.next();
        ended_ = !record;
        if (ended_) break;
        // Each waveform and each pulse has its costs, however few its samples.
        samples -= header_.pixels() * (record->pulse.samples + 32) + 64;
        if (!record->task.start_unix_s && !warned_of_date_) {
          facts_.warnings.emplace_back("a task has no start date, so its points' times count from its start");
          warned_of_date_ = true;
        }
        records.push_back(*record);
      }
    } catch (const InputError& error) {
      ended_ = true;
      damage = {error.what(), walker_.pulses_left()};
      if (walker_.tasks_left() > 0)
        damage->message += fmt::format(" (and {} more tasks cannot be reached)", walker_.tasks_left());
    }
    if (records.empty() && !damage) return std::nullopt;

    const std::int64_t waveforms = std::ssize(records) * header_.pixels();
    const auto load = [path = facts_.files.front(), header = header_, options = options_,
                       records = std::move(records)](BlockSink& sink) {
      InputFile file(path);
      for (std::int64_t i = 0; i < std::ssize(records); ++i) {
        PulseLoader(header, options, records[i]).load(file, i * header.pixels(), sink);
      }
    };
    return Chunk{load, waveforms,
                 static_cast<double>(walker_.offset_bytes()) / static_cast<double>(file_.size_bytes()),
                 damage};
  }

 private:
  DirsigOptions options_;
  InputFile file_;
  FileHeader header_;
  PulseWalker walker_;
  SourceFacts facts_;
  bool ended_ = false;
  bool warned_of_date_ = false;
};

}  // namespace

std::unique_ptr<WaveformSource> open(const std::filesystem::path& path, const LidarOptions& options) {
  return std::make_unique<CubeSource>(path, options);
}

}  // namespace echoform::io::dirsig
