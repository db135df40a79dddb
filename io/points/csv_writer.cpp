#include <fmt/format.h>

#include <array>
#include <cmath>
#include <iterator>

#include "io/points/point_writer.hpp"

namespace echoform::io {
namespace {

std::string csv_heading(CsvColumns columns) {
  constexpr std::string_view echo =
      "return_number,number_of_returns,gps_time,time_ns,amplitude,width_ns,energy,fit_status,class";
  switch (columns) {
    case CsvColumns::pixels:
      return fmt::format("x,y,z,{},task,pulse,pixel_x,pixel_y\n", echo);
    case CsvColumns::channels:
      return fmt::format("x,y,z,{},pulse,channel,segment\n", echo);
    case CsvColumns::shots:
      return fmt::format("x,y,z,{},beam,shot_number\n", echo);
    case CsvColumns::eaarl_points:
      return fmt::format("x,y,z,{},raster,pulse,channel,scan_angle\n", echo);
    case CsvColumns::eaarl_ranges:
      return fmt::format("raster,pulse,channel,scan_angle,range,{}\n", echo);
    case CsvColumns::soundings:
      return "ping,side,index,lon,lat,depth\n";
    case CsvColumns::soundings_of_files:
      break;
  }
  return "ping,side,index,lon,lat,depth,file\n";
}

class CsvWriter final : public PointWriter {
 public:
  CsvWriter(const std::filesystem::path& path, const std::string& name, const PointFileFacts& facts)
      : file_(path, name), columns_(facts.columns), decimals_(facts.crs.in_degrees ? 9 : 4) {
    file_.write(csv_heading(columns_));
  }

  void append(std::span<const LidarPoint> points) override {
    text_.clear();
    for (const LidarPoint& point : points) {
      add_row(point);
      text_.push_back('\n');
    }
    file_.write({text_.data(), text_.size()});
  }

  void close(const std::string& /*settings*/) override { file_.close(); }

 private:
  void add_row(const LidarPoint& p) {
    const auto out = std::back_inserter(text_);
    const ShotId& shot = p.shot;
    if (columns_ == CsvColumns::soundings || columns_ == CsvColumns::soundings_of_files) {
      fmt::format_to(out, "{},{},{},{:.9f},{:.9f},{:.4f}", shot.pulse, shot.pixel_y == 0 ? "port" : "stbd",
                     shot.pixel_x, std::remainder(p.position.x, 360), p.position.y, -p.position.z);
      if (columns_ == CsvColumns::soundings_of_files) fmt::format_to(out, ",{}", shot.task);
      return;
    }
    const auto add_beam = [&] {
      fmt::format_to(out, "{},{},{},{:.3f}", shot.task, shot.pulse, shot.pixel_x, p.scan_angle_deg);
    };
    if (columns_ == CsvColumns::eaarl_ranges) {
      add_beam();
      fmt::format_to(out, ",{:.4f}", -p.position.z);
    } else {
      fmt::format_to(out, "{:.{}f},{:.{}f},{:.4f}", p.position.x, decimals_, p.position.y, decimals_,
                     p.position.z);
    }
    fmt::format_to(out, ",{},{},{:.7f},{:.4f},{:.6g},{:.4g},{:.6g},{},{}", p.return_number, p.return_count,
                   p.gps_time_s, p.time_ns, p.amplitude, p.width_ns, p.energy,
                   fit_status_names.at(static_cast<std::size_t>(p.status)), p.classification);
    if (columns_ == CsvColumns::pixels)
      fmt::format_to(out, ",{},{},{},{}", shot.task, shot.pulse, shot.pixel_x, shot.pixel_y);
    if (columns_ == CsvColumns::channels)
      fmt::format_to(out, ",{},{},{}", shot.pulse, shot.pixel_x, shot.pixel_y);
    if (columns_ == CsvColumns::shots) fmt::format_to(out, ",BEAM{:04b},{}", shot.task, shot.pulse);
    if (columns_ != CsvColumns::eaarl_points) return;
    text_.push_back(',');
    add_beam();
  }

  OutputFile file_;
  CsvColumns columns_;
  fmt::memory_buffer text_;
  int decimals_;
};

}  // namespace

std::unique_ptr<PointWriter> make_csv_writer(StagedOutputs& outputs, const std::filesystem::path& destination,
                                             const PointFileFacts& facts) {
  return std::make_unique<CsvWriter>(outputs.add(destination), destination.string(), facts);
}

}  // namespace echoform::io
