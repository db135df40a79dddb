// A waveform's matched filter, background, noise and threshold. Part of detect.inc.

TEAM_INLINE Lanes indices_from(int first) { return lane_numbers() + splat(static_cast<float>(first)); }
TEAM_INLINE auto before(int first, int end) { return indices_from(first) < splat(static_cast<float>(end)); }

TEAM_INLINE void make_filter(Trace& trace) {
  const float reach = fminf(ceilf(2.5F * trace.sigma), max_filter_reach);
  trace.reach = static_cast<int>(reach);
  Lanes sum = splat(0);
  Lanes squares = splat(0);
  Lanes cubes = splat(0);
  for (int i = 0; i <= trace.reach; i += lanes) {
    const Lanes x = indices_from(i) * splat(1 / trace.sigma);
    const Lanes tap = select(before(i, trace.reach + 1), lanes_exp(splat(-0.5F) * x * x), splat(0));
    store(tap, trace.memory.taps + i);
    sum = sum + tap;
    squares = squares + tap * tap;
    cubes = cubes + tap * tap * tap;
  }
  const float scale = 1 / (2 * team_sum(sum) - 1);
  trace.tap_squares = (2 * team_sum(squares) - 1) * scale * scale;
  trace.tap_cubes = (2 * team_sum(cubes) - 1) * scale * scale * scale;
  for (int i = 0; i <= trace.reach; i += lanes)
    store(load(trace.memory.taps + i) * splat(scale), trace.memory.taps + i);
  team_sync();
}

TEAM_INLINE Lanes filter_at(const Trace& trace, const float* values) {
  Lanes sum = load(values) * splat(trace.memory.taps[0]);
  for (int m = 1; m <= trace.reach; ++m)
    sum = sum + (load(values + m) + load(values - m)) * splat(trace.memory.taps[m]);
  return sum;
}

TEAM_INLINE void fill_margins(const Trace& trace, float* values, int count, float level) {
  team_sync();
  for (int i = 0; i < trace.reach; i += lanes) {
    store(splat(level), values - lanes - i);
    store(splat(level), values + count + i);
  }
  team_sync();
}

TEAM_INLINE void filter_samples(const Trace& trace, int begin, int end) {
  // Four sums side by side hide each one's latency.
  constexpr int ways = 4;
  for (; begin + ways * lanes <= end; begin += ways * lanes) {
    const float* values = trace.memory.samples + begin;
    Lanes sums[ways];
    for (int way = 0, i = 0; way < ways; ++way, i += lanes)
      sums[way] = load(values + i) * splat(trace.memory.taps[0]);
    for (int m = 1; m <= trace.reach; ++m) {
      const Lanes tap = splat(trace.memory.taps[m]);
      for (int way = 0, i = 0; way < ways; ++way, i += lanes)
        sums[way] = sums[way] + (load(values + i + m) + load(values + i - m)) * tap;
    }
    for (int way = 0, i = begin; way < ways; ++way, i += lanes) store(sums[way], trace.memory.filtered + i);
  }
  for (int i = begin; i < end; i += lanes)
    store(filter_at(trace, trace.memory.samples + i), trace.memory.filtered + i);
  team_sync();
}

// The background is the mean of the samples that stay when all that stands out is cut, again and again.
// Returns the level of that cut.
TEAM_INLINE float find_background(Trace& trace) {
  float cut =
      trace.photons ? trace.background + 3 * trace.filtered_noise(trace.background) : trace.background;
  float last_kept = 0;
  for (int round = 0; round < 8; ++round) {
    // About the last estimate, so that a high baseline does not cancel the digits away.
    const Lanes centre = splat(trace.background);
    Lanes kept = splat(0);
    Lanes sum = splat(0);
    Lanes squares = splat(0);
    for (int i = 0; i < trace.count; i += lanes) {
      const auto quiet = both(load(trace.memory.filtered + i) <= splat(cut), before(i, trace.count));
      const Lanes value = select(quiet, load(trace.memory.samples + i) - centre, splat(0));
      kept = kept + select(quiet, splat(1), splat(0));
      sum = sum + value;
      squares = squares + value * value;
    }
    const float count = team_sum(kept);
    if (count == 0) break;
    const float shift = team_sum(sum) / count;
    trace.background += shift;
    if (fabsf(count - last_kept) <= 0.01F * count) break;
    last_kept = count;
    // Photons are cut where a few could not reach; a digitiser's noise may be as wide after the filter as
    // before.
    const float spread = sqrtf(fmaxf(team_sum(squares) / count - shift * shift, 1.0F / 12));
    cut = trace.background + (trace.photons
                                  ? 3.5F * trace.filtered_noise(trace.background) + 2 * trace.memory.taps[0]
                                  : 2 * spread);
  }
  return cut;
}

// From differences between quiet samples a filter's length apart. These see noise that is not white, but not
// a drifting baseline. Returns how many there were.
TEAM_INLINE float find_digitiser_noise(Trace& trace, float cut) {
  const int lag = trace.reach;
  Lanes kept = splat(0);
  Lanes raw = splat(0);
  Lanes filtered = splat(0);
  for (int i = 0; i < trace.count - lag; i += lanes) {
    const Lanes here = load(trace.memory.filtered + i);
    const Lanes there = load(trace.memory.filtered + i + lag);
    const auto quiet = both(both(here <= splat(cut), there <= splat(cut)), before(i, trace.count - lag));
    const Lanes step =
        select(quiet, load(trace.memory.samples + i) - load(trace.memory.samples + i + lag), splat(0));
    const Lanes smooth_step = select(quiet, here - there, splat(0));
    kept = kept + select(quiet, splat(1), splat(0));
    raw = raw + step * step;
    filtered = filtered + smooth_step * smooth_step;
  }
  const float count = fmaxf(team_sum(kept), 1);
  trace.variance =
      fmaxf(team_sum(raw) / (2 * count), 1.0F / 12);  // at least that of rounding to whole counts
  trace.filtered_variance = fmaxf(team_sum(filtered) / (2 * count), trace.variance * trace.tap_squares);
  return count;
}

