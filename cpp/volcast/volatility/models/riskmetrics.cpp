// The exponentially weighted moving average of RiskMetrics (1996):
//   h_t = decay h_{t-1} + (1 - decay) z_{t-1}^2
#include "volcast/volatility/jet_model.hpp"
#include "volcast/volatility/models.hpp"

namespace volcast {
namespace {

template <class Number>
class ExponentialAverage {
 public:
  explicit ExponentialAverage(double decay) : decay_(decay) {}

  void start(Variables /*params*/, const Number& presample) { variance_ = presample; }
  const Number& variance() const { return variance_; }
  void expect(ErrorLaw& /*errors*/) {}

  void observe(const Number& z) {
    assign(variance_, decay_ * value_of(variance_) + (1.0 - decay_) * value_of(z).square());
  }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    visit(variance_);
  }

 private:
  Number variance_;
  double decay_;
};

}  // namespace

std::unique_ptr<Model> riskmetrics(const Specification& specification, double decay) {
  return std::make_unique<FixedRuleModel<ExponentialAverage, double>>(specification, decay, 2);
}

}  // namespace volcast
