// A Geiger-mode detector: photoelectrons and dark counts arrive as a Poisson process, and each event blinds
// the pixel for a dead time. Part of detect.inc.

// The draw depends only on the seed and on whose it is, so any back end, thread count or split of files
// agrees.
TEAM_INLINE double exponential_draw(std::uint64_t seed, std::int64_t waveform, int draw) {
  std::uint64_t bits = seed;
  for (int word = 0; word < 2; ++word) {  // SplitMix64's mixer
    bits += 0x9E3779B97F4A7C15U * (1 + static_cast<std::uint64_t>(word == 0 ? waveform : draw));
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    bits ^= bits >> 31;
  }
  return -log((static_cast<double>(bits >> 11) + 0.5) * 0x1p-53);
}

// For one lane alone, as a sum in any other order would round differently.
TEAM_INLINE void trigger_geiger(const Waveform& waveform, const float* samples, const GeigerOptions& geiger,
                                Echoes& echoes) {
  echoes.count = 0;
  const auto efficiency = static_cast<float>(geiger.efficiency);
  const auto dark = static_cast<float>(geiger.dark_rate_hz * 1e-9 * waveform.sample_ns);
  const double dead_samples = geiger.dead_time_ns / waveform.sample_ns;
  const auto rate_at = [&](int k) TEAM_LAMBDA -> double {
    return fmaf(efficiency, fmaxf(samples[k] + waveform.passive, 0), dark);
  };
  // Sample k covers the times k to k + 1 here.
  for (double armed = 0; armed < waveform.sample_count;) {
    int k = static_cast<int>(armed);
    double needed = fma(armed - k, rate_at(k), exponential_draw(geiger.seed, waveform.serial, echoes.count));
    for (; k < waveform.sample_count && needed >= rate_at(k); ++k) needed -= rate_at(k);
    if (k == waveform.sample_count) return;
    if (echoes.count == max_returns) {
      echoes.items[0].cut = true;
      return;
    }
    const double event = k + needed / rate_at(k);
    echoes.items[echoes.count++] = {static_cast<float>(event - 0.5), 1, 0, FitStatus::not_fitted};
    armed = event + dead_samples;
  }
}
