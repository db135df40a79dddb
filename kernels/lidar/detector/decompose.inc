// Decides which returns lie under a group of peaks, and measures them. Part of detect.inc.

// That leaves room in a model for two returns that hide among them.
constexpr int most_visible_peaks = max_components - 2;
// A fitted centre gives way to its top if they differ by so many of the top's deviations.
constexpr float top_deviations = 2;
// A bend further from the top than so many sigmas is only the edge of a flat one.
constexpr float bend_from_top = 0.75F;

// Drops the visible peaks that the others explain once all are fitted, the weakest first.
TEAM_INLINE void drop_explained_peaks(Workspace& work, int count) {
  Model& model = work.model;
  while (model.count > 1) {
    int weakest = -1;
    TEAM_ROLLED
    for (int k = 0; k < model.count; ++k) {
      if ((weakest >= 0 && model.parts[k].amplitude >= model.parts[weakest].amplitude) ||
          beyond_doubt(work, model, k))
        continue;
      int peaks_before = 0;
      while (peaks_before < count && work.peaks[peaks_before].top < model.tops[k]) ++peaks_before;
      if (!clear_of_valleys(work, peaks_before, model.tops[k])) weakest = k;
    }
    if (weakest < 0) return;
    once([&]() TEAM_LAMBDA {
      model.parts[weakest] = model.parts[--model.count];
      model.tops[weakest] = model.tops[model.count];
    });
    fit_model(work, model);
  }
}

// The top of the parabola through three values, from the middle one.
TEAM_INLINE float summit_of(float left, float middle, float right) {
  const float fall = 2 * middle - left - right;
  return fall > 0 ? fminf(fmaxf((right - left) / (2 * fall), -0.5F), 0.5F) : 0;
}

// A deep target need not have the shape of a widened pulse, and then the fit may put a part's centre where
// there is nothing to see. Its densest surface is where the waveform bends most sharply. That place, or
// failing it the top, is taken if it is further from the centre than its own noise allows.
TEAM_FUNCTION float visible_centre(const Trace& trace, const Echo& part, int top) {
  const int lag = bend_lag(trace);
  const bool deep = part.sigma > two_pulses_widening * trace.sigma;
  const bool astray = fabsf(part.centre - static_cast<float>(top)) > 1.5F * trace.sigma + 0.5F;
  if (!(deep || astray) || top < 2 * lag || top >= trace.count - 2 * lag) return part.centre;
  // A maximum moves by the noise's slope over its own curvature. The slopes of white noise after the filter
  // and of its bends are 0.71 and 1.58 times their own deviations in a sigma.
  const float noise = sqrtf(variance_at(trace, top, trace.height_at(top))) / trace.sigma;
  const float tail_lag = filtered_lag(trace, part);
  const auto differs = [&](float place, float bend, float noise_slope) TEAM_LAMBDA {
    return fabsf(place - part.centre) * 2 * bend >
           top_deviations * noise_slope * static_cast<float>(lag * lag);
  };

  int sharpest = top;
  const int step = bend_at(trace, top + 1) > bend_at(trace, top - 1) ? 1 : -1;
  while (sharpest + step >= 2 * lag && sharpest + step < trace.count - 2 * lag &&
         bend_at(trace, sharpest + step) > bend_at(trace, sharpest)) {
    sharpest += step;
  }
  const float bend = bend_at(trace, sharpest);
  const float by_bend = static_cast<float>(sharpest) +
                        summit_of(bend_at(trace, sharpest - 1), bend, bend_at(trace, sharpest + 1));
  const float bend_of_bend = bend - (bend_at(trace, sharpest - lag) + bend_at(trace, sharpest + lag)) / 2;
  const float* around = trace.memory.filtered + top;
  const float by_top = static_cast<float>(top) + summit_of(around[-1], around[0], around[1]);
  // A tail pulls a bend back half as far as a top.
  if (fabsf(by_bend - by_top) < bend_from_top * trace.sigma &&
      differs(by_bend - tail_lag / 2, bend_of_bend, 1.58F * bend_noise_share(trace) * noise)) {
    return by_bend;
  }
  return differs(by_top - tail_lag, bend_at(trace, top), 0.71F * noise) ? by_top : part.centre;
}

TEAM_FUNCTION void fit_visible_peaks(Workspace& work, int count) {
  const Trace& trace = work.trace;
  Model& model = work.model;
  FitWindow window{work.peaks[0].begin, end_without_tail(trace, work.peaks[count - 1]), 0, INFINITY};
  find_clipping(trace, window);
  once([&]() TEAM_LAMBDA {
    work.window = window;
    model.count = count;
    model.fixed_widths = 0;
    for (int k = 0; k < count; ++k) {
      model.parts[k] = estimate_peak(trace, work.peaks[k]);
      model.tops[k] = work.peaks[k].top;
    }
  });
  // A clipped return shows how strong it is only when it has been fitted.
  for (int round = window.clipped_samples > 1 ? 0 : 1; round < 2; ++round) {
    prepare_window(work);
    fit_model(work, model);
  }
  drop_explained_peaks(work, count);
}

TEAM_FUNCTION void add_hidden_returns(Workspace& work, int count) {
  Model& model = work.model;
  bool wide = false;
  for (int k = 0; k < model.count; ++k)
    wide = wide || model.parts[k].sigma > two_pulses_widening * work.trace.sigma;
  if (!wide && model.misfit < convincing_gain) return;
  const Excess excess = find_excess(work, 0, 0);
  if ((!wide && excess.deviations < trial_deviations) || separate_surfaces(work, excess)) return;
  if (model.misfit < convincing_gain) return;
  fit_model(work, model);
  find_excess(work, 0, 0);
  add_bends(work, count);
}

/// Adds the returns under the first `count` peaks.
TEAM_INLINE void decompose(Workspace& work, int count, bool separate_overlaps) {
  const Trace& trace = work.trace;
  const Model& model = work.model;
  fit_visible_peaks(work, count);
  if (separate_overlaps) add_hidden_returns(work, count);
  TEAM_ROLLED
  for (int k = 0; k < model.count; ++k) {
    Echo echo = model.parts[k];
    const int top = model.tops[k];
    echo.status = model.converged ? FitStatus::fitted : FitStatus::not_converged;
    if (work.window.clipped_samples > 0 &&
        trace.background_at(work.window.begin) + echo.amplitude > work.window.clip) {
      echo.status = FitStatus::clipped;
    } else if (top != no_top) {
      echo.centre = visible_centre(trace, echo, top);
    }
    if (trace.shape != nullptr) echo.area = place_in_table(trace, echo.sigma).of(trace.shape->areas);
    add_echo(work, echo);
  }
}
