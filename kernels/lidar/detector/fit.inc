// Fits a sum of returns on a known background by Levenberg-Marquardt: maximum likelihood for photons, least
// squares for a digitiser. Either way the cost is twice the negative log-likelihood. Part of detect.inc.

struct FitWindow {
  int begin, end;
  float variance;  // for a digitiser
  float clip;      // samples so high are lower bounds, not measurements
};

struct Model {
  std::array<Echo, max_components> parts;
  int count;
  unsigned fixed_widths;  // a bit for each part
  float cost;
  bool converged;
};

/// `capacity` is the most parts. The usual single return gets loops that the compiler can unroll.
template <int capacity>
class Fitter {
 public:
  TEAM_INLINE Fitter(const Trace& trace, const FitWindow& window, int count)
      : trace_(trace), window_(window), count_(count) {}

  TEAM_INLINE void fit(Model& model) {
    model.cost = evaluate(model);
    model.converged = false;
    form_equations();
    float damping = 1e-3F;
    for (int attempt = 0; attempt < 40 && damping < 1e4F; ++attempt) {
      const Model before = model;
      const float expected_gain = step(model, damping);
      if (expected_gain >= 0 && expected_gain < 0.02F &&
          damping <= 1) {  // too small a step to be worth checking
        model.converged = true;
        return;
      }
      const float cost = expected_gain >= 0 ? evaluate(model) : INFINITY;
      if (cost < before.cost) {
        model.cost = cost;
        model.converged = before.cost - cost < 0.005F;
        if (model.converged) return;
        form_equations();
        damping = fmaxf(damping / 8, 1e-4F);
      } else {
        model = before;
        damping *= 10;
      }
    }
    model.converged = damping >= 1e4F;  // no step leads downhill
  }

  /// Returns the cost, and leaves the weighted residuals and derivatives in scratch.
  TEAM_INLINE float evaluate(const Model& model) {
    const float background = trace_.photons
                                 ? fmaxf(trace_.background, 1.0F / static_cast<float>(trace_.count))
                                 : trace_.background;
    std::array<PulseTable::Place, capacity> places;
    for (int k = 0; k < count(); ++k) places[k] = place_in_table(trace_, model.parts[k]);
    Lanes cost = splat(0);
    for (int i = 0; i < length(); i += lanes) {
      const Lanes position = indices_from(window_.begin + i);
      Lanes mean = splat(background);
      for (int k = 0; k < count(); ++k) {
        const Echo& part = model.parts[k];
        const Lanes x = (position - splat(part.centre)) * splat(1 / part.sigma);
        const ShapeValues shape = shape_at(trace_, places[k], x);
        const Lanes scale = splat(part.amplitude / part.sigma);
        mean = mean + shape.value * splat(part.amplitude);
        store(shape.value, column(3 * k) + i);
        store(shape.fall * scale, column(3 * k + 1) + i);
        store((model.fixed_widths >> k & 1U) != 0 ? splat(0) : shape.widening * scale, column(3 * k + 2) + i);
      }
      if (trace_.photons) mean = lanes_max(mean, splat(0.5F * background));  // a tail can dip below zero
      const Lanes sample = load(trace_.memory.samples + window_.begin + i);
      const auto inside = both(before(i, length()), lanes_min(sample, mean) < splat(window_.clip));
      const Lanes value = select(inside, sample, mean);
      const Lanes root_weight =
          select(inside, trace_.photons ? splat(1) / lanes_sqrt(mean) : splat(1 / sqrtf(window_.variance)),
                 splat(0));
      const Lanes residual = (value - mean) * root_weight;
      store(residual, trace_.memory.residuals + i);
      for (int p = 0; p < 3 * count(); ++p) store(load(column(p) + i) * root_weight, column(p) + i);
      cost = cost + (trace_.photons ? deviance(value, mean, residual) : residual * residual);
    }
    return team_sum(cost);
  }

 private:
  static constexpr int most = 3 * capacity;

  [[nodiscard]] TEAM_INLINE int count() const { return capacity == 1 ? 1 : count_; }
  [[nodiscard]] TEAM_INLINE int length() const { return window_.end - window_.begin; }
  [[nodiscard]] TEAM_INLINE float* column(int parameter) const {
    return trace_.memory.columns + std::int64_t{parameter} * DetectorScratch::column_floats;
  }

