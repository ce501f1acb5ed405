// The mean of the last squared returns. The model behind it is a locally constant variance, so
// forecasts and simulations hold it at its last value.
// Option: window, their number.
#include "volcast/volatility/model/equation_model.hpp"

namespace volcast {
namespace {

struct WindowAverage {
  Lags<Lanes> shares;
  Lanes h{};

  double weight() const { return 1.0 / static_cast<double>(shares.size()); }

  void start(LaneParams /*own*/, const Lanes& presample) {
    h = presample;
    shares.fill(presample * weight());
  }

  const Lanes& variance() const { return h; }
  void expect(ErrorLaw& /*errors*/) {}
  void imagine(const Lanes& /*e*/) {}
  void state(auto visit) { visit(h, shares); }
  Outlook outlook(Index /*steps*/) const { return {.regimes = {{.beta = 1.0, .h = h[0]}}}; }

  void observe(const Lanes& z) {
    Lanes& share = shares.push();
    const Lanes rest = h - share;
    const Lanes cancelled = is_negative(rest - 1e-3 * share);
    share = z.square() * weight();
    h = rest + share;
    if (cancelled.sum() > 0.0) {  // a dominant value has left, and taken the sum's digits with it
      Lanes sum = Lanes::Zero();
      shares.for_each([&](const Lanes& term) { sum += term; });
      h = if_less(Lanes::Zero(), cancelled, sum, h);
    }
  }
};

}  // namespace

std::unique_ptr<Model> make_moving_average(const Specification& specification,
                                           const Options& options) {
  const Index window = options.count("window");
  return std::make_unique<FixedRuleModel<WindowAverage>>(
      specification, WindowAverage{Lags<Lanes>(window)}, window);
}

}  // namespace volcast
