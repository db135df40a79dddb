// Decides how many returns lie under a group of peaks. Part of detect.inc.

// The fall in cost that one more return must bring. Chance brings as much about once in 400 tries.
constexpr float convincing_gain = 12;

// A digitiser's pulse is Gaussian only to about this share of its peak. A misfit below that proves nothing.
constexpr float shape_error = 0.02F;

// Whether each part could have passed the threshold, and is apart from the others.
TEAM_INLINE bool plausible(const Trace& trace, const Model& model, float least_gap) {
  for (int k = 0; k < model.count; ++k) {
    const Echo& part = model.parts[k];
    const float filtered =
        part.amplitude * part.sigma / sqrtf(part.sigma * part.sigma + trace.sigma * trace.sigma);
    if (filtered < 0.8F * trace.threshold) return false;
    for (int j = 0; j < k; ++j) {
      if (fabsf(part.centre - model.parts[j].centre) < least_gap * fwhm_per_sigma * trace.sigma) return false;
    }
  }
  return true;
}

// Whole photons are noisy. Expected counts are not, however few they are.
TEAM_INLINE bool has_shot_noise(const Trace& trace, const Echo& echo) {
  const int nearest = static_cast<int>(fminf(fmaxf(echo.centre, 0), static_cast<float>(trace.count - 1)));
  for (int i = nearest > 0 ? nearest - 1 : 0; i <= nearest + 1 && i < trace.count; ++i) {
    const float photons = trace.memory.samples[i] - trace.passive;
    if (fabsf(photons - rintf(photons)) > 0.01F) return false;
  }
  return trace.photons;
}

// Part k as `pieces` pulses of the nominal width, with the same energy and, for two or more, the same spread.
TEAM_INLINE Model with_pulses(const Trace& trace, Model model, int k, int pieces) {
  const Echo wide = model.parts[k];
  const auto number = static_cast<float>(pieces);
  const float gap =
      pieces == 1 ? 0
                  : sqrtf(12 * (wide.sigma * wide.sigma - trace.sigma * trace.sigma) / (number * number - 1));
  for (int piece = 0; piece < pieces; ++piece) {
    const int place = piece == 0 ? k : model.count++;
    model.parts[place] = {wide.centre + (static_cast<float>(piece) - (number - 1) / 2) * gap,
                          wide.amplitude * wide.sigma / (number * trace.sigma), trace.sigma, wide.status};
    model.fixed_widths |= 1U << place;
  }
  return model;
}

// A return much wider than the pulse may be two or three. With few photons no test can tell those from one
// wide return; then they are preferred if they lie well apart, and one nominal pulse clearly will not do.
TEAM_INLINE bool split_wide_part(const Trace& trace, const FitWindow& window, int k, Model& model) {
  const float widening = model.parts[k].sigma / trace.sigma;
  if (widening < 1.15F || model.count == max_components) return false;
  Model best = with_pulses(trace, model, k, 2);
  fit_model(trace, window, best);
  if (widening > 1.8F && model.count + 2 <= max_components) {
    Model three = with_pulses(trace, model, k, 3);
    fit_model(trace, window, three);
    if (three.cost < best.cost - convincing_gain / 2) best = three;
  }
  bool accepted = best.cost < model.cost - convincing_gain && plausible(trace, best, 0.4F);
  const float benefit_of_doubt = has_shot_noise(trace, model.parts[k]) ? 6 : 0;
  if (!accepted && trace.photons && best.cost < model.cost + benefit_of_doubt &&
      plausible(trace, best, 0.65F)) {
    Model single = with_pulses(trace, model, k, 1);
    fit_model(trace, window, single);
    accepted = best.cost < single.cost - convincing_gain;
  }
  if (accepted) model = best;
  return accepted;
}

// A weak return on the flank of a strong one shows only in what the fit leaves over.
TEAM_INLINE bool add_hidden_part(const Trace& trace, const FitWindow& window, Model& model) {
  const float needed_gain = fmaxf(convincing_gain, 0.8F * trace.z * trace.z);
  if (model.cost < needed_gain || model.count == max_components) return false;
  const int length = window.end - window.begin;
  find_residuals(trace, window, model);
  fill_margins(trace, trace.memory.residuals, length, 0);
  float best = 0;
  int place = 0;
  for (int i = 0; i < length; i += lanes) {
    const Lanes score = select(before(i, length), filter_at(trace, trace.memory.residuals + i), splat(0));
    if (const float top = team_max(score); top > best) {
      best = top;
      place = window.begin + i + first_lane(splat(top) <= score);
    }
  }
  team_sync();
  if (best < 2.5F * sqrtf(trace.tap_squares)) return false;

  Model trial = model;
  const float noise = sqrtf(trace.photons ? fmaxf(trace.memory.filtered[place], 1) : window.variance);
  trial.parts[trial.count] = {static_cast<float>(place), 1.4F * best * noise, trace.sigma, FitStatus::fitted};
  trial.fixed_widths |= 1U << trial.count++;
  fit_model(trace, window, trial);
  if (trial.cost > model.cost - needed_gain || !plausible(trace, trial, 0.65F)) return false;
  model = trial;
  return true;
}

TEAM_FUNCTION void decompose(const Trace& trace, const Peak* peaks, int count, bool separate_overlaps,
                             Echoes& echoes) {
  Model model{};
  float strongest = 0;
  for (; model.count < count; ++model.count) {
    model.parts[model.count] = estimate_peak(trace, peaks[model.count]);
    strongest = fmaxf(strongest, model.parts[model.count].amplitude);
  }
  const FitWindow window{peaks[0].begin, peaks[count - 1].end,
                         trace.variance + shape_error * shape_error * strongest * strongest};
  fit_model(trace, window, model);

  for (bool changed = separate_overlaps; changed;) {
    changed = false;
    for (int k = 0; k < model.count && !changed; ++k) changed = split_wide_part(trace, window, k, model);
    changed = changed || add_hidden_part(trace, window, model);
  }
  // The returns found that way have the pulse's width, unless they clearly have another.
  if (model.fixed_widths != 0 && model.cost > convincing_gain) {
    Model freed = model;
    freed.fixed_widths = 0;
    fit_model(trace, window, freed);
    if (freed.cost < model.cost - convincing_gain && plausible(trace, freed, 0.4F)) model = freed;
  }
  for (int k = 0; k < model.count; ++k) {
    Echo echo = model.parts[k];
    echo.status = model.converged ? FitStatus::fitted : FitStatus::not_converged;
    if (echo.amplitude > 0.3F * trace.threshold)
      echoes.add(trace, echo);  // else its neighbours have explained it
  }
}
