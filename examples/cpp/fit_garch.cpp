// Fits a GARCH(1,1) to the returns on standard input, one a line, and forecasts ten days.
#include <iostream>
#include <iterator>

#include "volcast/volatility/fit.hpp"
#include "volcast/volatility/forecast.hpp"
#include "volcast/volatility/models.hpp"

int main() {
  const std::vector<double> returns(std::istream_iterator<double>(std::cin), {});
  if (!std::cin.eof()) {
    std::cerr << "value " << returns.size() + 1 << " is not a number\n";
    return 2;
  }
  const auto model = volcast::garch(volcast::Specification(), {.shocks = 1, .variances = 1});
  volcast::Job job;
  const volcast::Estimate estimate = volcast::fit(*model, returns, 1.0, {}, job);
  if (estimate.status.outcome != volcast::Outcome::converged) {
    std::cerr << "these " << returns.size() << " returns have no converged fit\n";
    return 1;
  }

  std::cout.precision(9);
  for (volcast::Index i = 0; i < model->size(); ++i) {
    std::cout << model->parameters()[i].name << ' ' << estimate.params[i] << '\n';
  }
  const auto state =
      volcast::filter(*model, returns, estimate.params, std::ssize(returns), job).state;
  std::cout << "loglik " << estimate.loglik << "\nvariance[10] "
            << volcast::forecast(*model, estimate.params, state, 10).variance.back() << '\n';
}
