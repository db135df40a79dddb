// Decides which returns lie under a group of peaks, and measures them. Part of detect.inc.

// That leaves room in a model for two returns that hide among them.
constexpr int most_visible_peaks = max_components - 2;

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

// A deep target need not have the shape of a widened pulse, and then the fit may put a part's centre where
// there is nothing to see. The top is used where it is further from there than its own noise allows.
TEAM_INLINE float centre_by_top(const Trace& trace, const Echo& part, int top) {
  const int lag = bend_lag(trace);
  const bool deep = part.sigma > deep_widening * trace.sigma;
  const float distance = fabsf(part.centre - static_cast<float>(top));
  if (top < 2 * lag || top >= trace.count - 2 * lag || (!deep && distance < 1.5F * trace.sigma + 0.5F))
    return part.centre;
  // A top moves by the noise's slope over its own curvature.
  const float curvature = 2 * fmaxf(bend_at(trace, top), 0) / static_cast<float>(lag * lag);
  const float noise_slope = sqrtf(variance_at(trace, top, trace.height_at(top)) / 2) / trace.sigma;
  const float off = fabsf(part.centre + filtered_lag(trace, part) - static_cast<float>(top)) - 0.5F;
  if (off < 0.5F * trace.sigma || off * curvature < 3 * noise_slope) return part.centre;
  return static_cast<float>(top) - filtered_lag(trace, {0, 1, trace.sigma});
}

TEAM_INLINE void fit_visible_peaks(Workspace& work, int count) {
  const Trace& trace = work.trace;
  Model& model = work.model;
  FitWindow window{work.peaks[0].begin, work.peaks[count - 1].end, 0, INFINITY};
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

TEAM_INLINE void add_hidden_returns(Workspace& work, int count) {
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
TEAM_FUNCTION void decompose(Workspace& work, int count, bool separate_overlaps) {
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
      echo.centre = centre_by_top(trace, echo, top);
    }
    if (trace.shape != nullptr) echo.area = place_in_table(trace, echo.sigma).of(trace.shape->areas);
    add_echo(work, echo);
  }
}
