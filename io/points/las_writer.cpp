#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <limits>

#include "echoform/error.hpp"
#include "io/common/bytes.hpp"
#include "io/points/point_writer.hpp"

namespace echoform::io {
namespace {

struct ExtraField {
  std::uint8_t type;  // LAS's codes: 1 for a byte, 7 for 64 bits unsigned, 9 for a float, 10 for a double
  const char* name;
  const char* description;
};

constexpr std::array<ExtraField, 7> extra_fields{{{9, "amplitude", "Peak above the background"},
                                                  {9, "width", "Full width at half maximum [ns]"},
                                                  {9, "energy", "Sum over the samples"},
                                                  {10, "time_ns", "Time in the waveform [ns]"},
                                                  {1, "fit_status", "0 ok 1 no fit 2 bad 3 cut 4 clip"},
                                                  {1, "beam", "GEDI's beam"},
                                                  {7, "shot_number", "GEDI's shot number"}}};
constexpr std::size_t shot_fields = 2;  // the last, which only GEDI's points have
constexpr std::uint16_t las_header_bytes = 375;

// lrint() and its kin are calls.
std::int64_t nearest_integer(double value) {
  return static_cast<std::int64_t>(value + (value < 0 ? -0.5 : 0.5));
}

class LasWriter final : public PointWriter {
 public:
  LasWriter(const std::filesystem::path& path, const std::string& name, const PointFileFacts& facts)
      : name_(name),
        file_(path, name),
        facts_(facts),
        has_shots_(facts.columns == CsvColumns::shots),
        record_bytes_(30 + 4 + 4 + 4 + 8 + 1 + (has_shots_ ? 1 + 8 : 0)) {
    // An orbit goes round the Earth, which 32 bits span only in steps of 2e-7 degrees.
    const double level_step = facts.crs.in_degrees ? (has_shots_ ? 2e-7 : 1e-8) : 1e-3;
    steps_ = {level_step, level_step, 1e-3};
    ByteWriter fields;
    for (const ExtraField& field :
         std::span(extra_fields).first(extra_fields.size() - (has_shots_ ? 0 : shot_fields))) {
      fields.text("", 2)
          .put(field.type, std::uint8_t{0})
          .text(field.name, 32)
          .text("", 124)
          .text(field.description, 32);
    }
    if (!facts.crs.wkt.empty()) add_record("LASF_Projection", 2112, "OGC WKT", facts.crs.wkt1() + '\0');
    add_record("LASF_Spec", 4, "Extra bytes", fields.bytes);
    file_.write(std::string(las_header_bytes, '\0') + records_.bytes);
  }

  void append(std::span<const LidarPoint> points) override {
    out_.bytes.clear();
    for (const LidarPoint& p : points) {
      const std::array position{p.position.x, p.position.y, p.position.z};
      std::array<std::int32_t, 3> stored{};
      for (int axis = 0; axis < 3; ++axis) {
        if (count_ == 0)
          offsets_[axis] = std::round(position[axis] / (1e5 * steps_[axis])) * (1e5 * steps_[axis]);
        const double steps = (position[axis] - offsets_[axis]) / steps_[axis];
        if (!(std::abs(steps) < 2.147e9)) {
          throw Error(
              fmt::format("{}: a point at {:g} lies too far from the first, at about {:g}, for one LAS file",
                          name_, position[axis], offsets_[axis]));
        }
        stored[axis] = static_cast<std::int32_t>(nearest_integer(steps));
        low_[axis] = count_ == 0 ? stored[axis] : std::min(low_[axis], stored[axis]);
        high_[axis] = count_ == 0 ? stored[axis] : std::max(high_[axis], stored[axis]);
      }
      ++count_;
      ++by_return_.at(p.return_number - 1);
      constexpr std::uint8_t user_data = 0;
      out_.put(stored, static_cast<std::uint16_t>(nearest_integer(std::clamp(p.intensity, 0.0F, 65535.0F))),
               static_cast<std::uint8_t>(p.return_number | p.return_count << 4), p.flags, p.classification,
               user_data, static_cast<std::int16_t>(nearest_integer(p.scan_angle_deg / 0.006)), p.source_id,
               p.gps_time_s, p.amplitude, p.width_ns, p.energy, p.time_ns, p.status);
      if (has_shots_) out_.put(static_cast<std::uint8_t>(p.shot.task), p.shot.pulse);
    }
    file_.write(out_.bytes);
  }

  void close(const std::string& settings) override {
    ByteWriter trailer;
    trailer.text("", 2)
        .text("echoform", 16)
        .put(std::uint16_t{1}, std::uint64_t{settings.size()})
        .text("Settings, as JSON", 32);
    file_.write(trailer.bytes + settings);
    file_.write_at(0, header());
    file_.close();
  }

 private:
  void add_record(std::string_view user, std::uint16_t id, std::string_view description,
                  const std::string& data) {
    if (data.size() > std::numeric_limits<std::uint16_t>::max())
      throw Error(name_ + ": the coordinate system's WKT is too long for LAS");
    records_.text("", 2)
        .text(user, 16)
        .put(id, static_cast<std::uint16_t>(data.size()))
        .text(description, 32)
        .bytes += data;
    ++record_count_;
  }

  [[nodiscard]] std::string header() const {
    namespace time = std::chrono;
    const auto today = time::floor<time::days>(time::system_clock::now());
    const time::year year = time::year_month_day(today).year();
    const auto day_of_year = static_cast<std::uint16_t>((today - time::sys_days(year / 1 / 1)).count() + 1);
    constexpr int wkt_bit = 16;
    const auto points_offset = static_cast<std::uint32_t>(las_header_bytes + records_.bytes.size());

    ByteWriter out;
    out.text("LASF", 4)
        .put(facts_.file_source_id, static_cast<std::uint16_t>(wkt_bit | (facts_.standard_gps_time ? 1 : 0)))
        .text("", 16);
    out.put(std::uint8_t{1}, std::uint8_t{4}).text("PROCESSING", 32).text(facts_.software, 32);
    out.put(day_of_year, static_cast<std::uint16_t>(static_cast<int>(year)), las_header_bytes, points_offset,
            record_count_, std::uint8_t{6}, record_bytes_);
    out.text("", 24).put(steps_, offsets_);  // the legacy counts must be zero in this format
    for (int axis = 0; axis < 3; ++axis) {
      out.put(high_[axis] * steps_[axis] + offsets_[axis], low_[axis] * steps_[axis] + offsets_[axis]);
    }
    return out
        .put(std::uint64_t{0}, points_offset + count_ * record_bytes_, std::uint32_t{1}, count_, by_return_)
        .bytes;
  }

  std::string name_;
  OutputFile file_;
  PointFileFacts facts_;
  bool has_shots_;
  std::uint16_t record_bytes_;
  ByteWriter records_, out_;
  std::uint32_t record_count_ = 0;
  std::array<double, 3> steps_{}, offsets_{};
  std::array<std::int32_t, 3> low_{}, high_{};
  std::uint64_t count_ = 0;
  std::array<std::uint64_t, 15> by_return_{};
};

}  // namespace

std::unique_ptr<PointWriter> make_las_writer(StagedOutputs& outputs, const std::filesystem::path& destination,
                                             const PointFileFacts& facts) {
  return std::make_unique<LasWriter>(outputs.add(destination), destination.string(), facts);
}

}  // namespace echoform::io