  // Poisson's. Near the mean its terms cancel, so a series takes over there.
  TEAM_INLINE static Lanes deviance(Lanes value, Lanes mean, Lanes residual) {
    const Lanes photons = lanes_max(value, splat(1e-12F));
    const Lanes ratio = photons / mean;
    const Lanes excess = ratio - splat(1);
    const Lanes series =
        residual * residual * (splat(1) + excess * (splat(-1.0F / 3) + excess * splat(1.0F / 6)));
    return select(excess * excess < splat(0.01F), series,
                  splat(2) * (photons * lanes_log(ratio) - photons + mean));
  }

  TEAM_INLINE float dot_product(const float* a, const float* b) const {
    Lanes sum = splat(0);
    for (int i = 0; i < length(); i += lanes) sum = sum + load(a + i) * load(b + i);
    return team_sum(sum);
  }

  TEAM_INLINE void form_equations() {
    for (int p = 0; p < 3 * count(); ++p) {
      gradient_[p] = dot_product(column(p), trace_.memory.residuals);
      for (int q = 0; q <= p; ++q) curvature_[p * (p + 1) / 2 + q] = dot_product(column(p), column(q));
    }
  }

  // Moves the model by one damped step, solved as L D L^T. Returns the fall in cost to expect, or -1.
  TEAM_INLINE float step(Model& model, float damping) const {
    const int size = 3 * count();
    std::array<float, most*(most + 1) / 2> lower;
    std::array<float, most> diagonal;
    std::array<float, most> change;
    for (int p = 0; p < size; ++p) {
      float* row = &lower[p * (p + 1) / 2];
      diagonal[p] = curvature_[p * (p + 1) / 2 + p] * (1 + damping) + 1e-30F;  // a fixed width's is zero
      change[p] = gradient_[p];
      for (int q = 0; q < p; ++q) {
        float sum = curvature_[p * (p + 1) / 2 + q];
        for (int r = 0; r < q; ++r) sum -= row[r] * lower[q * (q + 1) / 2 + r] * diagonal[r];
        row[q] = sum / diagonal[q];
        diagonal[p] -= sum * row[q];
        change[p] -= row[q] * change[q];
      }
      if (!(diagonal[p] > 0)) return -1;
    }
    for (int p = size - 1; p >= 0; --p) {
      change[p] /= diagonal[p];
      for (int q = p + 1; q < size; ++q) change[p] -= lower[q * (q + 1) / 2 + p] * change[q];
    }

    float gain = 0;
    for (int k = 0; k < count(); ++k) {
      Echo& part = model.parts[k];
      const auto move = [&](float& value, int parameter, float low, float high) TEAM_LAMBDA {
        const float moved = fminf(fmaxf(value + change[parameter], low), high);
        gain += fabsf((moved - value) * gradient_[parameter]);
        value = moved;
      };
      move(part.amplitude, 3 * k, 0.2F * part.amplitude, INFINITY);
      move(part.centre, 3 * k + 1,
           fmaxf(part.centre - part.sigma, static_cast<float>(window_.begin) - trace_.sigma),
           fminf(part.centre + part.sigma, static_cast<float>(window_.end - 1) + trace_.sigma));
      move(part.sigma, 3 * k + 2, fmaxf(0.6F * part.sigma, fmaxf(0.5F * trace_.sigma, 0.3F)),
           fminf(1.6F * part.sigma, fmaxf(static_cast<float>(length()), trace_.sigma)));
    }
    return gain;
  }

  const Trace& trace_;
  FitWindow window_;
  int count_;
  std::array<float, most> gradient_;
  std::array<float, most*(most + 1) / 2> curvature_;
};

TEAM_FUNCTION void fit_model(const Trace& trace, const FitWindow& window, Model& model) {
  if (model.count == 1) {
    Fitter<1>(trace, window, 1).fit(model);
  } else {
    Fitter<max_components>(trace, window, model.count).fit(model);
  }
}

/// Leaves the model's weighted residuals in scratch.
TEAM_FUNCTION void find_residuals(const Trace& trace, const FitWindow& window, const Model& model) {
  Fitter<max_components>(trace, window, model.count).evaluate(model);
}
