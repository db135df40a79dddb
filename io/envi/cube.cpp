#include "io/envi/cube.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "base/constants.hpp"
#include "io/common/bytes.hpp"
#include "io/common/text.hpp"
#include "io/dirsig/headers.hpp"

namespace echoform::io::envi {
namespace {

// The latitude, longitude and height of the scene's origin; then in its east, north and up: the sensor, the
// ray of pixel (0, 0), and what a column and a row add to that.
constexpr const char* geometry_key = "lidar geometry";
constexpr const char* background_key = "lidar background hz";  // for each pixel
constexpr const char* duration_key = "lidar pulse duration ns";
constexpr const char* time_key = "lidar gps time";

struct Cube {
  Raster raster;
  std::mutex reading;  // a dataset serves one thread at a time
  Waveform common;
  double m_per_ns = 0;
  std::vector<double> geometry, background_hz, gains, offsets;
  std::array<double, 6> transform{0, 1, 0, 0, 0, -1};
  std::optional<double> ignored;

  [[nodiscard]] Waveform waveform_at(std::int64_t column, std::int64_t row) const {
    Waveform waveform = common;
    waveform.shot = {0, 0, static_cast<std::int32_t>(column), static_cast<std::int32_t>(row)};
    const auto x = static_cast<double>(column);
    const auto y = static_cast<double>(row);
    const auto& t = transform;
    Vec3d from{t[0] + t[1] * (x + 0.5) + t[2] * (y + 0.5), t[3] + t[4] * (x + 0.5) + t[5] * (y + 0.5), 0};
    Vec3d ray{0, 0, -1};
    if (!geometry.empty()) {
      const auto vector = [&](std::size_t i) {
        return Vec3d{geometry[3 * i], geometry[3 * i + 1], geometry[3 * i + 2]};
      };
      from = vector(1);
      ray = vector(2) + x * vector(3) + y * vector(4);
      if (!(dot(ray, ray) > 0)) throw raster.header.error(geometry_key, "a pixel's ray has no direction");
    }
    ray = m_per_ns / std::sqrt(dot(ray, ray)) * ray;
    waveform.origin = from + common.first_time_ns * ray;
    waveform.step = static_cast<double>(common.sample_ns) * ray;
    if (!background_hz.empty())
      waveform.passive =
          static_cast<float>(1e-9 * background_hz[row * raster.size().columns + column]) * common.sample_ns;
    return waveform;
  }

