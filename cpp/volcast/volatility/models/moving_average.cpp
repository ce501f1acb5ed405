// The mean of the last `window` squared returns. The model behind it is a locally constant
// variance, so forecasts and simulations hold it at its last value.
#include "volcast/numeric/lags.hpp"
#include "volcast/volatility/jet_model.hpp"
#include "volcast/volatility/models.hpp"

namespace volcast {
namespace {

template <class Number>
class WindowAverage {
 public:
  explicit WindowAverage(Index window) : shares_(window) {}

  void start(Variables /*params*/, const Number& presample) {
    variance_ = presample;
    shares_.fill(value_of(presample) * weight());
  }

  const Number& variance() const { return variance_; }
  void expect(ErrorLaw& /*errors*/) {}
  void imagine(const Lanes& /*innovation*/) {}

  void observe(const Number& z) {
    Lanes& share = shares_.push();
    const Lanes rest = value_of(variance_) - share;
    const Lanes cancelled = is_negative(rest - 1e-3 * share);
    share = value_of(z).square() * weight();
    Lanes mean = rest + share;
    if (cancelled.sum() > 0.0) {  // a dominant value has left, and taken the sum's digits with it
      Lanes sum = Lanes::Zero();
      shares_.for_each([&](const Lanes& term) { sum += term; });
      mean = if_less(Lanes::Zero(), cancelled, sum, mean);
    }
    assign(variance_, mean);
  }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    visit(variance_);
    shares_.for_each(visit);
  }

 private:
  double weight() const { return 1.0 / static_cast<double>(shares_.size()); }

  Number variance_;
  Lags<Lanes> shares_;
};

}  // namespace

std::unique_ptr<Model> moving_average(const Specification& specification, Index window) {
  return std::make_unique<FixedRuleModel<WindowAverage, Index>>(specification, window, window);
}

}  // namespace volcast
