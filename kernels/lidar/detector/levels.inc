// A waveform's background, noise and threshold. Nothing here depends on a digitiser's unit. Part of
// detect.inc.

// The filtered waveform is quiet up to so many deviations of its noise.
constexpr float quiet_deviations = 3;
// A record of fewer of the pulse's sigmas is mostly echo and tail, and says little of its own noise.
constexpr float short_record_sigmas = 64;
// A real digitiser's noise has heavier tails than Gaussian noise, as its level wanders by a tenth or so. It
// is taken as Student's, with at most so many degrees of freedom.
constexpr float most_noise_freedom = 40;

TEAM_INLINE bool is_short(const Trace& trace) {
  return static_cast<float>(trace.count) < short_record_sigmas * trace.sigma;
}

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

// The filtered samples that show only the background and the noise.
struct QuietRange {
  float low, high;

  [[nodiscard]] TEAM_INLINE LaneMask holds(Lanes filtered) const {
    return both(splat(low) <= filtered, filtered <= splat(high));
  }
};

// A receiver may undershoot after a return, which is not its background either. That is whatever lies well
// below both of the record's ends.
TEAM_INLINE QuietRange quiet_range(const Trace& trace, float height) {
  if (trace.photons || height == 0 || is_short(trace)) return {-INFINITY, trace.background + height};
  const float* filtered = trace.memory.filtered;
  const float lower_end = fminf(filtered[trace.reach], filtered[trace.count - 1 - trace.reach]);
  return {fminf(lower_end - height / 2, trace.background) - height, trace.background + height};
}

struct QuietSums {
  Lanes count, sum;

  TEAM_INLINE void add(LaneMask quiet, Lanes value) {
    count = count + select(quiet, splat(1), splat(0));
    sum = sum + select(quiet, value, splat(0));
  }
};

// Moves the background to the mean of the samples that are quiet. Returns how many those are.
TEAM_INLINE float average_quiet_samples(Trace& trace, QuietRange range) {
  // About the last estimate, so that a high baseline does not cancel the digits away.
  const Lanes centre = splat(trace.background);
  const auto add = [&](QuietSums& to, int i) TEAM_LAMBDA {
    to.add(range.holds(load(trace.memory.filtered + i)), load(trace.memory.samples + i) - centre);
  };
  // Two sums side by side hide each one's latency.
  QuietSums sums{splat(0), splat(0)};
  QuietSums others{splat(0), splat(0)};
  int i = 0;
  for (; i + 2 * lanes <= trace.count; i += 2 * lanes) add(sums, i), add(others, i + lanes);
  for (; i < trace.count; i += lanes)
    sums.add(both(range.holds(load(trace.memory.filtered + i)), before(i, trace.count)),
             load(trace.memory.samples + i) - centre);
  sums.count = sums.count + others.count, sums.sum = sums.sum + others.sum;
  const float count = team_sum(sums.count);
  if (count > 0 && !trace.drifts) trace.background += team_sum(sums.sum) / count;
  return count;
}

// From differences between quiet samples that the filter keeps apart. These see noise that is not white, but
// not a slow tail.
TEAM_INLINE void find_digitiser_noise(Trace& trace, QuietRange range) {
  const int lag = trace.count >= 16 * trace.reach ? 2 * trace.reach : trace.reach;
  QuietSums raw{splat(0), splat(0)};
  Lanes filtered = splat(0);
  for (int i = 0; i < trace.count - lag; i += lanes) {
    const Lanes here = load(trace.memory.filtered + i);
    const Lanes there = load(trace.memory.filtered + i + lag);
    const auto quiet = both(both(range.holds(here), range.holds(there)), before(i, trace.count - lag));
    Lanes step = load(trace.memory.samples + i) - load(trace.memory.samples + i + lag);
    if (trace.drifts) step = step - load(trace.memory.baseline + i) + load(trace.memory.baseline + i + lag);
    raw.add(quiet, step * step);
    filtered = filtered + select(quiet, (here - there) * (here - there), splat(0));
  }
  trace.quiet_samples = fmaxf(team_sum(raw.count), 1);
  // At least that of rounding to the digitiser's steps.
  trace.variance = fmaxf(team_sum(raw.sum) / (2 * trace.quiet_samples), trace.quantum * trace.quantum / 12);
  trace.filtered_variance = team_sum(filtered) / (2 * trace.quiet_samples);
}

