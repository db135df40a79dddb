// Hard surfaces so close that they show as one peak. Part of detect.inc.
//
// Any deep target, such as a crown, could be fitted by a row of pulses that stand for no surfaces of their
// own. So more pulses are believed only if they leave nothing round them unexplained, and no wide part helps.

// The fall in chi-squared that one more return must bring. Chance brings as much about once in 400 tries.
constexpr float convincing_gain = 12;
// A fit explains the samples if no filtered residual has so many deviations. Chance leaves one once in 500.
constexpr float explained_deviations = 3.5F;
// A filtered residual is worth a trial from so many deviations on, as the fit has absorbed part of it.
constexpr float trial_deviations = 2.5F;
// Two equal pulses half a FWHM apart look so much wider than one, and three in a row at a FWHM the second.
constexpr float two_pulses_widening = 1.15F, three_pulses_widening = 1.8F;
// Three pulses that look wider than this have valleys between them.
constexpr float most_merged_widening = 3;
// A part that is so much wider than the pulse is no hard surface.
constexpr float deep_widening = 1.3F;
// The least gaps in FWHM: between the halves of a wide part, and where the evidence is weaker.
constexpr float split_gap = 0.4F, hidden_gap = 0.65F;
// Two real pulses any closer differ from one wide return by less than twice the doubt in their shape.
constexpr float real_pulse_gap = 0.8F;
// A real pulse is resolved if it keeps this share of its own bend among its neighbours. Two equal pulses a
// FWHM apart keep 64%, and those in a row at that spacing 28%.
constexpr float resolved_bend = 0.5F;
// No hard target is perfectly smooth. What hides within so many FWHM of one must have this share of its
// amplitude, or else it is that target's own roughness, such as grass.
constexpr float flank_gap = 2, least_flank_share = 0.1F;

// How far a part stands, at `place`, above the mean of its values one of the pulse's sigmas to either side.
TEAM_FUNCTION float bend_of_part(const Trace& trace, const Echo& part, float place) {
  const PulseTable::Place row = place_in_table(trace, part.sigma);
  float bend = 0;
  TEAM_ROLLED
  for (int side = -1; side <= 1; ++side) {
    const float x = (place + static_cast<float>(side) * trace.sigma - part.centre) / part.sigma;
    bend +=
        (side == 0 ? 1 : -0.5F) * (trace.shape == nullptr ? expf(-0.5F * x * x) : trace.shape->at(x, row));
  }
  return part.amplitude * bend;
}

// Whether each added part could have passed the threshold, and is apart from the others.
TEAM_FUNCTION bool plausible(const Workspace& work, const Model& model, float least_gap) {
  const Trace& trace = work.trace;
  if (trace.has_doubts()) least_gap = real_pulse_gap;
  TEAM_ROLLED
  for (int k = 0; k < model.count; ++k) {
    if (model.tops[k] != no_top) continue;
    if (!beyond_doubt(work, model, k)) return false;
    const float centre = model.parts[k].centre;
    float bend = 0;
    bool leads_clearly = true;
    bool far_apart = true;
    TEAM_ROLLED
    for (int j = 0; j < model.count; ++j) {
      const Echo& other = model.parts[j];
      const float behind = j == k ? INFINITY : (other.centre - centre) / (fwhm_per_sigma * trace.sigma);
      if (fabsf(behind) < least_gap) return false;
      if (!trace.has_doubts()) continue;
      if (fabsf(behind) < flank_gap && model.parts[k].amplitude < least_flank_share * other.amplitude)
        return false;
      bend += bend_of_part(trace, other, centre) * (j == k ? 1 - resolved_bend : 1);
      leads_clearly = leads_clearly && behind >= 1;
      far_apart = far_apart && fabsf(behind) > lobe_fwhms;
    }
    // Nothing of a pulse comes before it, so what leads by a whole FWHM is a target even with no bend.
    if (bend < 0 && !leads_clearly) return false;
    // Out on a tail, which may be stronger than usual but is smooth, the waveform itself must show the bend.
    if (trace.has_doubts() && far_apart &&
        filtered_bend_near(trace, centre) < resolved_bend * hard_bend * model.parts[k].amplitude)
      return false;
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

// Fits the model with part k as `pieces` pulses of the nominal width, which start with the same energy and,
// for two or more, the same spread.
TEAM_INLINE void fit_as_pulses(Workspace& work, int k, int pieces, Model& rival) {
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
      rival.tops[place] = no_top;
      rival.fixed_widths |= 1U << place;
    }
  });
  fit_model(work, rival);
}

