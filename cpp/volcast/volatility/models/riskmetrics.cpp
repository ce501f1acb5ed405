// The exponentially weighted moving average of RiskMetrics (1996):
//   h_t = decay h_{t-1} + (1 - decay) z_{t-1}^2
// Option: decay.
#include "volcast/volatility/model/equation_model.hpp"

namespace volcast {
namespace {

struct ExponentialAverage {
  double decay;
  Lanes h{};

  void start(LaneParams /*own*/, const Lanes& presample) { h = presample; }
  const Lanes& variance() const { return h; }
  void observe(const Lanes& z) { h = decay * h + (1.0 - decay) * z.square(); }
  void expect(ErrorLaw& /*errors*/) {}
  void state(auto visit) { visit(h); }
  Outlook outlook(Index /*steps*/) const {
    return {.regimes = {{0.0, 1.0 - decay, 1.0 - decay, decay, h[0]}}};
  }
};

}  // namespace

std::unique_ptr<Model> make_riskmetrics(const Specification& specification,
                                        const Options& options) {
  return std::make_unique<FixedRuleModel<ExponentialAverage>>(
      specification, ExponentialAverage{options.number("decay")}, 2);
}

}  // namespace volcast