  void load(std::int64_t first_row, std::int64_t rows, BlockSink& sink) {
    const std::int64_t columns = raster.size().columns;
    const std::int64_t count = common.sample_count;
    std::vector<double> values(rows * columns * count);
    {
      const std::scoped_lock lock(reading);
      raster.read_rows(first_row, rows, GDT_Float64, Interleave::bip, values.data());
      GDALFlushCache(raster.dataset.get());
    }
    for (std::int64_t pixel = 0; pixel < rows * columns; ++pixel) {
      const auto stored = std::span(values).subspan(pixel * count, count);
      const auto is_ignored = [&](double value) {
        return ignored && (value == *ignored || (std::isnan(value) && std::isnan(*ignored)));
      };
      // Zero photons are data, whatever the header says, unless there is nothing else.
      if (ignored == 0.0 ? std::ranges::all_of(stored, is_ignored)
                         : std::ranges::any_of(stored, is_ignored)) {
        sink.skip("pixels hold the ignore value");
        continue;
      }
      Waveform waveform = waveform_at(pixel % columns, first_row + pixel / columns);
      waveform.serial = pixel;
      float* samples = sink.add(waveform);
      for (std::int64_t k = 0; k < count; ++k) {
        const double value = stored[k] * (gains.empty() ? 1 : gains[k]) + (offsets.empty() ? 0 : offsets[k]);
        samples[k] = std::abs(value) < 1e-20 ? 0 : static_cast<float>(value);
        if (std::abs(value) <= 1e15) continue;
        sink.drop_last();
        sink.damaged({InputError(raster.name,
                                 fmt::format("line {}, sample {}, band {}", waveform.shot.pixel_y,
                                             waveform.shot.pixel_x, k + 1),
                                 "the value is NaN, infinite or absurd")
                          .what(),
                      1});
        break;
      }
    }
  }
};

void set_sample_times(const Header& header, std::optional<double> asked_ns, Waveform& common,
                      std::vector<std::string>& assumptions) {
  const std::map<std::string, double> ns_per_unit{
      {"ps", 1e-3}, {"picoseconds", 1e-3}, {"ns", 1},  {"nanoseconds", 1},
      {"us", 1e3},  {"microseconds", 1e3}, {"s", 1e9}, {"seconds", 1e9}};
  const auto unit = ns_per_unit.find(lower_case(header.text("wavelength units")));
  const std::vector<double> times = header.numbers("wavelength", common.sample_count);
  common.sample_ns = static_cast<float>(asked_ns.value_or(1));
  if (unit == ns_per_unit.end() || times.empty()) {
    assumptions.push_back(
        fmt::format("the bands have no times: taking them as {:g} ns apart, from 0 (--sample-interval)",
                    common.sample_ns));
    return;
  }
  common.first_time_ns = times.front() * unit->second;
  if (asked_ns) return;
  const double step = (times.back() - times.front()) / static_cast<double>(times.size() - 1);
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (step * unit->second > 1e-6 &&
        std::abs(times[k] - times.front() - static_cast<double>(k) * step) < 0.02 * step)
      continue;
    throw header.error("wavelength",
                       fmt::format("the time of band {} is not evenly spaced from the others", k + 1));
  }
  common.sample_ns = static_cast<float>(step * unit->second);
}

class EnviCubeSource final : public WaveformSource {
 public:
  EnviCubeSource(const std::filesystem::path& path, const LidarOptions& options)
      : cube_(std::make_shared<Cube>()) {
    Cube& cube = *cube_;
    cube.raster = open_raster(path);
    const Raster& raster = cube.raster;
    const Header& header = raster.header;
    if (raster.bands() < 4 || GDALDataTypeIsComplex(raster.type()) != 0) {
      throw InputError(raster.name, "a lidar cube needs four or more bands of real time samples");
    }
    cube.geometry = header.numbers(geometry_key, 15);
    if (!cube.geometry.empty() && (std::abs(cube.geometry[0]) > 90 || std::abs(cube.geometry[1]) > 360)) {
      throw header.error(geometry_key, "does not start with a latitude and a longitude");
    }
    cube.background_hz = header.numbers(background_key, raster.size().columns * raster.size().rows);
    cube.gains = header.numbers("data gain values", raster.bands());
    cube.offsets = header.numbers("data offset values", raster.bands());
    cube.transform = raster.transform().value_or(cube.transform);
    cube.ignored = raster.ignore_value();
    cube.m_per_ns = light_m_per_ns / (2 * options.dirsig.refractive_index);
    const auto first_or_zero = [&](const char* key) {
      const std::vector<double> values = header.numbers(key, 1);
      return values.empty() ? 0 : values.front();
    };
    cube.common.sample_count = raster.bands();
    cube.common.pulse_fwhm_ns = static_cast<float>(std::clamp(first_or_zero(duration_key), 0.0, 1e9));
    cube.common.gps_time_s = first_or_zero(time_key);
    cube.common.unit = options.cube.unit.value_or(
        GDALDataTypeIsFloating(raster.type()) != 0 ? SampleUnit::photons : SampleUnit::counts);
    set_sample_times(header, options.cube.sample_ns, cube.common, facts_.assumptions);

    facts_.unit = cube.common.unit;
    facts_.files = raster.files;
    facts_.pixels = raster.size();
    if (!cube.geometry.empty()) {
      facts_.frame.origin = {cube.geometry[0], cube.geometry[1], cube.geometry[2]};
      return;
    }
    facts_.frame.crs = raster.crs();
    facts_.assumptions.emplace_back("the cube has no rays: each pixel looks straight down from height 0");
    if (!options.cube.unit) {
      facts_.assumptions.push_back(fmt::format("the samples are taken as {} (--sample-unit)",
                                               facts_.unit == SampleUnit::photons ? "photons" : "counts"));
    }
  }

  [[nodiscard]] const SourceFacts& facts() const override { return facts_; }

  std::optional<Chunk> next_chunk(std::int64_t samples) override {
    const auto [columns, all_rows] = *facts_.pixels;
    if (row_ == all_rows) return std::nullopt;
    const std::int64_t first = row_;
    const std::int64_t rows = std::clamp<std::int64_t>(
        samples / (columns * (cube_->common.sample_count + 32)), 1, all_rows - first);
    row_ += rows;
    return Chunk{[cube = cube_, first, rows](BlockSink& sink) { cube->load(first, rows, sink); },
                 rows * columns, static_cast<double>(row_) / static_cast<double>(all_rows)};
  }

