#include "io/envi/dirsig_cube.hpp"

#include <algorithm>
#include <cmath>

#include "io/common/bytes.hpp"
#include "io/common/text.hpp"
#include "io/dirsig/conventions.hpp"
#include "io/dirsig/headers.hpp"
#include "io/envi/cube.hpp"

namespace echoform::io::envi {
namespace {

Header describe_pulse(const dirsig::FileHeader& file, const dirsig::PulseRecord& record,
                      const std::vector<double>& background_hz) {
  const dirsig::PulseHeader& pulse = record.pulse;
  Header header;
  header.set("description",
             "{Photons in each time sample of DIRSIG " + record.place() + ", without the background}");
  std::vector<double> times_ns(pulse.samples);
  const bool written_by_dirsig = dirsig::names_a_release(file.simulator);
  const auto [first_s, step_s] =
      dirsig::sample_times(pulse, dirsig::settled({}, written_by_dirsig).sample_timing);
  for (std::int32_t k = 0; k < pulse.samples; ++k) times_ns[k] = 1e9 * (first_s + k * step_s);
  if (written_by_dirsig) header.set(writer_key, dirsig_writer);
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

}  // namespace echoform::io::envi
