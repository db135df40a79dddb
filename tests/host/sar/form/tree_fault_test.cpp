// Faults planted in the tree, and what notices them.
#include <gmock/gmock.h>

#include "host/sar/form/checked_strips.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/settings.hpp"
#include "kernels/sar/cpu/cpu_backend.hpp"
#include "kernels/sar/factorised/cpu/tree_former.hpp"
#include "kernels/sar/reference/direct_sum.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

struct TreeFault {
  int depth = -1;             // every tenth weight of this level is 10% off
  std::int64_t leaf_at = -1;  // the leaf at this column and row is a millimetre from its place
  bool fourier = false;
};

class FaultyEngine final : public tree::TreeEngine {
 public:
  FaultyEngine(std::unique_ptr<tree::TreeEngine> real, TreeFault fault)
      : real_(std::move(real)), fault_(fault) {}
  void load(const tree::LineBlock& block) override { real_->load(block); }
  void start(const tree::TreePlan& plan) override {
    plan_ = plan;
    if (fault_.depth >= 0) {
      std::vector<float>& weights = plan_.levels.at(fault_.depth).folding.weights;
      for (std::size_t i = 0; i < weights.size(); i += 10) weights[i] *= 1.1F;
    }
    real_->start(plan_);
  }
  void branch(const tree::BranchBatch& batch) override { real_->branch(batch); }
  void add_leaves(const tree::BranchBatch& batch) override { real_->add_leaves(spoilt(batch)); }
  void add_fourier_leaves(const tree::BranchBatch& batch) override {
    real_->add_fourier_leaves(spoilt(batch));
  }

 private:
  [[nodiscard]] tree::BranchBatch spoilt(tree::BranchBatch batch) const {
    for (tree::Branch& leaf : batch.branches) {
      if (leaf.window.first_column == fault_.leaf_at && leaf.window.first_row == fault_.leaf_at)
        (fault_.fourier ? leaf.child : leaf.parent).centre_m.y += 1e-3;
    }
    return batch;
  }

  std::unique_ptr<tree::TreeEngine> real_;
  TreeFault fault_;
  tree::TreePlan plan_;
};

class FaultyTrees final : public SarBackend {
 public:
  explicit FaultyTrees(TreeFault fault) : fault_(fault) {}
  [[nodiscard]] std::string name() const override { return "faulty"; }
  [[nodiscard]] std::string device() const override { return "faulty"; }
  [[nodiscard]] double speed_over_reference() const override { return 1; }
  SarJobResult form(const SarJob& job, std::span<std::complex<float>> image) override {
    if (job.method == Method::direct) return cpu::make_sar_backend(cpu::find_target(""), 2)->form(job, image);
    std::ranges::fill(image, 0);
    const tree::TreeJob tree = tree::TreeJob::of(job, 2).value();
    SarSeconds seconds;
    FaultyEngine engine(cpu::make_tree_engine(tree, cpu::find_target(""), image.data(), seconds), fault_);
    tree::walk_tree(tree, {std::ssize(job.pulses), 1 << 20, fault_.fourier ? 1 << 20 : 0}, engine);
    return {measure_image(image, 2)};
  }

 private:
  TreeFault fault_;
};

TEST(TreeFaults, ShowInTheWholeImageAndThoseThatTheCheckMeetsAreMended) {
  TestCapture capture({.range_m = 5000, .aperture_rad = 0.02, .pulses = 500});
  capture.add_noise(1);
  SarReport planned;
  planned.settings = resolve_settings(capture.capture(), grid_options({256, 160}, 0.1), planned.assumptions);
  SarJob job = make_job(capture, planned.settings);
  job.method = Method::factorised;
  Pixels exact(job.surface.grid.pixel_count());
  reference::make_sar_backend(2)->form(job, exact);

  Pixels image(exact.size());
  FaultyTrees({}).form(job, image);
  EXPECT_GE(ser_db(image, exact), 60);
  FaultyTrees({.leaf_at = 64}).form(job, image);
  EXPECT_LT(ser_db(image, exact), 50);

  // The corners' leaves are always sampled. Any other may not be.
  for (const TreeFault fault :
       {TreeFault{.depth = 0}, {.depth = 1}, {.leaf_at = 0}, {.leaf_at = 0, .fourier = true}}) {
    FaultyTrees backend(fault);
    backend.form(job, image);
    EXPECT_LT(ser_db(image, exact), 50);
    SarReport report = planned;
    form_checked(
        job, {Relief(), "scene", backend, {1 << 20, 2}},
        [&](std::int64_t, std::span<const std::complex<float>> rows) {
          std::ranges::copy(rows, image.begin());
        },
        report);
    EXPECT_GE(ser_db(image, exact), 50);
    ASSERT_FALSE(report.warnings.empty());
    // High accuracy has no Fourier leaves.
    EXPECT_EQ(report.method, fault.fourier ? Method::factorised : Method::direct);
    EXPECT_THAT(report.warnings.back(),
                testing::HasSubstr(fault.fourier ? "again at high" : "again by the direct method"));
  }
}

}  // namespace
}  // namespace echoform::test
