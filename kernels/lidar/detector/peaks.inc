// Peaks of the filtered waveform, and the timing methods that fit nothing. Part of detect.inc.

// Two peaks are fitted apart if the valley between them is so many deviations deep. That only proposes the
// second: it must then pass the tests in tails.inc.
constexpr float parting_deviations = 3.5F;

// Makes room for `echo`, and returns false if it is itself the one to go. The first and the last return are
// the top of the canopy and the ground, so the weakest of those between them goes.
TEAM_INLINE bool cut_weakest(Echoes& echoes, const Echo& echo) {
  auto& items = echoes.items;
  const bool first = echo.centre < items[0].centre;
  const bool last = echo.centre > items[max_returns - 1].centre;
  int weakest = first ? 0 : 1;
  for (int i = weakest + 1; i < max_returns - (last ? 0 : 1); ++i)
    weakest = items[i].amplitude < items[weakest].amplitude ? i : weakest;
  if (!first && !last && echo.amplitude <= items[weakest].amplitude) return false;
  for (--echoes.count; weakest < echoes.count; ++weakest) items[weakest] = items[weakest + 1];
  return true;
}

/// Keeps the echoes in order.
TEAM_INLINE void add_echo(Workspace& work, Echo echo) {
  const Trace& trace = work.trace;
  if (!(echo.amplitude > 0 && echo.amplitude >= trace.least_amplitude)) return;
  if (echo.centre < 2 * echo.sigma || echo.centre > static_cast<float>(trace.count - 1) - 2 * echo.sigma) {
    echo.status = FitStatus::truncated;
  }
  once([&]() TEAM_LAMBDA {
    auto& items = work.echoes.items;
    const bool full = work.echoes.count == max_returns;
    if (!full || cut_weakest(work.echoes, echo)) {
      int place = work.echoes.count++;
      for (; place > 0 && items[place - 1].centre > echo.centre; --place) items[place] = items[place - 1];
      items[place] = echo;
    }
    items[0].cut = full;
  });
}

/// The variance of the filtered waveform where it stands `height` above the background of `sample`.
TEAM_INLINE float variance_at(const Trace& trace, int sample, float height) {
  const float doubt = trace.has_doubts() ? least_shape_doubt * height : 0;
  return trace.filtered_variance_at(trace.background_at(sample) + height) + doubt * doubt;
}

/// Walks through the peaks that pass the threshold and stand clear of their neighbours.
class PeakFinder {
 public:
  TEAM_INLINE explicit PeakFinder(const Trace& trace) : trace_(trace) {}

  TEAM_INLINE bool next(Peak& peak) {
    const float* filtered = trace_.memory.filtered;
    const float high = trace_.background + trace_.threshold;
    const float low = trace_.background + trace_.threshold / 2;
    const int skirt = static_cast<int>(1.5F * trace_.sigma) + 2;
    int at = next_above(claimed_, high);
    if (at < 0) return false;
    int begin = at;
    while (begin > claimed_ && filtered[begin - 1] > low) --begin;

    // It ends where the waveform falls to half the threshold, or at a dip that noise cannot explain.
    int top = at;
    int dip = at;
    bool parted = false;
    for (++at; at < trace_.count && filtered[at] > low; ++at) {
      const float rise = fminf(filtered[at], filtered[top]) - filtered[dip];
      parted = rise > 0 && filtered[at] > high &&
               rise * rise > parting_deviations * parting_deviations *
                                 variance_at(trace_, dip, trace_.height_at(dip) + rise);
      if (parted) break;
      if (filtered[at] > filtered[top]) top = dip = at;
      if (filtered[at] < filtered[dip]) dip = at;
    }
    int end = parted ? dip : at;
    // The skirt stops short of the next peak.
    for (int i = 0; !parted && i < skirt && end < trace_.count && filtered[end] <= low; ++i) ++end;
    begin = begin - skirt > claimed_ ? begin - skirt : claimed_;
    claimed_ = end;
    constexpr int half = max_fit_samples / 2;
    peak = {top, begin > top - half ? begin : top - half, end < top + half ? end : top + half};
    return true;
  }

  TEAM_INLINE void resume_at(int sample) { claimed_ = sample; }

