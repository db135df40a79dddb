// Surfaces within or behind a deep target, such as the ground under a dense crown. They may make no peak of
// their own, but they bend the waveform more sharply than the target's smooth fall or any tail. Part of
// detect.inc.

// A bend is a surface if it has so many deviations of the noise. The waveform's height has shown already that
// there is a target, so this can be far lower than for a peak. In simulation, a lower one finds the ground
// under a dense crown hardly more often, and puts false returns on slopes.
constexpr float bend_deviations = 2.75F;
// A deep target is no smooth function. Its own speckle and shot noise are taken as this share of its height.
constexpr float deep_texture = 0.03F;

// A bend counts only as far as both the waveform and the fit's residuals have it. The one rules out a poor
// fit, and the other the pulse's own shoulder. Returns the highest score.
TEAM_INLINE float score_bends(const Workspace& work) {
  const Trace& trace = work.trace;
  const FitWindow& window = work.window;
  const int lag = bend_lag(trace);
  const float share = bend_noise_share(trace);
  fill_margins(trace, trace.memory.excess, window.length(), 0, 0);
  Lanes highest = splat(0);
  TEAM_ROLLED
  for (int i = 0; i < window.length(); i += lanes) {
    const int sample = window.begin + i;
    const auto inside = both(splat(static_cast<float>(lag)) <= indices_from(sample),
                             before(sample, lesser(window.end, trace.count - lag)));
    const Lanes bend = lanes_min(bends_from(trace, trace.memory.filtered + sample),
                                 bends_from(trace, trace.memory.excess + i));
    const Lanes texture =
        (load(trace.memory.filtered + sample) - splat(trace.background)) * splat(deep_texture);
    const Lanes noise = lanes_sqrt(window_variance(work, i) + texture * texture) * splat(share);
    const Lanes score = select(inside, bend / noise, splat(0));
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
  return stands_above(trace, place, tails);
}

/// Adds a part at each such bend, the last first, since room is short and that may be the ground. The model's
/// filtered residuals must be in scratch.
TEAM_INLINE void add_bends(Workspace& work, int count) {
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
      model.parts[model.count] = {static_cast<float>(place), bend_at(trace, place) / hard_bend, trace.sigma,
                                  FitStatus::fitted};
      model.tops[model.count++] = place;
    });
  }
  if (model.count == parts_before) return;
  fit_model(work, model);
  // Parts may pass each other in the fit, so they take the tops in their new order.
  once([&]() TEAM_LAMBDA {
    for (int k = 1; k < model.count; ++k) {
      for (int j = 0; j < k; ++j) {
        if ((model.parts[j].centre < model.parts[k].centre) == (model.tops[j] < model.tops[k])) continue;
        const int top = model.tops[j];
        model.tops[j] = model.tops[k], model.tops[k] = top;
      }
    }
  });
}
