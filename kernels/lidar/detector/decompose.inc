// Decides how many returns lie under a group of peaks. Part of detect.inc.

// The fall in cost that one more return must bring. Chance brings as much about once in 400 tries.
constexpr float convincing_gain = 12;

// A digitiser's pulse keeps its shape only to about this share of its peak. A misfit below that proves
// nothing.
constexpr float gaussian_error = 0.02F;
constexpr float own_shape_error = 0.03F;

// Whether each part could have passed the threshold, and is apart from the others.
TEAM_INLINE bool plausible(const Trace& trace, const Model& model, float least_gap, const Echoes& earlier) {
  if (trace.shape != nullptr) least_gap = fmaxf(least_gap, 0.8F);
  for (int k = 0; k < model.count; ++k) {
    const Echo& part = model.parts[k];
    const float filtered =
        part.amplitude * part.sigma / sqrtf(part.sigma * part.sigma + trace.sigma * trace.sigma);
    if (filtered < 0.8F * trace.threshold || !beyond_doubt(trace, model, k, earlier)) return false;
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

TEAM_INLINE void copy_model(const Model& from, Model& to) {
  once([&]() TEAM_LAMBDA { to = from; });
}

// Fits the model with part k as `pieces` pulses of the nominal width, which start with the same energy and,
// for two or more, the same spread.
TEAM_INLINE void fit_as_pulses(Workspace& work, const FitWindow& window, int k, int pieces, Model& rival) {
  once([&]() TEAM_LAMBDA {
    const float sigma = work.trace.sigma;
    const Echo wide = work.model.parts[k];
    const auto number = static_cast<float>(pieces);
    const float gap =
        pieces == 1 ? 0 : sqrtf(12 * (wide.sigma * wide.sigma - sigma * sigma) / (number * number - 1));
    rival = work.model;
    for (int piece = 0; piece < pieces; ++piece) {
      const int place = piece == 0 ? k : rival.count++;
      rival.parts[place] = {wide.centre + (static_cast<float>(piece) - (number - 1) / 2) * gap,
                            wide.amplitude * wide.sigma / (number * sigma), sigma, wide.status};
      rival.fixed_widths |= 1U << place;
    }
  });
  fit_model(work, window, rival);
}

// A return much wider than the pulse may be two or three. With few photons no test can tell those from one
// wide return; then they are preferred if they lie well apart, and one nominal pulse clearly will not do.
TEAM_INLINE bool split_wide_part(Workspace& work, const FitWindow& window, int k) {
  const Trace& trace = work.trace;
  const Model& model = work.model;
  const float widening = model.parts[k].sigma / trace.sigma;
  if (widening < 1.15F || model.count == max_components) return false;
  Model& best = work.rival;
  Model& other = work.other_rival;
  fit_as_pulses(work, window, k, 2, best);
  if (widening > 1.8F && model.count + 2 <= max_components) {
    fit_as_pulses(work, window, k, 3, other);
    if (other.cost < best.cost - convincing_gain / 2) copy_model(other, best);
  }
  bool accepted = best.cost < model.cost - convincing_gain && plausible(trace, best, 0.4F, work.echoes);
  const float benefit_of_doubt = has_shot_noise(trace, model.parts[k]) ? 6 : 0;
  if (!accepted && trace.photons && best.cost < model.cost + benefit_of_doubt &&
      plausible(trace, best, 0.65F, work.echoes)) {
    fit_as_pulses(work, window, k, 1, other);
    accepted = best.cost < other.cost - convincing_gain;
  }
  if (accepted) copy_model(best, work.model);
  return accepted;
}

// A weak return on the flank of a strong one shows only in what the fit leaves over.
TEAM_INLINE bool add_hidden_part(Workspace& work, const FitWindow& window) {
  const Trace& trace = work.trace;
  const Model& model = work.model;
  const float needed_gain = fmaxf(convincing_gain, 0.8F * trace.z * trace.z);
  if (model.cost < needed_gain || model.count == max_components) return false;
  const int length = window.end - window.begin;
  find_residuals(work, window);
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

  Model& trial = work.rival;
  once([&]() TEAM_LAMBDA {
    const float noise = sqrtf(trace.photons ? fmaxf(trace.memory.filtered[place], 1) : window.variance);
    trial = model;
    trial.parts[trial.count] = {static_cast<float>(place), 1.4F * best * noise, trace.sigma,
                                FitStatus::fitted};
    trial.fixed_widths |= 1U << trial.count++;
  });
  fit_model(work, window, trial);
  if (trial.cost > model.cost - needed_gain || !plausible(trace, trial, 0.65F, work.echoes)) return false;
  copy_model(trial, work.model);
  return true;
}

// The level of a flat top, or infinity. Two equal samples at a top that is not clipped do no harm as bounds.
TEAM_INLINE float clip_level(const Trace& trace, int begin, int end, int& clipped_samples) {
  clipped_samples = 0;
  if (trace.photons) return INFINITY;
  Lanes highest = splat(-INFINITY);
  TEAM_ROLLED
  for (int i = begin; i < end; i += lanes)
    highest = lanes_max(highest, select(before(i, end), load(trace.memory.samples + i), highest));
  const float top = team_max(highest);
  Lanes at_top = splat(0);
  TEAM_ROLLED
  for (int i = begin; i < end; i += lanes)
    at_top = at_top +
             select(both(before(i, end), splat(top) <= load(trace.memory.samples + i)), splat(1), splat(0));
  const auto count = static_cast<int>(team_sum(at_top));
  // A digitiser ends one below a power of two.
  const auto next = static_cast<unsigned>(fminf(fmaxf(top + 1, 0), 2e9F));
  const bool at_the_end = next >= 256 && (next & (next - 1)) == 0;
  if (!at_the_end && (count < 3 || top - trace.background < 10 * trace.threshold)) return INFINITY;
  clipped_samples = count;
  return top;
}

/// Adds the returns under the first `count` peaks. Returns whether it took their tails out of the samples
/// that follow.
TEAM_FUNCTION bool decompose(Workspace& work, int count, bool separate_overlaps) {
  const Trace& trace = work.trace;
  const Echoes& echoes = work.echoes;
  Model& model = work.model;
  once([&]() TEAM_LAMBDA {
    model.count = count;
    model.fixed_widths = 0;
    for (int k = 0; k < count; ++k) model.parts[k] = estimate_peak(trace, work.peaks[k]);
  });
  FitWindow window{work.peaks[0].begin, work.peaks[count - 1].end};
  int clipped_samples = 0;
  window.clip = clip_level(trace, window.begin, window.end, clipped_samples);
  // A clipped return shows how strong it is only when it has been fitted.
  for (int round = clipped_samples > 1 ? 0 : 1; round < 2; ++round) {
    float strongest = 0;
    for (int k = 0; k < model.count; ++k) strongest = fmaxf(strongest, model.parts[k].amplitude);
    // Noise that is not white counts as the white noise that would pass the filter as well.
    window.variance = trace.shape == nullptr ? trace.variance : trace.filtered_variance / trace.tap_squares;
    const float error = trace.shape == nullptr ? gaussian_error : own_shape_error;
    window.variance += error * error * strongest * strongest;
    fit_model(work, window, model);
  }
  drop_doubtful_parts(work, window);

  bool distinct = true;  // whether the last part to be added explained nearly all that was wrong
  for (bool changed = separate_overlaps && model.count > 0; changed;) {
    changed = false;
    const float cost = model.cost;
    for (int k = 0; k < model.count && !changed; ++k) changed = split_wide_part(work, window, k);
    changed = changed || add_hidden_part(work, window);
    if (changed) distinct = model.cost < 0.2F * cost;
  }
  // The returns found that way have the pulse's width, unless they clearly have another.
  if (model.fixed_widths != 0 && model.cost > convincing_gain) {
    Model& freed = work.rival;
    once([&]() TEAM_LAMBDA {
      freed = model;
      freed.fixed_widths = 0;
    });
    fit_model(work, window, freed);
    if (freed.cost < model.cost - convincing_gain && plausible(trace, freed, 0.4F, echoes))
      copy_model(freed, model);
  }
  for (int k = 0; k < model.count; ++k) {
    Echo echo = model.parts[k];
    echo.status = model.converged ? FitStatus::fitted : FitStatus::not_converged;
    if (clipped_samples > 0 && trace.background + echo.amplitude > window.clip)
      echo.status = FitStatus::clipped;
    if (trace.shape != nullptr) echo.area = trace.shape->area(echo.sigma / trace.sigma);
    if (separate_overlaps && trails_in_depth(trace, model, k, distinct, echoes)) continue;
    if (echo.amplitude > 0.3F * trace.threshold)
      add_echo(work, echo);  // else its neighbours have explained it
  }
  return subtract_tails(trace, model, window.end);
}
