#include <cmath>

#include "io/points/csv_columns.hpp"

namespace echoform::io {
namespace {

std::string csv_heading(CsvColumns columns) {
  constexpr std::string_view echo =
      "return_number,number_of_returns,gps_time,time_ns,amplitude,width_ns,energy,fit_status,class";
  if (columns == CsvColumns::soundings) return "ping,side,index,lon,lat,depth\n";
  if (columns == CsvColumns::soundings_of_files) return "ping,side,index,lon,lat,depth,file\n";
  return columns == CsvColumns::eaarl_ranges ? fmt::format("{},range,{}\n", shot_heading(columns), echo)
                                             : fmt::format("x,y,z,{},{}\n", echo, shot_heading(columns));
}

class CsvWriter final : public PointWriter {
 public:
  CsvWriter(const std::filesystem::path& path, const std::string& name, const PointFileFacts& facts)
      : file_(path, name), columns_(facts.columns), decimals_(place_decimals(facts.crs)) {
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
    if (columns_ == CsvColumns::eaarl_ranges) {
      add_shot_cells(columns_, p, text_);
      fmt::format_to(out, ",{:.4f}", -p.position.z);
    } else {
      fmt::format_to(out, "{:.{}f},{:.{}f},{:.4f}", p.position.x, decimals_, p.position.y, decimals_,
                     p.position.z);
    }
    fmt::format_to(out, ",{},{},{:.7f},{:.4f},{:.6g},{:.4g},{:.6g},{},{}", p.return_number, p.return_count,
                   p.gps_time_s, p.time_ns, p.amplitude, p.width_ns, p.energy,
                   fit_status_names.at(static_cast<std::size_t>(p.status)), p.classification);
    if (columns_ == CsvColumns::eaarl_ranges) return;
    text_.push_back(',');
    add_shot_cells(columns_, p, text_);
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
