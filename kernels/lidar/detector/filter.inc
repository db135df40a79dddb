// The matched filter: a Gaussian of the pulse's width. Part of detect.inc.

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

TEAM_INLINE void fill_margins(const Trace& trace, float* values, int count, float first_level,
                              float last_level) {
  team_sync();
  for (int i = 0; i < trace.reach; i += lanes) {
    store(splat(first_level), values - lanes - i);
    store(splat(last_level), values + count + i);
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

/// Once the background is known, it is what lies beyond the ends.
TEAM_INLINE void filter_ends(const Trace& trace, float first_level, float last_level) {
  fill_margins(trace, trace.memory.samples, trace.count, first_level, last_level);
  filter_samples(trace, 0, lesser(trace.reach, trace.count));
  filter_samples(trace, greater(trace.count - trace.reach, 0), trace.count);
}

/// A bend is how far a filtered sample stands above the mean of two that lie so far to either side.
TEAM_INLINE int bend_lag(const Trace& trace) { return greater(nearest_sample(trace.sigma), 1); }

TEAM_INLINE float bend_at(const Trace& trace, int place) {
  const float* filtered = trace.memory.filtered + place;
  return filtered[0] - (filtered[-bend_lag(trace)] + filtered[bend_lag(trace)]) / 2;
}

// The noise of a bend over that of a filtered sample. White noise leaves the filter with a correlation of
// exp(-lag^2 / 4 sigma^2). Noise of which a share `colour` passes it was that much smoother already.
TEAM_INLINE float bend_noise_share(const Trace& trace) {
  const float colour = trace.photons ? 0 : fminf(trace.filtered_variance / trace.variance, 0.7F);
  const float lag = static_cast<float>(bend_lag(trace)) / trace.sigma;
  const float correlation = expf(-0.25F * lag * lag * (1 - colour * colour));
  return sqrtf(1.5F - 2 * correlation + 0.5F * correlation * correlation * correlation * correlation);
}

/// A hard surface bends the filtered waveform by (1 - exp(-1/4)) / sqrt(2) of its amplitude.
constexpr float hard_bend = 0.156F;

TEAM_INLINE Lanes bends_from(const Trace& trace, const float* values) {
  return load(values) - splat(0.5F) * (load(values - bend_lag(trace)) + load(values + bend_lag(trace)));
}

/// Where the record leaves room to measure it, or else as near there as it does.
TEAM_INLINE float filtered_bend_near(const Trace& trace, float place) {
  const int lag = bend_lag(trace);
  if (trace.count <= 2 * lag) return 0;
  return bend_at(trace, static_cast<int>(fminf(fmaxf(place + 0.5F, static_cast<float>(lag)),
                                               static_cast<float>(trace.count - 1 - lag))));
}