// The background and the noise are those of the samples that stay when all that stands out is cut, again and
// again. Photons are cut where a few could not reach. A digitiser's noise of an unknown colour may be nearly
// as wide after the filter as before.
TEAM_INLINE void find_background(Trace& trace, const UsualLevels& usual) {
  const float digitiser_deviations = usual.colour > 0 ? quiet_deviations * sqrtf(usual.colour) : 2;
  const auto photon_height = [&]() TEAM_LAMBDA {
    return (quiet_deviations + 0.5F) * sqrtf(trace.filtered_variance_at(trace.background)) +
           2 * trace.memory.taps[0];
  };
  // Where the records agree in their noise to a tenth, a short one is cut by theirs.
  const bool by_usual = !trace.photons && usual.weight > 50 && is_short(trace);
  float height = trace.photons ? quiet_deviations * sqrtf(trace.filtered_variance_at(trace.background)) : 0;
  float last_kept = 0;
  for (int round = 0; round < 8; ++round) {
    const QuietRange range = quiet_range(trace, height);
    const float kept = average_quiet_samples(trace, range);
    if (round > 0 && fabsf(kept - last_kept) <= 0.01F * kept + 1) break;
    last_kept = kept;
    if (!trace.photons && !by_usual) find_digitiser_noise(trace, range);
    height = trace.photons ? photon_height()
                           : digitiser_deviations * sqrtf(by_usual ? usual.variance : trace.variance);
  }
  if (by_usual) find_digitiser_noise(trace, quiet_range(trace, height));
}

// In a short record, most of the quiet samples stand on a strong echo's tail. The background is then no
// higher than at the record's start, or at the start of most records.
TEAM_INLINE void discount_tail(Trace& trace, const UsualLevels& usual, float mean) {
  if (usual.end_noise == 0 || trace.drifts || trace.count < 2 * end_samples || !is_short(trace) ||
      mean - trace.background < 2 * usual.end_noise) {
    return;
  }
  float start = 0;
  for (int i = 0; i < end_samples; ++i) start += trace.memory.samples[i] / end_samples;
  trace.background = fminf(trace.background, fmaxf(start, usual.background) + usual.end_noise / 4);
}

