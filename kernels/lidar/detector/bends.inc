// Surfaces within or behind a deep target, such as the ground under a dense crown. They may make no peak of
// their own, but they bend the waveform more sharply than the target's smooth fall or any tail. Part of
// detect.inc.

// A bend is a surface if it has so many deviations of the noise. A deep target holds about ten independent
// bends, so chance gives one in 3000 such targets.
constexpr float bend_deviations = 4;

/// A bend is how far a filtered sample stands above the mean of two that lie so far to either side.
TEAM_INLINE int bend_lag(const Trace& trace) { return greater(static_cast<int>(trace.sigma + 0.5F), 1); }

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

// A bend counts only as far as both the waveform and the fit's residuals have it. The one rules out a poor
// fit, and the other the pulse's own shoulder. Returns the highest score.
TEAM_INLINE float score_bends(const Workspace& work) {
  const Trace& trace = work.trace;
  const FitWindow& window = work.window;
  const int lag = bend_lag(trace);
  const float share = bend_noise_share(trace);
  fill_margins(trace, trace.memory.excess, window.length(), 0, 0);
  const auto bends = [&](const float* values) TEAM_LAMBDA {
    return load(values) - splat(0.5F) * (load(values - lag) + load(values + lag));
  };
  Lanes highest = splat(0);
  TEAM_ROLLED
  for (int i = 0; i < window.length(); i += lanes) {
    const int sample = window.begin + i;
    const auto inside = both(splat(static_cast<float>(lag)) <= indices_from(sample),
                             before(sample, lesser(window.end, trace.count - lag)));
    const Lanes bend = lanes_min(bends(trace.memory.filtered + sample), bends(trace.memory.excess + i));
    const Lanes score = select(inside, bend / (window_noise(work, i) * splat(share)), splat(0));
    store(score, trace.memory.column(DetectorScratch::scores) + i);
    highest = lanes_max(highest, score);
  }
  team_sync();
  return team_max(highest);
}

// Whether a bend is apart from the model's parts, and higher than the tails of the `count` peaks could be.
TEAM_INLINE bool is_new_surface(const Workspace& work, int count, int place) {
  const Trace& trace = work.trace;
  for (int k = 0; k < work.model.count; ++k) {
    if (fabsf(static_cast<float>(work.model.tops[k] - place)) < fwhm_per_sigma * trace.sigma) return false;
  }
  const Tails tails = tails_at(work, count, place);
  return trace.height_at(place) - tails.height > threshold_on(trace, place, tails);
}

/// Adds a part at each such bend, the last first, since room is short and that may be the ground. The model's
/// filtered residuals must be in scratch.
TEAM_FUNCTION void add_bends(Workspace& work, int count) {
  const Trace& trace = work.trace;
  const FitWindow& window = work.window;
  Model& model = work.model;
  if (score_bends(work) < bend_deviations) return;
  const float* scores = trace.memory.column(DetectorScratch::scores);
  const int parts_before = model.count;
  for (int i = window.length() - 1; i >= 0 && model.count < max_components; --i) {
    if (scores[i] < bend_deviations) continue;
    int place = window.begin + i;
    for (; i >= 0 && scores[i] >= bend_deviations; --i) {
      if (bend_at(trace, window.begin + i) > bend_at(trace, place)) place = window.begin + i;
    }
    if (!is_new_surface(work, count, place)) continue;
    once([&]() TEAM_LAMBDA {
      // A hard surface bends the filtered waveform by about a sixth of its amplitude.
      model.parts[model.count] = {static_cast<float>(place), 6 * bend_at(trace, place), trace.sigma,
                                  FitStatus::fitted};
      model.tops[model.count++] = place;
    });
  }
  if (model.count > parts_before) fit_model(work, model);
}