 private:
  [[nodiscard]] TEAM_INLINE int next_above(int from, float high) const {
    const float* filtered = trace_.memory.filtered;
    // Most of a record is quiet, and is passed over several vectors at a time.
    for (; from + 4 * lanes <= trace_.count; from += 4 * lanes) {
      const float* values = filtered + from;
      const Lanes highest = lanes_max(
          lanes_max(load(values), load(values + lanes)),
          lanes_max(load(values + std::ptrdiff_t{2} * lanes), load(values + std::ptrdiff_t{3} * lanes)));
      if (first_lane(splat(high) < highest) >= 0) break;
    }
    for (int i = from; i < trace_.count; i += lanes) {
      const int lane = first_lane(splat(high) < load(filtered + i));
      if (lane >= 0) return i + lane < trace_.count ? i + lane : -1;
    }
    return -1;
  }

  const Trace& trace_;
  int claimed_ = 0;  // the samples before this belong to earlier peaks
};

/// The Gaussian through the three filtered samples at the top, with the filter's own width taken off again.
TEAM_INLINE Echo estimate_peak(const Trace& trace, const Peak& peak) {
  const float* around = trace.memory.filtered + peak.top;
  const float top = around[0] - trace.background;
  float shift = 0;
  float curvature = 0.5F / (trace.sigma * trace.sigma);
  if (peak.top > 0 && peak.top < trace.count - 1 && fminf(around[-1], around[1]) > trace.background) {
    const float left = logf((around[-1] - trace.background) / top);
    const float right = logf((around[1] - trace.background) / top);
    if (left + right < 0) {
      curvature = -(left + right);
      shift = fminf(fmaxf((right - left) / (2 * curvature), -1), 1);
    }
  }
  const float filter_variance = trace.sigma * trace.sigma;
  const float variance =
      fminf(fmaxf(1 / curvature - filter_variance, 0.5F * filter_variance), 9 * filter_variance);
  const float amplitude =
      top * (1 + 0.5F * curvature * shift * shift) * sqrtf(1 + filter_variance / variance);
  return {static_cast<float>(peak.top) + shift, amplitude, sqrtf(variance), FitStatus::not_fitted};
}

TEAM_INLINE float centroid_of(const Trace& trace, const Peak& peak, float fallback) {
  Lanes sum = splat(0);
  Lanes moment = splat(0);
  for (int i = peak.begin; i < peak.end; i += lanes) {
    const Lanes value =
        select(before(i, peak.end), load(trace.memory.samples + i) - trace.backgrounds_from(i), splat(0));
    sum = sum + value;
    moment = moment + value * indices_from(i - peak.top);
  }
  const float total = team_sum(sum);
  const float centre = static_cast<float>(peak.top) + team_sum(moment) / total;
  return total > 0 && centre >= static_cast<float>(peak.begin) && centre < static_cast<float>(peak.end)
             ? centre
             : fallback;
}

// Where the filtered leading edge passes a share of the peak, moved on by what that takes for the nominal
// pulse.
TEAM_INLINE float constant_fraction_time(const Trace& trace, const Peak& peak, float share,
                                         const Echo& estimate) {
  const float* filtered = trace.memory.filtered;
  const float off_top = (estimate.centre - static_cast<float>(peak.top)) / trace.sigma;
  const float level = share * (filtered[peak.top] - trace.background) * (1 + 0.25F * off_top * off_top);
  int at = peak.top;
  while (at > peak.begin && filtered[at - 1] - trace.background > level) --at;
  if (at == peak.begin) return estimate.centre;  // the edge is hidden
  const float below = filtered[at - 1] - trace.background;
  const float part = fminf((level - below) / (filtered[at] - filtered[at - 1]), 1);
  return static_cast<float>(at - 1) + part + 2 * trace.sigma * sqrtf(-logf(share));
}

TEAM_INLINE Echo time_peak(const Trace& trace, const Peak& peak, const DetectorSettings& settings) {
  Echo echo = estimate_peak(trace, peak);
  if (settings.detector == Detector::centroid) echo.centre = centroid_of(trace, peak, echo.centre);
  if (settings.detector == Detector::constant_fraction) {
    echo.centre = constant_fraction_time(trace, peak, settings.constant_fraction, echo);
  }
  return echo;
}