// An echo that fills its record leaves no quiet samples, and its flanks pass for background and noise.
TEAM_INLINE bool is_filled(const Trace& trace, const UsualLevels& usual) {
  const float excess = trace.background - usual.background;
  if (usual.end_noise == 0 || trace.drifts) return false;
  if (usual.weight == 0 && trace.quiet_samples * trace.tap_squares < 2) return true;
  if (excess < usual.end_noise) return false;
  const bool on_flanks = trace.variance > 9 * usual.end_noise * usual.end_noise;
  if (on_flanks ? 9 * excess * excess < trace.variance : excess < 3 * usual.end_noise) return false;
  if (on_flanks && is_short(trace)) return true;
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
  if (trace.quiet_samples == 0) {
    trace.variance = trace.filtered_variance = usual.end_noise * usual.end_noise;
    return INFINITY;
  }
  if (usual.colour == 0 || trace.variance == 0) {
    trace.filtered_variance = fmaxf(trace.filtered_variance, trace.variance * trace.tap_squares);
    return trace.quiet_samples;
  }
  const float own_weight = fmaxf(trace.quiet_samples * trace.tap_squares / usual.colour, 1);
  const float log_ratio = logf(trace.variance / usual.variance);
  const bool noisier = !is_short(trace) && log_ratio > 3 * sqrtf(2 / own_weight + 2 / usual.weight);
  const float weight = noisier ? 0 : usual.weight;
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

TEAM_INLINE float highest_height(const Trace& trace) {
  Lanes highest = splat(trace.background);
  for (int i = 0; i < trace.count; i += lanes)
    highest = lanes_max(highest, select(before(i, trace.count), load(trace.memory.filtered + i), highest));
  return team_max(highest) - trace.background;
}

/// Filters the samples, and finds their background and a digitiser's own noise.
TEAM_INLINE Trace measure_levels(const Waveform& waveform, const float* samples, const Trace& last) {
  const DetectorScratch& scratch = last.memory;
  Trace trace{scratch, waveform.sample_count, waveform.unit == SampleUnit::photons, waveform.passive,
              pulse_sigma(waveform)};
  team_sync();
  // Most waveforms have the same pulse as the last, whose filter is still in scratch.
  trace.reach = last.reach, trace.tap_squares = last.tap_squares, trace.tap_cubes = last.tap_cubes;
  if (trace.sigma != last.sigma) make_filter(trace);

  Lanes sum = splat(0);
  int i = 0;
  for (; i + 2 * lanes <= trace.count; i += 2 * lanes) {
    const Lanes first = load(samples + i) + splat(trace.passive);
    const Lanes second = load(samples + i + lanes) + splat(trace.passive);
    store(first, scratch.samples + i), store(second, scratch.samples + i + lanes);
    sum = sum + (first + second);
  }
  for (; i < trace.count; i += lanes) {
    const Lanes value = select(before(i, trace.count), load(samples + i) + splat(trace.passive), splat(0));
    store(value, scratch.samples + i);
    sum = sum + value;
  }
  const float mean = trace.background = team_sum(sum) / static_cast<float>(trace.count);
  fill_margins(trace, scratch.samples, trace.count, mean, mean);
  if (!trace.photons) trace.quantum = find_quantum(trace);
  filter_samples(trace, 0, trace.count);
  trace.drifts = waveform.usual.drifts && long_enough_to_drift(trace) && follow_drift(trace);
  find_background(trace, waveform.usual);
  if (!trace.photons && is_filled(trace, waveform.usual)) {
    trace.background = waveform.usual.background;
    trace.quiet_samples = 0;
  } else if (!trace.photons) {
    discount_tail(trace, waveform.usual, mean);
  }
  if (!trace.drifts) filter_ends(trace, trace.background, trace.background);
  return trace;
}

// What of the settings the threshold needs. They are passed by value, as a GPU would otherwise copy all of
// the settings to its stack.
struct ThresholdSettings {
  float log_false_alarm_rate, threshold;
  const PulseTable* tables;
};

/// Replaces work.trace, which is that of the last waveform.
TEAM_FUNCTION void measure_trace(Workspace& work, const Waveform& waveform, const float* samples,
                                 ThresholdSettings settings) {
  Trace trace = measure_levels(waveform, samples, work.trace);
  trace.shape = waveform.shape < 0 ? nullptr : settings.tables + waveform.shape;
  if (trace.shape != nullptr) trace.highest = highest_height(trace);
  // Rice's formula: filtered noise crosses z standard deviations exp(-z^2 / 2) / (2 pi sqrt(2) sigma) times a
  // sample.
  const float crossings = 1 + static_cast<float>(trace.count) / (8.886F * trace.sigma);
  trace.z = sqrtf(2 * fmaxf(logf(crossings) - settings.log_false_alarm_rate, 1));
  if (trace.photons) {
    trace.threshold = photon_threshold(trace, lowest_background(trace));
  } else {
    const float freedom = fminf(pool_noise(trace, waveform.usual), most_noise_freedom);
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
  once([&]() TEAM_LAMBDA { work.trace = trace; });
}
