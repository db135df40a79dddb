// A waveform's background, noise and threshold. Nothing here depends on a digitiser's unit. Part of
// detect.inc.

// The filtered waveform is quiet up to so many deviations of its noise.
constexpr float quiet_deviations = 3;

// The least step between neighbours is the digitiser's. Samples with no steps are taken to have 12 bits.
TEAM_INLINE float find_quantum(const Trace& trace) {
  Lanes largest = splat(0);
  Lanes least_negated = splat(-INFINITY);
  for (int i = 0; i < trace.count - 1; i += lanes) {
    const Lanes change = load(trace.memory.samples + i + 1) - load(trace.memory.samples + i);
    const Lanes step = select(before(i, trace.count - 1), lanes_max(change, splat(0) - change), splat(0));
    largest = lanes_max(largest, step);
    least_negated = lanes_max(least_negated, select(splat(0) < step, splat(0) - step, least_negated));
  }
  const float most = team_max(largest);
  return most > 0 ? fmaxf(-team_max(least_negated), most / 4096) : 0;
}

// How far above the background the filtered waveform is still quiet. Noise of an unknown colour may be nearly
// as wide after the filter as before. Photons are cut where a few could not reach.
TEAM_INLINE float quiet_height(const Trace& trace, float spread, float colour) {
  if (trace.photons)
    return 3.5F * sqrtf(trace.filtered_variance_at(trace.background)) + 2 * trace.memory.taps[0];
  return spread * (colour > 0 ? quiet_deviations * sqrtf(colour) : 2);
}

// The background is the mean of the samples that stay when all that stands out is cut, again and again.
// Returns the level of that cut.
TEAM_INLINE float find_background(Trace& trace, float colour) {
  float cut =
      trace.background + (trace.photons ? 3 * sqrtf(trace.filtered_variance_at(trace.background)) : 0);
  float last_kept = 0;
  for (int round = 0; round < 8; ++round) {
    // About the last estimate, so that a high baseline does not cancel the digits away.
    Lanes kept = splat(0);
    Lanes sum = splat(0);
    Lanes squares = splat(0);
    const auto add = [&](int i, auto quiet) TEAM_LAMBDA {
      const Lanes value = select(quiet, load(trace.memory.samples + i) - trace.backgrounds_from(i), splat(0));
      kept = kept + select(quiet, splat(1), splat(0));
      sum = sum + value;
      squares = squares + value * value;
    };
    int i = 0;
    for (; i + lanes <= trace.count; i += lanes) add(i, load(trace.memory.filtered + i) <= splat(cut));
    add(i, both(load(trace.memory.filtered + i) <= splat(cut), before(i, trace.count)));
    const float count = team_sum(kept);
    if (count == 0) break;
    const float shift = team_sum(sum) / count;
    if (!trace.drifts) trace.background += shift;
    if (fabsf(count - last_kept) <= 0.01F * count) break;
    last_kept = count;
    const float variance =
        fmaxf(team_sum(squares) / count - shift * shift, trace.quantum * trace.quantum / 12);
    cut = trace.background + quiet_height(trace, sqrtf(variance), colour);
  }
  return cut;
}

// From differences between quiet samples that the filter keeps apart. These see noise that is not white, but
// not a slow tail.
TEAM_INLINE void find_digitiser_noise(Trace& trace, float cut) {
  const int lag = trace.count >= 16 * trace.reach ? 2 * trace.reach : trace.reach;
  Lanes kept = splat(0);
  Lanes raw = splat(0);
  Lanes filtered = splat(0);
  for (int i = 0; i < trace.count - lag; i += lanes) {
    const Lanes here = load(trace.memory.filtered + i);
    const Lanes there = load(trace.memory.filtered + i + lag);
    const auto quiet = both(lanes_max(here, there) <= splat(cut), before(i, trace.count - lag));
    const Lanes drift = trace.backgrounds_from(i) - trace.backgrounds_from(i + lag);
    const Lanes step = select(
        quiet, load(trace.memory.samples + i) - load(trace.memory.samples + i + lag) - drift, splat(0));
    const Lanes smooth_step = select(quiet, here - there, splat(0));
    kept = kept + select(quiet, splat(1), splat(0));
    raw = raw + step * step;
    filtered = filtered + smooth_step * smooth_step;
  }
  trace.quiet_samples = fmaxf(team_sum(kept), 1);
  // At least that of rounding to the digitiser's steps.
  trace.variance = fmaxf(team_sum(raw) / (2 * trace.quiet_samples), trace.quantum * trace.quantum / 12);
  trace.filtered_variance = team_sum(filtered) / (2 * trace.quiet_samples);
}

// An echo that fills its record leaves no quiet samples, and its flanks pass for background and noise.
TEAM_INLINE bool is_filled(const Trace& trace, const UsualLevels& usual) {
  const float excess = trace.background - usual.background;
  if (usual.end_noise == 0 || trace.drifts || excess < usual.end_noise) return false;
  if (trace.variance > 9 * usual.end_noise * usual.end_noise) return 9 * excess * excess > trace.variance;
  if (excess < 3 * usual.end_noise) return false;
  // A background that has really risen has no sample near the usual one.
  Lanes depth = splat(0);
  for (int i = 0; i < trace.count; i += lanes) {
    depth = lanes_max(depth, select(before(i, trace.count),
                                    splat(trace.background) - load(trace.memory.samples + i), splat(0)));
  }
  return team_max(depth) > 0.7F * excess;
}