// An echo that fills its record leaves no quiet samples, and its flanks pass for background and noise. What
// is usual for the channel then takes their place. Returns whether it did.
TEAM_INLINE bool take_usual_levels(const Waveform& waveform, Trace& trace) {
  if (waveform.usual_noise == 0) return false;
  const float usual_variance = waveform.usual_noise * waveform.usual_noise;
  const float excess = trace.background - waveform.usual_background;
  bool filled = trace.variance > 9 * usual_variance;
  if (!filled && excess > 3 * waveform.usual_noise) {
    // A background that has really risen has no sample near the usual one.
    Lanes depth = splat(0);
    for (int i = 0; i < trace.count; i += lanes) {
      depth = lanes_max(depth, select(before(i, trace.count),
                                      splat(trace.background) - load(trace.memory.samples + i), splat(0)));
    }
    filled = team_max(depth) > 0.7F * excess;
  }
  if (!filled || excess < 0) return false;
  trace.background = waveform.usual_background;
  trace.variance = trace.filtered_variance = usual_variance;
  return true;
}

// Now that the background is known, it is what lies beyond the ends.
TEAM_INLINE void filter_ends(const Trace& trace) {
  fill_margins(trace, trace.memory.samples, trace.count, trace.background);
  filter_samples(trace, 0, trace.reach < trace.count ? trace.reach : trace.count);
  filter_samples(trace, trace.count > trace.reach ? trace.count - trace.reach : 0, trace.count);
}

// Filtered photons are taken for a scaled Poisson count with the same variance and skew. The threshold is
// where that count's deviance reaches z^2.
TEAM_INLINE float photon_threshold(const Trace& trace) {
  const float scale = trace.tap_cubes / trace.tap_squares;
  // The background itself is known only to a few photons.
  const float background = fmaxf(trace.background, 0) + 2 / static_cast<float>(trace.count);
  const float mean = background * trace.tap_squares / (scale * scale);
  float excess = trace.z * sqrtf(mean) + trace.z * trace.z / 6;
  for (int step = 0; step < 3 && mean < 1e3F; ++step) {
    const float log_ratio = logf(1 + excess / mean);
    excess -= ((mean + excess) * log_ratio - excess - trace.z * trace.z / 2) / log_ratio;
  }
  return scale * excess;
}

TEAM_INLINE Trace measure_trace(const Waveform& waveform, const float* samples,
                                const DetectorSettings& settings, DetectorScratch scratch) {
  Trace trace{scratch, waveform.sample_count, waveform.unit == SampleUnit::photons, waveform.passive};
  const float pulse_sigma = waveform.pulse_fwhm_ns / (fwhm_per_sigma * waveform.sample_ns);
  trace.sigma = fminf(fmaxf(sqrtf(pulse_sigma * pulse_sigma + sampling_variance(waveform)), 0.4F),
                      max_fit_samples / 8.0F);
  trace.shape = waveform.shape < 0 ? nullptr : settings.tables + waveform.shape;
  team_sync();
  make_filter(trace);

  const auto count = static_cast<float>(trace.count);
  Lanes sum = splat(0);
  for (int i = 0; i < trace.count; i += lanes) {
    const Lanes value = select(before(i, trace.count), load(samples + i) + splat(waveform.passive), splat(0));
    store(value, scratch.samples + i);
    sum = sum + value;
  }
  trace.background = team_sum(sum) / count;
  fill_margins(trace, scratch.samples, trace.count, trace.background);
  filter_samples(trace, 0, trace.count);
  const float cut = find_background(trace);
  filter_ends(trace);

  // Rice's formula: filtered noise crosses z standard deviations exp(-z^2 / 2) / (2 pi sqrt(2) sigma) times a
  // sample.
  trace.z = sqrtf(2 * fmaxf(logf(1 + count / (8.886F * trace.sigma)) - settings.log_false_alarm_rate, 1));
  if (trace.photons) {
    trace.threshold = photon_threshold(trace);
  } else {
    // Student's correction, as the noise is measured on few samples.
    float measured = find_digitiser_noise(trace, cut);
    if (take_usual_levels(waveform, trace)) {
      measured = 1000;
      team_sync();
      filter_ends(trace);
    }
    trace.threshold =
        trace.z * (1 + trace.z * trace.z / (4 * (measured + 4))) * sqrtf(trace.filtered_variance);
    // A receiver that shapes the pulse also has pick-up and after-pulses, which no Gaussian noise covers.
    if (trace.shape != nullptr) trace.threshold *= 1.7F;
  }
  // The filter lowers a matching pulse by sqrt(2).
  if (settings.threshold > 0) trace.threshold = 0.7F * settings.threshold;
  trace.least_amplitude = settings.threshold;
  // Below this, the filter's own rounding would pass for returns.
  trace.threshold = fmaxf(trace.threshold, 2e-6F * fabsf(trace.background));
  return trace;
}
