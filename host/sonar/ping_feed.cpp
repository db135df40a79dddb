#include "host/sonar/ping_feed.hpp"

#include <algorithm>
#include <cmath>

#include "host/sonar/info.hpp"
#include "host/sonar/placing.hpp"
#include "io/common/input_error.hpp"

namespace echoform {

std::optional<PingBatch> PingFeed::next() {
  for (; file_ < files_.size(); ++file_) {
    PingBatch batch{.name = files_[file_].string()};
    const bool ended = fill(batch);
    batch.share_done = (static_cast<double>(file_) + (ended ? 1 : reader_->share_read())) /
                       static_cast<double>(files_.size());
    if (ended) reader_.reset();
    if (batch.points.empty()) continue;
    file_ += ended ? 1 : 0;
    return batch;
  }
  return std::nullopt;
}

double PingFeed::advance_m() {
  if (advances_m_.empty()) return 0;
  const auto middle = advances_m_.begin() + std::ssize(advances_m_) / 2;
  std::ranges::nth_element(advances_m_, middle);
  return *middle;
}

bool PingFeed::fill(PingBatch& batch) try {
  if (!reader_) {
    reader_.emplace(files_[file_]);
    last_place_.reset();
    if (reader_->header().slant_range && report_.product == SonarProduct::sidescan) {
      report_.assumptions.push_back(batch.name +
                                    ": slant ranges are taken as two-way times, over a flat bottom");
    }
  }
  while (batch.points.size() < 1 << 14) {
    if (!reader_->next(ping_)) {
      if (const auto warning = ping_count_warning(*reader_))
        report_.warnings.push_back(batch.name + ": " + *warning);
      return true;
    }
    take_ping(batch);
  }
  return false;
} catch (const io::InputError& error) {
  if (!keep_going_) throw;
  report_.damage.emplace_back(error.what());
  report_.lost_pings +=
      reader_ ? std::max<std::int64_t>(1, reader_->header().ping_count - reader_->pings_read()) : 0;
  return true;
}

void PingFeed::take_ping(PingBatch& batch) {
  ++report_.pings;
  hidden_pings += ping_.hidden ? 1 : 0;
  unplaced_pings += !ping_.hidden && !ping_.placed ? 1 : 0;
  if (ping_.hidden || !ping_.placed) return;
  const GeodeticPoint place{ping_.latitude_deg, std::remainder(ping_.longitude_deg, 360)};
  if (!first_place) first_place = place;
  if (last_place_ && advances_m_.size() < 1 << 16) {
    const MetresPerDegree scale = metres_per_degree(place.latitude_deg);
    advances_m_.push_back(
        std::hypot(scale.east * std::remainder(place.longitude_deg - last_place_->longitude_deg, 360),
                   scale.north * (place.latitude_deg - last_place_->latitude_deg)));
  }
  last_place_ = place;
  place_ping(ping_, {reader_->pings_read() - 1, static_cast<std::int32_t>(file_)},
             report_.product == SonarProduct::sidescan, first_place->longitude_deg, batch.points);
}

}  // namespace echoform