// A record's few quiet samples give its variance roughly, and the colour of its noise hardly at all. So the
// colour is the channel's, and the variance is weighed against the channel's, unless it is clearly higher.
// Returns the degrees of freedom of the result.
TEAM_INLINE float pool_noise(Trace& trace, const UsualLevels& usual) {
  if (usual.colour == 0 || trace.variance == 0) {
    trace.filtered_variance = fmaxf(trace.filtered_variance, trace.variance * trace.tap_squares);
    return trace.quiet_samples;
  }
  const float own_weight = fmaxf(trace.quiet_samples * trace.tap_squares / usual.colour, 1);
  const float log_ratio = logf(trace.variance / usual.variance);
  const float weight = log_ratio > 3 * sqrtf(2 / own_weight + 2 / usual.weight) ? 0 : usual.weight;
  trace.variance *= expf(-log_ratio * weight / (weight + own_weight));
  trace.filtered_variance = trace.variance * usual.colour;
  return weight + own_weight;
}

// Filtered photons are taken for a scaled Poisson count with the same variance and skew. The threshold is
// where that count's deviance reaches z^2.
TEAM_INLINE float photon_threshold(const Trace& trace, float level) {
  const float scale = trace.tap_cubes / trace.tap_squares;
  // The background itself is known only to a few photons.
  const int known_over = trace.drifts ? 4 * drift_block_length(trace) : trace.count;
  const float background = fmaxf(level, 0) + 2 / static_cast<float>(known_over);
  const float mean = background * trace.tap_squares / (scale * scale);
  float excess = trace.z * sqrtf(mean) + trace.z * trace.z / 6;
  for (int step = 0; step < 3 && mean < 1e3F; ++step) {
    const float log_ratio = logf(1 + excess / mean);
    excess -= ((mean + excess) * log_ratio - excess - trace.z * trace.z / 2) / log_ratio;
  }
  return scale * excess * (trace.drifts ? drift_noise_factor : 1);
}

/// What a filtered peak must rise by, from a background and tails that add up to `level`.
TEAM_INLINE float threshold_on(const Trace& trace, float level) {
  if (!trace.photons || trace.least_amplitude > 0 || (level == trace.background && !trace.drifts))
    return trace.threshold;
  return fmaxf(photon_threshold(trace, level), trace.threshold);
}

TEAM_INLINE float lowest_background(const Trace& trace) {
  if (!trace.drifts) return trace.background;
  Lanes negated = splat(-INFINITY);
  for (int i = 0; i < trace.count; i += lanes)
    negated =
        lanes_max(negated, select(before(i, trace.count), splat(0) - trace.backgrounds_from(i), negated));
  return -team_max(negated);
}

/// Filters the samples, and finds their background and a digitiser's own noise.
TEAM_INLINE Trace measure_levels(const Waveform& waveform, const float* samples,
                                 const DetectorScratch& scratch) {
  Trace trace{scratch, waveform.sample_count, waveform.unit == SampleUnit::photons, waveform.passive,
              pulse_sigma(waveform)};
  team_sync();
  make_filter(trace);

  Lanes sum = splat(0);
  const auto take = [&](int i, Lanes value) TEAM_LAMBDA {
    store(value, scratch.samples + i);
    sum = sum + value;
  };
  int i = 0;
  for (; i + lanes < trace.count; i += lanes) take(i, load(samples + i) + splat(waveform.passive));
  take(i, select(before(i, trace.count), load(samples + i) + splat(waveform.passive), splat(0)));
  trace.background = team_sum(sum) / static_cast<float>(trace.count);
  fill_margins(trace, scratch.samples, trace.count, trace.background, trace.background);
  if (!trace.photons) trace.quantum = find_quantum(trace);
  filter_samples(trace, 0, trace.count);
  trace.drifts = waveform.usual.drifts && long_enough_to_drift(trace) && follow_drift(trace);
  const float cut = find_background(trace, waveform.usual.colour);
  if (!trace.drifts) filter_ends(trace, trace.background, trace.background);
  if (!trace.photons) find_digitiser_noise(trace, cut);
  return trace;
}

TEAM_INLINE Trace measure_trace(const Waveform& waveform, const float* samples,
                                const DetectorSettings& settings, const DetectorScratch& scratch) {
  Trace trace = measure_levels(waveform, samples, scratch);
  trace.shape = waveform.shape < 0 ? nullptr : settings.tables + waveform.shape;
  // Rice's formula: filtered noise crosses z standard deviations exp(-z^2 / 2) / (2 pi sqrt(2) sigma) times a
  // sample.
  const float crossings = 1 + static_cast<float>(trace.count) / (8.886F * trace.sigma);
  trace.z = sqrtf(2 * fmaxf(logf(crossings) - settings.log_false_alarm_rate, 1));
  if (trace.photons) {
    trace.threshold = photon_threshold(trace, lowest_background(trace));
  } else {
    float freedom = INFINITY;
    if (is_filled(trace, waveform.usual)) {
      trace.background = waveform.usual.background;
      trace.variance = trace.filtered_variance = waveform.usual.end_noise * waveform.usual.end_noise;
      filter_ends(trace, trace.background, trace.background);
    } else {
      freedom = pool_noise(trace, waveform.usual);
    }
    if (trace.drifts) trace.filtered_variance *= drift_noise_factor * drift_noise_factor;
    // Student's correction, as the noise is measured on few samples.
    trace.threshold =
        trace.z * (1 + trace.z * trace.z / (4 * (freedom + 4))) * sqrtf(trace.filtered_variance);
  }
  // The filter lowers a matching pulse by sqrt(2).
  if (settings.threshold > 0) trace.threshold = 0.7F * settings.threshold;
  trace.least_amplitude = settings.threshold;
  // Below this, the filter's own rounding would pass for returns.
  trace.threshold = fmaxf(trace.threshold, 2e-6F * fabsf(trace.background));
  return trace;
}
