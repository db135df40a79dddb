#include "io/dirsig/headers.hpp"

#include <algorithm>
#include <cmath>

#include "base/vectors.hpp"
#include "io/common/bytes.hpp"
#include "io/common/gps_time.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"

namespace echoform::io::dirsig {
namespace {

constexpr std::uint64_t task_header_bytes = 146;
constexpr std::int64_t max_pixels = 1 << 26;
constexpr std::uint64_t max_deflate_ratio = 1032;  // no stream can expand more

double within(double value, double low, double high, std::string_view name) {
  if (!(value >= low && value <= high))
    throw ValueError(fmt::format("{} is {:g}, not from {:g} to {:g}", name, value, low, high));
  return value;
}

double sane(double value, std::string_view name) { return within(value, -1e10, 1e10, name); }

Vec3d sane_vector(ByteCursor& in, std::string_view name) {
  const Vec3d v = in.vector();
  return {sane(v.x, name), sane(v.y, name), sane(v.z, name)};
}

TaskHeader parse_task(ByteCursor in) {
  TaskHeader task;
  in.bytes(64);
  task.start_unix_s = parse_compact_date(in.text(15));
  in.bytes(15);
  task.focal_length_mm = within(in.take<double>(), 1e-6, 1e9, "the focal length");
  in.bytes(8);
  task.pulse_duration_s = within(in.take<double>(), 0, 1, "the pulse duration");
  in.bytes(24);
  task.pulse_count = in.take<std::uint32_t>();
  return task;
}

Affine take_affine(ByteCursor& in, std::string_view name) {
  std::array<double, 16> m{};
  for (double& value : m) value = sane(in.take<double>(), name);
  if (m[12] != 0 || m[13] != 0 || m[14] != 0)
    throw ValueError(fmt::format("{} is not a row-major affine transform", name));
  return {{{{m[0], m[4], m[8]}, {m[1], m[5], m[9]}, {m[2], m[6], m[10]}}}, {m[3], m[7], m[11]}};
}

// Revisions 0 and 1: a position, the order of the turns, and their angles.
Affine take_pose(ByteCursor& in, std::string_view name) {
  const Vec3d position_m = sane_vector(in, name);
  const std::string order = lower_case(in.bytes(3));
  if (!std::ranges::is_permutation(order, std::string_view("xyz"))) {
    throw ValueError(fmt::format("{} has an angle order that is not X, Y and Z", name));
  }
  return Affine::from_angles(sane_vector(in, name), order, position_m);
}

Affine take_receiver_to_scene(ByteCursor& in, int revision) {
  if (revision < 2) {
    const Affine platform = take_pose(in, "the platform's pose");
    in.bytes(51);  // the transmitter plays no part
    return take_pose(in, "the receiver's pose").then(platform);
  }
  const Vec3d location_m = sane_vector(in, "the platform's location");
  const Affine platform = Affine::from_angles(sane_vector(in, "the platform's rotation"), "yzx", location_m);
  in.bytes(128 + 24 + 128);
  const Affine to_mount = take_affine(in, "the receiver-to-mount matrix");
  const Affine pointing = Affine::from_angles(sane_vector(in, "the receiver mount's rotation"), "yzx", {});
  return to_mount.then(pointing)
      .then(take_affine(in, "the receiver mount-to-platform matrix"))
      .then(platform);
}

std::uint64_t pulse_header_bytes(const FileHeader& header) {
  return header.revision == 2 ? 913 : (header.revision == 1 ? 191 : 187) + header.count_bytes;
}

PulseHeader parse_pulse(ByteCursor in, const FileHeader& header) {
  PulseHeader pulse;
  pulse.time_s = sane(in.take<double>(), "the pulse time");
  pulse.gate_start_s = within(in.take<double>(), -10, 10, "the gate's start");
  pulse.gate_stop_s = within(in.take<double>(), pulse.gate_start_s + 1e-14, 10, "the gate's stop");
  double samples = in.take<std::uint32_t>();
  if (header.revision > 0) samples *= in.take<std::uint32_t>();
  pulse.samples = static_cast<std::int32_t>(within(samples, 1, max_waveform_samples, "the count of samples"));
  pulse.receiver_to_scene = take_receiver_to_scene(in, header.revision);
  const auto& [a, b, c] = pulse.receiver_to_scene.columns;
  if (std::abs(dot(a, cross(b, c))) < 1e-9) throw ValueError("the receiver's matrices are singular");

  if (const auto type = in.take<std::int32_t>(); type != 5)
    throw ValueError(fmt::format("the data type is {}, not 5 (double)", type));
  pulse.data.compressed = within(in.take<std::int8_t>(), 0, 1, "the compression type") == 1;
  if (header.revision == 2) {
    in.bytes(4);  // the pulse's index
  } else if (const char flag = in.take<char>(); flag != 0 && flag != '0') {
    throw ValueError("the delta histogram flag is set, and that encoding is not documented");
  }
  pulse.data.stored_bytes = header.count_bytes == 8 ? in.take<std::uint64_t>() : in.take<std::uint32_t>();
  pulse.data.plain_bytes = std::uint64_t{8} * header.pixels() * (pulse.samples + 1);
  if (pulse.data.compressed ? pulse.data.plain_bytes / max_deflate_ratio > pulse.data.stored_bytes
                            : pulse.data.plain_bytes != pulse.data.stored_bytes) {
    throw ValueError(fmt::format("{} x {} pixels of {} samples need {} bytes, which its {} {}bytes cannot be",
                                 header.pixels_x, header.pixels_y, pulse.samples, pulse.data.plain_bytes,
                                 pulse.data.stored_bytes, pulse.data.compressed ? "compressed " : ""));
  }
  return pulse;
}

// How well the start of the file reads with this header's width of byte count: a point for each pulse and for
// a clean end, and up to half a point for data that looks like data.
double count_width_score(InputFile& file, const FileHeader& header) {
  double score = 0;
  try {
    PulseWalker walker(file, header);
    for (; score < 3; ++score) {
      const auto record = walker.next();
      if (!record) return score + 1;
      if (score > 0) continue;
      const StoredRun& data = record->pulse.data;
      const std::string start =
          file.bytes_at(data.offset_bytes, std::min<std::uint64_t>(data.stored_bytes, 4096));
      if (data.compressed) {
        score += start.size() >= 2 && (start[0] & 15) == 8 &&
                         read_value<std::uint16_t>(start.data(), true) % 31 == 0
                     ? 0.5
                     : 0;
        continue;
      }
      for (std::size_t i = 0; i < start.size(); i += 8) {
        const auto value = read_value<double>(&start[i], header.big_endian);
        score += value == 0 || (value > 1e-250 && value < 1e20) ? 4.0 / static_cast<double>(start.size()) : 0;
      }
    }
  } catch (const InputError&) {
    return score;
  }
  return score;
}

}  // namespace

double PulseRecord::gps_time_s() const {
  return (task.start_unix_s ? adjusted_gps_time_s(static_cast<double>(*task.start_unix_s)) : 0) +
         pulse.time_s;
}

std::string PulseRecord::place() const { return fmt::format("task {}, pulse {}", task_number, pulse_number); }

FileHeader read_file_header(InputFile& file) try {
  const std::string bytes = file.head(434);
  FileHeader header;
  if (bytes.size() > 12) {
    header.revision = static_cast<int>(within(bytes[11], 0, 2, "the format revision"));
    header.big_endian = within(bytes[12], 0, 1, "the byte order") == 0;
  }
  if (bytes.size() < header.size_bytes())
    throw InputError(file.name(), bytes.size(), "the file ends within its header");
  ByteCursor in(bytes, header.big_endian);
  in.bytes(13);
  header.created = in.text(15);
  header.simulator = in.text(32);
  header.description = in.text(256);
  header.origin = {within(in.take<double>(), -90, 90, "the latitude"),
                   within(in.take<double>(), -360, 360, "the longitude"),
                   sane(in.take<double>(), "the height")};
  in.bytes(32);
  const double pixels_x = in.take<std::uint32_t>();
  const double pixels_y = in.take<std::uint32_t>();
  within(pixels_x * pixels_y, 1, max_pixels, "the count of pixels");
  header.pixels_x = static_cast<std::int32_t>(pixels_x);
  header.pixels_y = static_cast<std::int32_t>(pixels_y);
  header.pitch_x_um = sane(in.take<double>(), "the pixel pitch");
  header.pitch_y_um = sane(in.take<double>(), "the pixel pitch");
  if (header.revision > 0) {
    header.offset_x_um = sane(in.take<double>(), "the array offset");
    header.offset_y_um = sane(in.take<double>(), "the array offset");
    header.lens_k1 = sane(in.take<double>(), "k1");
    header.lens_k2 = sane(in.take<double>(), "k2");
  }
  header.task_count = in.take<std::uint32_t>();
  if (header.revision == 2) return header;
  FileHeader narrow = header;
  narrow.count_bytes = 4;
  return count_width_score(file, narrow) > count_width_score(file, header) ? narrow : header;
} catch (const ValueError& fault) {
  throw InputError(file.name(), "file header, byte 0", fault.what());
}

PulseWalker::PulseWalker(InputFile& file, const FileHeader& header)
    : file_(file), header_(header), offset_bytes_(header.size_bytes()) {
  std::string stem = std::filesystem::path(file.name()).stem();
  const auto take_suffix = [&](std::string_view mark, std::int64_t& number) {
    const std::size_t digits = stem.find_last_not_of("0123456789") + 1;
    const std::size_t count = stem.size() - digits;
    if (count < 4 || count > 9 || !std::string_view(stem).substr(0, digits).ends_with(mark)) return;
    number = std::stoll(stem.substr(digits));
    stem.resize(digits - mark.size());
  };
  if (header.task_count != 1) return;
  take_suffix("-c", first_pulse_);
  take_suffix("-t", first_task_);
}

std::string PulseWalker::read_header(std::uint64_t size_bytes) {
  if (size_bytes > file_.size_bytes() - offset_bytes_) {
    throw ValueError(fmt::format("its header needs {} bytes, but the file ends at byte {}", size_bytes,
                                 file_.size_bytes()));
  }
  return file_.bytes_at(offset_bytes_, size_bytes);
}

std::optional<PulseRecord> PulseWalker::next() {
  while (pulses_left() == 0 && tasks_left() > 0) {
    try {
      task_ = parse_task(ByteCursor(read_header(task_header_bytes), header_.big_endian));
    } catch (const ValueError& fault) {
      throw InputError(file_.name(),
                       fmt::format("task {}, byte {}", first_task_ + tasks_read_, offset_bytes_),
                       fault.what());
    }
    offset_bytes_ += task_header_bytes;
    pulses_read_ = 0;
    ++tasks_read_;
  }
  if (pulses_left() == 0) {
    if (offset_bytes_ == file_.size_bytes()) return std::nullopt;
    throw InputError(file_.name(), offset_bytes_,
                     fmt::format("{} bytes follow the last pulse that the headers count",
                                 file_.size_bytes() - offset_bytes_));
  }

  PulseRecord record{
      task_, {}, static_cast<std::int32_t>(first_task_ + tasks_read_ - 1), first_pulse_ + pulses_read_};
  try {
    record.pulse =
        parse_pulse(ByteCursor(read_header(pulse_header_bytes(header_)), header_.big_endian), header_);
    StoredRun& data = record.pulse.data;
    data.offset_bytes = offset_bytes_ + pulse_header_bytes(header_);
    if (data.stored_bytes > file_.size_bytes() - data.offset_bytes) {
      throw ValueError(fmt::format("its data needs {} bytes, but the file ends at byte {}", data.stored_bytes,
                                   file_.size_bytes()));
    }
    offset_bytes_ = data.offset_bytes + data.stored_bytes;
  } catch (const ValueError& fault) {
    throw InputError(file_.name(), fmt::format("{}, byte {}", record.place(), offset_bytes_), fault.what());
  }
  ++pulses_read_;
  return record;
}

}  // namespace echoform::io::dirsig