 private:
  std::shared_ptr<Cube> cube_;
  SourceFacts facts_;
  std::int64_t row_ = 0;
};

Header describe_pulse(const dirsig::FileHeader& file, const dirsig::PulseRecord& record,
                      const std::vector<double>& background_hz) {
  const dirsig::PulseHeader& pulse = record.pulse;
  Header header;
  header.set("description",
             "{Photons in each time sample of DIRSIG " + record.place() + ", without the background}");
  std::vector<double> times_ns(pulse.samples);
  for (std::int32_t k = 0; k < pulse.samples; ++k)
    times_ns[k] = 1e9 * std::lerp(pulse.gate_start_s, pulse.gate_stop_s, (k + 0.5) / pulse.samples);
  header.set("wavelength units", "Nanoseconds");
  header.set_numbers("wavelength", times_ns);
  header.set(duration_key, fmt::to_string(1e9 * record.task.pulse_duration_s));
  header.set(time_key, fmt::to_string(record.gps_time_s()));
  const Affine& camera = pulse.receiver_to_scene;
  const Vec3d corner_mm = file.on_focal_plane_mm(0, 0) - Vec3d{0, 0, record.task.focal_length_mm};
  std::vector<double> geometry{file.origin.latitude_deg, file.origin.longitude_deg, file.origin.height_m};
  for (const Vec3d v : {camera.shift_m, camera.turn(corner_mm), camera.turn({file.pitch_x_um / 1000, 0, 0}),
                        camera.turn({0, file.pitch_y_um / 1000, 0})}) {
    geometry.insert(geometry.end(), {v.x, v.y, v.z});
  }
  header.set_numbers(geometry_key, geometry);
  header.set_numbers(background_key, background_hz);
  return header;
}

}  // namespace

std::unique_ptr<WaveformSource> open_cube(const std::filesystem::path& path, const LidarOptions& options) {
  return std::make_unique<EnviCubeSource>(path, options);
}

Raster cube_from_dirsig(const std::filesystem::path& path, std::int64_t pulse_index,
                        std::int64_t memory_bytes) {
  InputFile file(path);
  const dirsig::FileHeader header = dirsig::read_file_header(file);
  dirsig::PulseWalker walker(file, header);
  std::optional<dirsig::PulseRecord> record;
  for (std::int64_t index = 0; index <= pulse_index; ++index) {
    record = walker.next();
    if (!record)
      throw InputError(file.name(), fmt::format("--pulse: it has only {} pulses, counted from 0", index));
  }
  const StoredRun& data = record->pulse.data;
  const std::string place = fmt::format("{}, byte {}", record->place(), data.offset_bytes);
  const int bands = record->pulse.samples;
  if (bands > 65535 || data.plain_bytes > static_cast<std::uint64_t>(memory_bytes)) {
    throw InputError(file.name(), place, "the pulse has over 65535 samples, or does not fit in memory");
  }

  Raster raster;
  raster.name = file.name();
  raster.files = {path};
  raster.interleave = Interleave::bip;
  raster.dataset.reset(
      GDALCreate(raster_driver("MEM"), "", header.pixels_x, header.pixels_y, bands, GDT_Float64, nullptr));
  if (!raster.dataset) throw std::bad_alloc();
  std::vector<double> background_hz;
  std::vector<double> line(static_cast<std::size_t>(header.pixels_x) * (bands + 1));
  try {
    RunReader runs(0);
    runs.open(file, data);
    for (int row = 0; row < header.pixels_y; ++row) {
      const std::byte* bytes = runs.take(8 * line.size()).data();
      for (std::size_t i = 0; i < line.size(); ++i)
        line[i] = read_value<double>(bytes + 8 * i, header.big_endian);
      for (std::size_t i = 0; i < line.size(); i += bands + 1) background_hz.push_back(line[i]);
      if (GDALDatasetRasterIO(raster.dataset.get(), GF_Write, 0, row, header.pixels_x, 1, &line[1],
                              header.pixels_x, 1, GDT_Float64, bands, nullptr, 8 * (bands + 1), 0,
                              8) != CE_None) {
        throw std::bad_alloc();
      }
    }
    if (!std::ranges::all_of(background_hz, [](double rate) { return std::isfinite(rate); }))
      throw ValueError("a background is NaN or infinite");
  } catch (const ValueError& fault) {
    throw InputError(file.name(), place, fault.what());
  }
  raster.header = describe_pulse(header, *record, background_hz);
  describe_bands(raster.header, raster.dataset.get());
  return raster;
}

bool says_it_is_lidar(const std::filesystem::path& path) try {
  const auto files = find_files(path);
  const Header header = files ? Header(InputFile(files->header).read_all(64 << 20), files->header.string())
                              : open_raster(path).header;
  return !header.text(geometry_key).empty() || !header.text(duration_key).empty();
} catch (const Error&) {
  return false;
}

}  // namespace echoform::io::envi
