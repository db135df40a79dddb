// Rules that seek particular surfaces, not all returns. Part of detect.inc.

// The USGS's first surface. The differences are signed, so the result can lie outside the samples.
TEAM_INLINE void find_first_surface(const Waveform& waveform, const float* samples, Echoes& echoes) {
  float sum = 0;
  float moment = 0;
  float top = 0;
  for (int i = 0; i < waveform.surface_samples && i < waveform.sample_count; ++i) {
    const float rise = samples[i] - samples[0];
    sum += rise;
    moment += static_cast<float>(i) * rise;
    top = fmaxf(top, rise);
  }
  if (sum == 0) return;
  const float sigma = sum > 0 ? sum / (2.5066283F * top) : 0;  // of a Gaussian with this peak and energy
  echoes.items[echoes.count++] = {moment / sum, top, sigma, FitStatus::not_fitted};
}

// The surface is the first peak. The bottom is the later one that rises most above the water's own fading
// backscatter.
TEAM_INLINE void find_surface_and_bottom(Workspace& work, const DetectorSettings& settings) {
  const Trace& trace = work.trace;
  Peak surface{};
  Peak bottom{};
  PeakFinder finder(trace);
  if (!finder.next(surface)) return;
  int count = 1;
  float best_rise = trace.threshold;
  for (Peak peak{}; finder.next(peak);) {
    float floor = trace.memory.filtered[peak.top];
    for (int i = peak.top; i > surface.top && i >= peak.top - 4 * trace.reach; --i)
      floor = fminf(floor, trace.memory.filtered[i]);
    if (trace.memory.filtered[peak.top] - floor <= best_rise) continue;
    best_rise = trace.memory.filtered[peak.top] - floor;
    bottom = peak;
    count = 2;
  }
  for (int i = 0; i < count; ++i) {
    // Only the samples round the top, or the backscatter would pull both towards the middle.
    Peak peak = i == 0 ? surface : bottom;
    if (peak.begin < peak.top - trace.reach) peak.begin = peak.top - trace.reach;
    if (peak.end > peak.top + trace.reach + 1) peak.end = peak.top + trace.reach + 1;
    if (settings.detector == Detector::gaussian) {
      once([&]() TEAM_LAMBDA { work.peaks[0] = peak; });
      decompose(work, 1, false);
    } else {
      add_echo(work, time_peak(trace, peak, settings));
    }
  }
}