// A return much wider than the pulse may be two or three. With few photons no test can tell those from one
// wide return. If the pulse is an exact Gaussian, they are then preferred where they lie well apart and one
// nominal pulse clearly will not do.
TEAM_INLINE bool split_wide_part(Workspace& work, int k) {
  const Trace& trace = work.trace;
  const Model& model = work.model;
  const float widening = model.parts[k].sigma / trace.sigma;
  if (widening < two_pulses_widening || widening > most_merged_widening || model.count == max_components)
    return false;
  Model& best = work.rival;
  Model& other = work.other_rival;
  fit_as_pulses(work, k, 2, best);
  if (widening > three_pulses_widening && model.count + 2 <= max_components) {
    fit_as_pulses(work, k, 3, other);
    if (other.misfit < best.misfit - convincing_gain / 2) copy_model(other, best);
  }
  bool accepted = best.misfit < model.misfit - convincing_gain && plausible(work, best, split_gap);
  const float benefit_of_doubt = has_shot_noise(trace, model.parts[k]) ? convincing_gain / 2 : 0;
  if (!accepted && !trace.has_doubts() && best.misfit < model.misfit + benefit_of_doubt &&
      plausible(work, best, hidden_gap)) {
    fit_as_pulses(work, k, 1, other);
    accepted = best.misfit < other.misfit - convincing_gain;
  }
  if (accepted) copy_model(best, work.model);
  return accepted;
}

// A weak return on the flank of a strong one shows only in what the fit leaves over.
TEAM_INLINE bool add_hidden_part(Workspace& work, const Excess& excess) {
  const Trace& trace = work.trace;
  const Model& model = work.model;
  if (excess.deviations < trial_deviations || model.count == max_components) return false;
  Model& trial = work.rival;
  once([&]() TEAM_LAMBDA {
    trial = model;
    trial.parts[trial.count] = {static_cast<float>(excess.place), 2 * excess.height, trace.sigma,
                                FitStatus::fitted};
    trial.tops[trial.count] = no_top;
    trial.fixed_widths |= 1U << trial.count++;
  });
  fit_model(work, trial);
  const float needed_gain = fmaxf(convincing_gain, fitted_share * trace.z * trace.z);
  if (trial.misfit > model.misfit - needed_gain || !plausible(work, trial, hidden_gap)) return false;
  copy_model(trial, work.model);
  return true;
}

// Whether the pulses that were added to the visible peaks are hard surfaces.
TEAM_INLINE bool explains_as_surfaces(Workspace& work) {
  const Trace& trace = work.trace;
  const Model& model = work.model;
  float from = INFINITY;
  float to = -INFINITY;
  for (int k = 0; k < model.count; ++k) {
    if (model.tops[k] != no_top) continue;
    const float centre = model.parts[k].centre;
    from = fminf(from, centre - 3 * trace.sigma);
    to = fmaxf(to, centre + 3 * trace.sigma);
    for (int j = 0; j < model.count; ++j) {
      const Echo& other = model.parts[j];
      if (other.sigma > deep_widening * trace.sigma &&
          fabsf(other.centre - centre) < 2 * filtered_sigma(trace, other))
        return false;
    }
  }
  fit_model(work, work.model);
  return find_excess(work, from, to).worst < explained_deviations;
}

/// Adds the hard surfaces that hide among work.model's parts, whose residuals have `excess`. Returns whether
/// there are any. If not, the model is as it was, but the residuals may not be.
TEAM_INLINE bool separate_surfaces(Workspace& work, Excess excess) {
  Model& model = work.model;
  copy_model(model, work.visible);
  for (;;) {
    bool changed = false;
    for (int k = 0; k < model.count && !changed; ++k) changed = split_wide_part(work, k);
    if (!changed && !add_hidden_part(work, excess)) break;
    fit_model(work, model);
    excess = find_excess(work, 0, 0);
  }
  if (model.count == work.visible.count) return false;
  // The returns found that way have the pulse's width, unless they clearly have another.
  if (model.misfit > convincing_gain) {
    Model& freed = work.rival;
    once([&]() TEAM_LAMBDA {
      freed = model;
      freed.fixed_widths = 0;
    });
    fit_model(work, freed);
    if (freed.misfit < model.misfit - convincing_gain && plausible(work, freed, split_gap))
      copy_model(freed, model);
  }
  if (!explains_as_surfaces(work)) {
    copy_model(work.visible, model);
    return false;
  }
  // A hard surface is where the fit puts it, and a part may have left its top to another.
  once([&]() TEAM_LAMBDA {
    for (int k = 0; k < model.count; ++k) {
      const auto distance = [&](int j) TEAM_LAMBDA {
        return fabsf(model.parts[j].centre - static_cast<float>(model.tops[k]));
      };
      bool keeps_top = model.parts[k].sigma > deep_widening * work.trace.sigma;
      for (int j = 0; j < model.count; ++j) keeps_top = keeps_top && distance(k) <= distance(j);
      if (!keeps_top) model.tops[k] = no_top;
    }
  });
  return true;
}
