#include "io/envi/cube.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "base/constants.hpp"
#include "io/common/text.hpp"
#include "io/dirsig/conventions.hpp"
#include "io/envi/files.hpp"
#include "io/raster/raster.hpp"

namespace echoform::io::envi {
namespace {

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
    if (!std::isfinite(dot(waveform.origin, waveform.origin) + dot(waveform.step, waveform.step))) {
      throw InputError(raster.name, fmt::format("line {}, sample {}", row, column),
                       "the header's geometry or band times give this pixel an absurd ray");
    }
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
        samples[k] = std::abs(value) < least_sample ? 0 : static_cast<float>(value);
        if (std::abs(value) <= max_sample) continue;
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
    facts_.written_by_dirsig = header.text(writer_key) == dirsig_writer;
    if (facts_.written_by_dirsig) dirsig::note_index_and_duration(options, facts_.assumptions);
    cube.m_per_ns =
        light_m_per_ns / (2 * dirsig::settled(options.dirsig, facts_.written_by_dirsig).refractive_index);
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
    facts_.warnings = header.warnings();
    facts_.gaussian_pulse = !cube.geometry.empty();  // it came from DIRSIG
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

}  // namespace

std::unique_ptr<WaveformSource> open_cube(const std::filesystem::path& path, const LidarOptions& options) {
  return std::make_unique<EnviCubeSource>(path, options);
}

bool says_it_is_lidar(const std::filesystem::path& path) try {
  const auto files = find_files(path);
  const Header header = files ? read_header(*files) : open_raster(path).header;
  return !header.text(geometry_key).empty() || !header.text(duration_key).empty();
} catch (const Error&) {
  return false;
}

}  // namespace echoform::io::envi
