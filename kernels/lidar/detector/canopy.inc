// Where a waveform's energy lies between its first and its last return, as GEDI and LVIS give it. Part of
// detect.inc.

// Where the filtered waveform falls through the threshold, going from a return in a direction. A pulse's own
// long tail is no part of the target, so it goes no further than `most` samples.
TEAM_INLINE float edge_of_signal(const Trace& trace, const Echo& echo, int step, float most) {
  int at = static_cast<int>(fminf(fmaxf(echo.centre + 0.5F, 0), static_cast<float>(trace.count - 1)));
  const float threshold = fminf(threshold_on(trace, trace.background_at(at)), trace.height_at(at) / 2);
  for (; at + step >= 0 && at + step < trace.count && fabsf(static_cast<float>(at) - echo.centre) < most;
       at += step) {
    const float here = trace.height_at(at);
    const float next = trace.height_at(at + step);
    if (next < threshold)
      return static_cast<float>(at) +
             (here > threshold ? static_cast<float>(step) * (here - threshold) / (here - next) : 0);
  }
  return static_cast<float>(at);
}

/// For the waveform whose returns have just been found. One lane does it all, as a running sum in any other
/// order would round differently.
TEAM_FUNCTION void profile_energy(const Workspace& work, EnergyProfile& profile) {
  const Trace& trace = work.trace;
  if (work.echoes.count == 0) {
    profile.ground = NAN;
    for (float& place : profile.places) place = NAN;
    return;
  }
  const Echo& ground = work.echoes.items[work.echoes.count - 1];
  // A Gaussian has all but 0.1% of its energy within so many sigmas behind its centre.
  constexpr float ground_sigmas = 3.1F;
  const float top = fminf(edge_of_signal(trace, work.echoes.items[0], -1, INFINITY), ground.centre);
  const float bottom =
      fmaxf(edge_of_signal(trace, ground, 1,
                           fmaxf(ground_sigmas * ground.sigma, lobe_fwhms * fwhm_per_sigma * trace.sigma)),
            ground.centre);

  // Sample k covers k - 1/2 to k + 1/2. They are not filtered, which would only spread their energy.
  const int first = greater(nearest_sample(top), 0);
  const int last = lesser(nearest_sample(bottom), trace.count - 1);
  const auto end_of = [&](int k) TEAM_LAMBDA { return fminf(static_cast<float>(k) + 0.5F, bottom); };
  const auto length_of = [&](int k)
                             TEAM_LAMBDA { return end_of(k) - fmaxf(static_cast<float>(k) - 0.5F, top); };
  const auto energy_of = [&](int k) TEAM_LAMBDA {
    return (trace.memory.samples[k] - trace.background_at(k)) * length_of(k);
  };
  float total = 0;
  for (int k = last; k >= first; --k) total += energy_of(k);

  profile.ground = ground.centre;
  profile.places[0] = bottom;
  int share = 1;
  float behind = 0;
  for (int k = last; k >= first && total > 0; --k) {
    const float energy = energy_of(k);
    for (; share < canopy_shares - 1; ++share) {
      const float missing = total * static_cast<float>(share) / (canopy_shares - 1) - behind;
      if (missing >= energy) break;
      profile.places[share] = end_of(k) - length_of(k) * fmaxf(missing, 0) / energy;
    }
    behind += energy;
  }
  for (; share < canopy_shares; ++share) profile.places[share] = top;
}
